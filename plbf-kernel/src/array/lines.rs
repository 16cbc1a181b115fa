//! Where rounds lie in an array, which is worked out in one way for both layouts.
#![allow(unsafe_code)]

use crate::format::Block;
use crate::isa::{Isa, Lanes, Scalar, Vector, prefetch};

/// The most blocks that rounds can start in, so that a place fits a lane.
pub(super) const MOST_BLOCKS: u32 = 1 << 28;
/// A *place* counts steps of so many bytes, by which an address is scaled for free.
const STEP: usize = 8;
const BLOCK_STEPS: u32 = (size_of::<Block>() / STEP) as u32;

pub(super) const HALF_BLOCK: u32 = BLOCK_STEPS / 2;

/// The blocks of an array, and how a hash picks among them.
#[derive(Clone, Copy)]
pub(crate) struct Lines<'a> {
    pub blocks: &'a [Block],
    /// How many of them a round can start in. The high half of its hash picks one.
    pub starts: u32,
    /// Zero, or [`HALF_BLOCK`] if a round reaches into the next block. It then starts that much later
    /// if the top bit of the low half is set.
    pub lead: u32,
}

impl Lines<'_> {
    /// Where the rounds that have these hashes start.
    #[inline(always)]
    pub fn places<I: Isa>(self, highs: Vector<I>, lows: Vector<I>) -> Vector<I> {
        let leads = (lows >> (31 - HALF_BLOCK.ilog2())) & self.lead;
        (highs.mul_high(self.starts) << BLOCK_STEPS.ilog2()) + leads
    }

    #[inline(always)]
    pub fn place(self, hash: u64) -> u32 {
        let [high, low] = [hash >> 32, hash].map(|half| Vector::splat(Scalar, half as u32));
        self.places(high, low).sum()
    }

    /// Starts to load the lines of the rounds at these places.
    #[inline(always)]
    pub fn prefetch(self, places: impl Iterator<Item = u32>) {
        let start = self.blocks.as_ptr();
        let lines = places.map(|place| start.wrapping_byte_add(STEP.wrapping_mul(place as usize)));
        if self.lead == 0 {
            return lines.for_each(prefetch);
        }
        for line in lines {
            prefetch(line);
            prefetch(line.wrapping_add(1));
        }
    }

    /// The bytes at a place.
    ///
    /// # Safety
    ///
    /// They must lie among the blocks, and `T` must be an array of bytes.
    #[inline(always)]
    pub unsafe fn at<'b, T>(self, place: u32) -> &'b T
    where
        Self: 'b,
    {
        // SAFETY: the contract is the same.
        unsafe { &*self.blocks.as_ptr().byte_add(STEP * place as usize).cast() }
    }
}

/// Eight rounds: the halves of their hashes, and their places.
#[derive(Clone, Copy)]
pub(crate) struct Group<'a> {
    pub highs: &'a Lanes,
    pub lows: &'a Lanes,
    pub places: &'a Lanes,
    /// Whether the failures are wanted in the order of the probes. If not, any order will do.
    pub in_order: bool,
}
