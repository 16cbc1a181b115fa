//! Plain integer code: the back end of small cores, and the oracle for the others.

use super::{Isa, LANES, Lanes};
use crate::array::{Block, Group, ROUND_PROBES, probe_bit};
use crate::model::{Classes, VOWELS};
use crate::name::{PADDING, WINDOW_LEN, Window};
use crate::regions::Cutoffs;
use crate::score::Score;

/// How many probes are tested before the rest. Together they turn away about 97% of non-keys.
const QUICK_PROBES: u32 = 5;

#[derive(Clone, Copy)]
pub(crate) struct Scalar;

impl Isa for Scalar {
    const VECTOR: bool = false;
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

#[inline(always)]
pub(super) fn turns_away(block: &Block, hash: u64, reject_up_to: &Cutoffs, score: Score) -> bool {
    reject_up_to
        .get(QUICK_PROBES as usize - 1)
        .is_some_and(|&cutoff| score.0 <= cutoff)
        && (0..QUICK_PROBES).fold(1, |all, probe| all & probe_bit(block, hash, probe)) & 1 == 0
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
