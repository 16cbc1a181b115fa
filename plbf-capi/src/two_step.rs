//! Looking up a burst in two steps: hash and prefetch now, resolve later.

use core::ffi::{c_int, c_void};
use core::mem::MaybeUninit;
use core::ops::Deref;

use plbf_kernel::raw::BurstHashes;
use plbf_kernel::{Burst, Filter, KeyHash, WireName};

use crate::FilterStorage;
use crate::filter::filter_for;
use crate::keys::{CKey, Gathered, Ipv4, Ipv6, array, gather, gather_wire_names};
use crate::pointer;
use crate::status::{Error, PLBF_ERROR_NOT_PREFETCHED, PLBF_OK, Result, status};
use crate::storage::{Slot, Storage};

/// Room for a burst between its two steps. The caller owns it, and need not resolve it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BurstStorage {
    opaque: [MaybeUninit<u64>; 512],
}

impl Default for BurstStorage {
    /// Zeros: a burst that has not been prefetched.
    fn default() -> Self {
        Self {
            opaque: [MaybeUninit::zeroed(); _],
        }
    }
}

impl Storage for BurstStorage {
    type Value = Prefetched<'static>;
    const TAG: u32 = u32::from_be_bytes(*b"BRST");
    const EMPTY: Error = Error(PLBF_ERROR_NOT_PREFETCHED);
}

/// What the second step needs of the first.
pub(crate) struct Prefetched<'a> {
    filter: &'a Filter<'a>,
    hashes: BurstHashes,
    keys: Keys<'a>,
}

/// The keys, which the model may yet have to score.
enum Keys<'a> {
    Bytes(Gathered<&'a [u8]>),
    WireNames {
        names: Gathered<WireName<'a>>,
        malformed: u64,
    },
    Ipv4(&'a [Ipv4]),
    Ipv6(&'a [Ipv6]),
    Integers(&'a [u64]),
    Hashes(&'a [KeyHash]),
}

/// The first step of `plbf_contains_bytes_burst`: hashes the keys and starts to load their blocks.
/// Do other work while the memory arrives, then call `plbf_resolve`.
///
/// `burst` need not be initialised; after an error it is not prefetched. The filter, the arrays and
/// the keys must stay in place, unchanged, until it is resolved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_prefetch_bytes(
    filter: *const FilterStorage,
    keys: *const *const c_void,
    lengths: *const usize,
    count: usize,
    burst: *mut BurstStorage,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let slot = emptied(burst)?;
        let mut gathered = Gathered::new();
        gather(keys, lengths, count, &mut gathered, |_, bytes| bytes)?;
        prefetch(filter, gathered, Keys::Bytes, slot)
    })
}

/// Like `plbf_prefetch_bytes`, for wire names. A malformed name gets its bit in `*malformed`, and
/// will be no hit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_prefetch_wire_name(
    filter: *const FilterStorage,
    names: *const *const c_void,
    lengths: *const usize,
    count: usize,
    burst: *mut BurstStorage,
    malformed: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let (slot, report) = (emptied(burst)?, pointer::output(malformed)?);
        let mut gathered = Gathered::new();
        let malformed = gather_wire_names(names, lengths, count, &mut gathered)?;
        prefetch(
            filter,
            gathered,
            |names| Keys::WireNames { names, malformed },
            slot,
        )?;
        report.write(malformed);
        Ok(PLBF_OK)
    })
}

/// Like `plbf_prefetch_bytes`, for an array of IPv4 addresses in network byte order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_prefetch_ipv4(
    filter: *const FilterStorage,
    addresses: *const u32,
    count: usize,
    burst: *mut BurstStorage,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let slot = emptied(burst)?;
        prefetch(
            filter,
            array(addresses.cast::<Ipv4>(), count)?,
            Keys::Ipv4,
            slot,
        )
    })
}

/// Like `plbf_prefetch_bytes`, for an array of IPv6 addresses of 16 octets each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_prefetch_ipv6(
    filter: *const FilterStorage,
    addresses: *const c_void,
    count: usize,
    burst: *mut BurstStorage,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let slot = emptied(burst)?;
        prefetch(
            filter,
            array(addresses.cast::<Ipv6>(), count)?,
            Keys::Ipv6,
            slot,
        )
    })
}

/// Like `plbf_prefetch_bytes`, for an array of integers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_prefetch_u64(
    filter: *const FilterStorage,
    keys: *const u64,
    count: usize,
    burst: *mut BurstStorage,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let slot = emptied(burst)?;
        prefetch(filter, array(keys, count)?, Keys::Integers, slot)
    })
}

/// Like `plbf_prefetch_bytes`, for an array of ready-made hashes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_prefetch_hash(
    filter: *const FilterStorage,
    hashes: *const u64,
    count: usize,
    burst: *mut BurstStorage,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        let slot = emptied(burst)?;
        prefetch(
            filter,
            array(hashes.cast::<KeyHash>(), count)?,
            Keys::Hashes,
            slot,
        )
    })
}

/// The second step: answers a prefetched burst as `plbf_contains_bytes_burst` does, and uses it up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_resolve(
    burst: *mut BurstStorage,
    scores: *const f32,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer, and that of the first step covers what
    // the burst borrows. `prefetched` is not used once the burst is emptied.
    status(|| unsafe {
        let (prefetched, hits) = (Slot::value(burst)?, pointer::output(hits)?);
        let mask = match &prefetched.keys {
            Keys::Bytes(keys) => prefetched.resolve(keys, scores)?,
            Keys::WireNames { names, malformed } => prefetched.resolve(names, scores)? & !malformed,
            Keys::Ipv4(addresses) => prefetched.resolve(addresses, scores)?,
            Keys::Ipv6(addresses) => prefetched.resolve(addresses, scores)?,
            Keys::Integers(keys) => prefetched.resolve(keys, scores)?,
            Keys::Hashes(hashes) => prefetched.resolve(hashes, scores)?,
        };
        emptied(burst)?;
        Ok(hits.write(mask).count_ones() as c_int)
    })
}

/// Empties a burst, so that its old keys cannot be resolved after they are gone.
///
/// # Safety
///
/// As for [`Slot::for_writing`].
#[inline(always)]
unsafe fn emptied<'a>(burst: *mut BurstStorage) -> Result<&'a mut Slot<BurstStorage>> {
    // SAFETY: the contract is the same.
    let slot = unsafe { Slot::for_writing(burst) }?;
    slot.clear();
    Ok(slot)
}

/// # Safety
///
/// `filter` must meet the crate's contract until the burst is resolved.
#[inline(always)]
unsafe fn prefetch<K: CKey, List: Deref<Target = [K]>>(
    filter: *const FilterStorage,
    keys: List,
    keep: impl FnOnce(List) -> Keys<'static>,
    slot: &mut Slot<BurstStorage>,
) -> Result<c_int> {
    // SAFETY: the contract is the same.
    let filter = unsafe { filter_for::<K>(filter) }?;
    let hashes = filter.prefetch(&keys)?.into_hashes();
    slot.fill(Prefetched {
        filter,
        hashes,
        keys: keep(keys),
    });
    Ok(PLBF_OK)
}

impl Prefetched<'_> {
    /// `keys` are this burst's own, with their type known.
    ///
    /// # Safety
    ///
    /// `scores` must meet the crate's contract.
    #[inline(always)]
    unsafe fn resolve(&self, keys: &[impl CKey], scores: *const f32) -> Result<u64> {
        let burst = Burst::from_hashes(self.filter, keys, self.hashes.clone());
        // SAFETY: the contract is the same.
        Ok(
            match unsafe { pointer::optional_slice(scores, keys.len()) }? {
                Some(scores) => burst.resolve_scored(scores)?,
                None => burst.resolve(),
            },
        )
    }
}
