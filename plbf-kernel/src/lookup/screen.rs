//! Ruling keys out in vectors, by the first round of their probes.

use core::hint::black_box;

use super::scores::{pad, to_scores};
use super::{Pipeline, Steps};
use crate::array::{Depths, GROUP, ProbeArray, with_array};
use crate::format::ROUND_PROBES;
use crate::isa::{Isa, Op, Vector, entered, prefetch};
use crate::key::{Form, Hasher, Key, MAX_BURST, NameBuffer};
use crate::regions::Cutoffs;

/// The groups in a burst.
pub(super) const BURST_GROUPS: usize = MAX_BURST / GROUP;
/// How many groups are staged at a time. The last is prefetched as the first is screened.
const RING: usize = 4;
/// How many keys ahead the caller's own arrays are prefetched. The blocks would hold them up.
const INPUT_LEAD: usize = 256;

/// Keys that are screened together: numbers, or the hashes of other keys.
pub(super) struct Span<'a, N> {
    pub numbers: &'a [N],
    /// How many are wanted. Any others only fill the last group.
    pub len: usize,
    /// Whether their lines have yet to be asked for.
    pub is_cold: bool,
}

impl Pipeline<'_> {
    /// Gives each key its first-round depth, and a bit in `open` unless that and the caller's
    /// score rule it out. The span fits in `GROUPS` groups.
    #[inline(always)]
    pub(super) fn screen<I: Steps, const GROUPS: usize>(
        &self,
        isa: I,
        span: &Span<'_, impl Key>,
        floats: Option<&[f32]>,
        depths: &mut heapless::Vec<Depths, GROUPS>,
        open: &mut [u64],
    ) {
        let (cutoffs, fewest) = (
            *self.regions.reject_up_to(),
            self.regions.fewest.floor().min(ROUND_PROBES),
        );
        let (groups, rest) = floats.unwrap_or_default().as_chunks();
        let is_far = span.is_cold && self.array.bytes() > I::NEAR_BYTES;
        let (mut word, mut number) = (0, 0);
        with_array!(self.array, |array| {
            find_depths::<GROUPS>(
                isa,
                array,
                self.hasher,
                span.numbers,
                is_far,
                #[inline(always)]
                |found| {
                    let mask = match groups.get(number) {
                        Some(floats) => survivors(isa, &cutoffs, &found, &to_scores(floats)),
                        None if rest.is_empty() => at_least(isa, &found, fewest),
                        None => survivors(isa, &cutoffs, &found, &to_scores(&pad(rest))),
                    };
                    let _ = depths.push(found);
                    let place = number % BURST_GROUPS;
                    word = if place == 0 { 0 } else { word } | u64::from(mask) << (place * GROUP);
                    if let Some(open) = open.get_mut(number / BURST_GROUPS) {
                        *open = word;
                    }
                    number += 1;
                },
            );
        });
    }
}

/// Shows `found` the depths of each group in turn. Lines are prefetched if the array `is_far`.
#[inline(always)]
fn find_depths<const GROUPS: usize>(
    isa: impl Steps,
    array: impl ProbeArray,
    hasher: Hasher,
    keys: &[impl Key],
    is_far: bool,
    mut found: impl FnMut(Depths),
) {
    let (groups, rest) = keys.as_chunks();
    let mut ring = heapless::Vec::<_, RING>::new();
    // Hashing integers keeps the vector units so busy that all else had best wait for the prefetches.
    let is_late = keys.first().is_some_and(|key| {
        matches!(
            key.form(hasher.kind(), &mut NameBuffer::new()),
            Form::Integer(_)
        )
    });
    // A short batch is all prefetched at once.
    let (is_short, mut early) = (GROUPS <= RING, if is_far { RING - 1 } else { 0 });
    for keys in groups.iter().take(RING) {
        let mut group = array.stage(isa, &hashes(isa, hasher, keys));
        if !is_late {
            array.finish(&mut group);
        }
        let _ = ring.push(group);
        if let Some(group) = ring.last().filter(|_| early > 0) {
            // From memory, a lane is one load. The compiler would pick the vectors apart.
            let group = black_box(group);
            for lane in 0..GROUP {
                array.prefetch(group, lane);
            }
            early -= usize::from(!is_short);
        }
    }
    let ring = black_box(ring.as_mut_slice());
    if is_late {
        for group in &mut *ring {
            array.finish(group);
        }
    }
    for number in 0..groups.len() {
        let Some(group) = ring.get(number % RING) else {
            return;
        };
        found(match ring.get((number + RING - 1) % RING) {
            Some(ahead) if GROUPS > RING && is_far => array.depths(isa, group, Some(ahead)),
            _ => array.depths(isa, group, None),
        });
        if GROUPS > RING
            && let (Some(group), Some(next)) =
                (ring.get_mut(number % RING), groups.get(number + RING))
        {
            *group = array.stage(isa, &hashes(isa, hasher, next));
            array.finish(group);
            prefetch_input(keys, number * GROUP + INPUT_LEAD);
        }
    }
    if !rest.is_empty() {
        found(entered!(isa, {
            let mut hashes = [0; GROUP];
            for (hash, key) in hashes.iter_mut().zip(rest) {
                *hash = hasher.hash_key(isa, key);
            }
            let mut group = array.stage(isa, &hashes);
            array.finish(&mut group);
            array.depths(isa, black_box(&group), None)
        }));
    }
}

/// The hashes of a group of numbers. With a fixed length and no branch, this becomes vector code.
#[inline(always)]
fn hashes(isa: impl Steps, hasher: Hasher, keys: &[impl Key; GROUP]) -> [u64; GROUP] {
    let mut hashes = [0; GROUP];
    for (hash, key) in hashes.iter_mut().zip(keys) {
        *hash = hasher.hash_key(isa, key);
    }
    hashes
}

#[inline(always)]
fn prefetch_input<T>(items: &[T], start: usize) {
    let first = items.as_ptr().wrapping_add(start).cast::<u8>();
    for line in 0..(GROUP * size_of::<T>()).div_ceil(64) {
        prefetch(first.wrapping_add(64 * line));
    }
}

/// A bit for each lane that passed the whole round, or whose score is above its depth's cutoff.
#[inline(always)]
pub(super) fn survivors(
    isa: impl Isa,
    reject_up_to: &Cutoffs,
    depths: &Depths,
    scores: &[i32],
) -> u16 {
    above(isa, reject_up_to, depths, scores) | at_least(isa, depths, ROUND_PROBES)
}

/// A bit for each lane whose score is above the cutoff for its depth, modulo 8. Cutoffs never rise
/// with the depth, so for a depth of 8 that is the strictest.
#[inline(always)]
pub(super) fn above<I: Isa>(isa: I, cutoffs: &Cutoffs, depths: &Depths, scores: &[i32]) -> u16 {
    let mut mask = 0;
    for start in (0..GROUP / I::LANES).map(|vector| vector * I::LANES) {
        let cutoffs =
            Vector::load(isa, depths, start).apply(Op::Select(bytemuck::must_cast_ref(cutoffs)));
        mask |= Vector::load(isa, scores, start).greater(cutoffs) << start;
    }
    mask
}

/// A bit for each lane with a depth of `least` or more.
#[inline(always)]
pub(super) fn at_least<I: Isa>(isa: I, depths: &Depths, least: u32) -> u16 {
    let mut mask = 0;
    for start in (0..GROUP / I::LANES).map(|vector| vector * I::LANES) {
        mask |= Vector::load(isa, depths, start).greater(least.wrapping_sub(1)) << start;
    }
    mask
}
