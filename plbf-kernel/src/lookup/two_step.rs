//! A burst in two steps: staging, and then the rest.

use super::Scores;
use super::batch::{resolve, unstaged};
use super::stage::stage_burst;
use crate::array::{Ring, Staged};
use crate::backend::{Isa, Task};
use crate::burst::BurstHashes;
use crate::{Filter, Key};

/// The first step of a two-step burst.
pub(crate) struct Staging<'a, K> {
    pub filter: &'a Filter<'a>,
    pub keys: &'a [K],
    pub hashes: &'a mut BurstHashes,
}

impl<K: Key> Task for Staging<'_, K> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        if I::VECTOR {
            let mut ring = Ring::new();
            let mut staged = Staged::new(self.filter.array, &mut ring);
            stage_burst(isa, self.filter.hasher, self.keys, &mut staged, true);
            for group in staged.groups() {
                let _ = self.hashes.0.push(*group.hashes());
            }
        }
    }
}

/// The second step of a two-step burst.
pub(crate) struct Resolving<'a, K, S> {
    pub filter: &'a Filter<'a>,
    pub keys: &'a [K],
    pub hashes: &'a BurstHashes,
    pub scores: S,
}

impl<K: Key, S: Scores> Task for Resolving<'_, K, S> {
    type Output = u64;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> u64 {
        let Self {
            filter,
            keys,
            hashes,
            mut scores,
        } = self;
        if !I::VECTOR || !filter.suffix_labels.is_empty() {
            return unstaged(isa, filter, keys, &mut scores, 0);
        }
        let mut ring = Ring::new();
        let mut staged = Staged::new(filter.array, &mut ring);
        for hashes in &hashes.0 {
            staged.push(*hashes, false);
        }
        resolve(isa, filter, staged, keys, &mut scores, 0)
    }
}
