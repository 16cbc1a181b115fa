//! Examples of repeated keys.

use ahash::{AHashSet, RandomState};
use plbf_lists::{Entry, Item, Occurrences, Scope, Verdict};

/// Finds examples of repeated keys among the first keys. The builder counts all repeats, but keeps
/// no text.
#[derive(Debug)]
pub(crate) struct Repeats {
    hasher: RandomState,
    hashes: AHashSet<u64>,
    limit: usize,
    in_file: Occurrences,
}

impl Repeats {
    const MAX_WATCHED: usize = 200_000;

    pub fn new(is_wanted: bool) -> Self {
        let limit = if is_wanted { Self::MAX_WATCHED } else { 0 };
        Self {
            hasher: RandomState::new(),
            hashes: AHashSet::with_capacity(limit),
            limit,
            in_file: Occurrences::default(),
        }
    }

    #[inline]
    pub fn watch(&mut self, entry: &Entry) {
        if self.hashes.len() >= self.limit || entry.verdict != Verdict::Block {
            return;
        }
        let hash = match entry.item {
            // A zone's wildcard is the other half of its name's rule.
            Item::Name(_, Scope::Under) => return,
            Item::Range(range) => self.hasher.hash_one(range),
            item => self.hasher.hash_one(item.key()),
        };
        if !self.hashes.insert(hash) {
            self.in_file.add(entry.line, entry.text);
        }
    }

    /// The repeats since the last call.
    pub fn take(&mut self) -> Occurrences {
        std::mem::take(&mut self.in_file)
    }
}
