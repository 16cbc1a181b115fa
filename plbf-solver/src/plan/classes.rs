//! Plans that need no sample, because the scores that one query can meet are known.
//!
//! This is the paper's rule, that a region's rate is in proportion to its keys over its traffic,
//! with the most lookups that a query can make in the region as the traffic. A local search then
//! makes up for whole probes, and for the regions that no query meets together.

use super::bound::Lookups;
use super::costs::COUNTS;
use super::sizing::Proposal;
use super::{Exposure, Histogram, Plan, Planner};
use crate::histogram::Segment;

/// How many lookups a query makes in each segment.
pub(crate) type QueryShape = Vec<f64>;

impl Planner {
    /// The best plan found whose rate holds for each of the `queries`, and so for any traffic.
    pub fn plan_classes(&self, histogram: &Histogram, queries: &[QueryShape]) -> Option<Plan> {
        // A cap on the worst case is then one on the sum of a query's lookups, not on each.
        let single = Self {
            most_lookups: 1.0,
            ..*self
        };
        let range = single.probe_range();
        let size = |counts: Vec<u32>| {
            let exposure = exposure(&counts, queries);
            let proposal = Proposal {
                counts: &counts,
                range,
                exposure,
            };
            Some((self.size(histogram, proposal)?, counts))
        };
        let by_cost = |left: &(Plan, _), right: &(Plan, _)| left.0.cost.total_cmp(&right.0.cost);

        let extra_probes = |(index, segment): (usize, &Segment)| {
            let lookups = queries.iter().map(|query| query[index]).fold(1.0, f64::max);
            libm::log2(lookups * histogram.keys() / segment.keys.max(1e-9))
        };
        let segments = histogram.segments.iter().enumerate();
        let extra: Vec<f64> = segments.map(extra_probes).collect();
        let starts = (0..=2 * range.ceiling).map(|halves| {
            let count = |extra| (f64::from(halves) / 2.0 + extra) as u32;
            let allowed = |&extra| range.clamp(count(extra));
            extra.iter().map(allowed).collect()
        });
        let mut best = starts.filter_map(size).min_by(by_cost)?;
        loop {
            let moves = (0..extra.len()).flat_map(|index| [(index, -1), (index, 1)]);
            let neighbours = moves.filter_map(|(index, by)| {
                let mut counts = best.1.clone();
                counts[index] = counts[index].checked_add_signed(by)?;
                let is_allowed = range.counts().contains(&counts[index]);
                (is_allowed && histogram.segments[index].keys > 0.0).then_some(counts)
            });
            match neighbours.filter_map(size).min_by(by_cost) {
                Some(better) if better.0.cost < best.0.cost - 1e-6 => best = better,
                _ => return Some(best.0),
            }
        }
    }
}

fn exposure(counts: &[u32], queries: &[QueryShape]) -> Exposure {
    let weakest = counts.iter().copied().min().unwrap_or_default();
    let by_count = |query: &QueryShape| {
        let mut lookups = [0.0; COUNTS];
        for (&count, in_segment) in counts.iter().zip(query) {
            lookups[count as usize] += in_segment;
        }
        Lookups::new(&lookups)
    };
    // A key that has no score is one lookup, with the fewest probes.
    let unscored = Lookups::all_at(weakest, 1.0);
    Exposure {
        weakest,
        worst_queries: queries.iter().map(by_count).chain([unscored]).collect(),
        samples: Vec::new(),
    }
}
