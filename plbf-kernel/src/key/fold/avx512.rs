//! A window from one load with a mask of bytes.
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::avx2::splat;
use super::{Fold, Outlines, PADDING, TOGETHER, WINDOW_LEN, Window};
use crate::isa::{Avx512, Isa, Spilled};

impl Fold for Avx512 {
    #[inline(always)]
    fn window(self, text: &[u8], end: usize) -> Window {
        let front = text.get(..end).unwrap_or(text);
        let start = front.as_ptr_range().end.wrapping_sub(WINDOW_LEN);
        let in_name = (u64::MAX << WINDOW_LEN.saturating_sub(front.len())) as u32;
        // SAFETY: the token proves AVX-512 BW and VL. The load reads only the bytes in its mask,
        // which are the last `min(32, front.len())` of `front`.
        unsafe {
            let bytes = _mm256_mask_loadu_epi8(splat(PADDING), in_name, start.cast());
            let letters = _mm256_sub_epi8(bytes, splat(b'A'));
            let upper = _mm256_mask_cmplt_epu8_mask(in_name, letters, splat(26));
            cast(_mm256_mask_add_epi8(
                bytes,
                upper,
                bytes,
                splat(b'a' - b'A'),
            ))
        }
    }

    #[inline(always)]
    fn dots(self, window: &Window) -> u32 {
        self.narrow().dots(window)
    }

    #[inline(always)]
    fn outlines(self, windows: &[Spilled<Window>; TOGETHER]) -> Outlines {
        self.narrow().outlines(windows)
    }

    #[inline(always)]
    fn dotted(self, window: Window, boundaries: u32) -> Window {
        let bytes = cast(window);
        // SAFETY: the token proves AVX-512 BW and VL.
        unsafe {
            // An escaped dot is all ones, as the comparison leaves it.
            let escaped = _mm256_or_si256(bytes, _mm256_cmpeq_epi8(bytes, splat(b'.')));
            cast(_mm256_mask_mov_epi8(escaped, boundaries, splat(b'.')))
        }
    }
}
