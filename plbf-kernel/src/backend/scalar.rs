//! Plain integer code: the back end of small cores, and the oracle for the others.

use super::{Isa, LANES, Lanes, Task};
use crate::array::{Block, Group, QUICK_PROBES, ROUND_PROBES, probe_bit};
use crate::model::{Classes, VOWELS};
use crate::name::{PADDING, WINDOW_LEN, Window};
use crate::regions::Cutoffs;

#[derive(Clone, Copy)]
pub(crate) struct Scalar;

impl Isa for Scalar {
    const VECTOR: bool = false;

    /// Not inlined, so that a task's locals are on the stack only while it runs.
    #[inline(never)]
    fn enter<T: Task>(self, task: T) -> T::Output {
        task.run(self)
    }
}

/// Tests the probes in two parts, with no branch within a part: a branch for each probe would be
/// mispredicted for most keys.
#[inline]
pub(super) fn depth(block: &Block, hash: u64) -> u32 {
    let test = |found, probe| found | (probe_bit(block, hash, probe) & 1) << probe;
    let found: u32 = (0..QUICK_PROBES).fold(0, test);
    match found.trailing_ones() {
        QUICK_PROBES => (QUICK_PROBES..ROUND_PROBES)
            .fold(found, test)
            .trailing_ones(),
        depth => depth,
    }
}

#[inline]
pub(super) fn depths(group: Group<'_>) -> Lanes {
    let mut depths = [0; LANES];
    for (lane, (place, &hash)) in depths.iter_mut().zip(group.hashes()).enumerate() {
        *place = depth(group.block(lane), hash) as i32;
    }
    depths
}

#[inline]
pub(super) fn cutoffs(cutoffs: &Cutoffs, depths: Lanes) -> Lanes {
    let [.., last] = *cutoffs;
    depths.map(|depth| {
        cutoffs
            .get((depth as usize).min(cutoffs.len() - 1))
            .copied()
            .unwrap_or(last)
    })
}

#[inline]
pub(super) fn greater(left: Lanes, right: Lanes) -> u16 {
    left.iter()
        .zip(&right)
        .rev()
        .fold(0, |mask, (left, right)| mask << 1 | u16::from(left > right))
}

#[inline]
pub(super) fn window(name: &[u8]) -> Window {
    let mut window = [PADDING; WINDOW_LEN];
    for (place, byte) in window.iter_mut().rev().zip(name.iter().rev()) {
        *place = byte.to_ascii_lowercase();
    }
    window
}

#[inline]
pub(super) fn classes(window: &Window) -> Classes {
    let mut classes = Classes::default();
    for (index, byte) in window.iter().enumerate() {
        classes.dots |= u32::from(*byte == b'.') << index;
        classes.digits |= u32::from(byte.is_ascii_digit()) << index;
        classes.hyphens |= u32::from(*byte == b'-') << index;
        classes.vowels |= u32::from(VOWELS.iter().any(|vowel| vowel == byte)) << index;
    }
    classes
}
