//! Ruling keys out by the first round of their probes.
//!
//! A key stays *open* unless its failures, with the caller's score if there is one, rule it out. In
//! most images every key has a whole round, so that any failure does. The few rounds that the vectors
//! leave are taken one by one, with no branch on the outcome.

use super::scores::group_scores;
use super::{Pipeline, Steps};
use crate::array::Rounds;
use crate::format::ROUND_PROBES;
use crate::isa::{GROUP, Isa, Lanes, Op, entered, lanes_where, low_bits, set_bits};
use crate::key::BurstLanes;
use crate::regions::{Cutoffs, Score};

/// A burst that is ready to be screened.
#[derive(Clone, Copy)]
pub(super) struct Hashed<'a> {
    pub rounds: &'a Rounds<'a>,
    /// How many keys it has.
    pub len: usize,
    /// The burst whose lines are to be asked for meanwhile.
    pub ahead: Option<&'a Rounds<'a>>,
}

impl<'a> Hashed<'a> {
    /// A burst that no other follows.
    #[inline(always)]
    pub fn of(rounds: &'a Rounds<'a>, len: usize) -> Self {
        let ahead = None;
        Self { rounds, len, ahead }
    }
}

impl Pipeline<'_> {
    /// Whether every key has a whole round of probes, whatever its score.
    #[inline(always)]
    pub(super) fn needs_whole_round(&self) -> bool {
        self.regions.fewest.floor() >= ROUND_PROBES
    }

    /// The mask of the keys that are not ruled out, each of which gets its failures. The
    /// caller's scores are `floats`, if there are any.
    #[inline(always)]
    pub(super) fn screen(
        &self,
        isa: impl Steps,
        burst: Hashed<'_>,
        floats: Option<&[f32]>,
        kept: &mut BurstLanes,
    ) -> u64 {
        entered!(isa, self.screen_on(isa, burst, floats, kept))
    }

    #[inline(always)]
    fn screen_on(
        &self,
        isa: impl Steps,
        Hashed { rounds, len, ahead }: Hashed<'_>,
        floats: Option<&[f32]>,
        kept: &mut BurstLanes,
    ) -> u64 {
        let (regions, mut out) = (&self.regions, 0);
        let left = rounds.screen(
            isa,
            len,
            true,
            ahead,
            #[inline(always)]
            |number, failures| *kept.group_mut(number) = *failures,
        );
        // In a loop of its own, this overlaps from group to group.
        for (number, failures) in kept.0.iter().enumerate().take(len.div_ceil(GROUP)) {
            out |= match floats {
                Some(floats) => {
                    let scores = group_scores(floats, GROUP * number);
                    failing(isa, failures, ROUND_PROBES)
                        & !above(isa, &regions.reject_up_to, failures, &scores)
                }
                None => failing(isa, failures, regions.fewest.floor()),
            } << (GROUP * number);
        }
        for lane in set_bits(left) {
            let failures = rounds.failures(isa, lane);
            let score = floats.and_then(|floats| floats.get(lane));
            let score = score.map_or(Score::MISSING, |&score| Score::from_f32(score));
            out |= u64::from(regions.rules_out(failures.trailing_zeros(), score)) << lane;
            kept.set(lane, failures.into());
        }
        !out & low_bits(len)
    }
}

/// The mask of the keys that pass their whole first round.
#[inline(always)]
pub(super) fn passing(isa: impl Steps, Hashed { rounds, len, ahead }: Hashed<'_>) -> u64 {
    let mut failed = 0;
    let left = rounds.screen(
        isa,
        len,
        false,
        ahead,
        #[inline(always)]
        |number, failures| failed |= failing(isa, failures, ROUND_PROBES) << (GROUP * number),
    );
    for lane in set_bits(left) {
        failed |= u64::from(rounds.failures(isa, lane) != 0) << lane;
    }
    !failed & low_bits(len)
}

/// [`passing`], compiled once for all types of key.
#[inline(always)]
pub(super) fn passing_apart(isa: impl Steps, burst: Hashed<'_>) -> u64 {
    entered!(isa, passing(isa, burst))
}

/// A bit for each lane whose score is above the cutoff for its depth, or for 7 if it has no failure.
#[inline(always)]
pub(super) fn above(
    isa: impl Isa,
    cutoffs: &Cutoffs,
    failures: &Lanes,
    scores: &[i32; GROUP],
) -> u64 {
    /// Its products with 2⁰ to 2⁷ have the top three bits 0, 1, 3, 7, 6, 5, 2 and 4.
    const DE_BRUIJN: u32 = 0x1d << 24;
    let [a, b, c, d, e, f, g, h] = bytemuck::must_cast(*cutoffs);
    let cutoffs = &[a, b, g, c, h, f, e, d];
    lanes_where(
        isa,
        #[inline(always)]
        |at| {
            let passes = (at.load(failures) ^ 0x7f) & 0x7f;
            let first_failure = (passes + 1) & (passes ^ u32::MAX);
            (at.load(scores))
                .greater(((first_failure * DE_BRUIJN) >> 29).apply(Op::Select(cutoffs)))
        },
    )
}

/// A bit for each lane that fails one of its first so many `probes`, which are at most 8.
#[inline(always)]
pub(super) fn failing(isa: impl Isa, failures: &Lanes, probes: u32) -> u64 {
    lanes_where(
        isa,
        #[inline(always)]
        |at| (at.load(failures) & !u32::MAX.wrapping_shl(probes)).greater(0),
    )
}
