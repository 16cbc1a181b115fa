//! Looking up a burst of keys in one call.

use core::ffi::{c_int, c_void};
use core::slice;

use plbf_kernel::{KeyHash, MAX_BURST};

use crate::FilterStorage;
use crate::keys::{CKey, Gathered, Ipv4, Ipv6, array, check_kind, gather, gather_wire_names};
use crate::pointer;
use crate::status::{Result, status};
use crate::storage::Slot;

/// The most keys in a burst: one for each bit of its hit mask.
pub const PLBF_MAX_BURST: usize = 64;

const _: () = assert!(PLBF_MAX_BURST == MAX_BURST);

/// Looks up at most `PLBF_MAX_BURST` keys. Key `i` starts at `keys[i]`, and has `lengths[i]` bytes.
///
/// Sets bit `i` of `*hits` if key `i` may be in the set, clears every other bit, and returns the
/// number of hits or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_bytes_burst(
    filter: *const FilterStorage,
    keys: *const *const c_void,
    lengths: *const usize,
    count: usize,
    scores: *const f32,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let mut gathered = Gathered::new();
        gather(keys, lengths, count, &mut gathered)?;
        contains_burst(filter, &gathered, 0, scores, hits)
    })
}

/// Like `plbf_contains_bytes_burst`, for wire names.
///
/// A malformed name is no error and no hit: it gets its bit in `*malformed`, and the other names
/// are answered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_wire_name_burst(
    filter: *const FilterStorage,
    names: *const *const c_void,
    lengths: *const usize,
    count: usize,
    scores: *const f32,
    hits: *mut u64,
    malformed: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let report = pointer::output(malformed)?;
        let mut gathered = Gathered::new();
        let malformed = gather_wire_names(filter, names, lengths, count, &mut gathered)?;
        let found = contains_burst(filter, &gathered, malformed, scores, hits)?;
        report.write(malformed);
        Ok(found)
    })
}

/// Like `plbf_contains_bytes_burst`, for an array of IPv4 addresses in network byte order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_ipv4_burst(
    filter: *const FilterStorage,
    addresses: *const u32,
    count: usize,
    scores: *const f32,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        contains_burst(
            filter,
            array(addresses.cast::<Ipv4>(), count)?,
            0,
            scores,
            hits,
        )
    })
}

/// Like `plbf_contains_bytes_burst`, for an array of IPv6 addresses of 16 octets each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_ipv6_burst(
    filter: *const FilterStorage,
    addresses: *const c_void,
    count: usize,
    scores: *const f32,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        contains_burst(
            filter,
            array(addresses.cast::<Ipv6>(), count)?,
            0,
            scores,
            hits,
        )
    })
}

/// Like `plbf_contains_bytes_burst`, for an array of integers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_u64_burst(
    filter: *const FilterStorage,
    keys: *const u64,
    count: usize,
    scores: *const f32,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { contains_burst(filter, array(keys, count)?, 0, scores, hits) })
}

/// Like `plbf_contains_bytes_burst`, for an array of ready-made hashes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_contains_hash_burst(
    filter: *const FilterStorage,
    hashes: *const u64,
    count: usize,
    scores: *const f32,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        contains_burst(
            filter,
            array(hashes.cast::<KeyHash>(), count)?,
            0,
            scores,
            hits,
        )
    })
}

/// The keys with a bit in `malformed` are no hits.
///
/// # Safety
///
/// The crate's contract must hold for every pointer.
#[inline(always)]
pub(crate) unsafe fn contains_burst<K: CKey>(
    filter: *const FilterStorage,
    keys: &[K],
    malformed: u64,
    scores: *const f32,
    hits: *mut u64,
) -> Result<c_int> {
    // SAFETY: the contract is the same.
    let (filter, scores, hits) = unsafe {
        (
            Slot::value(filter)?,
            pointer::optional_slice(scores, keys.len())?,
            pointer::output(hits)?,
        )
    };
    check_kind(filter, keys)?;
    let mut mask = 0;
    match scores {
        Some(scores) => filter.contains_batch_scored(keys, scores, slice::from_mut(&mut mask)),
        None => filter.contains_batch(keys, slice::from_mut(&mut mask)),
    }?;
    Ok(hits.write(mask & !malformed).count_ones() as c_int)
}
