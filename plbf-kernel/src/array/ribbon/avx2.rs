//! AVX2: half a block to a vector, and one pick to a byte. A byte shuffle reaches 16 bytes, so both
//! sides of a vector are asked for all its picks, and each gives zero for those in the other.

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::round::{FINGERPRINT_SHIFT, PICK_MASK, PICK_MULTIPLIERS};
use super::{Depths, Group, HALF, Probe, Window};
use crate::format::ROUND_PROBES;
use crate::isa::HasAvx2;

/// Shuffles the second byte of each 32 bits into all four.
const SPREAD_SECOND: [u8; 16] = [1, 1, 1, 1, 5, 5, 5, 5, 9, 9, 9, 9, 13, 13, 13, 13];

impl<I: HasAvx2> Probe for I {
    #[inline(always)]
    fn depths(self, group: &Group<'_>, ahead: Option<&Group<'_>>) -> Depths {
        let [a, b, c, d]: [__m256i; 4] = cast(group.hashes);
        // SAFETY: the token proves AVX2.
        unsafe {
            let front = [
                four_keys(group.four(0, 1, ahead), a),
                four_keys(group.four(4, 1, ahead), b),
            ];
            let front = eight_depths(front, [a, b]);
            let back = [
                four_keys(group.four(8, 1, ahead), c),
                four_keys(group.four(12, 1, ahead), d),
            ];
            cast([front, eight_depths(back, [c, d])])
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
fn four_keys([a, b, c, d]: [&Window; 4], hashes: __m256i) -> __m256i {
    let lows = _mm256_permutevar8x32_epi32(hashes, _mm256_setr_epi32(0, 2, 4, 6, 0, 2, 4, 6));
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
fn eight_depths([front, back]: [__m256i; 2], [front_hashes, back_hashes]: [__m256i; 2]) -> __m256i {
    let bytes = _mm256_xor_si256(
        _mm256_blend_epi32::<0b1111_0000>(front, back),
        _mm256_permute2x128_si256::<0x21>(front, back),
    );
    let highs = _mm256_shuffle_ps::<0b11_01_11_01>(cast(front_hashes), cast(back_hashes));
    let highs = _mm256_permute4x64_epi64::<0b11_01_10_00>(cast(highs));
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
    let bumped = _mm256_and_si256(_mm256_srlv_epi32(bytes, classes), _mm256_set1_epi32(1));
    let failed = _mm256_and_si256(failed, _mm256_sub_epi32(bumped, _mm256_set1_epi32(1)));
    // This ends the count at 8, or at 9 for a round that is bumped.
    let end = _mm256_sllv_epi32(_mm256_set1_epi32(1 << ROUND_PROBES), bumped);
    let failed = _mm256_or_si256(failed, end);
    let lowest = _mm256_and_si256(failed, _mm256_sub_epi32(_mm256_setzero_si256(), failed));
    // The exponent of a power of two is its place. The conversion is exact in any rounding mode.
    let exponents = _mm256_srli_epi32::<23>(cast(_mm256_cvtepi32_ps(lowest)));
    _mm256_sub_epi32(exponents, _mm256_set1_epi32(127))
}
