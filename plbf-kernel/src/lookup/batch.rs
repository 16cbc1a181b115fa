//! Many keys through the pipeline, a burst of 64 at a time.
//!
//! Numbers are hashed in vectors as they are screened. Other keys are hashed first, which takes long
//! enough for their lines to arrive, and go on as their hashes. Names whose subdomains match take
//! the [walk](super::walk).

use super::screen::{Groups, StagedBurst, stage};
use super::settle::Open;
use super::walk::Stage;
use super::{BatchError, Given, Pipeline, Scores, Steps};
use crate::array::{GROUP, ProbeArray, with_array};
use crate::format::ListSet;
use crate::isa::{dispatch, entered, prefetch, set_bits, with_token};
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
            let hits = match hashes {
                Some(hashes) => entered!(
                    isa,
                    self.hits_of_hashed(isa, Texts::unfolded(keys), hashes, given)
                ),
                None => with_array!(&self.array, |array| {
                    let (mut groups, is_far) = (Groups::new(), array.bytes() > I::NEAR_BYTES);
                    stage(isa, *array, &self.hasher, keys, is_far, &mut groups);
                    self.hits_of_staged(isa, array, keys, &groups, &[], given)
                }),
            };
            self.answers_of_whole(isa, keys, keys, hits, lists)
        } else if self.walks() {
            let mut unwanted;
            let lists = match lists {
                Some(lists) => lists,
                None => {
                    unwanted = [ListSet::NONE; MAX_BURST];
                    unwanted.get_mut(..keys.len()).unwrap_or_default()
                }
            };
            self.walk_burst(isa, keys, Stage::Resolve { hashes, lists })
        } else {
            entered!(isa, {
                let (mut windows, mut folded) = (Windows::new(), Folded::NONE);
                if hashes.is_none() || self.scorer.is_some() {
                    folded.fold(isa, self.hasher.kind(), keys, &mut windows);
                }
                let (texts, mut fresh) = (Texts::new(keys, &windows, &folded), BurstHashes::ZERO);
                if hashes.is_none() {
                    self.hash_and_prefetch(isa, texts, 0, &mut fresh);
                }
                let hashes = hashes.unwrap_or(&fresh);
                let hits = self.hits_of_hashed(isa, texts, hashes, given);
                let hashes = hashes.0.get(..keys.len()).unwrap_or_default();
                self.answers_of_whole(isa, keys, hashes, hits, lists)
            })
        }
    }

    /// Looks up many numbers. `hits` has a word for each burst.
    #[inline(always)]
    fn stream(&self, keys: &[impl Key], given: &mut Given<'_>, hits: &mut [u64]) {
        with_token!(self.backend, |isa| with_array!(&self.array, |array| self
            .stream_on(isa, array, keys, given, hits)));
    }

    #[inline(always)]
    fn stream_on<I: Steps, K: Key>(
        &self,
        isa: I,
        array: &impl ProbeArray,
        keys: &[K],
        given: &mut Given<'_>,
        hits: &mut [u64],
    ) {
        if !(I::VECTOR && K::IS_NUMBER) {
            return;
        }
        entered!(isa, {
            let (mut groups, mut next) = (&mut Groups::new(), &mut Groups::new());
            let (mut bursts, mut words) = (keys.chunks(MAX_BURST), hits.iter_mut());
            let (mut keys, is_far) = (<&[K]>::default(), array.bytes() > I::NEAR_BYTES);
            loop {
                let next_keys = bursts.next().unwrap_or_default();
                let input = next_keys
                    .as_ptr()
                    .wrapping_add(INPUT_LEAD)
                    .cast::<[u8; 64]>();
                (0..size_of::<K>()).for_each(|line| prefetch(input.wrapping_add(line)));
                next.clear();
                stage(
                    isa,
                    *array,
                    &self.hasher,
                    next_keys,
                    is_far && keys.is_empty(),
                    next,
                );
                if !keys.is_empty()
                    && let Some(word) = words.next()
                {
                    let ahead = if is_far { next.as_slice() } else { &[] };
                    let found = self.hits_of_staged(isa, array, keys, groups, ahead, given);
                    *word = self.answers_of_whole(isa, keys, keys, found, None);
                    given.skip(MAX_BURST);
                }
                if next_keys.is_empty() {
                    return;
                }
                (keys, groups, next) = (next_keys, next, groups);
            }
        });
    }

    /// Asks the array for at most 64 numbers that have been staged.
    #[inline(always)]
    fn hits_of_staged<A: ProbeArray>(
        &self,
        isa: impl Steps,
        array: &A,
        keys: &[impl Key],
        groups: &[A::Staged],
        ahead: &[A::Staged],
        given: &mut Given<'_>,
    ) -> u64 {
        let (len, mut depths) = (keys.len(), Groups::new());
        let burst = StagedBurst { groups, len, ahead };
        let lanes = self.screen(isa, array, &burst, self.floats(given), &mut depths);
        if lanes == 0 {
            return 0;
        }
        let mut hashes = BurstHashes::ZERO;
        for lane in set_bits(lanes) {
            if let (Some(group), Some(hash)) = (groups.get(lane / GROUP), hashes.0.get_mut(lane)) {
                hash.0 = A::hash_of(group, lane % GROUP);
            }
        }
        let (depths, hashes) = (&depths, &hashes);
        self.settle(
            isa,
            &Texts::unfolded(keys),
            &Open {
                lanes,
                depths,
                hashes,
            },
            given,
        )
    }

    #[inline(always)]
    fn prefetch_on<I: Steps, K: Key>(&self, isa: I, keys: &[K], hashes: &mut BurstHashes) {
        if I::VECTOR && K::IS_NUMBER {
            entered!(isa, {
                let (hasher, array) = (self.hasher, self.array);
                for (key, hash) in keys.iter().zip(&mut hashes.0) {
                    hash.0 = hasher.hash(key);
                }
                // In a loop this short, more lines are on their way at once.
                for hash in hashes.0.iter().take(keys.len()) {
                    with_array!(array, |array| array.prefetch(hash.0));
                }
            });
        } else if I::VECTOR && self.walks() {
            self.walk_burst(isa, keys, Stage::Prefetch(hashes));
        } else if I::VECTOR {
            entered!(isa, {
                let (mut windows, mut folded) = (Windows::new(), Folded::NONE);
                folded.fold(isa, self.hasher.kind(), keys, &mut windows);
                self.hash_and_prefetch(isa, Texts::new(keys, &windows, &folded), 0, hashes);
            });
        }
    }
}
