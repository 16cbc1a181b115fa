//! Scoring many keys at once.
//!
//! One key's score is a long chain of dependent steps. Taking each step for all the keys before the
//! next lets the processor overlap them.

use super::profile::name_words;
use super::score::{Codes, hashes_on};
use super::{Classify, Model, Octet, Profile};
use crate::isa::{Isa, Spilled, entered, set_bits};
use crate::key::{Key, KeyKind, Keys, MAX_BURST, NameBuffer, Texts};
use crate::regions::Score;

/// Up to this many names, the ends of the steps' loops cost more than the overlap saves.
const FEW: u32 = 4;

/// The model's score for each key of a burst.
pub(crate) type BurstScores = [i32; MAX_BURST];

impl Model<'_> {
    /// Scores the keys whose bits are in `lanes`. Their scores must start at zero.
    #[inline(always)]
    pub(crate) fn score_burst<I: Classify, S: Keys>(
        &self,
        isa: I,
        kind: KeyKind,
        Texts {
            keys,
            windows,
            folded,
        }: Texts<'_, S>,
        mut lanes: u64,
        scores: &mut BurstScores,
    ) {
        let mut profiles = heapless::Vec::<Octet, MAX_BURST>::new();
        let names = lanes & folded.names;
        if !S::Key::IS_NUMBER && names != 0 && self.header.trigrams == 0 {
            let are_few = names.count_ones() <= FEW;
            for lane in set_bits(names) {
                let Some(Spilled(window)) = windows.get(lane) else {
                    break;
                };
                let words = name_words(window, isa.classes(window), folded.lengths.get(lane));
                if !are_few {
                    let _ = profiles.push(words);
                } else if let Some(score) = scores.get_mut(lane) {
                    *score = self.bank_sum(isa.narrow(), &words);
                }
            }
            if !are_few {
                self.add_banks(isa.narrow(), &profiles, names, scores);
                profiles.clear();
            }
            lanes ^= names;
        }
        for lane in set_bits(lanes) {
            let (Some(key), Some(score)) = (keys.at(lane), scores.get_mut(lane)) else {
                break;
            };
            match Profile::with(isa, key.form(kind, &mut NameBuffer::new())) {
                Some(profile) => {
                    *score = self.trigram_sum(isa.narrow(), profile.text());
                    let _ = profiles.push(profile.words);
                }
                None => (*score, lanes) = (Score::MISSING.0, lanes ^ 1 << lane),
            }
        }
        if lanes != 0 {
            self.add_banks(isa.narrow(), &profiles, lanes, scores);
        }
    }

    /// Adds the weights of the banks' features to the score of each of `lanes`.
    #[inline(always)]
    fn add_banks<I: Isa>(&self, isa: I, profiles: &[Octet], lanes: u64, scores: &mut BurstScores) {
        entered!(isa, {
            let header = *self.header;
            for (&bank, number) in self.banks.iter().zip(0..) {
                let mut features = heapless::Vec::<Codes, MAX_BURST>::new();
                for words in profiles.iter().take(MAX_BURST) {
                    let _ =
                        features.push(header.locate(isa, &hashes_on(isa, &bank, number, words)));
                }
                for codes in &mut features {
                    self.fetch(codes);
                }
                for (codes, lane) in features.iter().zip(set_bits(lanes)) {
                    if let Some(score) = scores.get_mut(lane) {
                        *score += header.sum(isa, codes);
                    }
                }
            }
        });
    }
}
