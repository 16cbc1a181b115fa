//! The labels of the stored keys: which lists block each, and which block the names under it.

use ahash::AHashMap;
use plbf_kernel::raw::{Label, Score};

use crate::collect::Entries;

/// The different labels of a build, which are few, by their numbers.
#[derive(Default)]
pub(super) struct Palette {
    pub labels: Vec<Label>,
    numbers: AHashMap<Label, u32>,
    last: u32,
}

impl Palette {
    #[inline]
    pub fn number(&mut self, label: Label) -> u32 {
        if self.labels.get(self.last as usize) != Some(&label) {
            self.last = *self.numbers.entry(label).or_insert_with(|| {
                self.labels.push(label);
                self.labels.len() as u32 - 1
            });
        }
        self.last
    }
}

pub(crate) enum Labels {
    /// Every key has this one, which an image can say without a section.
    Implied(Label),
    /// Each hash once, rising.
    Stored(Vec<(u64, Label)>),
}

impl Labels {
    /// Takes the labels out of `keys`, whose scores are their numbers in `palette`. Two keys with
    /// one hash get the union.
    pub(super) fn take(keys: &mut Entries, palette: &Palette, has_named_lists: bool) -> Self {
        match palette.labels[..] {
            [] if !has_named_lists => return Self::Implied(Label::EXACT),
            [only @ (Label::EXACT | Label::SUBTREE)] if !has_named_lists => {
                return Self::Implied(only);
            }
            _ => {}
        }
        let mut labels = Vec::with_capacity(keys.distinct as usize);
        for run in keys.sorted.chunk_by(|a, b| { a.hash } == { b.hash }) {
            let each = run.iter().map(|key| palette.labels[key.score.0 as usize]);
            let union = each.fold(Label::NONE, |a, b| {
                Label::new(a.own | b.own, a.under | b.under)
            });
            labels.push((run[0].hash, union));
        }
        keys.sorted.dedup_by_key(|key| key.hash);
        keys.sorted.iter_mut().for_each(|key| key.score = Score(0));
        Self::Stored(labels)
    }

    /// The label of a stored hash.
    pub fn of(&self, hash: u64) -> Label {
        match self {
            Self::Implied(label) => *label,
            Self::Stored(labels) => (labels.binary_search_by_key(&hash, |key| key.0))
                .map_or(Label::NONE, |place| labels[place].1),
        }
    }
}
