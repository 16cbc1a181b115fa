//! Laying a patch over an open filter.

use core::ffi::{c_int, c_void};

use plbf_kernel::{OpenError, PatchError};

use crate::FilterStorage;
use crate::pointer;
use crate::status::*;
use crate::storage::Slot;

/// Checks a patch, as "plbf patch" writes it, and lays it over an open filter. Every lookup then
/// answers as the newer lists do. Nothing is copied, and the `length` may run past the patch's end.
///
/// A patch holds every change since its image was built, so it takes the place of any earlier one.
/// After an error the filter is as it was. No other thread may use the filter during the call, so
/// patch a copy of one that is serving. To refuse an older patch, compare the two filters' serials.
///
/// A library that was built without the cargo feature "patch" lacks this function.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_apply_patch(
    filter: *mut FilterStorage,
    patch: *const c_void,
    length: usize,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers both pointers, and the life of the patch.
        let (filter, patch) = unsafe {
            (
                Slot::value_mut(filter)?,
                pointer::slice(patch.cast(), length)?,
            )
        };
        filter.apply_patch(patch)?;
        Ok(PLBF_OK)
    })
}

impl From<PatchError> for Error {
    fn from(error: PatchError) -> Self {
        Self(match error {
            PatchError::NotAPatch => PLBF_ERROR_NOT_A_PATCH,
            PatchError::IsAnImage => PLBF_ERROR_IS_AN_IMAGE,
            PatchError::OtherBase { .. } => PLBF_ERROR_OTHER_BASE,
            PatchError::Damaged(OpenError::Truncated { .. }) => PLBF_ERROR_PATCH_TRUNCATED,
            PatchError::Damaged(error) if Self::from(error).0 == PLBF_ERROR_TOO_NEW => {
                PLBF_ERROR_PATCH_TOO_NEW
            }
            _ => PLBF_ERROR_PATCH_CORRUPT,
        })
    }
}
