//! Looking up many keys, in three steps.
//!
//! 1. *Stage* a group of 16 keys: hash them, find their blocks and prefetch those.
//! 2. *Screen* it: find each key's first-round depth in vectors, and decide all keys that the depth
//!    and a score at hand can decide.
//! 3. *Settle* the keys that are still open, one by one, after each burst of 64: later rounds, the
//!    model or a lazy score, and exceptions.
//!
//! A long batch is a pipeline: it stages one burst while it screens the one before, and then settles
//! the one before that, whose second blocks have had time to arrive.

use super::Scores;
use super::screen::Verdicts;
use super::stage::{prefetch_input, stage};
use super::subdomains::SuffixBurst;
use crate::array::{GROUPS, Staged};
use crate::backend::{Isa, LANES, Task};
use crate::burst::BurstHashes;
use crate::{BatchError, Filter, Key, MAX_BURST};

/// How many keys ahead a long batch prefetches the caller's keys and scores.
const INPUT_LEAD: usize = 256;

impl Filter<'_> {
    #[inline(always)]
    pub(crate) fn lookup_batch(
        &self,
        keys: &[impl Key],
        mut scores: impl Scores,
        hits: &mut [u64],
    ) -> Result<usize, BatchError> {
        let (expected, found) = (keys.len().div_ceil(MAX_BURST), hits.len());
        match hits.get_mut(..expected) {
            None => Err(BatchError::MaskTooShort { expected, found }),
            Some([word]) if self.backend.has_vectors() && self.suffix_labels.is_empty() => {
                *word = self.backend.run(ShortBatch {
                    filter: self,
                    keys,
                    scores: &mut scores,
                    start: 0,
                });
                Ok(word.count_ones() as usize)
            }
            Some(hits) => Ok(self.backend.run(Batch {
                filter: self,
                keys,
                scores,
                hits,
            })),
        }
    }
}

/// Looks up any number of keys. `hits` has exactly one word for each burst.
struct Batch<'a, K, S> {
    filter: &'a Filter<'a>,
    keys: &'a [K],
    scores: S,
    hits: &'a mut [u64],
}

impl<K: Key, S: Scores> Task for Batch<'_, K, S> {
    /// The number of hits.
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> usize {
        let Self {
            filter,
            keys,
            mut scores,
            hits,
        } = self;
        // Whole bursts go through the pipeline if there are several, and the rest go one by one.
        let staged = I::VECTOR && filter.suffix_labels.is_empty();
        let mut done = 0;
        if staged && keys.len() >= 2 * MAX_BURST {
            isa.enter(Stream {
                filter,
                keys,
                scores: &mut scores,
                hits,
            });
            done = keys.len() / MAX_BURST;
        }
        let (mut start, mut count) = (0, 0);
        for (number, word) in hits.iter_mut().enumerate() {
            if number >= done {
                let keys = keys
                    .get(start..keys.len().min(start + MAX_BURST))
                    .unwrap_or_default();
                *word = if staged {
                    isa.enter(ShortBatch {
                        filter,
                        keys,
                        scores: &mut scores,
                        start,
                    })
                } else {
                    unstaged(isa, filter, keys, &mut scores, start)
                };
            }
            (start, count) = (start + MAX_BURST, count + word.count_ones() as usize);
        }
        count
    }
}

/// Looks up the whole bursts of a batch. It is a task of its own to keep its buffers off the stack of
/// a short batch.
struct Stream<'a, K, S> {
    filter: &'a Filter<'a>,
    keys: &'a [K],
    scores: &'a mut S,
    hits: &'a mut [u64],
}

impl<K: Key, S: Scores> Task for Stream<'_, K, S> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self {
            filter,
            keys,
            scores,
            hits,
        } = self;
        let (bursts, _) = keys.as_chunks::<MAX_BURST>();
        let array = filter.array;
        let (mut settling, mut screening, mut staging) = (
            &mut Staged::new(array),
            &mut Staged::new(array),
            &mut Staged::new(array),
        );
        let mut unsettled = Verdicts::default();
        for number in 0..bursts.len() + 2 {
            let (start, mut verdicts) = (number * MAX_BURST, Verdicts::default());
            let ahead = bursts.get(number).map(|keys| keys.as_chunks::<LANES>().0);
            staging.clear();
            for place in 0..GROUPS {
                let lane = place * LANES;
                if let Some(group) = ahead.and_then(|groups| groups.get(place)) {
                    prefetch_input(keys, start + lane + INPUT_LEAD);
                    scores.prefetch(start + lane + INPUT_LEAD);
                    stage(isa, filter.hasher, group, staging);
                }
                if let Some(group) = screening.group(place) {
                    verdicts.screen(isa, filter, group, scores, (start - MAX_BURST, lane));
                }
            }
            let oldest = number.wrapping_sub(2);
            if let (Some(hits), Some(keys)) = (hits.get_mut(oldest), bursts.get(oldest)) {
                *hits = unsettled.settle(isa, filter, settling, keys, scores, oldest * MAX_BURST);
            }
            verdicts.prefetch_next_round(filter, screening);
            (unsettled, settling, screening, staging) = (verdicts, screening, staging, settling);
        }
    }
}

/// Looks up at most 64 keys exactly, with vectors. The first is key `start` of its batch.
pub(super) struct ShortBatch<'a, K, S> {
    pub filter: &'a Filter<'a>,
    pub keys: &'a [K],
    pub scores: &'a mut S,
    pub start: usize,
}

impl<K: Key, S: Scores> Task for ShortBatch<'_, K, S> {
    /// The hit mask.
    type Output = u64;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> u64 {
        let Self {
            filter,
            keys,
            scores,
            start,
        } = self;
        let mut staged = Staged::new(filter.array);
        for keys in keys.chunks(LANES) {
            stage(isa, filter.hasher, keys, &mut staged);
        }
        resolve(isa, filter, &staged, keys, scores, start)
    }
}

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
            let mut staged = Staged::new(self.filter.array);
            for keys in self.keys.chunks(LANES) {
                stage(isa, self.filter.hasher, keys, &mut staged);
            }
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
        let mut staged = Staged::new(filter.array);
        for hashes in &hashes.0 {
            staged.push(*hashes, false);
        }
        resolve(isa, filter, &staged, keys, &mut scores, 0)
    }
}

/// Looks up at most 64 keys where groups of the keys' own hashes are of no use: without vectors,
/// or when subdomains match.
#[inline(always)]
fn unstaged<I: Isa>(
    isa: I,
    filter: &Filter<'_>,
    keys: &[impl Key],
    scores: &mut impl Scores,
    start: usize,
) -> u64 {
    if I::VECTOR {
        return isa.enter(SuffixBurst { filter, keys });
    }
    let mut hits = 0;
    for (key, lane) in keys.iter().zip(0..MAX_BURST) {
        let hit = if filter.suffix_labels.is_empty() {
            filter.matches(isa, key, scores, start + lane)
        } else {
            filter.matches_a_suffix(key)
        };
        hits |= u64::from(hit) << lane;
    }
    hits
}

/// Screens and settles one staged burst.
#[inline(always)]
fn resolve(
    isa: impl Isa,
    filter: &Filter<'_>,
    staged: &Staged<'_>,
    keys: &[impl Key],
    scores: &mut impl Scores,
    start: usize,
) -> u64 {
    let mut verdicts = Verdicts::default();
    for (place, group) in staged.groups().enumerate() {
        verdicts.screen(isa, filter, group, scores, (start, place * LANES));
    }
    verdicts.prefetch_next_round(filter, staged);
    verdicts.settle(isa, filter, staged, keys, scores, start)
}
