//! The lookup algorithms, written once for every back end.

mod batch;
mod scores;
mod screen;
mod settle;
mod single;
mod stage;
mod stream;
mod subdomains;
mod two_step;

pub(crate) use scores::{Lazy, NoScores, Scores};
pub(crate) use two_step::{Resolving, Staging};

/// The positions of the set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}
