//! Untrusted bytes, viewed as the layout structs.

use bytemuck::Pod;

use super::OpenError;

/// The `length` bytes at `offset`, if they are all there.
pub(crate) fn slice(bytes: &[u8], offset: u64, length: u64) -> Option<&[u8]> {
    bytes
        .get(usize::try_from(offset).ok()?..)?
        .get(..usize::try_from(length).ok()?)
}

/// Views a section as entries. An absent section has none.
pub(crate) fn view<'a, T: Pod>(
    bytes: Option<&'a [u8]>,
    field: &'static str,
) -> Result<&'a [T], OpenError> {
    let bytes = bytes.unwrap_or_default();
    bytemuck::try_cast_slice(bytes)
        .map_err(|_| OpenError::corrupt(field, "a whole number of entries", bytes.len() as u64))
}

/// Views the start of `bytes` as a `T`, and gives the rest.
pub(crate) fn split_view<T: Pod>(bytes: &[u8]) -> Option<(&T, &[u8])> {
    let (start, rest) = bytes.split_at_checked(size_of::<T>())?;
    Some((bytemuck::try_from_bytes(start).ok()?, rest))
}

/// Views the start of `bytes` as so many entries, and gives the rest.
#[inline]
pub(crate) fn split_entries<T: Pod>(bytes: &[u8], count: usize) -> Option<(&[T], &[u8])> {
    let (start, rest) = bytes.split_at_checked(count.checked_mul(size_of::<T>())?)?;
    Some((bytemuck::try_cast_slice(start).ok()?, rest))
}

/// The number that up to eight bytes spell, from the low one up.
#[inline]
pub(crate) fn little_endian(bytes: &[u8]) -> u64 {
    let bytes = bytes.iter().take(size_of::<u64>());
    bytes.rfold(0, |number, &byte| number << 8 | u64::from(byte))
}
