//! The vector hash of a window: two NH sums, and a mix.
//!
//! An NH sum adds a secret to each 32-bit word, multiplies the words in pairs into 64 bits, and adds
//! the products (Black, Halevi, Krawczyk, Krovetz and Rogaway, "UMAC", CRYPTO 1999). Two windows
//! have the same sum for at most one secret in 2^32, and names that differ in two letters come close
//! to that. A hundred such neighbours among the keys would add 2e-8 to a name's false-positive rate.
//! So there are two sums, the second with the secret moved on by one pair, and both are the same
//! for at most one secret in 2^64. That is no more than any 64-bit hash has.

#[cfg(avx)]
mod avx2;

use super::{GOLDEN_RATIO, Halves, mix, mix_end, mix_start, next_round};
use crate::format::U32;
use crate::isa::{GROUP, Isa, Scalar, Spilled};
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

    /// The pair that seeds the hash of an address.
    #[inline(always)]
    pub fn first_pair(&self) -> [u32; 2] {
        self.0[0]
    }
}

/// A group of windows, half way to their hashes. The instruction set chooses their order.
#[derive(Clone, Copy, Default)]
#[cfg_attr(avx, repr(align(32)))]
pub(crate) struct Sums {
    pub(super) firsts: [u64; GROUP],
    seconds: [u64; GROUP],
}

impl Sums {
    #[inline(always)]
    fn finished(&self) -> [u64; GROUP] {
        let mut hashes = self.firsts;
        for (hash, &second) in hashes.iter_mut().zip(&self.seconds) {
            *hash = finish(*hash, second);
        }
        hashes
    }
}

/// Hashing on an instruction set. The defaults define the right answers.
pub(crate) trait Multiply: Isa {
    /// The hash of a window, given the hash so far.
    #[inline(always)]
    fn hash_window(self, secret: &Secret, window: &Window, so_far: u64) -> u64 {
        let [first, second] = sums_of(secret, window, so_far);
        finish(first, second)
    }

    /// The sums of a group of windows.
    #[inline(always)]
    fn sum_windows(self, secret: &Secret, windows: &[Spilled<Window>; GROUP], seed: u64) -> Sums {
        let mut sums = Sums::default();
        let places = sums.firsts.iter_mut().zip(&mut sums.seconds);
        for ((first, second), window) in places.zip(windows) {
            [*first, *second] = sums_of(secret, &window.0, seed);
        }
        sums
    }

    /// The hashes of that group.
    #[inline(always)]
    fn finish_sums(self, sums: &Sums) -> Halves {
        Halves::of(&sums.finished(), |&hash| hash)
    }

    /// The hashes of a group's next rounds.
    #[inline(always)]
    fn next_rounds(self, Halves { highs, lows }: &Halves) -> Halves {
        let mut hashes = [0; GROUP];
        for (hash, (&high, &low)) in hashes.iter_mut().zip(highs.iter().zip(lows)) {
            *hash = u64::from(high) << 32 | u64::from(low);
        }
        Halves::of(&hashes, |&hash| next_round(hash))
    }
}

impl Multiply for Scalar {}

#[cfg(portable)]
impl Multiply for crate::isa::Portable {}

#[inline(always)]
fn sums_of(secret: &Secret, window: &Window, so_far: u64) -> [u64; 2] {
    // There is no loop, which a compiler that optimises for size would keep.
    let ([a, b, c, d], [s0, s1, s2, s3, s4]) =
        (bytemuck::must_cast_ref::<_, [_; PAIRS]>(window), &secret.0);
    let first = add_product(add_product(so_far, a, s0), b, s1);
    let first = add_product(add_product(first, c, s2), d, s3);
    let second = add_product(add_product(0, a, s1), b, s2);
    [first, add_product(add_product(second, c, s3), d, s4)]
}

#[inline(always)]
fn add_product(sum: u64, [left, right]: &[U32; 2], &[for_left, for_right]: &[u32; 2]) -> u64 {
    let left = u64::from(left.get().wrapping_add(for_left));
    sum.wrapping_add(left * u64::from(right.get().wrapping_add(for_right)))
}

/// [`mix`] of the first sum, with the second added half way. Added at the start, a difference in one
/// sum could cancel a like difference in the other.
#[inline(always)]
fn finish(first: u64, second: u64) -> u64 {
    mix_end(mix_start(first).wrapping_add(second))
}
