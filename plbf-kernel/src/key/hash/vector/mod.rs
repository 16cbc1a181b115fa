//! The vector hash of a window: two NH sums, and a mix.
//!
//! An NH sum adds a secret to each 32-bit word, multiplies the words in pairs into 64 bits, and adds
//! the products (Black, Halevi, Krawczyk, Krovetz and Rogaway, "UMAC", CRYPTO 1999). Two windows
//! have the same sum for at most one secret in 2^32, and names that differ in two letters come close
//! to that. A hundred such neighbours among the keys would add 2e-8 to a name's false-positive rate.
//! So there are two sums, the second with the secret moved on by one pair, and both are the same
//! for at most one secret in 2^64. That is no more than any 64-bit hash has.

use super::{GOLDEN_RATIO, mix, mix_end, mix_start};
use crate::key::Window;

/// The pairs of words in a window.
const PAIRS: usize = 4;

/// What is added to the words: a pair for each of a window's, and one more for the second sum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Secret([[u32; 2]; PAIRS + 1]);

impl Secret {
    /// The first outputs of SplitMix64.
    pub fn new(mut seed: u64) -> Self {
        Self(core::array::from_fn(|_| {
            seed = seed.wrapping_add(GOLDEN_RATIO);
            let pair = mix(seed);
            [pair as u32, (pair >> 32) as u32]
        }))
    }

    /// The hash of a window, given the hash so far.
    #[inline(always)]
    pub fn hash(&self, window: &Window, so_far: u64) -> u64 {
        let pairs: &[[[u8; 4]; 2]; PAIRS] = bytemuck::must_cast_ref(window);
        let sum = |secret: &[[u32; 2]], start: u64| {
            let terms = pairs.iter().zip(secret);
            terms.fold(start, |sum, (&[left, right], &[first, second])| {
                let factor =
                    |word, secret| u64::from(u32::from_le_bytes(word).wrapping_add(secret));
                sum.wrapping_add(factor(left, first) * factor(right, second))
            })
        };
        let [_, moved @ ..] = &self.0;
        finish(sum(&self.0, so_far), sum(moved, 0))
    }
}

/// [`mix`] of the first sum, with the second added half way. Added at the start, a difference in one
/// sum could cancel a like difference in the other.
#[inline(always)]
fn finish(first: u64, second: u64) -> u64 {
    mix_end(mix_start(first).wrapping_add(second))
}
