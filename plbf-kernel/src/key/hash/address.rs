//! The hash of an IPv4 address in 32-bit arithmetic, so that a vector takes one in each lane.
//!
//! Two rounds of a shift and a multiplication make the high half. Each step is a bijection, so no
//! two addresses have the same hash. The multipliers are those of Chris Wellons's `lowbias32`. The
//! seed goes in before each round, so that two seeds give unrelated orders. One more round makes the
//! low half from the high one.

use crate::isa::{Isa, Vector};

/// The high and the low halves of the hashes of some addresses.
#[inline(always)]
pub(super) fn halves<I: Isa>(addresses: Vector<I>, [first, second]: [u32; 2]) -> [Vector<I>; 2] {
    let state = addresses ^ first;
    let state = (state ^ (state >> 16)) * 0x7feb_352d;
    let highs = (state ^ (state >> 15) ^ second) * 0x846c_a68b;
    [highs, (highs ^ (highs >> 16)) * 0x9e37_79b1]
}
