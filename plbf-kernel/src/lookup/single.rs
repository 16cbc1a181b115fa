//! Looking up one key.

use super::Scores;
use crate::backend::{Isa, Scalar, Task};
use crate::key::Form;
use crate::model::Scoring;
use crate::name::NameBuffer;
use crate::{Filter, Key};

/// Looks up one key exactly: no suffix of it is tried.
pub(super) struct Single<'a, K, S> {
    pub filter: &'a Filter<'a>,
    pub key: K,
    pub scores: S,
}

impl<K: Key, S: Scores> Task for Single<'_, K, S> {
    type Output = bool;

    #[inline(always)]
    fn run<I: Isa>(mut self, isa: I) -> bool {
        self.filter.matches(isa, &self.key, &mut self.scores, 0)
    }
}

impl Filter<'_> {
    #[inline(always)]
    pub(crate) fn lookup_one(&self, key: impl Key, scores: impl Scores) -> bool {
        if self.suffix_labels.is_empty() {
            self.backend.run(Single {
                filter: self,
                key,
                scores,
            })
        } else {
            self.matches_a_suffix(key)
        }
    }

    /// The whole of an exact lookup. `index` is the key's place among the scores.
    #[inline(always)]
    pub(super) fn matches<I: Isa>(
        &self,
        isa: I,
        key: &impl Key,
        scores: &mut impl Scores,
        index: usize,
    ) -> bool {
        if I::VECTOR {
            return self.matches_inline(isa, key, scores, index);
        }
        let mut buffer = NameBuffer::new();
        self.form_matches(&key.form(self.hasher.kind(), &mut buffer), scores, index)
    }

    /// Not inlined, so that firmware links one copy for all types of key.
    #[inline(never)]
    fn form_matches(&self, form: &Form<'_>, scores: &mut impl Scores, index: usize) -> bool {
        self.matches_inline(Scalar, form, scores, index)
    }

    #[inline(always)]
    fn matches_inline<S: Scores>(
        &self,
        isa: impl Isa,
        key: &impl Key,
        scores: &mut S,
        index: usize,
    ) -> bool {
        let hash = self.hasher.hash_key(isa, key);
        let screened = if S::AT_HAND && self.model.is_none() {
            self.regions
                .screen(isa.depth(self.array.block(hash), hash), scores.get(index))
        } else {
            None
        };
        let passes = match screened {
            Some(passes) => passes,
            None => self.passes(isa, hash, key, scores, index),
        };
        // Testing the table first keeps the unpredictable branch out of images that have none.
        if self.exceptions.is_empty() {
            passes
        } else {
            passes && !self.is_exception(hash)
        }
    }

    /// Whether a key passes its region's probes. Gets a score only if the answer depends on it.
    #[inline(always)]
    pub(super) fn passes(
        &self,
        isa: impl Isa,
        hash: u64,
        key: &impl Key,
        scores: &mut impl Scores,
        index: usize,
    ) -> bool {
        let regions = &self.regions;
        let depth = self.array.depth(isa, hash, regions.max_probes);
        if !(regions.min_probes..regions.max_probes).contains(&depth) {
            return depth >= regions.max_probes;
        }
        let score = match &self.model {
            Some(model) => {
                let mut buffer = NameBuffer::new();
                isa.enter(Scoring {
                    model,
                    form: key.form(self.hasher.kind(), &mut buffer),
                })
            }
            None => scores.get(index),
        };
        regions
            .screen(depth, score)
            .unwrap_or_else(|| regions.probes(score) <= depth)
    }

    #[inline(never)]
    pub(super) fn is_exception(&self, hash: u64) -> bool {
        self.exceptions
            .binary_search_by_key(&hash, |exception| exception.get())
            .is_ok()
    }
}
