//! Which of an image's lists hold a key, or each key of a burst.

use core::ffi::{c_int, c_void};

use plbf_kernel::{KeyHash, ListSet};

use crate::FilterStorage;
use crate::keys::{
    CKey, Gathered, Ipv4, Ipv6, array, check_kind, gather, gather_wire_names, wire_name,
};
use crate::pointer;
use crate::status::{Result, status};
use crate::storage::Slot;

/// Sets bit `i` of `*lists` if list `i` may hold a key of `length` bytes, and clears every other
/// bit. Returns what `plbf_contains_bytes` does: 1 if any list may hold the key, 0 or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_bytes(
    filter: *const FilterStorage,
    key: *const c_void,
    length: usize,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { lists_of(filter, pointer::slice(key.cast::<u8>(), length)?, lists) })
}

/// Like `plbf_lists_of_bytes`, for a wire name. A malformed one is `PLBF_ERROR_MALFORMED_NAME`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_wire_name(
    filter: *const FilterStorage,
    name: *const c_void,
    length: usize,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { lists_of(filter, wire_name(name, length)?, lists) })
}

/// Like `plbf_lists_of_bytes`, for an IPv4 address in network byte order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_ipv4(
    filter: *const FilterStorage,
    address: u32,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { lists_of(filter, Ipv4(address), lists) })
}

/// Like `plbf_lists_of_bytes`, for an IPv6 address of 16 octets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_ipv6(
    filter: *const FilterStorage,
    address: *const c_void,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { lists_of(filter, pointer::read(address.cast::<Ipv6>())?, lists) })
}

/// Like `plbf_lists_of_bytes`, for an integer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_u64(
    filter: *const FilterStorage,
    key: u64,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { lists_of(filter, key, lists) })
}

/// Like `plbf_lists_of_bytes`, for a ready-made hash.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_hash(
    filter: *const FilterStorage,
    hash: u64,
    lists: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { lists_of(filter, KeyHash(hash), lists) })
}

/// Like `plbf_contains_bytes_burst`, and also writes the mask of key `i`'s lists to `lists[i]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_bytes_burst(
    filter: *const FilterStorage,
    keys: *const *const c_void,
    lengths: *const usize,
    count: usize,
    lists: *mut u64,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let mut gathered = Gathered::new();
        gather(keys, lengths, count, &mut gathered)?;
        lists_of_burst(filter, &gathered, 0, lists, hits)
    })
}

/// Like `plbf_lists_of_bytes_burst`, for wire names. A malformed name gets its bit in
/// `*malformed`, and is in no list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_wire_name_burst(
    filter: *const FilterStorage,
    names: *const *const c_void,
    lengths: *const usize,
    count: usize,
    lists: *mut u64,
    hits: *mut u64,
    malformed: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let report = pointer::output(malformed)?;
        let mut gathered = Gathered::new();
        let malformed = gather_wire_names(filter, names, lengths, count, &mut gathered)?;
        let found = lists_of_burst(filter, &gathered, malformed, lists, hits)?;
        report.write(malformed);
        Ok(found)
    })
}

/// Like `plbf_lists_of_bytes_burst`, for an array of IPv4 addresses in network byte order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_ipv4_burst(
    filter: *const FilterStorage,
    addresses: *const u32,
    count: usize,
    lists: *mut u64,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let addresses = array(addresses.cast::<Ipv4>(), count)?;
        lists_of_burst(filter, addresses, 0, lists, hits)
    })
}

/// Like `plbf_lists_of_bytes_burst`, for an array of IPv6 addresses of 16 octets each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_ipv6_burst(
    filter: *const FilterStorage,
    addresses: *const c_void,
    count: usize,
    lists: *mut u64,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let addresses = array(addresses.cast::<Ipv6>(), count)?;
        lists_of_burst(filter, addresses, 0, lists, hits)
    })
}

/// Like `plbf_lists_of_bytes_burst`, for an array of integers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_u64_burst(
    filter: *const FilterStorage,
    keys: *const u64,
    count: usize,
    lists: *mut u64,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe { lists_of_burst(filter, array(keys, count)?, 0, lists, hits) })
}

/// Like `plbf_lists_of_bytes_burst`, for an array of ready-made hashes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_lists_of_hash_burst(
    filter: *const FilterStorage,
    hashes: *const u64,
    count: usize,
    lists: *mut u64,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let hashes = array(hashes.cast::<KeyHash>(), count)?;
        lists_of_burst(filter, hashes, 0, lists, hits)
    })
}

/// # Safety
///
/// The crate's contract must hold for both pointers.
#[inline(always)]
pub(crate) unsafe fn lists_of<K: CKey>(
    filter: *const FilterStorage,
    key: K,
    lists: *mut u64,
) -> Result<c_int> {
    // SAFETY: the contract is the same.
    let (filter, lists) = unsafe { (Slot::value(filter)?, pointer::output(lists)?) };
    check_kind(filter, &[key])?;
    Ok(c_int::from(*lists.write(filter.lists_of(key).0) != 0))
}

/// The keys with a bit in `malformed` are in no list.
///
/// # Safety
///
/// The crate's contract must hold for every pointer.
#[inline(always)]
pub(crate) unsafe fn lists_of_burst<K: CKey>(
    filter: *const FilterStorage,
    keys: &[K],
    malformed: u64,
    lists: *mut u64,
    hits: *mut u64,
) -> Result<c_int> {
    // SAFETY: the contract is the same.
    let (filter, hits) = unsafe { (Slot::value(filter)?, pointer::output(hits)?) };
    check_kind(filter, keys)?;
    // SAFETY: the contract is the same.
    let lists = unsafe { pointer::empty_sets(lists, keys.len()) }?;
    let mask = filter.lists_of_burst(keys, lists)? & !malformed;
    clear_malformed(lists, malformed);
    Ok(hits.write(mask).count_ones() as c_int)
}

/// Takes every list from the keys with a bit in `malformed`.
#[inline(always)]
pub(crate) fn clear_malformed(lists: &mut [ListSet], mut malformed: u64) {
    while let Some(lists) = lists.get_mut(malformed.trailing_zeros() as usize) {
        *lists = ListSet::NONE;
        malformed &= malformed.wrapping_sub(1);
    }
}
