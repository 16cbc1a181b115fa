//! Scoring many keys at once.

use super::{Model, Octet, Profile, trigram_sum};
use crate::backend::{Isa, LANES, Lanes, Task};
use crate::lookup::set_bits;
use crate::name::NameBuffer;
use crate::score::Score;
use crate::{Key, KeyKind, MAX_BURST};

/// The model's score for each key of a burst.
pub(crate) struct BurstScores(pub [Lanes; MAX_BURST / LANES]);

/// Scores the keys whose bits are in `lanes`. Their scores must start at zero.
///
/// One key's score is a long chain of dependent steps. Taking each step for all the keys before the
/// next lets the processor overlap them.
pub(crate) struct BurstScoring<'a, K> {
    pub model: &'a Model<'a>,
    pub kind: KeyKind,
    pub keys: &'a [K],
    pub lanes: u64,
    pub scores: &'a mut BurstScores,
}

impl<K: Key> Task for BurstScoring<'_, K> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self {
            model,
            kind,
            keys,
            lanes,
            scores,
        } = self;
        let (model, scores) = (*model, scores.0.as_flattened_mut());
        let mut profiles = heapless::Vec::<Octet, MAX_BURST>::new();
        // A constant kind spares the commonest keys a branch each.
        let scored = match kind {
            KeyKind::Domain => profile(
                isa,
                &model,
                KeyKind::Domain,
                keys,
                lanes,
                &mut profiles,
                scores,
            ),
            kind => profile(isa, &model, kind, keys, lanes, &mut profiles, scores),
        };
        for (&bank, number) in model.banks.iter().zip(0..) {
            let mut features = heapless::Vec::<Octet, MAX_BURST>::new();
            for words in &profiles {
                let _ = features.push(isa.bank_hashes(&bank, number, words));
            }
            for (&hashes, lane) in features.iter().zip(set_bits(scored)) {
                if let Some(score) = scores.get_mut(lane) {
                    *score += isa.weigh(&model, hashes);
                }
            }
        }
    }
}

/// Collects the words of each key and scores its trigrams. Gives the lanes that have words.
#[inline(always)]
fn profile(
    isa: impl Isa,
    model: &Model<'_>,
    kind: KeyKind,
    keys: &[impl Key],
    mut lanes: u64,
    profiles: &mut heapless::Vec<Octet, MAX_BURST>,
    scores: &mut [i32],
) -> u64 {
    for lane in set_bits(lanes) {
        let (Some(key), Some(score)) = (keys.get(lane), scores.get_mut(lane)) else {
            break;
        };
        let mut buffer = NameBuffer::new();
        let Some(profile) = Profile::with(isa, key.form(kind, &mut buffer)) else {
            (*score, lanes) = (Score::MISSING.0, lanes ^ 1 << lane);
            continue;
        };
        let _ = profiles.push(profile.words);
        if model.header.trigrams != 0 {
            *score = trigram_sum(isa, model, profile.text());
        }
    }
    lanes
}
