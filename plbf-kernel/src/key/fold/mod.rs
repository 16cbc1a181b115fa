//! Folding a name into the windows that are hashed and scored.
//!
//! A window is read from the end of the name backwards, in whole words or one vector. The word that
//! the name's start cuts is filled from the name's first bytes, shifted, so nothing outside the name
//! is read. Capitals are lowered by arithmetic on all the bytes at once.

#[cfg(avx)]
mod avx2;
#[cfg(portable)]
mod portable;

use bytemuck::{Pod, Zeroable};

use super::hash::Multiply;
use super::window::{ESCAPED_DOT, PADDING, WINDOW_LEN, Window, tail_of};
use crate::isa::{GROUP, Scalar, Spilled};

/// What the gate reads of several windows.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Outlines {
    /// The [last four bytes](tail_of) of each.
    pub tails: [u32; GROUP],
    /// How many dots each has.
    pub dots: [u32; GROUP],
}

/// The primitives on names. The defaults define the right answers.
pub(crate) trait Fold: Multiply {
    /// The window of the first `end` bytes of `text`.
    #[inline(always)]
    fn window(self, text: &[u8], end: usize) -> Window {
        let (mut window, mut unread) = ([PADDING; WINDOW_LEN], text.get(..end).unwrap_or(text));
        for place in window.as_chunks_mut().0.iter_mut().rev() {
            let Some((front, &word)) = unread.split_last_chunk() else {
                // The word that is cut takes the text's first bytes.
                let first = text
                    .first_chunk()
                    .copied()
                    .unwrap_or_else(|| first_bytes(text));
                let (lacking, padding) = (8 * (WORD - unread.len()) as u32, each_byte(PADDING));
                *place =
                    ((lowered(first) ^ padding).unbounded_shl(lacking) ^ padding).to_le_bytes();
                break;
            };
            (*place, unread) = (lowered(word).to_le_bytes(), front);
        }
        window
    }

    /// A bit for each byte that is a dot.
    #[inline(always)]
    fn dots(self, window: &Window) -> u32 {
        let bytes = window.iter().rev();
        bytes.fold(0, |dots, &byte| dots << 1 | u32::from(byte == b'.'))
    }

    /// How many bytes are dots.
    #[inline(always)]
    fn count_dots(self, window: &Window) -> u32 {
        if Self::VECTOR {
            return self.dots(window).count_ones();
        }
        // Each byte of this counts the other bytes in its place of the words.
        let mut others = 0;
        for &word in window.as_chunks().0 {
            let differences = usize::from_le_bytes(word) ^ each_byte(b'.');
            let carried = (differences & each_byte(0x7f)) + each_byte(0x7f);
            others += ((carried | differences) & each_byte(0x80)) >> 7;
        }
        (WINDOW_LEN - (others.wrapping_mul(each_byte(1)) >> (usize::BITS - 8))) as u32
    }

    /// The outlines of several windows.
    #[inline(always)]
    fn outlines(self, windows: &[Spilled<Window>; GROUP]) -> Outlines {
        let mut outlines = Outlines::zeroed();
        let places = outlines.tails.iter_mut().zip(&mut outlines.dots);
        for ((tail, dots), Spilled(window)) in places.zip(windows) {
            (*tail, *dots) = (tail_of(window), self.count_dots(window));
        }
        outlines
    }

    /// Escapes the dots in the window of a wire name, and puts one at each of its `boundaries`.
    #[inline(always)]
    fn dotted(self, mut window: Window, boundaries: u32) -> Window {
        for (place, byte) in window.iter_mut().enumerate() {
            let escaped = if *byte == b'.' { ESCAPED_DOT } else { *byte };
            *byte = if boundaries >> place & 1 == 1 {
                b'.'
            } else {
                escaped
            };
        }
        window
    }
}

impl Fold for Scalar {}

const WORD: usize = size_of::<usize>();

#[inline(always)]
fn each_byte(byte: u8) -> usize {
    usize::from_le_bytes([byte; WORD])
}

/// A word of text in lower case. Each sum carries into a byte's top bit, and never out of the byte.
#[inline(always)]
fn lowered(bytes: [u8; WORD]) -> usize {
    let word = usize::from_le_bytes(bytes);
    let low = word & each_byte(0x7f);
    let upper = (low + each_byte(0x80 - b'A')) & !(low + each_byte(0x7f - b'Z')) & !word;
    word | (upper & each_byte(0x80)) >> 2
}

/// A text that is shorter than `N`, and then zeros.
#[cold]
fn first_bytes<const N: usize>(text: &[u8]) -> [u8; N] {
    core::array::from_fn(|place| text.get(place).copied().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isa::{Backend, Selected, with_token};

    #[test]
    fn a_window_is_the_lowered_end_after_padding() {
        let random = &mut fastrand::Rng::with_seed(1);
        for selected in Backend::ALL.iter().copied().filter_map(Selected::new) {
            for (len, end) in (0..70).flat_map(|len| (0..=len).map(move |end| (len, end))) {
                let text: [u8; 70] = core::array::from_fn(|_| match random.u8(..4) {
                    0 => b'.',
                    _ => random.u8(..),
                });
                let mut expected = [PADDING; WINDOW_LEN];
                for (place, byte) in expected.iter_mut().rev().zip(text[..end].iter().rev()) {
                    *place = byte.to_ascii_lowercase();
                }
                let boundaries = random.u32(..);
                with_token!(selected, |isa| {
                    assert_eq!(isa.window(&text[..len], end), expected);
                    let dots = Scalar.dots(&expected);
                    assert_eq!(isa.dots(&expected), dots);
                    assert_eq!(isa.count_dots(&expected), dots.count_ones());
                    assert_eq!(
                        isa.dotted(expected, boundaries),
                        Scalar.dotted(expected, boundaries)
                    );
                });
            }
        }
    }

    #[test]
    fn every_back_end_finds_the_outlines_of_windows() {
        let random = &mut fastrand::Rng::with_seed(1);
        for selected in Backend::ALL.iter().copied().filter_map(Selected::new) {
            for dots_in_eight in (0..=8).cycle().take(90) {
                let mut byte = |_| match random.u8(..8) < dots_in_eight {
                    true => b'.',
                    false => random.u8(..),
                };
                let windows = [(); GROUP].map(|()| Spilled(core::array::from_fn(&mut byte)));
                let count = |window: Window| window.iter().filter(|&&byte| byte == b'.').count();
                let expected = Outlines {
                    tails: windows.map(|window| u32::from_le_bytes(window.0.as_chunks().0[7])),
                    dots: windows.map(|window| count(window.0) as u32),
                };
                assert_eq!(
                    with_token!(selected, |isa| isa.outlines(&windows)),
                    expected
                );
            }
        }
    }
}
