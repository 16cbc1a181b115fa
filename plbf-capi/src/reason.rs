//! The suffix by which a name is blocked.

use core::ffi::{c_int, c_void};

use plbf_kernel::{KeyKind, ListSet};

use crate::FilterStorage;
use crate::keys::{CKey, wire_name};
use crate::pointer;
use crate::status::{Error, PLBF_ERROR_WRONG_KIND, Result, status};
use crate::storage::Slot;

/// Finds the shortest suffix of a dotted name by which one of the `lists` blocks it, for a block
/// page or a log, and sets `*offset` to its start in `name`. Pass `UINT64_MAX` for any list.
/// Returns 1, 0 if none of those lists holds the name, or an error. It is slower than a lookup.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_matching_suffix(
    filter: *const FilterStorage,
    name: *const c_void,
    length: usize,
    lists: u64,
    offset: *mut usize,
) -> c_int {
    status(|| {
        // SAFETY: the crate's contract covers the name.
        let name = unsafe { pointer::slice(name.cast::<u8>(), length) }?;
        let text = name.strip_suffix(b".").unwrap_or(name);
        let dots = text.iter().enumerate().filter(|&(_, &byte)| byte == b'.');
        let starts = [0].into_iter().chain(dots.map(|(dot, _)| dot + 1));
        // SAFETY: it covers the other pointers too.
        unsafe { find(filter, name, starts, lists, offset) }
    })
}

/// Like `plbf_matching_suffix`, for a wire name. The suffix is a wire name too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_matching_wire_suffix(
    filter: *const FilterStorage,
    name: *const c_void,
    length: usize,
    lists: u64,
    offset: *mut usize,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let bytes = pointer::slice(name.cast::<u8>(), length)?;
        let next = |&start: &usize| Some(start + 1 + usize::from(*bytes.get(start)?));
        let starts = core::iter::successors(Some(0), next)
            .take_while(|&start| bytes.get(start).is_some_and(|&length| length > 0));
        find(filter, wire_name(name, length)?, starts, lists, offset)
    })
}

/// `starts` are those of the name's labels.
///
/// # Safety
///
/// The crate's contract must hold for both pointers.
unsafe fn find(
    filter: *const FilterStorage,
    name: impl CKey,
    mut starts: impl Iterator<Item = usize> + Clone,
    lists: u64,
    offset: *mut usize,
) -> Result<c_int> {
    // SAFETY: the contract is the same.
    let (filter, offset) = unsafe { (Slot::value(filter)?, pointer::output(offset)?) };
    if filter.kind() != KeyKind::Domain {
        return Err(Error(PLBF_ERROR_WRONG_KIND));
    }
    let Some(labels) = filter.matching_labels(name, ListSet(lists)) else {
        return Ok(0);
    };
    let before = starts.clone().count().saturating_sub(labels);
    offset.write(starts.nth(before).unwrap_or(0));
    Ok(1)
}
