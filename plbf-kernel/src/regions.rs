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

/// A score for each depth within a round.
pub(crate) type Cutoffs = [i32; ROUND_PROBES as usize];

/// A checked region table.
#[derive(Clone, Copy)]
pub(crate) struct Regions<'a> {
    entries: &'a [RegionEntry],
    /// The probes that all regions share.
    pub min_probes: u32,
    pub max_probes: u32,
    /// For each depth in the first two rounds: every score above this one needs no more probes.
    accept_above: [Cutoffs; 2],
    /// Likewise: every score up to this one needs more probes.
    reject_up_to: [Cutoffs; 2],
    /// The first round's cutoffs that reject, as they apply to a score from the caller.
    pub reject_callers_up_to: Cutoffs,
}

impl<'a> Regions<'a> {
    pub fn check(entries: &[RegionEntry]) -> Result<(), OpenError> {
        if !(1..=MAX_REGIONS).contains(&entries.len()) {
            return Err(OpenError::corrupt(
                "region count",
                "1 to 64",
                entries.len() as u64,
            ));
        }
        // No score maps to `i32::MIN`.
        let mut lower = i32::MIN;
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
            lower = upper;
        }
        if lower != i32::MAX {
            let found = u64::from(lower as u32);
            return Err(OpenError::corrupt("last threshold", "2^31 - 1", found));
        }
        Ok(())
    }

    /// A table to [`fill`](Self::fill). That is a step of its own so that it works in place, on a
    /// small stack.
    pub const EMPTY: Self = Self {
        entries: &[],
        min_probes: MAX_PROBES,
        max_probes: 0,
        accept_above: [[i32::MIN; _]; _],
        reject_up_to: [[i32::MIN; _]; _],
        reject_callers_up_to: [i32::MIN; _],
    };

    /// The entries must have passed [`check`](Self::check).
    #[inline(never)]
    pub fn fill(&mut self, entries: &'a [RegionEntry], callers_scores_count: bool) {
        self.entries = entries;
        for entry in entries {
            let (upper, probes) = (entry.upper.get(), u32::from(entry.probes));
            self.min_probes = self.min_probes.min(probes);
            self.max_probes = self.max_probes.max(probes);
            let raise = |cutoffs: &mut [i32], depths: u32| {
                cutoffs
                    .iter_mut()
                    .take(depths as usize)
                    .for_each(|cutoff| *cutoff = upper);
            };
            raise(self.accept_above.as_flattened_mut(), probes);
            raise(self.reject_up_to.as_flattened_mut(), self.min_probes);
            if callers_scores_count || upper == i32::MAX {
                raise(&mut self.reject_callers_up_to, self.min_probes);
            }
        }
    }

    /// The cutoffs of the first round that accept.
    #[inline(always)]
    pub fn accept_above(&self) -> &Cutoffs {
        &self.accept_above[0]
    }

    /// The cutoffs of the first round that reject.
    #[inline(always)]
    pub fn reject_up_to(&self) -> &Cutoffs {
        &self.reject_up_to[0]
    }

    pub fn entries(&self) -> &'a [RegionEntry] {
        self.entries
    }

    /// The answer for a key of this depth and score, if the cutoffs settle it.
    #[inline(always)]
    fn screen(&self, depth: u32, score: Score) -> Option<bool> {
        let accept = score.0 > *self.accept_above.as_flattened().get(depth as usize)?;
        let reject = score.0 <= *self.reject_up_to.as_flattened().get(depth as usize)?;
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
