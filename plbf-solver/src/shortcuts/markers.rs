//! The markers: a small Bloom filter of the suffixes that have keys under them.

use plbf_kernel::raw::{Form, Markers, Score, U32};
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

    /// The words of the section. `None` if too few fit in `most_bytes` to be of use.
    pub fn markers(&self, most_bytes: usize) -> Option<Vec<U32>> {
        let count = self.0.sorted.len() as f64;
        let words = |bits_each: f64| ((count * bits_each / 32.0).ceil() as usize).max(1);
        let length = words(AMPLE_BITS).min(most_bytes / size_of::<U32>());
        (length >= words(FEWEST_BITS)).then(|| {
            let mut words = vec![U32::default(); length];
            (self.0.sorted.iter()).for_each(|entry| Markers::insert(&mut words, entry.hash));
            words
        })
    }
}
