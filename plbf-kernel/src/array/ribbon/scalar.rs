//! One load for each pick. A single key takes this way on every back end.

use super::{BUMP_BYTE, PICK_MULTIPLIERS, Round, Window};
use crate::array::LEFT;
use crate::isa::{Isa, Lanes, Scalar};

/// What an instruction set does to probe a ribbon.
pub(crate) trait Probe: Isa {
    /// The failures of a group of rounds, with [`LEFT`] for one that is bumped. It is given the
    /// `window` of each lane, and the halves of the hashes.
    #[inline(always)]
    fn failures<'a>(
        self,
        window: impl Fn(usize) -> &'a Window,
        highs: &Lanes,
        lows: &Lanes,
    ) -> Lanes {
        let mut found = Lanes::default();
        for (lane, (found, round)) in found.iter_mut().zip(rounds(highs, lows)).enumerate() {
            *found = failures(window(lane), round).map_or(LEFT, u32::from);
        }
        found
    }
}

impl Probe for Scalar {}

#[inline(always)]
pub(super) fn rounds(highs: &[u32], lows: &[u32]) -> impl Iterator<Item = Round> {
    let halves = highs.iter().zip(lows);
    halves.map(|(&high, &low)| Round(u64::from(high) << 32 | u64::from(low)))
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
