//! The *window* of a name: its last 32 bytes, in the one shape that is hashed and scored.

use crate::isa::{Isa, Vector};

/// The bytes in a [`Window`].
pub(crate) const WINDOW_LEN: usize = 32;
/// Fills a [`Window`] before a short name. No folded name holds it, so padding is unambiguous.
pub(super) const PADDING: u8 = b'A';
/// Stands for a dot inside a wire label, which is no label boundary.
pub(super) const ESCAPED_DOT: u8 = 0xff;

/// The last 32 bytes of a name in lower case, padded in front. Most names fit one, so hashing and
/// scoring have no branch on the length.
pub(crate) type Window = [u8; WINDOW_LEN];

/// A window's last four bytes, as a little-endian number.
#[inline(always)]
pub(crate) fn tail_of(&[.., a, b, c, d]: &Window) -> u32 {
    u32::from_le_bytes([a, b, c, d])
}

/// The window of the last `len` bytes of a name, from the window of all of it. `isa` has
/// at most eight lanes.
#[inline(always)]
pub(crate) fn cut<I: Isa>(isa: I, window: &Window, len: u8) -> Window {
    /// The 32 bytes from any `len` on are zeros, and then up to `len` bytes of ones.
    const KEPT: &[Window] = &{
        let mut rows = [[0xff; WINDOW_LEN]; 1 + 256 / WINDOW_LEN];
        rows[0] = [0; _];
        rows
    };
    let kept = KEPT.as_flattened().get(len.into()..).unwrap_or_default();
    let (kept, bytes) = (kept.as_chunks::<4>().0, window.as_chunks::<4>().0);
    let (mut cut, padding) = ([0; WINDOW_LEN / 4], u32::from_ne_bytes([PADDING; 4]));
    for start in (0..cut.len()).step_by(I::LANES) {
        let changes = (Vector::load(isa, bytes, start) ^ padding) & Vector::load(isa, kept, start);
        (changes ^ padding).store(&mut cut, start);
    }
    bytemuck::must_cast(cut)
}
