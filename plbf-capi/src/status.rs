//! Status codes and their messages.

use core::ffi::{CStr, c_char, c_int};

use plbf_kernel::{BatchError, OpenError};

/// Success.
pub const PLBF_OK: c_int = 0;
/// A pointer is null or misaligned.
pub const PLBF_ERROR_POINTER: c_int = -1;
/// A flag is unknown, or a length is more than any object can have.
pub const PLBF_ERROR_ARGUMENT: c_int = -2;
/// The bytes do not start with an image's magic number.
pub const PLBF_ERROR_NOT_AN_IMAGE: c_int = -3;
/// The bytes end before the image does.
pub const PLBF_ERROR_TRUNCATED: c_int = -4;
/// The image needs a later release of this library.
pub const PLBF_ERROR_TOO_NEW: c_int = -5;
/// The image has a wrong checksum, or a field that the format rules out.
pub const PLBF_ERROR_CORRUPT: c_int = -6;
/// The filter has not been opened.
pub const PLBF_ERROR_NOT_OPEN: c_int = -7;
/// The image's kind does not take this type of key.
pub const PLBF_ERROR_WRONG_KIND: c_int = -8;
/// The bytes are not a DNS name in wire form.
pub const PLBF_ERROR_MALFORMED_NAME: c_int = -9;
/// A burst has more than `PLBF_MAX_BURST` keys.
pub const PLBF_ERROR_BURST_TOO_LONG: c_int = -10;
/// The burst has not been prefetched, or has been resolved since.
pub const PLBF_ERROR_NOT_PREFETCHED: c_int = -11;
/// The two images differ in kind, in matching subdomains, or in the list that they were built from.
pub const PLBF_ERROR_OTHER_LIST: c_int = -12;
/// The two images hash with the same seed, so their false positives are not independent.
pub const PLBF_ERROR_SAME_SEED: c_int = -13;
/// The confirming image needs scores to keep its rate.
pub const PLBF_ERROR_NEEDS_SCORE: c_int = -14;
/// The image has no list with that name or index.
pub const PLBF_ERROR_NO_SUCH_LIST: c_int = -15;
/// The image was not built from the scores of that model.
pub const PLBF_ERROR_OTHER_MODEL: c_int = -16;
/// The bytes are a patch, where an image was expected.
pub const PLBF_ERROR_IS_A_PATCH: c_int = -17;
/// The bytes are an image, where a patch was expected.
pub const PLBF_ERROR_IS_AN_IMAGE: c_int = -18;
/// The bytes do not start with a patch's magic number.
pub const PLBF_ERROR_NOT_A_PATCH: c_int = -19;
/// The patch is sound, but was made for another image.
pub const PLBF_ERROR_OTHER_BASE: c_int = -20;
/// The bytes end before the patch does.
pub const PLBF_ERROR_PATCH_TRUNCATED: c_int = -21;
/// The patch needs a later release of this library.
pub const PLBF_ERROR_PATCH_TOO_NEW: c_int = -22;
/// The patch has a wrong checksum, or a field that the format rules out.
pub const PLBF_ERROR_PATCH_CORRUPT: c_int = -23;
/// A reader's callback could not read the bytes.
pub const PLBF_ERROR_READ: c_int = -24;
/// The image takes no ready-made hash, since its builder chose the seed or the hash function.
pub const PLBF_ERROR_OWN_HASHING: c_int = -25;

/// The message for a status code: a static string, never null.
#[unsafe(no_mangle)]
pub extern "C" fn plbf_strerror(status: c_int) -> *const c_char {
    let message: &CStr = match status {
        PLBF_OK.. => c"success",
        PLBF_ERROR_POINTER => c"a pointer is null or misaligned",
        PLBF_ERROR_ARGUMENT => c"a flag is unknown or a length is too large",
        PLBF_ERROR_NOT_AN_IMAGE => c"not a plbf image: the magic number is missing",
        PLBF_ERROR_TRUNCATED => c"truncated image",
        PLBF_ERROR_TOO_NEW => c"image too new for this release",
        PLBF_ERROR_CORRUPT => c"corrupt image",
        PLBF_ERROR_NOT_OPEN => c"the filter has not been opened",
        PLBF_ERROR_WRONG_KIND => c"the image was built for another kind of key",
        PLBF_ERROR_MALFORMED_NAME => c"malformed DNS name",
        PLBF_ERROR_BURST_TOO_LONG => c"a burst holds at most 64 keys",
        PLBF_ERROR_NOT_PREFETCHED => c"the burst has not been prefetched",
        PLBF_ERROR_OTHER_LIST => c"the images differ in kind, subdomains or list",
        PLBF_ERROR_SAME_SEED => c"the images have the same seed",
        PLBF_ERROR_NEEDS_SCORE => c"the image needs scores",
        PLBF_ERROR_NO_SUCH_LIST => c"the image has no such list",
        PLBF_ERROR_OTHER_MODEL => c"the image was built for another model",
        PLBF_ERROR_IS_A_PATCH => c"this is a patch, not an image",
        PLBF_ERROR_IS_AN_IMAGE => c"this is an image, not a patch",
        PLBF_ERROR_NOT_A_PATCH => c"not a plbf patch: the magic number is missing",
        PLBF_ERROR_OTHER_BASE => c"the patch is for another image",
        PLBF_ERROR_PATCH_TRUNCATED => c"truncated patch",
        PLBF_ERROR_PATCH_TOO_NEW => c"patch too new for this release",
        PLBF_ERROR_PATCH_CORRUPT => c"corrupt patch",
        PLBF_ERROR_READ => c"a read failed",
        PLBF_ERROR_OWN_HASHING => c"a ready-made hash needs an image with a given seed and hash",
        _ => c"unknown status code",
    };
    message.as_ptr()
}

/// One of the `PLBF_ERROR_` codes.
#[derive(Clone, Copy)]
pub(crate) struct Error(pub c_int);

pub(crate) type Result<T> = core::result::Result<T, Error>;

impl From<OpenError> for Error {
    fn from(error: OpenError) -> Self {
        Self(match error {
            OpenError::NotAnImage => PLBF_ERROR_NOT_AN_IMAGE,
            OpenError::IsAPatch => PLBF_ERROR_IS_A_PATCH,
            OpenError::Truncated { .. } => PLBF_ERROR_TRUNCATED,
            OpenError::TooNew { .. }
            | OpenError::UnknownSection { .. }
            | OpenError::UnknownKind { .. } => PLBF_ERROR_TOO_NEW,
            _ => PLBF_ERROR_CORRUPT,
        })
    }
}

impl From<BatchError> for Error {
    fn from(error: BatchError) -> Self {
        Self(match error {
            BatchError::BurstTooLong { .. } => PLBF_ERROR_BURST_TOO_LONG,
            _ => PLBF_ERROR_ARGUMENT,
        })
    }
}

/// Runs the body of an entry point, and gives its answer or its error code.
#[inline(always)]
pub(crate) fn status(body: impl FnOnce() -> Result<c_int>) -> c_int {
    body().unwrap_or_else(|Error(code)| code)
}

/// Keeps an error out of the way of a lookup, whose checks are otherwise a third of its instructions.
#[cold]
#[inline]
pub(crate) fn rare(error: Error) -> Error {
    error
}
