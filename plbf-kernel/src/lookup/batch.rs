//! Many keys through the pipeline.

use super::screen::BURST_GROUPS;
use super::{BatchError, Given, Pipeline, Scores, Steps};
use crate::array::GROUP;
use crate::isa::{SECOND_LEVEL_BYTES, Selected, dispatch, with_token};
use crate::key::{BurstHashes, Folded, Key, KeyKind, MAX_BURST};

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
                if !(K::IS_NUMBER && self.turns_away(isa, key, scores, start + lane)) {
                    hits |=
                        u64::from(!self.answer(isa, key, scores, start + lane).is_empty()) << lane;
                }
            }
            return hits;
        } else if K::IS_NUMBER
            && let Some(hashes) = hashes
        {
            hits = self.hashed(isa, (keys, &Folded::NONE), hashes, &mut scores.given(start));
        } else if K::IS_NUMBER {
            self.numbers::<BURST_GROUPS, _>(
                isa,
                keys,
                &mut scores.given(start),
                core::slice::from_mut(&mut hits),
            );
        } else if self.suffix_labels.is_empty() || self.hasher.kind() != KeyKind::Domain {
            hits = self.texts(isa, keys, hashes, &mut scores.given(start));
        } else {
            hits = self.suffixes(isa, keys);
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
        let model = |first: usize, lanes, scores: &mut _| {
            self.score_burst(
                isa,
                keys.get(first..).unwrap_or_default(),
                &Folded::NONE,
                lanes,
                scores,
            );
        };
        self.span::<GROUPS, _, _>(isa, (keys, keys.len(), true), (given, &model), hits);
    }
}
