//! DNS names, read where they lie: as text, or in a packet.

use super::form::rarely;
use super::{Fold, Form, WINDOW_LEN, Window};

/// The longest DNS name, in characters of its dotted form without the trailing dot.
pub const MAX_NAME_LEN: usize = 253;

/// Room for a wire name in dotted form, or for a digest's bytes.
pub type NameBuffer = heapless::Vec<u8, MAX_NAME_LEN>;

/// In place of the mask of a wire name's length bytes: after the first, they are just its
/// [low](is_low) bytes. No
/// mask is all ones, since no label is empty.
pub(super) const PLAIN: u64 = u64::MAX;
/// Flipping these bits of a byte puts the dot below the hyphen.
pub(super) const LOW_FLIP: u8 = 3;
/// A flipped byte is low if it is below this one, as a signed number.
pub(super) const LOW_BELOW: u8 = b'-' ^ LOW_FLIP;

/// Every length up to 43 is low, and so is the dot. No letter, digit, hyphen or underscore is.
#[inline(always)]
pub(super) fn is_low(byte: u8) -> bool {
    (byte ^ LOW_FLIP).cast_signed() < LOW_BELOW.cast_signed()
}

/// A name with no trailing dot, in any case.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    text: &'a [u8],
    /// Zero for dotted text. For a wire name of at most 63 bytes, the length bytes
    /// that stand where its dots would, and the one before it. The top bit is the last byte's. Or
    /// [`PLAIN`].
    lengths: u64,
}

impl<'a> Name<'a> {
    #[inline(always)]
    pub(crate) fn dotted(text: &'a [u8]) -> Self {
        Self { text, lengths: 0 }
    }

    #[inline(always)]
    pub(super) fn wire(text: &'a [u8], lengths: u64) -> Self {
        Self { text, lengths }
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.text.len()
    }

    /// The window of the first `end` bytes of the name in dotted form.
    #[inline(always)]
    pub(crate) fn window(self, isa: impl Fold, end: usize) -> Window {
        let window = isa.window(self.text, end);
        if self.lengths == 0 {
            return window;
        }
        if self.lengths == PLAIN {
            return isa.with_low_as_dots(window);
        }
        let inside = self.lengths & !(u64::MAX >> (self.len() % 64));
        isa.dotted(window, (inside << ((self.len() - end) % 64) >> 32) as u32)
    }

    /// The length of the suffix that has so many `dots`, given the name's `last` window. `None` too
    /// if it is longer than a name can be.
    #[inline(always)]
    pub(crate) fn suffix_len(self, isa: impl Fold, last: &Window, dots: u8) -> Option<usize> {
        let (mut window, mut end, mut dots) = (*last, self.len(), u32::from(dots));
        loop {
            let boundaries = boundaries(isa, &window, end);
            let Some(later) = dots.checked_sub(boundaries.count_ones()) else {
                let boundaries = without_last(boundaries, dots);
                let len = self.len() - end + boundaries.leading_zeros() as usize;
                return (len <= MAX_NAME_LEN).then_some(len);
            };
            rarely();
            end = end
                .checked_sub(WINDOW_LEN)
                .filter(|&end| end > 0 && self.len() - end <= MAX_NAME_LEN)?;
            (window, dots) = (self.window(isa, end), later);
        }
    }

    /// The last `len` bytes, which must start a label.
    #[inline(always)]
    pub(super) fn suffix(self, len: usize) -> Self {
        let text = self
            .text
            .get(self.len().saturating_sub(len)..)
            .unwrap_or_default();
        Self { text, ..self }
    }

    /// Only a wire name uses the buffer.
    #[inline]
    pub(super) fn form(self, buffer: &'a mut NameBuffer) -> Form<'a> {
        if self.lengths == 0 {
            return Form::Name(self.text);
        }
        buffer.clear();
        for (&byte, back) in self.text.iter().zip((0..self.len()).rev()) {
            let _ = buffer.push(match byte {
                _ if self.lengths == PLAIN && !is_low(byte) => byte,
                _ if self.lengths << (back % 64) >> 63 == 1 => b'.',
                b'.' => super::fold::ESCAPED_DOT,
                _ => byte,
            });
        }
        Form::Name(buffer)
    }
}

/// A bit for each byte that comes before a label, in or just before the window of a name's first
/// `end` bytes. The top bit is the last byte's.
#[inline(always)]
pub(super) fn boundaries(isa: impl Fold, window: &Window, end: usize) -> u64 {
    let start = (1 << 63 >> end.min(WINDOW_LEN + 1)) & !0 << (63 - WINDOW_LEN);
    u64::from(isa.dots(window)) << WINDOW_LEN | start
}

/// Such boundaries, less those of the last so many `labels`.
#[inline(always)]
pub(super) fn without_last(boundaries: u64, labels: u32) -> u64 {
    let skip = |bits: u64| bits & (u64::MAX >> 1).wrapping_shr(bits.leading_zeros());
    // These are nearly all the cases, and take no loop.
    match labels {
        0 => boundaries,
        1 => skip(boundaries),
        _ => (0..labels).fold(boundaries, |bits, _| skip(bits)),
    }
}
