//! The classes of a window, from one 256-bit vector.
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::{Classes, Classify, VOWELS};
use crate::isa::Avx2;
use crate::key::{Fold, WINDOW_LEN, Window};

/// The vowels differ in bits 1 to 4, so each has its own place here. The other places hold a
/// vowel that does not belong there.
#[expect(clippy::indexing_slicing, reason = "evaluated at compile time")]
const VOWEL_TABLE: [u8; 16] = {
    let (mut table, mut vowels) = ([VOWELS[0]; _], VOWELS.as_slice());
    while let [vowel, rest @ ..] = vowels {
        (table[*vowel as usize / 2 % 16], vowels) = (*vowel, rest);
    }
    table
};

impl Classify for Avx2 {
    #[inline(always)]
    fn classes(self, window: &Window) -> Classes {
        let (bytes, splat) = (cast(*window), |byte: u8| cast([byte; WINDOW_LEN]));
        // SAFETY: the token proves AVX2.
        unsafe {
            // This takes `0` to the least signed byte.
            let digits = _mm256_add_epi8(bytes, splat(0x80 - b'0'));
            let places = _mm256_and_si256(_mm256_srli_epi16::<1>(bytes), splat(15));
            let vowels = _mm256_shuffle_epi8(cast([VOWEL_TABLE; 2]), places);
            [
                self.dots(window),
                _mm256_movemask_epi8(_mm256_cmpgt_epi8(splat(0x80 + 10), digits)) as u32,
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, splat(b'-'))) as u32,
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, vowels)) as u32,
            ]
        }
    }
}
