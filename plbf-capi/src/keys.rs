//! The types of key that C can pass, as keys of the kernel.

use core::ffi::c_void;
use core::net::Ipv6Addr;

use plbf_kernel::KeyWriter;
use plbf_kernel::raw::{Form, Header, NameBuffer};
use plbf_kernel::{Filter, Key, KeyHash, KeyKind, MAX_BURST, Url, WireName};

use crate::FilterStorage;
use crate::pointer;
use crate::status::{
    Error, PLBF_ERROR_BURST_TOO_LONG, PLBF_ERROR_MALFORMED_NAME, PLBF_ERROR_OWN_HASHING,
    PLBF_ERROR_WRONG_KIND, Result, rare,
};
use crate::storage::Slot;

/// A type of key in the C ABI.
pub(crate) trait CKey: Key + Copy {
    /// Whether an image of this kind can hold `keys`. If not, a listed key would silently be missed.
    fn suit(keys: &[Self], kind: KeyKind) -> bool;

    /// Whether the caller has hashed the key, and so must have known how beforehand.
    const IS_HASHED: bool = false;
}

/// Refuses keys that can never match in `filter`.
#[inline(always)]
pub(crate) fn check_kind<K: CKey>(filter: &Filter<'_>, keys: &[K]) -> Result<()> {
    if K::IS_HASHED && filter.base().header().flags & Header::OWN_HASHING != 0 {
        Err(Error(PLBF_ERROR_OWN_HASHING))
    } else if K::suit(keys, filter.stored_kind()) {
        Ok(())
    } else {
        Err(rare(Error(PLBF_ERROR_WRONG_KIND)))
    }
}

impl CKey for &[u8] {
    /// An address is its octets. Any other length is most likely its text.
    #[inline(always)]
    fn suit(keys: &[Self], kind: KeyKind) -> bool {
        kind != KeyKind::Ip || keys.iter().all(|key| matches!(key.len(), 4 | 16))
    }
}

impl CKey for u64 {
    /// An IPv4 address is the same key as its number.
    #[inline(always)]
    fn suit(_: &[Self], kind: KeyKind) -> bool {
        matches!(kind, KeyKind::Bytes | KeyKind::Ip)
    }
}

impl CKey for KeyHash {
    const IS_HASHED: bool = true;

    /// A key of any kind is found by the hash that it has in the image.
    #[inline(always)]
    fn suit(_: &[Self], _: KeyKind) -> bool {
        true
    }
}

impl CKey for WireName<'_> {
    #[inline(always)]
    fn suit(_: &[Self], kind: KeyKind) -> bool {
        kind == KeyKind::Domain
    }
}

impl CKey for Url<'_> {
    /// An image that matches the exact text of URLs would miss a request.
    #[inline(always)]
    fn suit(_: &[Self], kind: KeyKind) -> bool {
        matches!(kind, KeyKind::Url | KeyKind::Domain | KeyKind::Ip)
    }
}

/// An IPv4 address in network byte order.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Ipv4(pub u32);

impl CKey for Ipv4 {
    #[inline(always)]
    fn suit(_: &[Self], kind: KeyKind) -> bool {
        kind == KeyKind::Ip
    }
}

impl Key for Ipv4 {
    const IS_NUMBER: bool = true;

    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline(always)]
    fn form<'a>(&'a self, _: KeyKind, _: &'a mut NameBuffer) -> Form<'a> {
        Form::Integer(u32::from_be(self.0).into())
    }
}

/// An IPv6 address in network byte order.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Ipv6([u8; 16]);

impl CKey for Ipv6 {
    #[inline(always)]
    fn suit(_: &[Self], kind: KeyKind) -> bool {
        kind == KeyKind::Ip
    }
}

impl Key for Ipv6 {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline(always)]
    fn form<'a>(&'a self, _: KeyKind, _: &'a mut NameBuffer) -> Form<'a> {
        match Ipv6Addr::from(self.0).to_ipv4_mapped() {
            Some(address) => Form::Integer(address.to_bits().into()),
            None => Form::Ipv6(self.0),
        }
    }
}

/// The wire name at `start`, of which `length` bytes may be read.
///
/// # Safety
///
/// As for [`pointer::slice`].
#[inline(always)]
pub(crate) unsafe fn wire_name<'a>(start: *const c_void, length: usize) -> Result<WireName<'a>> {
    // SAFETY: the contract is the same.
    let bytes = unsafe { pointer::slice(start.cast(), length) }?;
    WireName::parse(bytes).or(Err(Error(PLBF_ERROR_MALFORMED_NAME)))
}

/// The keys of a burst that C gave as pointers and lengths.
pub(crate) type Gathered<K> = heapless::Vec<K, MAX_BURST>;

/// An array with one element for each key of a burst.
///
/// # Safety
///
/// As for [`pointer::slice`].
#[inline(always)]
pub(crate) unsafe fn array<'a, T>(start: *const T, count: usize) -> Result<&'a [T]> {
    if count > MAX_BURST {
        return Err(Error(PLBF_ERROR_BURST_TOO_LONG));
    }
    // SAFETY: the contract is the same.
    unsafe { pointer::slice(start, count) }
}

/// Puts the `count` keys at `starts` in `keys`, which it empties first.
///
/// # Safety
///
/// As for [`pointer::slice`], for both arrays and for each key.
#[inline(always)]
pub(crate) unsafe fn gather(
    starts: *const *const c_void,
    lengths: *const usize,
    count: usize,
    keys: &mut Gathered<&[u8]>,
) -> Result<()> {
    // SAFETY: the caller vouches for both arrays.
    let (starts, lengths) = unsafe { (array(starts, count)?, array(lengths, count)?) };
    keys.clear();
    let pairs = starts.iter().map(|start| start.cast()).zip(lengths);
    // One test for the whole burst leaves this loop free of branches.
    let mut doubts = 0;
    for (place, (start, &length)) in keys.spare_capacity_mut().iter_mut().zip(pairs.clone()) {
        doubts |= <*const u8>::addr(start).wrapping_sub(1) | length;
        let key = core::ptr::slice_from_raw_parts(start, length);
        // SAFETY: a pointer to a slice is laid out as a reference is. The place does not count yet.
        unsafe { place.as_mut_ptr().cast::<*const [u8]>().write(key) };
    }
    if usize::BITS == 64 && doubts.cast_signed() >= 0 {
        // SAFETY: no start is null, no length is over `isize::MAX`, and the caller vouches for
        // each key. `array` checked that there is room, so each place has been written.
        unsafe { keys.set_len(count) };
        return Ok(());
    }
    for (start, &length) in pairs {
        // SAFETY: the caller vouches for each key.
        let bytes = unsafe { pointer::slice(start, length) }?;
        // `array` checked that there is room.
        let _ = keys.push(bytes);
    }
    Ok(())
}

/// Gathers wire names, and gives the mask of the malformed ones. The root name stands in for
/// those, so that the others keep their places.
///
/// # Safety
///
/// As for [`gather`] and [`Slot::value`].
#[inline(always)]
pub(crate) unsafe fn gather_wire_names(
    filter: *const FilterStorage,
    starts: *const *const c_void,
    lengths: *const usize,
    count: usize,
    names: &mut Gathered<WireName<'_>>,
) -> Result<u64> {
    let mut packets = Gathered::new();
    // SAFETY: the contracts are the same.
    let filter = unsafe {
        gather(starts, lengths, count, &mut packets)?;
        Slot::value(filter)?
    };
    Ok(filter.parse_wire_names(&packets, names))
}
