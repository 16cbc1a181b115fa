//! DNS names as they lie in a packet.

use core::fmt;

use super::fold::ESCAPED_DOT;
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
    /// A bit for the offset of each length byte, modulo 64, and perhaps for the zero byte.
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
        let (mut offset, mut lengths) = if IS_SMALL_CORE {
            (0, 0)
        } else {
            first_labels(bytes)
        };
        loop {
            match bytes.split_at_checked(offset) {
                Some((labels, [0, ..])) => return Ok(Self { labels, lengths }),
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

/// Steps over the first six labels, and gives the offset reached and a bit for each length byte.
/// If anything is amiss it gives the start, from where [`WireName::parse`] finds out what.
///
/// A step at the root's zero byte stays there. So this has no branch on the number of labels, which
/// would be mispredicted for most names.
#[inline(always)]
fn first_labels(bytes: &[u8]) -> (usize, u64) {
    let (mut offset, mut lengths, mut seen) = (0, 0, 0);
    for _ in 0..6 {
        let Some(&len) = bytes.get(offset) else {
            return (0, 0);
        };
        (lengths, seen) = (lengths | 1 << (offset % 64), seen | len);
        offset += usize::from(len) + usize::from(len != 0);
    }
    if seen <= MAX_LABEL_LEN && offset <= MAX_NAME_LEN + 1 {
        (offset, lengths)
    } else {
        (0, 0)
    }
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
        let room = 64_usize.checked_sub(self.labels.len())?;
        Some(Name::wire(text, self.lengths << (room % 64)))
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
