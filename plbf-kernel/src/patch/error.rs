//! Why a patch was refused.

use core::fmt;

use crate::format::OpenError;

/// Why bytes could not be laid over a filter as a patch. The filter is as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PatchError {
    /// The bytes do not start with a patch's magic number.
    NotAPatch,
    /// The bytes are a whole image. Open them as one.
    IsAnImage,
    /// The patch is sound, but was made for another image.
    #[non_exhaustive]
    OtherBase {
        /// The checksum of the image that it was made for.
        expected: u64,
        /// The checksum of this image.
        found: u64,
    },
    /// The patch is truncated, corrupt or too new, in a way that an image can be.
    Damaged(OpenError),
}

impl From<OpenError> for PatchError {
    fn from(error: OpenError) -> Self {
        Self::Damaged(error)
    }
}

impl fmt::Display for PatchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotAPatch => f.write_str("not a plbf patch: the magic number is missing"),
            Self::IsAnImage => f.write_str("this is an image, not a patch"),
            Self::OtherBase { expected, found } => write!(
                f,
                "the patch is for another base image: it needs the one with checksum \
                 {expected:016x}, and this one has {found:016x}"
            ),
            Self::Damaged(error) => error.describe("patch", f),
        }
    }
}

impl core::error::Error for PatchError {}
