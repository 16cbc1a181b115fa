//! DNS names, read where they lie: as text, or in a packet.
//!
//! A name in a packet is never copied to be hashed. It is folded as if it were text, and a mask of
//! where its length bytes lie then puts a dot over each. A suffix is found in a like mask of the
//! window's dots, by clearing its top bit once for each label.

use super::window::ESCAPED_DOT;
use super::{Fold, WINDOW_LEN, Window};
use crate::isa::rarely;

/// The longest DNS name, in characters of its dotted form without the trailing dot.
pub const MAX_NAME_LEN: usize = 253;

/// Room for a wire name in dotted form, or for a digest's bytes.
pub type NameBuffer = heapless::Vec<u8, MAX_NAME_LEN>;

/// Among the boundaries of a wire name, that of the root.
pub(super) const END: u64 = 1 << 63;

/// A name with no trailing dot, in any case.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    text: &'a [u8],
    /// `None` if the text has dots between its labels.
    wire: Option<Lengths>,
}

/// Where the length bytes of a wire name are.
#[derive(Clone, Copy, Debug)]
struct Lengths {
    /// The one that comes just before the text.
    first: u8,
    /// A bit for each among the text's last 63 bytes, in order. The top bit is [`END`].
    boundaries: u64,
}

impl<'a> Name<'a> {
    #[inline(always)]
    pub(crate) fn dotted(text: &'a [u8]) -> Self {
        Self { text, wire: None }
    }

    /// The `text` that follows the length byte `first`, up to the root.
    #[inline(always)]
    pub(super) fn wire(first: u8, text: &'a [u8], boundaries: u64) -> Self {
        let wire = Some(Lengths { first, boundaries });
        Self { text, wire }
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.text.len()
    }

    /// The window of the first `end` bytes of the name in dotted form.
    #[inline(always)]
    pub(crate) fn window(self, isa: impl Fold, end: usize) -> Window {
        let window = isa.window(self.text, end);
        let Some(Lengths { first, boundaries }) = self.wire else {
            return window;
        };
        let later = self.len() - end;
        let boundaries = if later < WINDOW_LEN || self.len() <= 2 * WINDOW_LEN {
            (boundaries.unbounded_shl(later as u32) >> (WINDOW_LEN - 1)) as u32
        } else {
            let places = length_places(first, self.text.get(..end).unwrap_or_default());
            let bit = |place: usize| END >> (end - 1 - place).min(63);
            (places.fold(0, |bits, place| bits | bit(place)) >> WINDOW_LEN) as u32
        };
        isa.dotted(window, boundaries)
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

    /// The suffix of a dotted name that has so many `dots`, given the name's `last` window.
    #[inline(always)]
    pub(crate) fn dotted_suffix(
        isa: impl Fold,
        name: &'a [u8],
        last: &Window,
        dots: u8,
    ) -> Option<&'a [u8]> {
        name.get(name.len() - Self::dotted(name).suffix_len(isa, last, dots)?..)
    }

    /// The last `len` bytes, which must start a label.
    #[inline(always)]
    pub(super) fn suffix(self, len: usize) -> Self {
        let (front, text) = (self.text)
            .split_at_checked(self.len().saturating_sub(len))
            .unwrap_or_default();
        let wire = self.wire.map(|Lengths { first, boundaries }| Lengths {
            first: front.last().copied().unwrap_or(first),
            boundaries: boundaries & !(u64::MAX >> 1 >> len.min(63)),
        });
        Self { text, wire }
    }

    /// The name in dotted form. Only a wire name uses the buffer.
    #[inline]
    pub(super) fn text(self, buffer: &'a mut NameBuffer) -> &'a [u8] {
        let Some(Lengths { first, .. }) = self.wire else {
            return self.text;
        };
        buffer.clear();
        // A wire name was checked to fit.
        let _ = buffer.extend_from_slice(self.text);
        for byte in buffer.iter_mut() {
            *byte = if *byte == b'.' { ESCAPED_DOT } else { *byte };
        }
        for place in length_places(first, self.text) {
            if let Some(dot) = buffer.get_mut(place) {
                *dot = b'.';
            }
        }
        buffer
    }
}

/// Where the length bytes are in the `text` that follows the `first`.
#[inline(always)]
fn length_places(first: u8, text: &[u8]) -> impl Iterator<Item = usize> {
    let mut next = usize::from(first);
    core::iter::from_fn(move || {
        let place = next;
        next += 1 + usize::from(*text.get(place)?);
        Some(place)
    })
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
