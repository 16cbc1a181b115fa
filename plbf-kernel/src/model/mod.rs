//! The built-in model: a sum of integer weights, one for each hashed feature of a key.
//!
//! A key comes down to a [`Profile`] of eight words. The image says which bits of which words make
//! each feature, so a builder can choose features without a change to the kernel.

mod burst;
mod classes;
mod profile;
mod score;
mod scorer;

pub(crate) use burst::BurstScores;
pub(crate) use classes::Classify;
pub use profile::{Profile, Word};
pub use score::bank_hashes;
pub use scorer::LabelCount;
pub(crate) use scorer::Scorer;

use crate::format::{
    BANK_FEATURES, Bank, MAX_BANKS, MAX_SLOT_BITS, ModelHeader, OpenError, split_view,
};
use crate::isa::{Selected, with_token};
use crate::key::Form;
use crate::regions::Score;

/// One 32-bit value for each feature of a bank, or for each word of a profile.
type Octet = [u32; BANK_FEATURES];

/// A checked model section.
#[derive(Clone, Copy, Debug)]
pub struct Model<'a> {
    header: &'a ModelHeader,
    banks: &'a [Bank],
    codes: &'a [u8],
}

impl<'a> Model<'a> {
    /// Checks a model section.
    pub fn open(section: &'a [u8]) -> Result<Self, OpenError> {
        let bad_length = OpenError::corrupt(
            "model's length",
            "what its header implies",
            section.len() as u64,
        );
        let (header, rest) = split_view::<ModelHeader>(section).ok_or(bad_length)?;
        let ModelHeader {
            banks,
            trigrams,
            slot_bits,
            code_bits,
            ..
        } = *header;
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

    /// The score of a key. A ready-made hash has no features, so its score is missing.
    pub fn score(&self, form: Form<'_>) -> Score {
        with_token!(Selected::best(), |isa| self.score_on(isa, &form))
    }
}
