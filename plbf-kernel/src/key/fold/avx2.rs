//! A window in one AVX2 vector, loaded with no branch on its length.
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::{Fold, Outlines, PADDING, WINDOW_LEN, Window, first_bytes};
use crate::isa::{Avx2, GROUP, Spilled};

/// What the window of some length needs.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Shape {
    /// How many bits each 32-bit lane lacks; -1 for a whole lane.
    lacking: [i32; 8],
    padding: Window,
}

/// The shape for each length.
#[expect(clippy::indexing_slicing, reason = "evaluated at compile time")]
const SHAPES: &[Shape; WINDOW_LEN + 1] = &{
    let mut shapes = [Shape {
        lacking: [-1; _],
        padding: [0; _],
    }; _];
    let mut cell = 0;
    while cell < WINDOW_LEN * WINDOW_LEN {
        let (len, byte) = (cell / WINDOW_LEN, cell % WINDOW_LEN);
        if len + byte < WINDOW_LEN {
            shapes[len].lacking[byte / 4] = 8 * (WINDOW_LEN - len - byte / 4 * 4) as i32;
            shapes[len].padding[byte] = PADDING;
        }
        cell += 1;
    }
    shapes
};

impl Fold for Avx2 {
    /// A masked load fetches the whole lanes. The lane that is cut takes the text's first bytes.
    #[inline(always)]
    fn window(self, text: &[u8], end: usize) -> Window {
        let front = text.get(..end).unwrap_or(text);
        let first = text
            .first_chunk()
            .copied()
            .unwrap_or_else(|| first_bytes(text));
        let [.., whole] = SHAPES;
        let shape = SHAPES.get(front.len().min(WINDOW_LEN)).unwrap_or(whole);
        let lacking = cast(shape.lacking);
        let start = front.as_ptr_range().end.wrapping_sub(WINDOW_LEN);
        // SAFETY: the token proves AVX2. The load reads only the lanes in which `lacking` is
        // negative, and those lie wholly in `front`.
        unsafe {
            let cut = _mm256_sllv_epi32(_mm256_set1_epi32(i32::from_le_bytes(first)), lacking);
            let bytes = _mm256_or_si256(_mm256_maskload_epi32(start.cast(), lacking), cut);
            // This takes `A` to the least signed byte.
            let letters = _mm256_add_epi8(bytes, splat(0x80 - b'A'));
            let upper = _mm256_cmpgt_epi8(splat(0x80 + 26), letters);
            let lower = _mm256_or_si256(bytes, _mm256_and_si256(upper, splat(b'a' - b'A')));
            cast(_mm256_or_si256(lower, cast(shape.padding)))
        }
    }

    #[inline(always)]
    fn dots(self, window: &Window) -> u32 {
        // SAFETY: the token proves AVX2.
        unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(cast(*window), splat(b'.'))) as u32 }
    }

    /// Each 128-bit half of a vector takes four windows, and transposes them as it adds.
    #[inline(always)]
    fn outlines(self, windows: &[Spilled<Window>; GROUP]) -> Outlines {
        let [a, b, c, d, e, f, g, h] = windows;
        // SAFETY: the token proves AVX2.
        unsafe {
            let (front, back) = (quartet([a, b], [e, f]), quartet([c, d], [g, h]));
            let tails = _mm256_unpackhi_epi64(front.tails, back.tails);
            let dots = _mm256_add_epi8(
                _mm256_unpacklo_epi64(front.dots, back.dots),
                _mm256_unpackhi_epi64(front.dots, back.dots),
            );
            // This adds the four bytes of a lane, and negates the sum.
            let dots = _mm256_madd_epi16(_mm256_maddubs_epi16(splat(1), dots), splat(0xff));
            cast([tails, dots])
        }
    }

    #[inline(always)]
    fn dotted(self, window: Window, boundaries: u32) -> Window {
        let (bytes, bits) = (cast(window), cast([0x8040_2010_0804_0201_u64; 4]));
        let eighths = cast([[0_u8; 8], [1; 8], [2; 8], [3; 8]]);
        // SAFETY: the token proves AVX2.
        unsafe {
            // An escaped dot is all ones, as the comparison leaves it.
            let escaped = _mm256_or_si256(bytes, _mm256_cmpeq_epi8(bytes, splat(b'.')));
            let spread = _mm256_shuffle_epi8(cast([boundaries; 8]), eighths);
            let is_boundary = _mm256_cmpeq_epi8(_mm256_and_si256(spread, bits), bits);
            cast(_mm256_blendv_epi8(escaped, splat(b'.'), is_boundary))
        }
    }
}

#[inline(always)]
fn splat(byte: u8) -> __m256i {
    cast([byte; WINDOW_LEN])
}

/// Four windows on their way to [`Outlines`]. The 32-bit lanes of each half take turns between two.
struct Quartet {
    /// The last two lanes are the tails.
    tails: __m256i,
    /// The bytes of a window's lanes add up to minus its count of dots.
    dots: __m256i,
}

#[inline]
#[target_feature(enable = "avx2")]
fn quartet(low: [&Spilled<Window>; 2], high: [&Spilled<Window>; 2]) -> Quartet {
    let halves = |low: &Spilled<Window>, high: &Spilled<Window>| {
        let [low, high]: [[__m128i; 2]; 2] = cast([low.0, high.0]);
        let (fronts, backs) = (
            _mm256_set_m128i(high[0], low[0]),
            _mm256_set_m128i(high[1], low[1]),
        );
        let dots = |bytes| _mm256_cmpeq_epi8(bytes, splat(b'.'));
        (backs, _mm256_add_epi8(dots(fronts), dots(backs)))
    };
    let (first_backs, first_dots) = halves(low[0], high[0]);
    let (second_backs, second_dots) = halves(low[1], high[1]);
    Quartet {
        tails: _mm256_unpackhi_epi32(first_backs, second_backs),
        dots: _mm256_add_epi8(
            _mm256_unpacklo_epi32(first_dots, second_dots),
            _mm256_unpackhi_epi32(first_dots, second_dots),
        ),
    }
}
