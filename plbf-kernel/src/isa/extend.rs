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

/// [`extend`] for two vectors of one length. `next` is told the index of the pair that it makes.
#[inline(always)]
pub(crate) fn extend_both<A, B, const N: usize>(
    left: &mut heapless::Vec<A, N>,
    right: &mut heapless::Vec<B, N>,
    mut next: impl FnMut(usize) -> Option<(A, B)>,
) {
    let mut len = left.len();
    if len != right.len() {
        return;
    }
    let (lefts, rights) = (left.as_mut_ptr(), right.as_mut_ptr());
    while len < N
        && let Some((one, other)) = next(len)
    {
        // SAFETY: each vector has room for `N`.
        unsafe { (lefts.add(len).write(one), rights.add(len).write(other)) };
        len += 1;
    }
    // SAFETY: in both, each place from the old length up to `len` has just been written.
    unsafe { (left.set_len(len), right.set_len(len)) };
}
