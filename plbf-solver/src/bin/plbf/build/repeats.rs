//! Examples of repeated keys.

use ahash::{AHashSet, RandomState};
use plbf_solver::input::{Entry, Occurrences};

use crate::{files, show};

/// Finds examples of repeated keys among the first keys. The builder counts
/// all repeats, but keeps no text.
#[derive(Debug, Default)]
pub struct Repeats {
    hasher: RandomState,
    hashes: AHashSet<u64>,
    in_file: Occurrences,
}

impl Repeats {
    const MAX_WATCHED: usize = 200_000;

    #[inline]
    pub fn watch(&mut self, entry: &Entry) {
        if self.hashes.len() < Self::MAX_WATCHED
            && !self.hashes.insert(self.hasher.hash_one(entry.key))
        {
            self.in_file.add(entry.line, entry.text);
        }
    }

    pub fn report(&mut self) {
        let seen = std::mem::take(&mut self.in_file);
        if seen.count > 0 {
            show::note(format_args!(
                "  repeated keys, such as{}",
                files::examples(&seen)
            ));
        }
    }
}
