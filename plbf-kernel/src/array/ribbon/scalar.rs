//! One load for each pick. A single key takes this way on every back end.

use super::{BUMP_BYTE, BUMPED, Depths, GROUP, Group, PICK_MULTIPLIERS, Round, Window};
use crate::isa::{Isa, Scalar};

/// What an instruction set does to probe a ribbon.
pub(crate) trait Probe: Isa {
    /// The depths of a group of rounds, with [`BUMPED`] for one that is bumped.
    #[inline(always)]
    fn depths(self, group: &Group<'_>, ahead: Option<&Group<'_>>) -> Depths {
        let mut depths = [0; GROUP];
        for (lane, (found, &hash)) in depths.iter_mut().zip(&group.hashes).enumerate() {
            *found = depth(group.window(lane, ahead), Round(hash)).unwrap_or(BUMPED) as i32;
        }
        depths
    }
}

impl Probe for Scalar {}

/// How many leading probes of a round pass. `None` if it is bumped.
#[inline(always)]
pub(super) fn depth(window: &Window, round: Round) -> Option<u32> {
    failures(window, round).map(u8::trailing_zeros)
}

/// A bit for each probe of a round that fails. `None` if it is bumped.
#[inline(always)]
pub(super) fn failures(window: &Window, round: Round) -> Option<u8> {
    let mut sum = 0;
    for (half, &multiplier) in window.iter().zip(&PICK_MULTIPLIERS) {
        let ([first, second, third], byte) =
            (round.picks_by(multiplier), |at| half.get(at).unwrap_or(&0));
        sum ^= byte(first) ^ byte(second) ^ byte(third);
    }
    let bumps = window
        .as_flattened()
        .get(usize::from(BUMP_BYTE) - round.lead());
    failures_of(round, sum, *bumps.unwrap_or(&0))
}

/// [`failures`], from the round's sum and the bump bits of the block where it starts.
#[inline(always)]
pub(super) fn failures_of(round: Round, sum: u8, bumps: u8) -> Option<u8> {
    let failed = sum.rotate_right(round.class()) ^ round.fingerprint();
    (bumps >> round.class() & 1 == 0).then_some(failed)
}
