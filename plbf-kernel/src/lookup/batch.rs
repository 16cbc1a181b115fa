//! Many keys through the pipeline, a burst of 64 at a time.
//!
//! A burst is hashed, and then asked of the array. Names whose subdomains match take the
//! [walk](super::walk). In a long batch of numbers, hashing is too short for their lines to arrive, so
//! the next burst is hashed before this one is screened.

use super::hash::take_hashes;
use super::screen::Hashed;
use super::{BatchError, Given, Pipeline, Scores, Steps};
use crate::array::Rounds;
use crate::format::ListSet;
use crate::isa::{dispatch, entered, low_bits, prefetch, with_token};
use crate::key::{BurstHashes, Folded, Key, MAX_BURST, Texts, Windows};

/// How many keys ahead a long batch's own array is prefetched. The filter's lines would hold it up.
const INPUT_LEAD: usize = 4 * MAX_BURST;

impl Pipeline<'_> {
    /// Looks up any number of keys, and gives the number of hits.
    #[inline(always)]
    pub fn batch<K: Key>(
        &self,
        keys: &[K],
        mut scores: impl Scores,
        hits: &mut [u64],
    ) -> Result<usize, BatchError> {
        let (expected, found) = (keys.len().div_ceil(MAX_BURST), hits.len());
        let hits = hits
            .get_mut(..expected)
            .ok_or(BatchError::MaskTooShort { expected, found })?;
        if let [word] = hits {
            *word = self.burst(keys, None, &mut scores.given(0), None);
        } else if K::IS_NUMBER && self.backend.has_vectors() {
            self.stream(keys, &mut scores.given(0), hits);
        } else {
            for (burst, (keys, word)) in keys.chunks(MAX_BURST).zip(&mut *hits).enumerate() {
                *word = self.burst(keys, None, &mut scores.given(burst * MAX_BURST), None);
            }
        }
        Ok(hits.iter().map(|word| word.count_ones() as usize).sum())
    }

    /// The mask of those of at most 64 keys that are in any list. `hashes` is theirs, if this is the
    /// second step of a two-step burst. `lists`, if it is wanted, has a set for each key.
    #[inline(always)]
    pub fn burst<K: Key>(
        &self,
        keys: &[K],
        hashes: Option<&BurstHashes>,
        given: &mut Given<'_>,
        lists: Option<&mut [ListSet]>,
    ) -> u64 {
        dispatch!(self.backend, |isa| self
            .burst_on(isa, keys, hashes, given, lists))
    }

    /// The first step of a two-step burst: hashes the keys, and starts to load their lines.
    #[inline(always)]
    pub fn prefetch(&self, keys: &[impl Key], hashes: &mut BurstHashes) {
        with_token!(self.backend, |isa| self.prefetch_on(isa, keys, hashes));
    }

    #[inline(always)]
    fn burst_on<I: Steps, K: Key>(
        &self,
        isa: I,
        keys: &[K],
        hashes: Option<&BurstHashes>,
        given: &mut Given<'_>,
        mut lists: Option<&mut [ListSet]>,
    ) -> u64 {
        // Each condition starts with its constants, so that the other arms are never compiled.
        if !I::VECTOR {
            let mut hits = 0;
            for (key, lane) in keys.iter().zip(0..MAX_BURST) {
                let found = self.lists_of_key(isa, key, given, lane);
                hits |= u64::from(!found.is_empty()) << lane;
                if let Some(lists) = lists.as_mut().and_then(|lists| lists.get_mut(lane)) {
                    *lists = found;
                }
            }
            hits
        } else if K::IS_NUMBER {
            let (mut rounds, len) = (Rounds::new(&self.array), keys.len());
            match hashes {
                Some(hashes) => take_hashes(isa, hashes, len, &mut rounds),
                None => self.hash_numbers(isa, keys, rounds.are_far(isa), &mut rounds),
            }
            self.answers(isa, Texts::unfolded(keys), &rounds, None, given, lists)
        } else if self.walks() {
            let mut unwanted;
            let lists = match lists {
                Some(lists) => lists,
                None => {
                    unwanted = [ListSet::NONE; MAX_BURST];
                    unwanted.get_mut(..keys.len()).unwrap_or_default()
                }
            };
            self.walk_burst(isa, keys, Some(lists))
        } else {
            entered!(isa, {
                let (mut windows, mut folded) = (Windows::new(), Folded::NONE);
                if hashes.is_none() || self.scorer.is_some() {
                    folded.fold(isa, self.hasher.kind(), keys, &mut windows);
                }
                let texts = Texts::new(keys, &windows, &folded);
                let mut rounds = Rounds::new(&self.array);
                match hashes {
                    Some(hashes) => take_hashes(isa, hashes, keys.len(), &mut rounds),
                    None => self.hash_texts(isa, &texts, &mut rounds),
                }
                self.answers(isa, texts, &rounds, None, given, lists)
            })
        }
    }

    #[inline(always)]
    fn hash_texts(&self, isa: impl Steps, texts: &Texts<'_, &[impl Key]>, rounds: &mut Rounds<'_>) {
        let long = self.hash_last_windows(isa, texts.windows, texts.folded, 0, rounds);
        self.hash_earlier_windows(isa, texts.keys, long, rounds);
        let others = low_bits(texts.keys.len()) & !texts.folded.names;
        if others != 0 {
            self.hash_each(isa, texts.keys, others, rounds);
        }
    }

    /// The rest of a burst of whole keys, once they are hashed.
    #[inline(always)]
    fn answers(
        &self,
        isa: impl Steps,
        texts: Texts<'_, &[impl Key]>,
        rounds: &Rounds<'_>,
        ahead: Option<&Rounds<'_>>,
        given: &mut Given<'_>,
        lists: Option<&mut [ListSet]>,
    ) -> u64 {
        let len = texts.keys.len();
        let hits = self.hits_of(isa, texts, Hashed { rounds, len, ahead }, u64::MAX, given);
        self.answers_of_whole(isa, texts.keys, rounds.hashes(), hits, lists)
    }

    /// Looks up many numbers. `hits` has a word for each burst.
    #[inline(always)]
    fn stream(&self, keys: &[impl Key], given: &mut Given<'_>, hits: &mut [u64]) {
        with_token!(self.backend, |isa| self.stream_on(isa, keys, given, hits));
    }

    #[inline(always)]
    fn stream_on<I: Steps, K: Key>(
        &self,
        isa: I,
        keys: &[K],
        given: &mut Given<'_>,
        hits: &mut [u64],
    ) {
        if !(I::VECTOR && K::IS_NUMBER) {
            return;
        }
        entered!(isa, {
            let (mut rounds, mut next) =
                (&mut Rounds::new(&self.array), &mut Rounds::new(&self.array));
            let (mut bursts, mut words) = (keys.chunks(MAX_BURST), hits.iter_mut());
            let (mut keys, are_far) = (<&[K]>::default(), rounds.are_far(isa));
            loop {
                let next_keys = bursts.next().unwrap_or_default();
                let input = next_keys.as_ptr().wrapping_add(INPUT_LEAD);
                (0..size_of::<K>()).for_each(|line| prefetch(input.wrapping_byte_add(64 * line)));
                self.hash_numbers(isa, next_keys, are_far && keys.is_empty(), next);
                if !keys.is_empty()
                    && let Some(word) = words.next()
                {
                    let ahead = Some(&*next).filter(|_| are_far);
                    *word = self.answers(isa, Texts::unfolded(keys), rounds, ahead, given, None);
                    given.skip(MAX_BURST);
                }
                if next_keys.is_empty() {
                    return;
                }
                (keys, rounds, next) = (next_keys, next, rounds);
            }
        });
    }

    #[inline(always)]
    fn prefetch_on<I: Steps, K: Key>(&self, isa: I, keys: &[K], hashes: &mut BurstHashes) {
        if I::VECTOR && !K::IS_NUMBER && self.walks() {
            self.walk_burst(isa, keys, None);
        } else if I::VECTOR {
            entered!(isa, {
                let mut rounds = Rounds::new(&self.array);
                if K::IS_NUMBER {
                    self.hash_numbers(isa, keys, true, &mut rounds);
                } else {
                    let (mut windows, mut folded) = (Windows::new(), Folded::NONE);
                    folded.fold(isa, self.hasher.kind(), keys, &mut windows);
                    self.hash_texts(isa, &Texts::new(keys, &windows, &folded), &mut rounds);
                }
                hashes.clone_from(rounds.hashes());
            });
        }
    }
}
