//! From a histogram to a plan for the real array: thresholds, whole probe counts and a block count.
//!
//! [`partition`] proposes regions for a price of a false positive. Each proposal is sized with the
//! true rates of a blocked array ([`load`]) and an upper bound on the traffic ([`bound`]), and a
//! search over prices keeps the best. One region is always among the proposals, so a plan is never
//! worse than no model. All arithmetic is IEEE or `libm`, so a plan is the same on every machine.

mod bound;
mod histogram;
mod load;
mod partition;
mod search;

pub(crate) use bound::Exposure;
pub(crate) use histogram::{Histogram, Scale};
pub(crate) use search::Planner;

use plbf_kernel::raw::Score;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Region {
    pub upper: Score,
    pub probes: u32,
    pub keys: f64,
    pub non_keys: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub regions: Vec<Region>,
    pub blocks: u64,
    pub exposure: Exposure,
    /// What the search minimised: bytes for a target rate, or the bound for a target size.
    pub cost: f64,
}

impl Plan {
    /// The probes to insert a key with: the most of any region that its score can reach.
    #[inline]
    pub fn probes(&self, [low, high]: [Score; 2]) -> u32 {
        let first = self.regions.partition_point(|region| region.upper < low);
        let mut probes = 0;
        for region in &self.regions[first..] {
            probes = probes.max(region.probes);
            if region.upper >= high {
                break;
            }
        }
        probes
    }

    /// Whether a lookup's answer can depend on its score.
    pub fn uses_scores(&self) -> bool {
        self.regions.len() > 1
    }
}
