//! From a histogram to a plan for the real array: thresholds, probe counts and a size.
//!
//! [`partition`] proposes regions for a price of a false positive. [`sizing`] finds the array that
//! a proposal needs, from the [`costs`] of a layout and an upper [`bound`] on the traffic, and a
//! [`search`] over prices keeps the best. One region is always among the proposals, so a plan is
//! never worse than no model. All arithmetic is IEEE or `libm`, so a plan is the same on every
//! machine.

mod bloom;
mod bound;
mod classes;
mod costs;
mod goal;
mod partition;
mod ribbon;
mod search;
mod sites;
mod sizing;

pub(crate) use bound::Exposure;
pub(crate) use classes::QueryShape;
pub(crate) use costs::{Costs, Ladder, MOST_PROBES, ProbeRange, Probes, Rates};
pub(crate) use goal::{Goal, Planner};
pub(crate) use search::best;
pub(crate) use sites::{poisson_at_most, rate_for_sites};
pub(crate) use sizing::collision_rate;

use std::ops::RangeInclusive;

use plbf_kernel::raw::{RoundRates, Score};

use crate::histogram::Histogram;
use crate::write::Region;

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub regions: Vec<Region>,
    /// The bytes of the array: exact for Bloom, and an estimate for a layout that sizes itself.
    pub array_bytes: u64,
    /// Likewise for the whole image.
    pub image_bytes: u64,
    /// What one more probe of one key takes, at the same rate.
    pub bytes_per_probe: f64,
    pub ladder: Ladder,
    pub exposure: Exposure,
    /// The chance that a non-key has the very hash of some key.
    collision: f64,
    /// Whether a target size is more than the plan can use.
    pub has_room_to_spare: bool,
    /// What the search minimised: the logarithm of the bytes for a target rate, or of the bound
    /// for a target size.
    pub cost: f64,
}

impl Plan {
    /// The probes to insert a key with: the most of any region that its score can reach.
    #[inline]
    pub fn probes(&self, reach: RangeInclusive<Score>) -> Probes {
        let (low, high) = reach.into_inner();
        let first = self.regions.partition_point(|region| region.upper < low);
        let mut probes = Probes::default();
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

    /// The rates of this plan's counts in an array whose rounds pass at `rounds`.
    pub fn rates(&self, rounds: &RoundRates) -> Rates {
        self.ladder.rates(rounds, self.collision)
    }
}
