//! Looking up one key.

use core::ffi::{c_int, c_void};

use plbf_kernel::{Filter, KeyHash};

use crate::FilterStorage;
use crate::keys::{CKey, Ipv4, Ipv6, check_kind, wire_name};
use crate::pointer;
use crate::status::{Result, status};
use crate::storage::Slot;

/// Whether a key of `length` bytes may be in the set: 1, 0 or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_bytes(
    filter: *const FilterStorage,
    key: *const c_void,
    length: usize,
    score: *const f32,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { contains(filter, pointer::slice(key.cast::<u8>(), length)?, score) })
}

/// Whether a wire name may be in the set: 1, 0, `PLBF_ERROR_MALFORMED_NAME` or another error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_wire_name(
    filter: *const FilterStorage,
    name: *const c_void,
    length: usize,
    score: *const f32,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { contains(filter, wire_name(name, length)?, score) })
}

/// Whether an IPv4 address, in network byte order, may be in the set: 1, 0 or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_ipv4(
    filter: *const FilterStorage,
    address: u32,
    score: *const f32,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { contains(filter, Ipv4(address), score) })
}

/// Whether an IPv6 address, of 16 octets, may be in the set: 1, 0 or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_ipv6(
    filter: *const FilterStorage,
    address: *const c_void,
    score: *const f32,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { contains(filter, pointer::read(address.cast::<Ipv6>())?, score) })
}

/// Whether an integer may be in the set: 1, 0 or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_u64(
    filter: *const FilterStorage,
    key: u64,
    score: *const f32,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { contains(filter, key, score) })
}

/// Whether the key with a ready-made hash may be in the set: 1, 0 or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_hash(
    filter: *const FilterStorage,
    hash: u64,
    score: *const f32,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { contains(filter, KeyHash(hash), score) })
}

/// # Safety
///
/// The crate's contract must hold for both pointers.
#[inline(always)]
pub(crate) unsafe fn contains<K: CKey>(
    filter: *const FilterStorage,
    key: K,
    score: *const f32,
) -> Result<c_int> {
    // SAFETY: the contract is the same.
    let filter = unsafe { Slot::value(filter) }?;
    if K::IS_NUMBER && score.is_null() {
        check_kind(filter, &[key])?;
        return Ok(filter.contains(key).into());
    }
    // SAFETY: the contract is the same.
    let score = unsafe { pointer::optional_slice(score, 1) }?.and_then(<[f32]>::first);
    check_kind(filter, &[key])?;
    // A NaN is a missing score, so that other keys have one lookup for both cases.
    Ok(contains_scored(filter, key, score.copied().unwrap_or(f32::NAN)).into())
}

/// Apart, so that a number with no score takes few registers.
#[inline(never)]
fn contains_scored(filter: &Filter<'_>, key: impl CKey, score: f32) -> bool {
    filter.contains_scored(key, score)
}
