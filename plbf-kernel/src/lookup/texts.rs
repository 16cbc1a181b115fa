//! Bursts of keys that are not numbers. They are hashed first, and go on as their hashes.

use super::screen::{BURST_GROUPS, Span};
use super::settle::{Open, Scoring};
use super::walk::Stage;
use super::{Given, Pipeline, Steps};
use crate::array::{GROUP, ProbeArray, with_array};
use crate::isa::entered;
use crate::key::{BurstHashes, Folded, Key, KeyHash, Texts, Windows};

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
            let (mut windows, mut folded) = (Windows::new(), Folded::NONE);
            if known.is_none() || self.model.is_some() {
                folded.fold(isa, self.hasher.kind(), keys, &mut windows);
            }
            let (windows, folded, mut fresh) = (&windows, &folded, BurstHashes::ZERO);
            let texts = Texts {
                keys,
                windows,
                folded,
            };
            if known.is_none() {
                self.hash_burst(isa, texts, 0, &mut fresh);
            }
            let hashes = known.unwrap_or(&fresh);
            let mut hits = [self.find_texts(isa, texts, hashes, given)];
            self.edit_hits(
                isa,
                keys,
                hashes.0.get(..keys.len()).unwrap_or_default(),
                &mut hits,
            );
            hits[0]
        })
    }

    /// Asks the base for at most 64 keys that have been hashed, and whose lines have been asked for.
    #[inline(always)]
    pub(super) fn find_texts(
        &self,
        isa: impl Steps,
        texts: Texts<'_, impl Key>,
        hashes: &BurstHashes,
        given: &mut Given<'_>,
    ) -> u64 {
        let len = texts.keys.len();
        // Whole groups are quicker to screen.
        let numbers = hashes.0.get(..len.next_multiple_of(GROUP));
        let span = Span {
            numbers: numbers.unwrap_or_default(),
            len,
            is_cold: false,
        };
        let model = &|open: &Open<'_>, scores: &mut _| self.run_model(isa, &texts, open, scores);
        self.find_hashes(isa, &span, &mut Scoring { given, model })
    }

    /// The rest of a burst's way, which is compiled once for all types of text.
    #[inline(always)]
    fn find_hashes(
        &self,
        isa: impl Steps,
        span: &Span<'_, KeyHash>,
        scoring: &mut Scoring<'_, '_>,
    ) -> u64 {
        entered!(isa, {
            let mut hits = [0];
            self.find_span::<BURST_GROUPS, _, _>(isa, span, scoring, &mut hits);
            hits[0]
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
                    with_array!(array, |array| array.prefetch_first(hash.0));
                }
            });
        } else if I::VECTOR && self.walks() {
            self.walk_burst(isa, keys, Stage::Prefetch(hashes));
        } else if I::VECTOR {
            entered!(isa, {
                let (mut windows, mut folded) = (Windows::new(), Folded::NONE);
                folded.fold(isa, self.hasher.kind(), keys, &mut windows);
                let (windows, folded) = (&windows, &folded);
                self.hash_burst(
                    isa,
                    Texts {
                        keys,
                        windows,
                        folded,
                    },
                    0,
                    hashes,
                );
            });
        }
    }

    /// Hashes the keys from lane `from` on. That takes long enough for each key's lines to arrive.
    #[inline(always)]
    pub(super) fn hash_burst(
        &self,
        isa: impl Steps,
        texts: Texts<'_, impl Key>,
        from: usize,
        hashes: &mut BurstHashes,
    ) {
        with_array!(self.array, |array| {
            let ready = move |hash| array.prefetch_first(hash);
            self.hasher.hash_burst(isa, texts, from, hashes, ready);
        });
    }
}
