//! Appending to a short vector in a hot loop.
#![allow(unsafe_code)]

/// Appends up to `count` items, as far as there is room. `next` is told how many it has made.
///
/// `push` would test and store the length for each, since the compiler cannot tell that making the
/// next item does not read it. An iterator's adapters might not be inlined, and with them the vector
/// code that makes the items.
#[inline(always)]
pub(crate) fn extend<T, const N: usize>(
    vector: &mut heapless::Vec<T, N>,
    count: usize,
    mut next: impl FnMut(usize) -> Option<T>,
) {
    let (len, room, mut made) = (vector.len(), vector.spare_capacity_mut(), 0);
    while made < count.min(room.len())
        && let (Some(place), Some(item)) = (room.get_mut(made), next(made))
    {
        place.write(item);
        made += 1;
    }
    // SAFETY: so many places past the old length have just been written.
    unsafe { vector.set_len(len + made) }
}
