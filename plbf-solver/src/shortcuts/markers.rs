//! The markers: a small Bloom filter of the suffixes that have keys under them, and another of
//! those that have a name rule at or under them.

use plbf_kernel::raw::{Form, Hasher, Markers, Score, U32};
use rayon::prelude::*;

use crate::BuildError;
use crate::collect::{Collector, Entries, Entry, Matcher, Spool};

/// At this many bits each, 2% of other suffixes pass for markers. More would save few lookups.
const AMPLE_BITS: f64 = 12.0;
/// At this many, two in five do. Fewer would save too little time for the space.
const FEWEST_BITS: f64 = 2.3;

/// The hashes of the suffixes of the keys that a walk tries on its way to them.
pub(super) struct Ancestors(Entries);

impl Ancestors {
    /// `None` if markers could end no walk early, or a key came without its name.
    pub fn of(keys: &Spool, matcher: Matcher) -> Result<Option<Self>, BuildError> {
        // Nearly every name in use lies under a top-level name that has keys.
        if (matcher.suffix_labels.0 >> 1).count_ones() < 2 {
            return Ok(None);
        }
        let (mut ancestors, mut has_names) = (Collector::default(), true);
        keys.replay(|_, forms| {
            has_names &= !forms.iter().any(|form| matches!(form, Form::Hash(_)));
            let hashes = forms.par_iter().flat_map_iter(|&key| matcher.markers(key));
            let entry = |hash| Entry {
                hash,
                score: Score(0),
            };
            let entries: Vec<Entry> = hashes.map(entry).collect();
            entries
                .into_iter()
                .try_for_each(|entry| ancestors.push(entry))
        })?;
        has_names.then(|| ancestors.finish().map(Self)).transpose()
    }

    /// The words of the section, as [`filter`] has them.
    pub fn markers(&self, most_bytes: usize) -> Option<Vec<U32>> {
        filter(self.0.sorted.iter().map(|entry| entry.hash), most_bytes)
    }
}

/// The words of the markers for the rules of these `names`. `None` if there are no rules, or if one
/// is for a top-level name, which markers do not speak of.
pub(super) fn of_rules(names: &[&[u8]], hasher: Hasher, most_bytes: usize) -> Option<Vec<U32>> {
    let mut hashes = Vec::new();
    for name in names {
        let last_dot = name.iter().rposition(|&byte| byte == b'.')?;
        let starts = (0..=last_dot).filter(|&start| start == 0 || name[start - 1] == b'.');
        hashes.extend(starts.map(|start| hasher.hash(Form::Name(&name[start..]))));
    }
    hashes.sort_unstable();
    hashes.dedup();
    filter(hashes.into_iter(), most_bytes).filter(|_| !names.is_empty())
}

/// The words of a filter of these distinct hashes. `None` if too few fit in `most_bytes` to be of use.
fn filter(hashes: impl ExactSizeIterator<Item = u64>, most_bytes: usize) -> Option<Vec<U32>> {
    let count = hashes.len() as f64;
    let words = |bits_each: f64| ((count * bits_each / 32.0).ceil() as usize).max(1);
    let length = words(AMPLE_BITS).min(most_bytes / size_of::<U32>());
    (length >= words(FEWEST_BITS)).then(|| {
        let mut words = vec![U32::default(); length];
        hashes.for_each(|hash| Markers::insert(&mut words, hash));
        words
    })
}
