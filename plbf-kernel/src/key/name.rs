//! DNS names, read where they lie: as text, or in a packet.

use super::form::rarely;
use super::{Fold, Form, Key, KeyKind, KeyWriter, WINDOW_LEN, Window};

/// The longest DNS name, in characters of its dotted form without the trailing dot.
pub const MAX_NAME_LEN: usize = 253;

/// Room for a wire name in dotted form, or for a digest's bytes.
pub type NameBuffer = heapless::Vec<u8, MAX_NAME_LEN>;

/// A name with no trailing dot, in any case.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    text: &'a [u8],
    /// Zero for dotted text. For a wire name, which then has at most 63 bytes, the length bytes
    /// that stand where its dots would, and the one before it. The top bit is the last byte's.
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
        let inside = self.lengths & !(u64::MAX >> (self.len() % 64));
        isa.dotted(window, (inside << ((self.len() - end) % 64) >> 32) as u32)
    }

    /// The length of the suffix that has so many more `labels` than the last one, which with the dot
    /// before it has `taken` bytes. `taken` is zero at first.
    #[inline(always)]
    pub(crate) fn longer_suffix<I: Fold>(self, isa: I, taken: usize, labels: u32) -> Option<usize> {
        if I::VECTOR {
            let end = self.len().checked_sub(taken)?;
            // A bit for each byte that comes before a label. The top bit is the last byte's.
            let mut boundaries = match self.lengths {
                0 => {
                    let start = (1 << 63 >> end.min(WINDOW_LEN + 1)) & !0 << (63 - WINDOW_LEN);
                    u64::from(isa.dots_before(self.text, end)) << WINDOW_LEN | start
                }
                lengths => lengths << (taken % 64) & !(u64::MAX >> 1 >> (end % 64)),
            };
            for _ in 1..labels {
                boundaries &= (u64::MAX >> 1).wrapping_shr(boundaries.leading_zeros());
            }
            if boundaries != 0 {
                return Some(taken + boundaries.leading_zeros() as usize);
            }
            rarely();
            if self.lengths != 0 {
                return None;
            }
        }
        longer_dotted_suffix(self.text, taken, labels)
    }

    /// The last `len` bytes, which must start a label.
    #[inline(always)]
    pub(crate) fn suffix(self, len: usize) -> Self {
        let text = self
            .text
            .get(self.len().saturating_sub(len)..)
            .unwrap_or_default();
        Self { text, ..self }
    }
}

/// [`Name::longer_suffix`], byte by byte.
#[inline]
fn longer_dotted_suffix(text: &[u8], taken: usize, mut labels: u32) -> Option<usize> {
    let mut unread = text.get(..text.len().checked_sub(taken)?)?;
    while let Some(dot) = unread.iter().rposition(|&byte| byte == b'.') {
        labels -= 1;
        if labels == 0 {
            return Some(text.len() - dot - 1);
        }
        unread = unread.get(..dot)?;
    }
    (labels == 1).then_some(text.len())
}

impl Key for Name<'_> {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline(always)]
    fn name_in_place(&self) -> Option<Name<'_>> {
        Some(*self)
    }

    /// Only a wire name uses the buffer.
    #[inline]
    fn form<'a>(&'a self, _: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        if self.lengths == 0 {
            return Form::Name(self.text);
        }
        buffer.clear();
        for (&byte, back) in self.text.iter().zip((0..self.len()).rev()) {
            let _ = buffer.push(match byte {
                _ if self.lengths << (back % 64) >> 63 == 1 => b'.',
                b'.' => super::fold::ESCAPED_DOT,
                _ => byte,
            });
        }
        Form::Name(buffer)
    }
}
