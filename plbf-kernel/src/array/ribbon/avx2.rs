//! AVX2: half a block to a vector, and one pick to a byte. A byte shuffle reaches 16 bytes, so both
//! sides of a vector are asked for all its picks, and each gives zero for those in the other.

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::round::{FINGERPRINT_SHIFT, PICK_MASK, PICK_MULTIPLIERS};
use super::{HALF, Probe, Window};
use crate::isa::{Avx2, Lanes};

/// Shuffles the second byte of each 32 bits into all four.
const SPREAD_SECOND: [u8; 16] = [1, 1, 1, 1, 5, 5, 5, 5, 9, 9, 9, 9, 13, 13, 13, 13];

impl Probe for Avx2 {
    #[inline(always)]
    fn failures<'a>(
        self,
        window: impl Fn(usize) -> &'a Window,
        highs: &Lanes,
        lows: &Lanes,
    ) -> Lanes {
        let [front, back]: [__m128i; 2] = cast(*lows);
        // SAFETY: the token proves AVX2.
        unsafe {
            let front = four_keys(
                [window(0), window(1), window(2), window(3)],
                cast([front; 2]),
            );
            let back = four_keys(
                [window(4), window(5), window(6), window(7)],
                cast([back; 2]),
            );
            cast(eight_failures([front, back], cast(*highs)))
        }
    }
}

/// From one half block of each of four keys: its last byte, and then three picks.
#[inline]
#[target_feature(enable = "avx2")]
fn picked([a, b, c, d]: [&[u8; HALF]; 4], lows: __m256i, multiplier: u32) -> __m256i {
    let products = _mm256_mullo_epi32(lows, _mm256_set1_epi32(multiplier as i32));
    let picks = _mm256_and_si256(products, _mm256_set1_epi32(PICK_MASK as i32));
    // This sets the sign, which asks for zero, unless the place is on that side.
    let places = _mm256_add_epi8(picks, cast([[0x7070_708f_u32; 4], [0xf0f0_f00f; 4]]));
    let from = |half: &[u8; HALF]| _mm256_shuffle_epi8(cast(*half), places);
    _mm256_blend_epi32::<0b1100_1100>(
        _mm256_blend_epi32::<0b1010_1010>(from(a), from(b)),
        _mm256_blend_epi32::<0b1010_1010>(from(c), from(d)),
    )
}

/// For each key: its bump bits, and three bytes that add up to its sum. The two sides of the vector
/// are yet to be added.
#[inline]
#[target_feature(enable = "avx2")]
fn four_keys([a, b, c, d]: [&Window; 4], lows: __m256i) -> __m256i {
    let first = picked([&a[0], &b[0], &c[0], &d[0]], lows, PICK_MULTIPLIERS[0]);
    let second = picked([&a[1], &b[1], &c[1], &d[1]], lows, PICK_MULTIPLIERS[1]);
    let third = picked([&a[2], &b[2], &c[2], &d[2]], lows, PICK_MULTIPLIERS[2]);
    let sums = _mm256_xor_si256(_mm256_xor_si256(first, second), third);
    // The sign of the low half says which half of the window ends the block.
    let bumps = cast(_mm256_blendv_ps(cast(second), cast(first), cast(lows)));
    _mm256_blendv_epi8(sums, bumps, _mm256_set1_epi32(0xff))
}

#[inline]
#[target_feature(enable = "avx2")]
fn eight_failures([front, back]: [__m256i; 2], highs: __m256i) -> __m256i {
    let bytes = _mm256_xor_si256(
        _mm256_blend_epi32::<0b1111_0000>(front, back),
        _mm256_permute2x128_si256::<0x21>(front, back),
    );
    let classes = _mm256_and_si256(highs, _mm256_set1_epi32(7));

    let later = _mm256_xor_si256(
        _mm256_srli_epi32::<8>(bytes),
        _mm256_srli_epi32::<16>(bytes),
    );
    let sums = _mm256_shuffle_epi8(_mm256_xor_si256(bytes, later), cast([SPREAD_SECOND; 2]));
    // A byte that is repeated rotates when it is shifted.
    let failed = _mm256_xor_si256(
        _mm256_srlv_epi32(sums, classes),
        _mm256_srli_epi32::<{ FINGERPRINT_SHIFT as i32 }>(highs),
    );
    // A round's bump bit becomes the sign, and then stands alone.
    let left = _mm256_slli_epi32::<31>(_mm256_srlv_epi32(bytes, classes));
    let failed = _mm256_and_si256(failed, _mm256_set1_epi32(0xff));
    cast(_mm256_blendv_ps(cast(failed), cast(left), cast(left)))
}
