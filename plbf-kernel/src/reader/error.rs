//! Why the plain reader gave no answer. The cases carry no details, which would cost flash.

use core::convert::Infallible;
use core::fmt;

/// Why a [`Reader`](crate::Reader) or a [`Checksum`](crate::Checksum) failed. `E` is the error of
/// the storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadError<E = Infallible> {
    /// A read failed.
    Storage(E),
    /// The bytes do not start with an image's magic number.
    NotAnImage,
    /// The bytes do not start with a patch's magic number.
    NotAPatch,
    /// The patch was made for another image.
    OtherBase,
    /// The file needs a later release, a layout whose cargo feature is off, or more addresses than
    /// this machine has.
    Unsupported,
    /// The bytes end before the file does.
    Truncated,
    /// The checksum is wrong, or a field holds a value that the format rules out.
    Corrupt,
    /// The image does not take this type of key, which would be missed in silence.
    WrongKey,
}

impl<E: fmt::Debug> fmt::Display for ReadError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Storage(error) => return write!(f, "a read failed: {error:?}"),
            Self::NotAnImage => "not a plbf image: the magic number is missing",
            Self::NotAPatch => "not a plbf patch: the magic number is missing",
            Self::OtherBase => "the patch is for another base image",
            Self::Unsupported => "the file is too new or too large for this build",
            Self::Truncated => "the file is truncated",
            Self::Corrupt => "the file is corrupt",
            Self::WrongKey => "the image does not take this type of key",
        })
    }
}

impl<E: fmt::Debug> core::error::Error for ReadError<E> {}
