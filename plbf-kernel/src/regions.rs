//! From a score to its probe count.
//!
//! Probes are nested, so a lookup first finds a key's *depth*, the number of leading probes that
//! find set bits, and then asks whether its region needs no more than that. Probe counts mostly
//! fall as scores rise, so two cutoffs for each depth answer nearly every such question without
//! finding the region.

use crate::OpenError;
use crate::array::{MAX_PROBES, ROUND_PROBES};
use crate::format::{MAX_REGIONS, RegionEntry};
use crate::score::Score;

/// A score for each depth short of a full round.
pub(crate) type Cutoffs = [i32; ROUND_PROBES as usize];

/// A checked region table.
#[derive(Clone, Copy)]
pub(crate) struct Regions<'a> {
    entries: &'a [RegionEntry],
    /// The probes that all regions share.
    pub min_probes: u32,
    pub max_probes: u32,
    /// Every score above this one needs at most `depth` probes.
    pub accept_above: Cutoffs,
    /// Every score up to this one needs more than `depth` probes.
    pub reject_up_to: Cutoffs,
    /// The same for the depths of the second round.
    reject_deep_up_to: Cutoffs,
}

impl<'a> Regions<'a> {
    pub fn new(entries: &'a [RegionEntry]) -> Result<Self, OpenError> {
        if !(1..=MAX_REGIONS).contains(&entries.len()) {
            return Err(OpenError::corrupt(
                "region count",
                "1 to 64",
                entries.len() as u64,
            ));
        }
        // No score maps to `i32::MIN`.
        let mut lower = i32::MIN;
        let mut regions = Self {
            entries,
            min_probes: MAX_PROBES,
            max_probes: 0,
            accept_above: [lower; _],
            reject_up_to: [lower; _],
            reject_deep_up_to: [lower; _],
        };
        for entry in entries {
            let (upper, probes) = (entry.upper.get(), u32::from(entry.probes));
            if upper <= lower {
                let found = u64::from(upper as u32);
                return Err(OpenError::corrupt("threshold", "one above the last", found));
            }
            if probes > MAX_PROBES {
                return Err(OpenError::corrupt(
                    "probe count",
                    "at most 32",
                    probes.into(),
                ));
            }
            regions.min_probes = regions.min_probes.min(probes);
            regions.max_probes = regions.max_probes.max(probes);
            for cutoff in regions.accept_above.iter_mut().take(probes as usize) {
                *cutoff = upper;
            }
            let rejects = regions
                .reject_up_to
                .iter_mut()
                .chain(&mut regions.reject_deep_up_to);
            for cutoff in rejects.take(regions.min_probes as usize) {
                *cutoff = upper;
            }
            lower = upper;
        }
        if lower != i32::MAX {
            return Err(OpenError::corrupt(
                "last threshold",
                "2^31 - 1",
                u64::from(lower as u32),
            ));
        }
        Ok(regions)
    }

    pub fn entries(&self) -> &'a [RegionEntry] {
        self.entries
    }

    /// Cutoffs that reject a depth whatever the score, or not at all.
    pub fn reject_regardless(&self) -> Cutoffs {
        self.reject_up_to
            .map(|cutoff| if cutoff == i32::MAX { cutoff } else { i32::MIN })
    }

    /// The answer for a key of this depth and score, if the cutoffs settle it.
    #[inline(always)]
    fn screen(&self, depth: u32, score: Score) -> Option<bool> {
        let accept = score.0
            > *self
                .accept_above
                .get(depth.min(ROUND_PROBES - 1) as usize)?;
        let rejects = if depth < ROUND_PROBES {
            &self.reject_up_to
        } else {
            &self.reject_deep_up_to
        };
        let reject = (score.0 <= *rejects.get((depth % ROUND_PROBES) as usize)?)
            & (depth < 2 * ROUND_PROBES);
        (accept | reject).then_some(accept)
    }

    /// The answer for a key of this depth, if it is the same for every score.
    #[inline(always)]
    pub fn without_score(&self, depth: u32) -> Option<bool> {
        (!(self.min_probes..self.max_probes).contains(&depth)).then_some(depth >= self.max_probes)
    }

    /// The answer for a key of this exact depth and this score.
    #[inline(always)]
    pub fn admits(&self, depth: u32, score: Score) -> bool {
        self.screen(depth, score)
            .unwrap_or_else(|| self.probes(score) <= depth)
    }

    /// How many probes a key with this score must pass.
    #[inline]
    fn probes(&self, score: Score) -> u32 {
        let region = self
            .entries
            .partition_point(|entry| entry.upper.get() < score.0);
        match self.entries.get(region) {
            Some(entry) if score != Score::MISSING => entry.probes.into(),
            _ => self.min_probes,
        }
    }
}
