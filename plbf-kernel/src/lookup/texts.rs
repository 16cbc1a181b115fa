//! Bursts of keys that are not numbers. They are hashed first, and go on as their hashes.

use super::screen::BURST_GROUPS;
use super::settle::Scorer;
use super::{Given, NoScores, Pipeline, Steps};
use crate::array::{GROUP, Layout, with_layout};
use crate::isa::{entered, set_bits};
use crate::key::{BurstHashes, Folded, Key, KeyHash, Suffix};

impl Pipeline<'_> {
    /// Looks up at most 64 keys, each as a whole. `known` is their hashes, if they have been hashed.
    #[inline(always)]
    pub(super) fn texts(
        &self,
        isa: impl Steps,
        keys: &[impl Key],
        known: Option<&BurstHashes>,
        given: &mut Given<'_>,
    ) -> u64 {
        entered!(isa, {
            let mut windows = heapless::Vec::new();
            let (mut lengths, mut fresh) = ([0; _], BurstHashes::ZERO);
            let folded = match known {
                Some(_) if self.model.is_none() => Folded::NONE,
                _ => Folded::new(isa, (self.hasher.kind(), keys), &mut windows, &mut lengths),
            };
            if known.is_none() {
                self.hash_burst(isa, keys, &folded, &mut fresh);
            }
            self.hashed(isa, (keys, &folded), known.unwrap_or(&fresh), given)
        })
    }

    /// Looks up at most 64 keys that have been hashed, and whose lines have been asked for.
    #[inline(always)]
    pub(super) fn hashed(
        &self,
        isa: impl Steps,
        (keys, folded): (&[impl Key], &Folded<'_>),
        hashes: &BurstHashes,
        given: &mut Given<'_>,
    ) -> u64 {
        // Whole groups are quicker to screen.
        let hashes = hashes.0.get(..keys.len().next_multiple_of(GROUP));
        let model = |_, lanes, scores: &mut _| self.score_burst(isa, keys, folded, lanes, scores);
        self.hashes(isa, (hashes.unwrap_or_default(), keys.len()), given, &model)
    }

    /// The rest of a burst's way, which is compiled once for all types of text.
    #[inline(always)]
    fn hashes(
        &self,
        isa: impl Steps,
        (hashes, len): (&[KeyHash], usize),
        given: &mut Given<'_>,
        model: Scorer<'_>,
    ) -> u64 {
        entered!(isa, {
            let mut hits = 0;
            self.span::<BURST_GROUPS, _, _>(
                isa,
                (hashes, len, false),
                (given, model),
                core::slice::from_mut(&mut hits),
            );
            hits
        })
    }

    /// The first step of a two-step burst.
    #[inline(always)]
    pub(super) fn prefetch_on<I: Steps, K: Key>(
        &self,
        isa: I,
        keys: &[K],
        hashes: &mut BurstHashes,
    ) {
        if I::VECTOR && K::IS_NUMBER {
            entered!(isa, {
                let (hasher, array) = (self.hasher, self.array);
                for (key, hash) in keys.iter().zip(&mut hashes.0) {
                    hash.0 = hasher.hash(key);
                }
                // In a loop this short, more lines are on their way at once.
                for hash in hashes.0.iter().take(keys.len()) {
                    with_layout!(array, |layout| layout.prefetch_first(hash.0));
                }
            });
        } else if I::VECTOR {
            entered!(isa, {
                let (mut windows, mut lengths) = (heapless::Vec::new(), [0; _]);
                let folded =
                    Folded::new(isa, (self.hasher.kind(), keys), &mut windows, &mut lengths);
                self.hash_burst(isa, keys, &folded, hashes);
            });
        }
    }

    /// Hashing text takes long enough for each key's lines to arrive meanwhile.
    #[inline(always)]
    fn hash_burst(
        &self,
        isa: impl Steps,
        keys: &[impl Key],
        folded: &Folded<'_>,
        hashes: &mut BurstHashes,
    ) {
        with_layout!(self.array, |layout| {
            let ready = |hash| layout.prefetch_first(hash);
            self.hasher.hash_burst(isa, keys, folded, hashes, ready);
        });
    }

    /// Looks up each suffix of at most 64 names that could be a key, in bursts of their own.
    #[inline(always)]
    pub(super) fn suffixes(&self, isa: impl Steps, keys: &[impl Key]) -> u64 {
        entered!(isa, {
            let mut hits = 0;
            let visit = |suffixes: &[Suffix<'_>]| hits |= self.owners(isa, suffixes);
            let others = self.suffix_labels.for_each_burst(isa, keys, visit);
            for lane in set_bits(others) {
                if let Some(key) = keys.get(lane) {
                    let lists = entered!(isa, self.answer(isa, key, &mut NoScores, 0));
                    hits |= u64::from(!lists.is_empty()) << lane;
                }
            }
            hits
        })
    }

    /// The mask of the names that own a matching suffix.
    #[inline(never)]
    fn owners(&self, isa: impl Steps, suffixes: &[Suffix<'_>]) -> u64 {
        let found = set_bits(self.texts(isa, suffixes, None, &mut Given::None));
        found
            .filter_map(|lane| suffixes.get(lane))
            .fold(0, |hits, suffix| hits | 1 << (suffix.lane % 64))
    }
}
