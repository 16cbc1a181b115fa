//! DNS names as they lie in a packet.

#[cfg(avx)]
mod avx512;
mod burst;

pub use burst::WireNames;
pub(crate) use burst::parse_burst;

use core::fmt;
use core::hint::select_unpredictable;

use super::fold::ESCAPED_DOT;
use super::name::{PLAIN, is_low};
use super::{Form, Key, KeyKind, KeyWriter, MAX_NAME_LEN, Name, NameBuffer};
use crate::isa::IS_SMALL_CORE;

const MAX_LABEL_LEN: u8 = 63;

/// A DNS name as it lies in a packet: length-prefixed labels in any case, then a zero byte.
///
/// As a key it equals the same name in dotted form.
///
/// ```
/// use plbf_kernel::{NameError, WireName};
///
/// let question = b"\x06Listed\x07example\x00\x00\x01\x00\x01";
/// assert_eq!(WireName::parse(question)?.wire_len(), 16);
/// assert_eq!(WireName::parse(b"\x06List").unwrap_err(), NameError::Truncated);
/// # Ok::<(), NameError>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct WireName<'a> {
    /// The labels, without the root's zero byte.
    labels: &'a [u8],
    /// As a [`Name`] has them, or zero if it cannot be read in place.
    lengths: u64,
}

impl<'a> WireName<'a> {
    /// Reads the name at the start of `bytes`, which may run on past it.
    ///
    /// # Errors
    ///
    /// When the name is cut short, is too long, or holds a compression pointer. The name in a
    /// query's first question has nothing before it to point to.
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self, NameError> {
        if !IS_SMALL_CORE
            && let [name] = first_labels([bytes])
            && name.lengths != 0
        {
            return Ok(name);
        }
        Self::walk(bytes)
    }

    /// [`parse`](Self::parse), label by label.
    #[inline]
    fn walk(bytes: &'a [u8]) -> Result<Self, NameError> {
        let (mut offset, mut lengths) = (0, 0);
        loop {
            match bytes.split_at_checked(offset) {
                Some((labels, [0, ..])) => return Ok(Self::walked(labels, lengths)),
                Some((_, [len @ 1..=MAX_LABEL_LEN, ..])) => {
                    lengths |= 1 << (offset % 64);
                    offset += 1 + usize::from(*len);
                }
                Some((_, [_, ..])) => return Err(NameError::BadLabel { offset }),
                _ => return Err(NameError::Truncated),
            }
            if offset > MAX_NAME_LEN + 1 {
                return Err(NameError::TooLong);
            }
        }
    }

    /// A name whose `lengths` have a bit for the offset of each length byte, modulo 64.
    #[inline(always)]
    fn walked(labels: &'a [u8], lengths: u64) -> Self {
        let lengths = match 64_usize.checked_sub(labels.len()) {
            // A small core copies every name.
            _ if IS_SMALL_CORE => 0,
            Some(room) => lengths << (room % 64),
            None if is_plain(labels) => PLAIN,
            None => 0,
        };
        Self { labels, lengths }
    }

    /// The bytes that the name takes in the packet, with its final zero.
    pub fn wire_len(&self) -> usize {
        self.labels.len() + 1
    }

    #[inline]
    fn dotted<'b>(&self, buffer: &'b mut NameBuffer) -> &'b [u8] {
        let Some((&first_len, text)) = self.labels.split_first() else {
            return &[];
        };
        buffer.clear();
        // `parse` checked that the name fits.
        let _ = buffer.extend_from_slice(text);
        for byte in buffer.iter_mut() {
            *byte = if *byte == b'.' { ESCAPED_DOT } else { *byte };
        }
        let mut boundary = usize::from(first_len);
        while let (Some(dot), Some(&len)) = (buffer.get_mut(boundary), text.get(boundary)) {
            *dot = b'.';
            boundary += 1 + usize::from(len);
        }
        buffer
    }
}

/// Whether the length bytes of sound labels, after the first, are just their low bytes.
#[inline(always)]
fn is_plain(labels: &[u8]) -> bool {
    let Some((&first, text)) = labels.split_first() else {
        return false;
    };
    let mut lows = (text.iter()).fold(0_u8, |lows, &byte| lows.wrapping_add(is_low(byte).into()));
    let mut offset = usize::from(first);
    while let Some(&len) = text.get(offset).filter(|&&len| is_low(len)) {
        (offset, lows) = (offset + 1 + usize::from(len), lows.wrapping_sub(1));
    }
    offset == text.len() && lows == 0
}

/// The name in each packet, if it ends within six labels and 63 bytes. Any other, and perhaps all
/// when one is cut short, gets `lengths` of zero.
///
/// A step at the root's zero byte stays there. So this has no branch on the number of labels, which
/// would be mispredicted for most names. A step over a length above 63 ends too far.
#[inline(always)]
fn first_labels<'a, const N: usize>(packets: [&'a [u8]; N]) -> [WireName<'a>; N] {
    let (mut ends, mut lengths) = ([0; N], [0_u64; N]);
    for _ in 0..6 {
        for ((end, lengths), packet) in ends.iter_mut().zip(&mut lengths).zip(packets) {
            let Some(&len) = packet.get(*end) else {
                return [WireName::default(); N];
            };
            *lengths |= 1 << (*end % 64);
            *end += usize::from(len) + usize::from(len != 0);
        }
    }
    let mut names = [WireName::default(); N];
    for (((name, end), lengths), packet) in names.iter_mut().zip(ends).zip(lengths).zip(packets) {
        let Some((labels, &[last, ..])) = packet.split_at_checked(end) else {
            return [WireName::default(); N];
        };
        let is_usual = (end / 64) | usize::from(last) == 0;
        let lengths = select_unpredictable(is_usual, lengths << 1 << (!end % 64), 0);
        *name = WireName { labels, lengths };
    }
    names
}

impl Key for WireName<'_> {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline(always)]
    fn form<'a>(&'a self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        match kind {
            KeyKind::Domain => Form::Name(self.dotted(buffer)),
            _ => Form::Bytes(self.dotted(buffer)),
        }
    }

    #[inline(always)]
    fn name_in_place(&self) -> Option<Name<'_>> {
        let (_, text) = self.labels.split_first()?;
        (self.lengths != 0).then_some(Name::wire(text, self.lengths))
    }
}

/// Why bytes are not a DNS name in wire form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NameError {
    /// The bytes end before the root label.
    Truncated,
    /// The name is longer than 255 bytes in wire form.
    TooLong,
    /// A length byte is above 63: a compression pointer, or a reserved type of label.
    #[non_exhaustive]
    BadLabel {
        /// The position of that byte.
        offset: usize,
    },
}

impl fmt::Display for NameError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("malformed DNS name: ")?;
        match *self {
            Self::Truncated => f.write_str("it ends before its root label"),
            Self::TooLong => write!(f, "it is longer than {MAX_NAME_LEN} characters"),
            Self::BadLabel { offset } => {
                write!(
                    f,
                    "byte {offset} is a compression pointer or a length above 63"
                )
            }
        }
    }
}

impl core::error::Error for NameError {}
