//! The probes in plain integer code: the back end of small cores, and the oracle for the others.

use super::{Depths, GROUP, Group, position};
use crate::format::{Block, ROUND_PROBES};
use crate::isa::{IS_SMALL_CORE, Isa, Scalar};
use crate::regions::{Cutoffs, Score};

/// How many probes are tested before the rest. Together they turn away about 97% of non-keys.
const QUICK_PROBES: u32 = 5;

/// One round of the Bloom layout. The defaults define the right answers.
pub(crate) trait Probe: Isa {
    /// How many leading probes find set bits: 0 to 8.
    ///
    /// On a large core the probes go in two parts, with no branch within a part: a branch for each
    /// probe would be mispredicted for most keys.
    #[inline]
    fn depth(self, block: &Block, pattern: u64) -> u32 {
        if IS_SMALL_CORE {
            let mut patterns =
                core::iter::successors(Some(pattern), |pattern| Some(pattern.rotate_right(8)));
            let missing = |_: &u32| {
                patterns
                    .next()
                    .is_none_or(|pattern| probe_bit(block, pattern, 0) & 1 == 0)
            };
            return (0..ROUND_PROBES).find(missing).unwrap_or(ROUND_PROBES);
        }
        let test = |found, probe| found | (probe_bit(block, pattern, probe) & 1) << probe;
        let found: u32 = (0..QUICK_PROBES).fold(0, test);
        match found.trailing_ones() {
            QUICK_PROBES => (QUICK_PROBES..ROUND_PROBES)
                .fold(found, test)
                .trailing_ones(),
            depth => depth,
        }
    }

    /// [`depth`](Self::depth) for each lane.
    #[inline(always)]
    fn depths(self, group: &Group<'_>, ahead: Option<&Group<'_>>) -> Depths {
        let mut depths = [0; GROUP];
        for (lane, (depth, &pattern)) in depths.iter_mut().zip(&group.patterns).enumerate() {
            *depth = self.depth(group.block(lane, ahead), pattern) as i32;
        }
        depths
    }

    /// See [`ProbeArray::turns_away`](crate::array::ProbeArray::turns_away).
    #[inline(always)]
    fn turns_away(self, block: &Block, pattern: u64, reject_up_to: &Cutoffs, score: Score) -> bool {
        let cutoff = reject_up_to.get(QUICK_PROBES as usize - 1);
        cutoff.is_some_and(|&cutoff| score.0 <= cutoff)
            && (0..QUICK_PROBES).fold(1, |all, probe| all & probe_bit(block, pattern, probe)) & 1
                == 0
    }
}

impl Probe for Scalar {}

/// The bit that a probe tests, in the lowest place of a word.
#[inline(always)]
pub(super) fn probe_bit(block: &Block, pattern: u64, probe: u32) -> u32 {
    let position = position(pattern, probe);
    let word = block.as_chunks().0.get(position / 32);
    word.map_or(0, |&word| u32::from_le_bytes(word)) >> (position % 32)
}
