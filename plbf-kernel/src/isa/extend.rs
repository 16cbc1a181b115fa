//! Appending to a short vector in a hot loop.
#![allow(unsafe_code)]

/// Appends as many of the `items` as there is room for.
///
/// `push` would test and store the length for each, since the compiler cannot tell that making the
/// next item does not read it.
#[inline(always)]
pub fn extend<T, const N: usize>(vector: &mut heapless::Vec<T, N>, items: impl Iterator<Item = T>) {
    let mut len = vector.len();
    for (place, item) in vector.spare_capacity_mut().iter_mut().zip(items) {
        place.write(item);
        len += 1;
    }
    // SAFETY: each place from the old length up to `len` has just been written.
    unsafe { vector.set_len(len) }
}
