//! From C pointers to references. Null, misalignment and impossible lengths are caught here; that
//! any other pointer is valid is the C caller's promise.

use core::mem::MaybeUninit;

use plbf_kernel::ListSet;

use crate::status::{Error, PLBF_ERROR_ARGUMENT, PLBF_ERROR_POINTER, Result, rare};

#[inline(always)]
pub(crate) fn check<T>(pointer: *const T) -> Result<()> {
    if pointer.is_null() || !pointer.is_aligned() {
        return Err(rare(Error(PLBF_ERROR_POINTER)));
    }
    Ok(())
}

/// # Safety
///
/// A non-null, aligned `start` must point to `len` values that stay unchanged for `'a`.
#[inline(always)]
pub(crate) unsafe fn slice<'a, T>(start: *const T, len: usize) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    check(start)?;
    if len > isize::MAX as usize / size_of::<T>() {
        return Err(Error(PLBF_ERROR_ARGUMENT));
    }
    // SAFETY: the pointer and the size were checked above, and the caller vouches for the values.
    Ok(unsafe { core::slice::from_raw_parts(start, len) })
}

/// # Safety
///
/// A non-null, aligned `place` must point to a value.
#[inline(always)]
pub(crate) unsafe fn read<T: Copy>(place: *const T) -> Result<T> {
    check(place)?;
    // SAFETY: the pointer was checked above, and the caller vouches for the value.
    Ok(unsafe { *place })
}

/// Like [`slice()`], but null gives `None`.
///
/// # Safety
///
/// As for [`slice()`].
#[inline(always)]
pub(crate) unsafe fn optional_slice<'a, T>(start: *const T, len: usize) -> Result<Option<&'a [T]>> {
    if start.is_null() {
        return Ok(None);
    }
    // SAFETY: the contract is the same.
    unsafe { slice(start, len) }.map(Some)
}

/// # Safety
///
/// A non-null, aligned `place` must be writable, and used in no other way, for `'a`.
#[inline(always)]
pub(crate) unsafe fn output<'a, T>(place: *mut T) -> Result<&'a mut MaybeUninit<T>> {
    check(place)?;
    // SAFETY: the pointer was checked above, and `MaybeUninit` asks nothing of the contents.
    Ok(unsafe { &mut *place.cast() })
}

/// Clears the output for the lists of a burst of `count` keys, so call it after every other check.
///
/// # Safety
///
/// As for [`output`], for `count` masks.
#[inline(always)]
pub(crate) unsafe fn empty_sets<'a>(start: *mut u64, count: usize) -> Result<&'a mut [ListSet]> {
    if count == 0 {
        return Ok(&mut []);
    }
    check(start)?;
    // SAFETY: the pointer was checked above, the caller vouches for the room, and a set is a `u64`.
    unsafe {
        start.write_bytes(0, count);
        Ok(core::slice::from_raw_parts_mut(start.cast(), count))
    }
}
