//! The rounds of a burst, from their hashes to their failures.
#![allow(unsafe_code)]

use super::lines::{Group, Lines};
use super::{Array, Probe, ProbeArray, with_array};
use crate::isa::{GROUP, Isa, Lanes, lanes_from, lanes_where, low_bits};
use crate::key::{BurstHashes, BurstLanes, GROUPS, Halves};

/// Up to 64 rounds in one array. Lanes that have not been set hold some round.
#[repr(C, align(64))]
pub(crate) struct Rounds<'a> {
    hashes: BurstHashes,
    array: &'a Array<'a>,
    lines: Lines<'a>,
    /// Each is zero, or comes from `lines`, which are those of `array`.
    places: BurstLanes,
}

impl<'a> Rounds<'a> {
    #[inline(always)]
    pub fn new(array: &'a Array<'a>) -> Self {
        Self {
            hashes: BurstHashes::ZERO,
            array,
            lines: with_array!(array, |array| array.lines()),
            places: BurstLanes::ZERO,
        }
    }

    #[inline(always)]
    pub fn hashes(&self) -> &BurstHashes {
        &self.hashes
    }

    /// Whether the array is so large that it pays to ask for lines ahead of their use.
    #[inline(always)]
    pub fn are_far<I: Isa>(&self, _: I) -> bool {
        size_of_val(self.lines.blocks) > I::NEAR_BYTES
    }

    #[inline(always)]
    pub fn set_group<I: Isa>(&mut self, isa: I, group: usize, hashes: &Halves) {
        self.hashes.set_group(group, hashes);
        let lines = self.lines;
        *self.places.group_mut(group) = lanes_from(
            isa,
            #[inline(always)]
            |at| lines.places(at.load(&hashes.highs), at.load(&hashes.lows)),
        );
    }

    /// Starts to load the lines of a group.
    #[inline(always)]
    pub fn prefetch_group(&self, group: usize) {
        // From memory, a lane is one load. The compiler would pick the vector apart.
        // SAFETY: a reference can be read.
        let load = |place: &u32| unsafe { core::ptr::read_volatile(place) };
        self.lines
            .prefetch(self.places.group(group).iter().map(load));
    }

    /// Sets one round, and starts to load its lines.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, hash: u64) {
        let place = self.lines.place(hash);
        self.lines.prefetch(core::iter::once(place));
        self.hashes.set(lane, hash);
        self.places.set(lane, place);
    }

    /// Shows `each` the number and the failures of the groups that hold the first `len` rounds, and
    /// gives a bit for each round that is [left](super::LEFT).
    ///
    /// The lines of `ahead` are asked for as it goes: all at once, they would fill the processor's queue
    /// of misses, and stall it.
    #[inline(always)]
    pub fn screen<I: Probe>(
        &self,
        isa: I,
        len: usize,
        in_order: bool,
        ahead: Option<&Self>,
        mut each: impl FnMut(usize, &Lanes),
    ) -> u64 {
        with_array!(*self.array, |array| {
            let mut left = 0;
            for number in 0..len.div_ceil(GROUP).min(GROUPS) {
                if let Some(ahead) = ahead {
                    ahead.prefetch_group(number);
                }
                let failures = self.failures_of_group(isa, array, number, in_order);
                if array.leaves_some() {
                    left |= lanes_where(
                        isa,
                        #[inline(always)]
                        |at| at.load(&failures).signs(),
                    ) << (GROUP * number);
                }
                each(number, &failures);
            }
            left & low_bits(len)
        })
    }

    /// The failures of one group.
    #[inline(always)]
    pub fn screen_group(&self, isa: impl Probe, number: usize) -> Lanes {
        with_array!(*self.array, |array| self
            .failures_of_group(isa, array, number, true))
    }

    #[inline(always)]
    fn failures_of_group(
        &self,
        isa: impl Probe,
        array: impl ProbeArray<'a>,
        number: usize,
        in_order: bool,
    ) -> Lanes {
        let (highs, lows) = self.hashes.group(number);
        let places = self.places.group(number);
        // SAFETY: both callers pass `self.array`, whose lines the places come from. Zero is the
        // place of the hash zero.
        unsafe {
            array.screen(
                isa,
                Group {
                    highs,
                    lows,
                    places,
                    in_order,
                },
            )
        }
    }

    /// The failures of one round.
    #[inline(always)]
    pub fn failures(&self, isa: impl Isa, lane: usize) -> u8 {
        with_array!(*self.array, |array| array
            .failures(isa, self.hashes.get(lane)))
    }
}
