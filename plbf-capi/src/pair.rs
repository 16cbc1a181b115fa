//! Checking that one image can confirm the hits of another.

use core::ffi::c_int;

use plbf_kernel::{Pair, PairError};

use crate::FilterStorage;
use crate::status::*;
use crate::storage::Slot;

/// Checks that the second filter can confirm the hits of the first. Returns `PLBF_OK`,
/// `PLBF_ERROR_OTHER_LIST`, `PLBF_ERROR_SAME_SEED`, `PLBF_ERROR_NEEDS_SCORE` or another error.
///
/// Their lists are compared by digest or, where one image has none, by their numbers of keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_check_pair(
    screening: *const FilterStorage,
    confirming: *const FilterStorage,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers both pointers.
        let filters = unsafe { (Slot::value(screening)?, Slot::value(confirming)?) };
        match Pair::new(filters.0, filters.1) {
            Ok(_) => Ok(PLBF_OK),
            Err(PairError::SameSeed) => Err(Error(PLBF_ERROR_SAME_SEED)),
            Err(PairError::NeedsScore) => Err(Error(PLBF_ERROR_NEEDS_SCORE)),
            Err(_) => Err(Error(PLBF_ERROR_OTHER_LIST)),
        }
    })
}
