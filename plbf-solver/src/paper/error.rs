//! Why a histogram or a problem is refused.

use std::fmt;

use super::{MAX_SEGMENTS, MAX_TABLE_CELLS, MIN_RATE};

/// Which of a histogram's two distributions an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// The members of the set.
    Key,
    /// The traffic that is not in the set.
    NonKey,
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Key => "key",
            Self::NonKey => "non-key",
        })
    }
}

/// Why a histogram or a problem is refused.
///
/// Fields hold indices from 0; messages count from 1.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are no segments, or more than [`MAX_SEGMENTS`].
    #[error("the number of segments must be from 1 to {MAX_SEGMENTS}, not {0}")]
    Segments(usize),

    /// The two lists of weights differ in length.
    #[error("there are {keys} key weights but {non_keys} non-key weights")]
    UnequalLengths {
        /// The number of key weights.
        keys: usize,
        /// The number of non-key weights.
        non_keys: usize,
    },

    /// A weight is negative, infinite or NaN.
    #[error("the {class} weight of segment {} is {weight}; it must be finite and at least 0", index + 1)]
    Weight {
        /// The list that holds the weight.
        class: Class,
        /// Its position there.
        index: usize,
        /// Its value.
        weight: f64,
    },

    /// A score is NaN or outside `[0, 1]`.
    #[error("the score of {class} {} is {score}; it must be from 0 to 1", index + 1)]
    Score {
        /// The list that holds the score.
        class: Class,
        /// Its position there.
        index: usize,
        /// Its value.
        score: f32,
    },

    /// One distribution has no weight at all.
    #[error("the histogram has no {0}s")]
    Empty(Class),

    /// The target rate is not in `[MIN_RATE, 1)`.
    #[error("the target rate must be at least {MIN_RATE:e} and below 1, not {0:?}")]
    Rate(f64),

    /// The space budget is not a positive, finite number.
    #[error("the bits per key must be finite and above 0, not {0:?}")]
    BitsPerKey(f64),

    /// The backup constant is below 1, infinite or NaN.
    #[error("the backup constant must be finite and at least 1, not {0:?}")]
    BackupConstant(f64),

    /// There are no regions, or more regions than segments.
    #[error("the number of regions must be from 1 to the {segments} segments, not {regions}")]
    Regions {
        /// The regions asked for.
        regions: usize,
        /// The segments of the histogram.
        segments: usize,
    },

    /// Segments times regions exceeds [`MAX_TABLE_CELLS`].
    #[error(
        "{segments} segments times {regions} regions is over the limit of {MAX_TABLE_CELLS}; \
         use fewer of either"
    )]
    TableTooLarge {
        /// The regions asked for.
        regions: usize,
        /// The segments of the histogram.
        segments: usize,
    },

    /// The histogram needs the quadratic method, and is too large for it.
    #[error(
        "the ratio of keys to non-keys is not monotone, so {segments} segments in {regions} \
         regions would take too long; use at most {max_segments} segments, or fewer regions"
    )]
    TooSlow {
        /// The regions asked for.
        regions: usize,
        /// The segments of the histogram.
        segments: usize,
        /// The most segments accepted for this many regions.
        max_segments: usize,
    },

    /// Given thresholds do not rise strictly from 0 to 1.
    #[error("the thresholds must start at 0, rise by at least a segment each, and end at 1")]
    ThresholdOrder,

    /// A given threshold lies inside a segment, or outside `[0, 1]`.
    #[error("the threshold {threshold} is not an edge of one of the {segments} segments")]
    ThresholdOffEdge {
        /// The threshold.
        threshold: f64,
        /// The segments of the histogram.
        segments: usize,
    },
}
