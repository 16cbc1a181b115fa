//! Many keys through the pipeline.

use super::screen::{BURST_GROUPS, Span};
use super::settle::{Open, Scoring};
use super::walk::Stage;
use super::{BatchError, Given, NoScores, Pipeline, Scores, Steps};
use crate::array::GROUP;
use crate::format::ListSet;
use crate::isa::{SECOND_LEVEL_BYTES, Selected, dispatch, with_token};
use crate::key::{BurstHashes, Key, MAX_BURST, Texts};

/// The groups of numbers that are screened before any is settled. Hashing a number costs so little
/// that settling each burst by itself would set the pace.
const STREAM_GROUPS: usize = 128;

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
        // Vectors with no byte shuffle gain only by prefetching, which a near array does not need.
        let is_plain = K::IS_NUMBER
            && self.backend.lacks_shuffles()
            && self.array.bytes() <= SECOND_LEVEL_BYTES;
        let backend = if is_plain {
            Selected::SCALAR
        } else {
            self.backend
        };
        Ok(match hits {
            // The common call in a packet path. The caller may have no instruction for the count.
            [word] if K::IS_NUMBER => dispatch!(backend, |isa| {
                *word = self.burst(isa, keys, None, &mut scores, 0);
                word.count_ones() as usize
            }),
            _ => dispatch!(backend, |isa| self.bursts(isa, keys, &mut scores, hits)),
        })
    }

    /// The first step of a two-step burst: hashes the keys, and starts to load their lines.
    #[inline(always)]
    pub fn prefetch(&self, keys: &[impl Key], hashes: &mut BurstHashes) {
        with_token!(self.backend, |isa| self.prefetch_on(isa, keys, hashes));
    }

    /// The second step of a two-step burst.
    #[inline(always)]
    pub fn resolve(&self, keys: &[impl Key], hashes: &BurstHashes, mut scores: impl Scores) -> u64 {
        dispatch!(self.backend, |isa| self.burst(
            isa,
            keys,
            Some(hashes),
            &mut scores,
            0
        ))
    }

    /// Gives each of at most 64 keys its lists, and the mask of those that have any. `hashes` is
    /// theirs, if this is the second step of a two-step burst.
    #[inline(always)]
    pub fn lists_of_burst<K: Key>(
        &self,
        keys: &[K],
        hashes: Option<&BurstHashes>,
        lists: &mut [ListSet],
    ) -> u64 {
        dispatch!(self.backend, |isa| self.lists_on(isa, keys, hashes, lists))
    }

    #[inline(always)]
    fn lists_on<I: Steps, K: Key>(
        &self,
        isa: I,
        keys: &[K],
        hashes: Option<&BurstHashes>,
        lists: &mut [ListSet],
    ) -> u64 {
        let mut hits = 0;
        if !I::VECTOR {
            for ((key, lists), lane) in keys.iter().zip(lists).zip(0..MAX_BURST) {
                *lists = self.answer(isa, key, &mut NoScores, 0);
                hits |= u64::from(!lists.is_empty()) << lane;
            }
        } else if !K::IS_NUMBER && self.walks() {
            let mut found = [ListSet::NONE; _];
            hits = self.walk_burst(
                isa,
                keys,
                Stage::Resolve {
                    known: hashes,
                    lists: &mut found,
                },
            );
            for (lists, found) in lists.iter_mut().zip(found.iter().take(keys.len())) {
                *lists = *found;
            }
        } else {
            hits = self.burst(isa, keys, hashes, &mut NoScores, 0);
            self.name_lists(keys, hits, lists);
        }
        hits
    }

    /// `hits` has exactly one word for each burst.
    #[inline(always)]
    fn bursts<I: Steps, K: Key>(
        &self,
        isa: I,
        keys: &[K],
        scores: &mut impl Scores,
        hits: &mut [u64],
    ) -> usize {
        // Each condition starts with its constants, so that the other arms are never compiled.
        if I::VECTOR && K::IS_NUMBER {
            let spans = keys
                .chunks(STREAM_GROUPS * GROUP)
                .zip(hits.chunks_mut(STREAM_GROUPS / BURST_GROUPS));
            for ((keys, hits), start) in spans.zip((0..).step_by(STREAM_GROUPS * GROUP)) {
                self.numbers::<STREAM_GROUPS, _>(isa, keys, &mut scores.given(start), hits);
            }
            for (keys, word) in keys.chunks(MAX_BURST).zip(&mut *hits) {
                *word = self.judged(keys, *word);
            }
            hits.iter().map(|word| word.count_ones() as usize).sum()
        } else {
            let (mut count, mut rest) = (0, keys);
            for word in hits {
                let start = keys.len() - rest.len();
                let keys = rest
                    .split_off(..rest.len().min(MAX_BURST))
                    .unwrap_or_default();
                *word = self.burst(isa, keys, None, scores, start);
                count += word.count_ones() as usize;
            }
            count
        }
    }

    /// The hits among at most 64 keys, of which the first is key `start` of its batch.
    #[inline(always)]
    fn burst<I: Steps, K: Key>(
        &self,
        isa: I,
        keys: &[K],
        hashes: Option<&BurstHashes>,
        scores: &mut impl Scores,
        start: usize,
    ) -> u64 {
        let mut hits = 0;
        if !I::VECTOR {
            // Key by key, on very little stack.
            for (key, lane) in keys.iter().zip(0..MAX_BURST) {
                if !(K::IS_NUMBER && self.turns_away(Selected::SCALAR, key, scores, start + lane)) {
                    hits |=
                        u64::from(!self.answer(isa, key, scores, start + lane).is_empty()) << lane;
                }
            }
            return hits;
        } else if K::IS_NUMBER
            && let Some(hashes) = hashes
        {
            hits = self.find_texts(isa, Texts::unfolded(keys), hashes, &mut scores.given(start));
            let hashes = hashes.0.get(..keys.len()).unwrap_or_default();
            self.edit_hits(isa, keys, hashes, core::slice::from_mut(&mut hits));
        } else if K::IS_NUMBER {
            self.numbers::<BURST_GROUPS, _>(
                isa,
                keys,
                &mut scores.given(start),
                core::slice::from_mut(&mut hits),
            );
        } else if self.walks() {
            let (known, lists) = (hashes, &mut [ListSet::NONE; _]);
            return self.walk_burst(isa, keys, Stage::Resolve { known, lists });
        } else {
            hits = self.texts(isa, keys, hashes, &mut scores.given(start));
        }
        self.judged(keys, hits)
    }

    /// Screens and settles numbers that fit in `GROUPS` groups. `hits` has a word for each burst.
    #[inline(always)]
    fn numbers<const GROUPS: usize, K: Key>(
        &self,
        isa: impl Steps,
        keys: &[K],
        given: &mut Given<'_>,
        hits: &mut [u64],
    ) {
        let model = &|open: &Open<'_>, scores: &mut _| {
            let keys = keys.get(open.start..).unwrap_or_default();
            self.run_model(isa, &Texts::unfolded(keys), open, scores)
        };
        let span = Span {
            numbers: keys,
            len: keys.len(),
            is_cold: true,
        };
        self.find_span::<GROUPS, _, _>(isa, &span, &mut Scoring { given, model }, hits);
        self.edit_hits(isa, keys, keys, hits);
    }
}
