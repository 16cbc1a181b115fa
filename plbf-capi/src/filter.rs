//! Opening an image.

use core::ffi::{c_int, c_void};
use core::mem::MaybeUninit;

use plbf_kernel::Filter;

use crate::pointer;
use crate::status::*;
use crate::storage::{Slot, Storage};

/// A flag for `plbf_open`: skip the checksum, and so open in constant time. Lookups stay
/// memory-safe on any bytes, but a damaged image can give false negatives.
pub const PLBF_OPEN_WITHOUT_CHECKSUM: u32 = 1;

/// Room for an open filter. The caller owns it, may copy it, and need not close it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct FilterStorage {
    opaque: [MaybeUninit<u64>; 64],
}

impl Default for FilterStorage {
    /// Zeros: a filter that has not been opened.
    fn default() -> Self {
        Self {
            opaque: [MaybeUninit::zeroed(); _],
        }
    }
}

impl Storage for FilterStorage {
    type Value = Filter<'static>;
    const TAG: u32 = u32::from_be_bytes(*b"OPEN");
    const EMPTY: Error = Error(PLBF_ERROR_NOT_OPEN);
}

/// Opens an image in place, and checks it. The `length` may run past its end, as a partition's does.
///
/// Any address works, and a multiple of 64 is fastest. The `flags` are 0 or
/// `PLBF_OPEN_WITHOUT_CHECKSUM`. The `filter` need not be initialised, and no other thread may use it
/// during the call. After an error it is as it was, so an image that was open in it still serves.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_open(
    filter: *mut FilterStorage,
    image: *const c_void,
    length: usize,
    flags: u32,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers both pointers, and the life of the image.
        let (slot, image) = unsafe {
            (
                Slot::for_writing(filter)?,
                pointer::slice(image.cast(), length)?,
            )
        };
        if flags & !PLBF_OPEN_WITHOUT_CHECKSUM != 0 {
            return Err(Error(PLBF_ERROR_ARGUMENT));
        }
        Filter::open_then(image, flags == 0, |filter| slot.fill(filter))?;
        Ok(PLBF_OK)
    })
}
