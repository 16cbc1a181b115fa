//! Names anywhere in a DNS message, where they may be compressed.

use core::ffi::{c_int, c_void};

use plbf_kernel::MessageName;

use crate::status::{Error, PLBF_ERROR_MALFORMED_NAME, Result, status};
use crate::{FilterStorage, plbf_contains_wire_name, plbf_lists_of_wire_name, pointer};

/// The most bytes of a name in wire form.
pub const PLBF_MAX_WIRE_NAME: usize = 255;
const _: () = assert!(PLBF_MAX_WIRE_NAME == MessageName::MAX_LEN);

/// Like `plbf_contains_wire_name`, for the name at `offset` of a DNS message of `length` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_message_name(
    filter: *const FilterStorage,
    message: *const c_void,
    length: usize,
    offset: usize,
    score: *const f32,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer, and the name's bytes are our own.
    status(|| unsafe {
        let name = message_name(message, length, offset)?;
        let (start, length) = (name.as_bytes().as_ptr().cast(), name.as_bytes().len());
        Ok(plbf_contains_wire_name(filter, start, length, score))
    })
}

/// Like `plbf_lists_of_wire_name`, for the name at `offset` of a DNS message of `length` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_message_name(
    filter: *const FilterStorage,
    message: *const c_void,
    length: usize,
    offset: usize,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer, and the name's bytes are our own.
    status(|| unsafe {
        let name = message_name(message, length, offset)?;
        let (start, length) = (name.as_bytes().as_ptr().cast(), name.as_bytes().len());
        Ok(plbf_lists_of_wire_name(filter, start, length, lists))
    })
}

/// Copies the name at `offset` of a DNS message of `length` bytes to `name`, as a wire name that
/// any lookup takes, such as that of a burst. `name` has room for `PLBF_MAX_WIRE_NAME` bytes.
///
/// Sets `*end` to where the message goes on after the name. Returns the length of the copy,
/// `PLBF_ERROR_MALFORMED_NAME` or another error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_expand_name(
    message: *const c_void,
    length: usize,
    offset: usize,
    name: *mut u8,
    end: *mut usize,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer, and no name is longer than the room.
    status(|| unsafe {
        pointer::check(name)?;
        let (end, found) = (
            pointer::output(end)?,
            message_name(message, length, offset)?,
        );
        let bytes = found.as_bytes();
        name.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        end.write(found.end());
        Ok(bytes.len() as c_int)
    })
}

/// # Safety
///
/// As for [`pointer::slice`].
#[inline(always)]
unsafe fn message_name(
    message: *const c_void,
    length: usize,
    offset: usize,
) -> Result<MessageName> {
    // SAFETY: the contract is the same.
    let message = unsafe { pointer::slice(message.cast(), length) }?;
    MessageName::parse(message, offset).or(Err(Error(PLBF_ERROR_MALFORMED_NAME)))
}
