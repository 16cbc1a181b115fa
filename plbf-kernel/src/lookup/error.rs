//! Why a batch was not looked up.

use core::fmt;

use crate::key::MAX_BURST;

/// Why the arguments of a batch lookup do not fit together. Nothing was looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BatchError {
    /// The hit mask has fewer than one bit for each key.
    #[non_exhaustive]
    MaskTooShort {
        /// The words needed.
        expected: usize,
        /// The words given.
        found: usize,
    },
    /// The number of scores is not the number of keys.
    #[non_exhaustive]
    ScoreCount {
        /// The number of keys.
        expected: usize,
        /// The number of scores.
        found: usize,
    },
    /// There is room for fewer sets of lists than there are keys.
    #[non_exhaustive]
    ListsTooShort {
        /// The number of keys.
        expected: usize,
        /// The number of sets.
        found: usize,
    },
    /// A burst has more than [`MAX_BURST`] keys.
    #[non_exhaustive]
    BurstTooLong {
        /// The number of keys.
        found: usize,
    },
}

impl fmt::Display for BatchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::MaskTooShort { expected, found } => {
                write!(f, "the hit mask needs {expected} words, but has {found}")
            }
            Self::ScoreCount { expected, found } => {
                write!(
                    f,
                    "expected {expected} scores, one for each key, but found {found}"
                )
            }
            Self::ListsTooShort { expected, found } => {
                write!(
                    f,
                    "expected room for {expected} sets of lists, but found {found}"
                )
            }
            Self::BurstTooLong { found } => {
                write!(
                    f,
                    "a burst holds at most {MAX_BURST} keys, but this one has {found}"
                )
            }
        }
    }
}

impl core::error::Error for BatchError {}
