//! Why an image was refused. Each error says what was expected and what was found, without allocating.

use core::fmt;

use super::{FORMAT_VERSION, Layout, Section};

/// Why bytes could not be opened as an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OpenError {
    /// The bytes do not start with an image's magic number.
    NotAnImage,
    /// The bytes are a patch, which must be laid over the image that it was made for.
    IsAPatch,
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

    /// Says what is wrong with a `file`, which is an image or a patch.
    pub(crate) fn describe(self, file: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::IsAPatch => {
                f.write_str("this is a patch, not an image: lay it over its base image")
            }
            Self::NotAnImage => f.write_str("not a plbf image: the magic number is missing"),
            Self::Truncated { expected, found } => {
                write!(
                    f,
                    "truncated {file}: expected {expected} bytes, found {found}"
                )
            }
            Self::TooNew { version } => write!(
                f,
                "{file} too new: it has format version {version}, \
                 and this release reads up to version {FORMAT_VERSION}"
            ),
            Self::UnknownSection {
                tag: tag @ (Section::BITS | Section::RIBBON),
            } => write!(
                f,
                "the image's layout needs the cargo feature \"{}\", which this kernel was built without",
                Layout::of_tag(tag).unwrap_or_default().name()
            ),
            Self::UnknownSection { tag } => write!(
                f,
                "{file} too new: it requires a section \"{}\" that this release does not know",
                tag.escape_ascii()
            ),
            Self::UnknownKind { code } => {
                write!(
                    f,
                    "{file} too new: this release does not know key kind {code}"
                )
            }
            Self::Checksum { expected, found } => {
                write!(
                    f,
                    "corrupt {file}: expected checksum {expected:016x}, found {found:016x}"
                )
            }
            Self::Corrupt {
                field,
                expected,
                found,
            } => {
                write!(
                    f,
                    "corrupt {file}: {field}: expected {expected}, found {found}"
                )
            }
        }
    }
}

impl fmt::Display for OpenError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.describe("image", f)
    }
}

impl core::error::Error for OpenError {}
