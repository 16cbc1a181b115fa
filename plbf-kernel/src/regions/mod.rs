//! From a key's depth and score to its answer.
//!
//! Probes are nested, so a lookup first finds a key's *depth*, the number of leading probes that it
//! passes, and then asks whether its region needs no more than that. Probe counts mostly fall as
//! scores rise, so two cutoffs for each depth answer nearly every such question without finding
//! the region.

mod probes;
mod score;

pub use probes::Probes;
pub use score::Score;

use core::hint::select_unpredictable;

use crate::format::{MAX_REGIONS, OpenError, ROUND_PROBES, RegionEntry};

/// A score for each depth within a round.
pub(crate) type Cutoffs = [i32; ROUND_PROBES as usize];

/// A checked region table.
#[derive(Clone, Copy)]
pub(crate) struct Regions<'a> {
    entries: &'a [RegionEntry],
    /// The fraction of each entry's probe count, or nothing if they are all whole.
    mixes: &'a [u8],
    /// The probes that all regions share.
    pub fewest: Probes,
    pub most: Probes,
    /// For each depth in the first round: every score above this one needs no more probes.
    pub accept_above: Cutoffs,
    /// Likewise: every score up to this one needs more probes.
    pub reject_up_to: Cutoffs,
}

impl<'a> Regions<'a> {
    /// A table to [`fill`](Self::fill). That is a step of its own so that it works in place, on a
    /// small stack.
    pub const EMPTY: Self = Self {
        entries: &[],
        mixes: &[],
        fewest: Probes::MAX,
        most: Probes(0),
        accept_above: [i32::MIN; _],
        reject_up_to: [i32::MIN; _],
    };

    /// Checks the sections, and takes the table from them. No region may have over `limit` probes.
    #[inline(never)]
    pub fn fill(
        &mut self,
        entries: &'a [RegionEntry],
        mixes: &'a [u8],
        limit: Probes,
    ) -> Result<(), OpenError> {
        let corrupt =
            |field, expected, found: u32| Err(OpenError::corrupt(field, expected, found.into()));
        if !(1..=MAX_REGIONS).contains(&entries.len()) {
            return Err(OpenError::corrupt(
                "region count",
                "1 to 64",
                entries.len() as u64,
            ));
        }
        if !mixes.is_empty() && mixes.len() != entries.len() {
            return Err(OpenError::corrupt(
                "mix table",
                "a byte for each region",
                mixes.len() as u64,
            ));
        }
        (self.entries, self.mixes) = (entries, mixes);
        // No score maps to `i32::MIN`.
        let mut lower = i32::MIN;
        for (region, entry) in entries.iter().enumerate() {
            let (upper, probes) = (entry.upper.get(), self.probes_of(region));
            if upper <= lower {
                return corrupt("threshold", "one above the last", upper as u32);
            }
            if probes > limit {
                return corrupt(
                    "probe count",
                    "at most 32, or what the image announces",
                    probes.ceil(),
                );
            }
            (self.fewest, self.most) = (self.fewest.min(probes), self.most.max(probes));
            let raise = |cutoffs: &mut Cutoffs, depths: u32| {
                let raised = cutoffs.iter_mut().take(depths as usize);
                raised.for_each(|cutoff| *cutoff = upper);
            };
            raise(&mut self.accept_above, probes.ceil());
            raise(&mut self.reject_up_to, self.fewest.floor());
            lower = upper;
        }
        if lower != i32::MAX {
            return corrupt("last threshold", "2^31 - 1", lower as u32);
        }
        Ok(())
    }

    pub fn entries(&self) -> &'a [RegionEntry] {
        self.entries
    }

    /// The probe count of a region. One past the last has that of a missing score.
    #[inline]
    pub fn probes_of(&self, region: usize) -> Probes {
        let mix = self.mixes.get(region).copied().unwrap_or_default();
        let entry = self.entries.get(region);
        entry.map_or(self.fewest, |entry| Probes::new(entry.probes, mix))
    }

    /// Whether a key with this score surely needs more probes than its first-round depth. This takes
    /// no branch, which keys among the non-keys would mispredict.
    #[inline(always)]
    pub fn rules_out(&self, depth: u32, score: Score) -> bool {
        let cutoff = self.reject_up_to.get((depth % ROUND_PROBES) as usize);
        let cutoff = cutoff.copied().unwrap_or(i32::MIN);
        score.0 <= select_unpredictable(depth < ROUND_PROBES, cutoff, i32::MIN)
    }

    /// Whether a key with this hash and exact depth passes its region's probes. `score` is called
    /// only if the answer depends on it.
    #[inline(always)]
    pub fn admits(&self, hash: u64, depth: u32, score: impl FnOnce() -> Score) -> bool {
        if depth < self.fewest.floor() {
            return false;
        }
        let passed = Probes::passed(hash, depth);
        if !(self.fewest..self.most).contains(&passed) {
            return passed >= self.most;
        }
        let score = score();
        let cutoff = |cutoffs: &Cutoffs| cutoffs.get(depth as usize).copied();
        if let (Some(accept), Some(reject)) =
            (cutoff(&self.accept_above), cutoff(&self.reject_up_to))
            && (score.0 > accept) | (score.0 <= reject)
        {
            return score.0 > accept;
        }
        self.probes(score) <= passed
    }

    /// The probe count for a score.
    #[inline(always)]
    pub fn probes(&self, score: Score) -> Probes {
        if score == Score::MISSING {
            return self.fewest;
        }
        self.probes_of(
            self.entries
                .partition_point(|entry| entry.upper.get() < score.0),
        )
    }
}
