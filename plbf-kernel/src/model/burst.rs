//! Scoring many keys at once.

use super::profile::name_words;
use super::{Model, Octet, Profile, Scoring, bank_sum, trigram_sum};
use crate::backend::{Isa, LANES, Lanes, Task};
use crate::key::Form;
use crate::lookup::set_bits;
use crate::name::{NameBuffer, WINDOW_LEN, Window};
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
        if I::SCORES_NAMES && !K::IS_NUMBER && kind == KeyKind::Domain && model.header.trigrams == 0
        {
            return score_names(isa, &model, keys, lanes, scores);
        }
        let mut profiles = heapless::Vec::<Octet, MAX_BURST>::new();
        let scored = profile(isa, &model, kind, keys, lanes, &mut profiles, scores);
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
        let Some(Profile { words, text }) = Profile::with(isa, key.form(kind, &mut buffer)) else {
            (*score, lanes) = (Score::MISSING.0, lanes ^ 1 << lane);
            continue;
        };
        let _ = profiles.push(words);
        if model.header.trigrams != 0 {
            *score = trigram_sum(isa, model, text.bytes());
        }
    }
    lanes
}

/// One vector of names.
#[repr(C, align(64))]
pub(crate) struct Names {
    pub windows: [Window; LANES],
    /// The length of each whole name, or 255 if that is less.
    pub lengths: [u32; LANES],
}

impl Names {
    /// What [`Isa::score_names`] must give.
    #[inline(always)]
    pub fn score_each(&self, isa: impl Isa, model: &Model<'_>) -> Lanes {
        let mut sums = [0; LANES];
        for ((sum, window), &len) in sums.iter_mut().zip(&self.windows).zip(&self.lengths) {
            *sum = bank_sum(
                isa,
                model,
                &name_words(window, isa.classes(window), len as usize),
            );
        }
        sums
    }
}

/// Packs the names in `lanes` into vectors, and scores a vector at a time.
#[inline(always)]
fn score_names(
    isa: impl Isa,
    model: &Model<'_>,
    keys: &[impl Key],
    mut lanes: u64,
    scores: &mut [i32],
) {
    let mut names = Names {
        windows: [[0; WINDOW_LEN]; LANES],
        lengths: [0; LANES],
    };
    while lanes != 0 {
        let (mut packed, mut others) = (0_u64, 0_u64);
        for ((window, len), lane) in names
            .windows
            .iter_mut()
            .zip(&mut names.lengths)
            .zip(set_bits(lanes))
        {
            let mut buffer = NameBuffer::new();
            match keys
                .get(lane)
                .map(|key| key.form(KeyKind::Domain, &mut buffer))
            {
                Some(Form::Name(name)) => {
                    (*window, *len) = (isa.window(name), name.len().min(255) as u32)
                }
                _ => others |= 1 << lane,
            }
            packed |= 1 << lane;
        }
        for (sum, lane) in isa
            .score_names(model, &names)
            .into_iter()
            .zip(set_bits(packed))
        {
            if let Some(score) = scores.get_mut(lane) {
                *score = sum;
            }
        }
        for lane in set_bits(others) {
            if let (Some(key), Some(score)) = (keys.get(lane), scores.get_mut(lane)) {
                *score = isa
                    .enter(Scoring {
                        model,
                        form: key.form(KeyKind::Domain, &mut NameBuffer::new()),
                    })
                    .0;
            }
        }
        lanes ^= packed;
    }
}
