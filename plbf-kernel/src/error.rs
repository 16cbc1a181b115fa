//! The kernel's errors. Each says what was expected and what was found, without allocating.

use core::fmt;

use crate::format::FORMAT_VERSION;
use crate::{MAX_BURST, MAX_NAME_LEN};

/// Why bytes could not be opened as an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OpenError {
    /// The bytes do not start with an image's magic number.
    NotAnImage,
    /// The bytes end before the image does.
    #[non_exhaustive]
    Truncated {
        /// The bytes needed.
        expected: u64,
        /// The bytes given.
        found: u64,
    },
    /// The image has a newer format version than this kernel reads.
    #[non_exhaustive]
    TooNew {
        /// The image's format version.
        version: u16,
    },
    /// The image needs a section that this kernel does not know, so it is too new as well.
    #[non_exhaustive]
    UnknownSection {
        /// The section's name.
        tag: [u8; 4],
    },
    /// The image holds a kind of key that this kernel does not know, so it is too new as well.
    #[non_exhaustive]
    UnknownKind {
        /// The kind's code.
        code: u8,
    },
    /// The image is corrupt: its bytes have changed since it was written.
    #[non_exhaustive]
    Checksum {
        /// The checksum in the header.
        expected: u64,
        /// The checksum of the bytes.
        found: u64,
    },
    /// The image is corrupt: a field holds a value that the format rules out.
    #[non_exhaustive]
    Corrupt {
        /// The field.
        field: &'static str,
        /// What it should hold.
        expected: &'static str,
        /// What it holds.
        found: u64,
    },
}

impl OpenError {
    pub(crate) fn corrupt(field: &'static str, expected: &'static str, found: u64) -> Self {
        Self::Corrupt {
            field,
            expected,
            found,
        }
    }
}

impl fmt::Display for OpenError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotAnImage => f.write_str("not a plbf image: the magic number is missing"),
            Self::Truncated { expected, found } => {
                write!(
                    f,
                    "truncated image: expected {expected} bytes, found {found}"
                )
            }
            Self::TooNew { version } => write!(
                f,
                "image too new: it has format version {version}, \
                 and this release reads up to version {FORMAT_VERSION}"
            ),
            Self::UnknownSection { tag } => write!(
                f,
                "image too new: it requires a section \"{}\" that this release does not know",
                tag.escape_ascii()
            ),
            Self::UnknownKind { code } => {
                write!(
                    f,
                    "image too new: this release does not know key kind {code}"
                )
            }
            Self::Checksum { expected, found } => {
                write!(
                    f,
                    "corrupt image: expected checksum {expected:016x}, found {found:016x}"
                )
            }
            Self::Corrupt {
                field,
                expected,
                found,
            } => {
                write!(
                    f,
                    "corrupt image: {field}: expected {expected}, found {found}"
                )
            }
        }
    }
}

impl core::error::Error for OpenError {}

/// Why the arguments of a batch lookup do not fit together. Nothing was looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BatchError {
    /// The hit mask has fewer than one bit for each key.
    #[non_exhaustive]
    MaskTooShort {
        /// The words needed.
        expected: usize,
        /// The words given.
        found: usize,
    },
    /// The number of scores is not the number of keys.
    #[non_exhaustive]
    ScoreCount {
        /// The number of keys.
        expected: usize,
        /// The number of scores.
        found: usize,
    },
    /// A burst has more than [`MAX_BURST`] keys.
    #[non_exhaustive]
    BurstTooLong {
        /// The number of keys.
        found: usize,
    },
}

impl fmt::Display for BatchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::MaskTooShort { expected, found } => {
                write!(f, "the hit mask needs {expected} words, but has {found}")
            }
            Self::ScoreCount { expected, found } => {
                write!(
                    f,
                    "expected {expected} scores, one for each key, but found {found}"
                )
            }
            Self::BurstTooLong { found } => {
                write!(
                    f,
                    "a burst holds at most {MAX_BURST} keys, but this one has {found}"
                )
            }
        }
    }
}

impl core::error::Error for BatchError {}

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
