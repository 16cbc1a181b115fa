//! What a list's entry keeps of a key besides its hash.

use plbf_kernel::raw::{Form, Gate, Score};

/// A key's score in a built-in model, and the leading bits of its feature for the gate. Such a score
/// is the sum of a few hundred bytes at most, so the two share the four bytes of an entry's score.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct KeyScore {
    pub score: Score,
    pub feature: u32,
}

impl KeyScore {
    /// The finest gate has a cell for each value of these. Its 4 KiB stay in the nearest cache.
    pub const FEATURE_BITS: u32 = 13;
    const REST_BITS: u32 = u32::BITS - Self::FEATURE_BITS;

    pub(super) fn pack(score: Score, key: Form<'_>) -> Score {
        let feature = match key {
            Form::Name(name) => Gate::feature(name),
            _ => 0,
        };
        Score(score.0 << Self::FEATURE_BITS | (feature >> Self::REST_BITS) as i32)
    }

    #[inline]
    pub fn unpack(packed: Score) -> Self {
        Self {
            score: Score(packed.0 >> Self::FEATURE_BITS),
            feature: (packed.0 as u32) << Self::REST_BITS,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_score_and_a_cell_come_back() {
        let name = b"www.shop.example";
        for score in [-128 * 2048, -1, 0, 127 * 2048].map(Score) {
            let key = KeyScore::unpack(KeyScore::pack(score, Form::Name(name)));
            assert_eq!(key.score, score);
            let cell = |feature| Gate::cell(feature, KeyScore::FEATURE_BITS);
            assert_eq!(cell(key.feature), cell(Gate::feature(name)));
        }
    }
}
