//! A window in the fewest instructions, for a 32-bit core on which a branch costs little.

use super::{PADDING, WINDOW_LEN, Window, first_bytes, lowered};

/// Every byte of a host name but a capital or `_` has this bit.
const LOWER: u32 = 0x2020_2020;

/// [`Fold::window`](super::Fold::window). Each word is written once, with no loop: a compiler that
/// optimises for size would call a function to fill the window, and another to move it.
#[inline(never)]
pub(super) fn window(text: &[u8], end: usize) -> Window {
    let front = text.get(..end).unwrap_or(text);
    let first = text.first_chunk().copied();
    let padding = u32::from_le_bytes([PADDING; 4]);
    let first = lowered_word(first.unwrap_or_else(|| first_bytes(text))) ^ padding;
    // The word that is cut takes the text's first bytes.
    let cut = first << 8 << (8 * (3 - front.len() % 4)) ^ padding;
    macro_rules! words {
        ($($back:literal)*) => {[$(
            match front.len().checked_sub($back).and_then(|at| front.get(at..)?.first_chunk()) {
                Some(&word) => lowered_word(word),
                None if front.len() > $back - 4 => cut,
                None => padding,
            }
            .to_le_bytes()
        ),*]};
    }
    let words: [[u8; 4]; WINDOW_LEN / 4] = words!(32 28 24 20 16 12 8 4);
    bytemuck::must_cast(words)
}

#[inline(always)]
fn lowered_word(bytes: [u8; 4]) -> u32 {
    match u32::from_le_bytes(bytes) {
        word if word & LOWER == LOWER => word,
        word => with_capitals(word),
    }
}

#[cold]
#[inline(never)]
fn with_capitals(word: u32) -> u32 {
    lowered((word as usize).to_le_bytes()) as u32
}
