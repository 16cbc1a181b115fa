//! The built-in model: a sum of integer weights, one for each hashed feature of a key.
//!
//! A key comes down to a [`Profile`] of eight words. The image says which bits of which words make
//! each feature, so a builder can choose features without a change to the kernel.

mod burst;
mod profile;

pub(crate) use burst::{BurstScores, BurstScoring, Names};
pub(crate) use profile::{Classes, VOWELS};
pub use profile::{Profile, Word};

use crate::OpenError;
use crate::backend::{Isa, Selected, Task};
use crate::format::{BANK_FEATURES, Bank, MAX_BANKS, MAX_SLOT_BITS, ModelHeader, Picks};
use crate::key::Form;
use crate::open::split_view;
use crate::score::Score;

/// One 32-bit value for each feature of a bank, or for each word of a profile.
pub(crate) type Octet = [u32; BANK_FEATURES];

/// The multipliers of the feature hash.
pub(crate) const FEATURE_MULTIPLIERS: [u32; 3] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d];
/// The feature hash shifts right by this much between multiplications.
pub(crate) const FEATURE_SHIFT: i32 = 15;

/// The hashes of a bank's features. `number` is the bank's place in the model.
#[inline(always)]
pub fn bank_hashes(bank: &Bank, number: u32, words: &Octet) -> Octet {
    let [first_multiplier, second_multiplier, last_multiplier] = FEATURE_MULTIPLIERS;
    let mut hashes = pick(&bank.first, words);
    let features = number * BANK_FEATURES as u32 + 1..;
    for ((hash, second), feature) in hashes
        .iter_mut()
        .zip(pick(&bank.second, words))
        .zip(features)
    {
        let mut state =
            (*hash ^ feature.wrapping_mul(last_multiplier)).wrapping_mul(first_multiplier);
        state = (state ^ (state >> FEATURE_SHIFT) ^ second).wrapping_mul(second_multiplier);
        *hash = (state ^ (state >> FEATURE_SHIFT)).wrapping_mul(last_multiplier);
    }
    hashes
}

#[inline(always)]
fn pick(picks: &Picks, words: &Octet) -> Octet {
    let mut picked = Octet::default();
    for ((picked, &word), mask) in picked.iter_mut().zip(&picks.words).zip(picks.masks) {
        *picked = words
            .get(usize::from(word) % words.len())
            .map_or(0, |word| word & mask.get());
    }
    picked
}

/// A checked model section.
#[derive(Clone, Copy, Debug)]
pub struct Model<'a> {
    pub(crate) header: ModelHeader,
    pub(crate) banks: &'a [Bank],
    /// Never empty.
    pub(crate) codes: &'a [u8],
}

impl<'a> Model<'a> {
    /// Checks a model section.
    pub fn open(section: &'a [u8]) -> Result<Self, OpenError> {
        let bad_length = OpenError::corrupt(
            "model's length",
            "what its header implies",
            section.len() as u64,
        );
        let (&header, rest) = split_view::<ModelHeader>(section).ok_or(bad_length)?;
        let ModelHeader {
            banks,
            trigrams,
            slot_bits,
            code_bits,
            ..
        } = header;
        if usize::from(banks) > MAX_BANKS {
            return Err(OpenError::corrupt(
                "model's bank count",
                "at most 4",
                banks.into(),
            ));
        }
        if trigrams > 1 {
            return Err(OpenError::corrupt(
                "model's trigram flag",
                "0 or 1",
                trigrams.into(),
            ));
        }
        if !(3..=MAX_SLOT_BITS).contains(&slot_bits) {
            return Err(OpenError::corrupt(
                "model's slot bits",
                "3 to 24",
                slot_bits.into(),
            ));
        }
        if !matches!(code_bits, 1 | 2 | 4 | 8) {
            return Err(OpenError::corrupt(
                "model's code bits",
                "1, 2, 4 or 8",
                code_bits.into(),
            ));
        }
        let (banks, codes) = rest
            .split_at_checked(usize::from(banks) * size_of::<Bank>())
            .ok_or(bad_length)?;
        if codes.len() != usize::from(code_bits) << (slot_bits - 3) {
            return Err(bad_length);
        }
        Ok(Self {
            header,
            banks: bytemuck::try_cast_slice(banks).or(Err(bad_length))?,
            codes,
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of::<ModelHeader>() + size_of_val(self.banks) + self.codes.len()
    }

    /// The score of a key. A ready-made hash has no features, so its score is missing.
    pub fn score(&self, form: Form<'_>) -> Score {
        Selected::best().run(Scoring { model: self, form })
    }

    /// The weight of a feature. The top bits of its hash are its slot.
    #[inline(always)]
    pub(crate) fn weight(&self, hash: u32) -> i32 {
        let ModelHeader {
            slot_bits,
            code_bits,
            ref codebook,
            ..
        } = self.header;
        let bit = hash.wrapping_shr(32 - u32::from(slot_bits)) * u32::from(code_bits);
        let byte = self
            .codes
            .get(bit as usize / 8)
            .copied()
            .unwrap_or_default();
        if code_bits == 8 {
            return (byte as i8).into();
        }
        let code = (byte >> (bit % 8)) & (1_u8.wrapping_shl(code_bits.into()) - 1);
        codebook
            .get(usize::from(code % 16))
            .map_or(0, |&weight| weight.into())
    }
}

/// Scores one key.
pub(crate) struct Scoring<'a> {
    pub model: &'a Model<'a>,
    pub form: Form<'a>,
}

impl Task for Scoring<'_> {
    type Output = Score;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Score {
        let Self { model, form } = self;
        let Some(Profile { words, text }) = Profile::with(isa, form) else {
            return Score::MISSING;
        };
        let mut sum = bank_sum(isa, model, &words);
        if model.header.trigrams != 0 {
            sum += trigram_sum(isa, model, text.bytes());
        }
        Score(sum)
    }
}

#[inline(always)]
fn bank_sum(isa: impl Isa, model: &Model<'_>, words: &Octet) -> i32 {
    let mut sum = 0;
    for (bank, number) in model.banks.iter().zip(0..) {
        sum += isa.weigh(model, isa.bank_hashes(bank, number, words));
    }
    sum
}

#[inline(always)]
fn trigram_sum<I: Isa>(isa: I, model: &Model<'_>, mut text: &[u8]) -> i32 {
    let mut sum = 0;
    while I::VECTOR
        && let Some(run) = text.first_chunk::<{ BANK_FEATURES + 2 }>()
    {
        let mut hashes = Octet::default();
        for (place, hash) in hashes.iter_mut().zip(Profile::trigram_hashes(run)) {
            *place = hash;
        }
        sum += isa.weigh(model, hashes);
        text = text.get(BANK_FEATURES..).unwrap_or_default();
    }
    sum + Profile::trigram_hashes(text)
        .map(|hash| model.weight(hash))
        .sum::<i32>()
}
