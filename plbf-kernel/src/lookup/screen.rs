//! Ruling keys out by the first round of their probes.
//!
//! A burst is first *staged*, in groups of sixteen: its keys are hashed, and their lines are found.
//! It is then *screened* in vectors, which gives each key a depth. A key stays *open* unless its
//! depth, with the caller's score if there is one, rules it out. The few open keys whose depths the
//! vectors left unfinished are then taken one by one, with no branch on the outcome.
//!
//! Only staging depends on the type of key. In a long batch, the next burst is staged before this one
//! is screened, and its lines are asked for as these are read.

use core::hint::black_box;

use super::scores::group_scores;
use super::{Pipeline, Steps};
use crate::array::{Depths, GROUP, ProbeArray};
use crate::format::ROUND_PROBES;
use crate::isa::{Isa, Op, Vector, entered, low_bits, set_bits};
use crate::key::{Hasher, Key, KeyHash, MAX_BURST};
use crate::regions::{Cutoffs, Score};

/// A value for each group of a burst.
pub(super) type Groups<T> = heapless::Vec<T, { MAX_BURST / GROUP }>;

/// Stages at most 64 numbers, in `staged` that is empty. With `prefetch`, it asks for their lines.
#[inline(always)]
pub(super) fn stage<A: ProbeArray>(
    isa: impl Steps,
    array: A,
    hasher: &Hasher,
    numbers: &[impl Key],
    prefetch: bool,
    staged: &mut Groups<A::Staged>,
) {
    let (groups, rest) = numbers.as_chunks();
    // Each way to hash has a loop of its own, in which the choice is a constant.
    if hasher.has_address_hash() {
        stage_groups(
            isa,
            array,
            &hasher.with_address_hash(true),
            groups,
            prefetch,
            staged,
        );
    } else {
        stage_groups(
            isa,
            array,
            &hasher.with_address_hash(false),
            groups,
            prefetch,
            staged,
        );
    }
    if !rest.is_empty() {
        entered!(isa, {
            let mut hashes = [[KeyHash(0); GROUP]];
            for (hash, key) in hashes[0].iter_mut().zip(rest) {
                hash.0 = hasher.hash_key(isa, key);
            }
            stage_groups(isa, array, hasher, &hashes, prefetch, staged);
        });
    }
}

#[inline(always)]
fn stage_groups<A: ProbeArray>(
    isa: impl Steps,
    array: A,
    hasher: &Hasher,
    groups: &[[impl Key; GROUP]],
    prefetch: bool,
    staged: &mut Groups<A::Staged>,
) {
    for keys in groups {
        if staged.push(array.stage(isa, hasher, keys)).is_err() {
            return;
        }
        if prefetch && let Some(group) = staged.last() {
            // From memory, a lane is one load. The compiler would pick the vectors apart.
            let group = black_box(group);
            (0..GROUP).for_each(|lane| array.prefetch_lane(group, lane));
        }
    }
}

/// A burst that is ready to be screened.
pub(super) struct StagedBurst<'a, A: ProbeArray> {
    pub groups: &'a [A::Staged],
    /// How many keys it has. Any other lanes only fill the last group.
    pub len: usize,
    /// The groups whose lines are to be asked for meanwhile.
    pub ahead: &'a [A::Staged],
}

impl Pipeline<'_> {
    /// The mask of the keys that are not ruled out, each of which gets its first-round depth. The
    /// caller's scores are `floats`, if there are any.
    #[inline(always)]
    pub(super) fn screen<A: ProbeArray>(
        &self,
        isa: impl Steps,
        array: &A,
        burst: &StagedBurst<'_, A>,
        floats: Option<&[f32]>,
        depths: &mut Groups<Depths>,
    ) -> u64 {
        match floats {
            Some(floats) => entered!(
                isa,
                self.screen_by(isa, *array, burst, Some(floats), depths)
            ),
            None => entered!(isa, self.screen_by(isa, *array, burst, None, depths)),
        }
    }

    #[inline(always)]
    fn screen_by<A: ProbeArray>(
        &self,
        isa: impl Steps,
        array: A,
        burst: &StagedBurst<'_, A>,
        floats: Option<&[f32]>,
        depths: &mut Groups<Depths>,
    ) -> u64 {
        let (regions, passing) = (&self.regions, A::UNFINISHED.min(ROUND_PROBES));
        let fewest = regions.fewest.floor().min(ROUND_PROBES);
        let (mut open, mut unfinished) = (0, 0);
        for (number, group) in burst.groups.iter().enumerate() {
            let (found, first) = (
                array.screen(isa, group, burst.ahead.get(number)),
                number * GROUP,
            );
            let lanes = |mask: u16| u64::from(mask) << (first % MAX_BURST);
            unfinished |= lanes(at_least(isa, &found, A::UNFINISHED));
            if let Some(floats) = floats {
                let scores = group_scores(floats, first);
                open |= lanes(above(isa, &regions.reject_up_to, &found, &scores));
                open |= lanes(at_least(isa, &found, passing));
            } else if fewest < A::UNFINISHED {
                open |= lanes(at_least(isa, &found, fewest));
            }
            let _ = depths.push(found);
        }
        let wanted = low_bits(burst.len);
        let (mut open, depths) = (open & !unfinished & wanted, depths.as_flattened_mut());
        for lane in set_bits(unfinished & wanted) {
            let (Some(group), Some(place)) = (burst.groups.get(lane / GROUP), depths.get_mut(lane))
            else {
                break;
            };
            let depth = array.finish_screening(group, lane % GROUP);
            let is_open = match floats.and_then(|floats| floats.get(lane)) {
                Some(&score) => !regions.rules_out(depth, Score::from_f32(score)),
                None => depth >= fewest,
            };
            (*place, open) = (depth as i32, open | u64::from(is_open) << lane);
        }
        open
    }
}

/// A bit for each lane whose score is above the cutoff for its depth, modulo 8. Cutoffs never rise
/// with the depth, so for a depth of 8 that is the strictest.
#[inline(always)]
pub(super) fn above<I: Isa>(isa: I, cutoffs: &Cutoffs, depths: &Depths, scores: &[i32]) -> u16 {
    let mut mask = 0;
    for start in I::starts(GROUP) {
        let cutoffs =
            Vector::load(isa, depths, start).apply(Op::Select(bytemuck::must_cast_ref(cutoffs)));
        mask |= Vector::load(isa, scores, start).greater(cutoffs) << start;
    }
    mask
}

/// A bit for each lane of a group with a depth of `least` or more.
#[inline(always)]
pub(super) fn at_least<I: Isa>(isa: I, depths: &Depths, least: u32) -> u16 {
    let mut mask = 0;
    for start in I::starts(GROUP) {
        mask |= Vector::load(isa, depths, start).greater(least.wrapping_sub(1)) << start;
    }
    mask
}

/// [`at_least`] for the burst that `depths` starts with.
#[inline(always)]
pub(super) fn lanes_at_least(isa: impl Isa, depths: &[Depths], least: u32) -> u64 {
    let mut lanes = 0;
    for (depths, first) in depths.iter().zip((0..MAX_BURST).step_by(GROUP)) {
        lanes |= u64::from(at_least(isa, depths, least)) << first;
    }
    lanes
}
