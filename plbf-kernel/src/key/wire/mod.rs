//! DNS names as they lie in a packet.

#[cfg(avx)]
mod avx512;
mod burst;
mod message;
mod walk;

pub use burst::WireNames;
pub(crate) use burst::parse_burst;
pub use message::MessageName;

use core::fmt;

use super::{Form, Key, KeyKind, KeyWriter, MAX_NAME_LEN, Name, NameBuffer};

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
    /// As a [`Name`] has them.
    boundaries: u64,
}

impl<'a> WireName<'a> {
    /// Reads the name at the start of `bytes`, which may run on past it.
    ///
    /// # Errors
    ///
    /// When the name is cut short, is too long, or holds a compression pointer. The name in a
    /// query's first question has nothing before it to point to; read any other with
    /// [`MessageName::parse`].
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self, NameError> {
        // The first try has no branch for each label, which only a CPU with vectors gains from.
        if cfg!(portable)
            && let name = Self::default().advance::<6>(bytes)
            && name.is_whole(bytes)
        {
            return Ok(name);
        }
        Self::walk(bytes)
    }

    /// The bytes that the name takes in the packet, with its final zero.
    pub fn wire_len(&self) -> usize {
        self.labels.len() + 1
    }

    /// The labels, each after its length byte.
    #[inline(always)]
    pub(crate) fn labels(&self) -> &'a [u8] {
        self.labels
    }

    #[inline(always)]
    fn name(&self) -> Option<Name<'a>> {
        let (&first_len, text) = self.labels.split_first()?;
        Some(Name::wire(first_len, text, self.boundaries))
    }

    #[inline]
    fn dotted(self, buffer: &'a mut NameBuffer) -> &'a [u8] {
        self.name().map_or(&[], |name| name.text(buffer))
    }

    #[inline(always)]
    fn into_form(self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        match kind {
            KeyKind::Domain => Form::Name(self.dotted(buffer)),
            _ => Form::Bytes(self.dotted(buffer)),
        }
    }
}

impl Key for WireName<'_> {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline(always)]
    fn form<'a>(&'a self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        self.into_form(kind, buffer)
    }

    #[inline(always)]
    fn name_in_place(&self) -> Option<Name<'_>> {
        self.name()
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
    /// A compression pointer does not lead backwards, or is one too many.
    #[non_exhaustive]
    BadPointer {
        /// The position of its first byte.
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
            Self::BadPointer { offset } => {
                write!(
                    f,
                    "the pointer at byte {offset} leads forwards, loops or is one too many"
                )
            }
        }
    }
}

impl core::error::Error for NameError {}
