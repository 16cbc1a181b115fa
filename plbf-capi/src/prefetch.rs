//! The first step of a burst in two steps: hashing its keys, and starting to load their blocks.

use core::ffi::{c_int, c_void};
use core::mem::MaybeUninit;

use plbf_kernel::raw::BurstHashes;
use plbf_kernel::{Burst, Filter, KeyHash, WireName};

use crate::FilterStorage;
use crate::keys::{CKey, Gathered, Ipv4, Ipv6, array, check_kind, gather, gather_wire_names};
use crate::pointer;
use crate::status::{Error, PLBF_ERROR_NOT_PREFETCHED, PLBF_OK, Result, status};
use crate::storage::{Slot, Storage};

/// Room for a burst between its two steps. The caller owns it, and need not resolve it.
#[derive(Debug)]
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

/// A burst between its steps.
pub(crate) struct Prefetched<'a> {
    pub count: usize,
    /// A bit for each wire name that could not be read, and so is no hit.
    pub malformed: u64,
    pub keys: Keys<'a>,
}

impl<'a> Prefetched<'a> {
    #[inline(always)]
    fn new(count: usize, keys: Keys<'a>) -> Self {
        Self {
            count,
            malformed: 0,
            keys,
        }
    }
}

/// The keys of a burst, with their hashes. The model may yet have to score them.
#[allow(
    clippy::large_enum_variant,
    reason = "it lies in storage of a fixed size, and there is no heap"
)]
pub(crate) enum Keys<'a> {
    Bytes(GatheredBurst<'a, &'a [u8]>),
    WireNames(GatheredBurst<'a, WireName<'a>>),
    Ipv4(Burst<'a, Ipv4>),
    Ipv6(Burst<'a, Ipv6>),
    Integers(Burst<'a, u64>),
    Hashes(Burst<'a, KeyHash>),
}

/// The parts of a [`Burst`] whose keys lie in no array of the caller's, which it could borrow.
pub(crate) struct GatheredBurst<'a, K> {
    filter: &'a Filter<'a>,
    keys: Gathered<K>,
    hashes: BurstHashes,
}

impl<'a, K: CKey> GatheredBurst<'a, K> {
    #[inline(always)]
    fn new(filter: &'a Filter<'a>, keys: Gathered<K>) -> Result<Self> {
        check_kind(filter, &keys)?;
        let hashes = filter.prefetch(&keys)?.into_hashes();
        Ok(Self {
            filter,
            keys,
            hashes,
        })
    }

    #[inline(always)]
    pub fn burst(&self) -> Burst<'_, K> {
        Burst::from_hashes(self.filter, &self.keys, self.hashes.clone())
    }
}

/// The first step of `plbf_contains_bytes_burst`: hashes the keys and starts to load their blocks.
/// Do other work while the memory arrives, then call `plbf_resolve`.
///
/// The `burst` need not be initialised; after an error it is not prefetched. It, the filter, the
/// arrays and the keys must stay in place, unchanged, until it is resolved.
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
        gather(keys, lengths, count, &mut gathered)?;
        let keys = GatheredBurst::new(Slot::value(filter)?, gathered)?;
        slot.fill(Prefetched::new(count, Keys::Bytes(keys)));
        Ok(PLBF_OK)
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
        let malformed = gather_wire_names(filter, names, lengths, count, &mut gathered)?;
        let names = GatheredBurst::new(Slot::value(filter)?, gathered)?;
        slot.fill(Prefetched {
            count,
            malformed,
            keys: Keys::WireNames(names),
        });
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
    status(|| unsafe { prefetch_array(filter, addresses.cast::<Ipv4>(), count, burst, Keys::Ipv4) })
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
    status(|| unsafe { prefetch_array(filter, addresses.cast::<Ipv6>(), count, burst, Keys::Ipv6) })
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
    status(|| unsafe { prefetch_array(filter, keys, count, burst, Keys::Integers) })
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
        prefetch_array(filter, hashes.cast::<KeyHash>(), count, burst, Keys::Hashes)
    })
}

/// Empties a burst, so that its old keys cannot be resolved after they are gone.
///
/// # Safety
///
/// As for [`Slot::for_writing`].
#[inline(always)]
pub(crate) unsafe fn emptied<'a>(burst: *mut BurstStorage) -> Result<&'a mut Slot<BurstStorage>> {
    // SAFETY: the contract is the same.
    let slot = unsafe { Slot::for_writing(burst) }?;
    slot.clear();
    Ok(slot)
}

/// # Safety
///
/// The crate's contract must hold for every pointer, until the burst is resolved.
#[inline(always)]
unsafe fn prefetch_array<K: CKey + 'static>(
    filter: *const FilterStorage,
    keys: *const K,
    count: usize,
    burst: *mut BurstStorage,
    variant: impl FnOnce(Burst<'static, K>) -> Keys<'static>,
) -> Result<c_int> {
    // SAFETY: the contract is the same.
    let (slot, filter, keys) =
        unsafe { (emptied(burst)?, Slot::value(filter)?, array(keys, count)?) };
    check_kind(filter, keys)?;
    slot.fill(Prefetched::new(count, variant(filter.prefetch(keys)?)));
    Ok(PLBF_OK)
}
