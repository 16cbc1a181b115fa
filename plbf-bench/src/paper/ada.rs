//! Ada-BF (Dai and Shrivastava), in both its forms.
//!
//! Each region holds a fixed multiple of the non-keys of the region above it.
//! The authors search a grid for that ratio, and so does this, over a wider one.

use std::ops::RangeInclusive;

use super::distribution::Distribution;
use super::plan::{self, Array, Plan};

/// The probe counts tried for the top region. The authors' program uses 0.
const FEWEST_PROBES: RangeInclusive<u8> = 0..=12;

/// The candidates with one shared array, in which each region makes one probe
/// more than the region above it.
pub fn shared(distribution: &Distribution, regions: u8, rate: f64) -> Vec<Plan> {
    let mut plans = Vec::new();
    for cuts in candidate_cuts(distribution, regions) {
        let non_keys: Vec<f64> = plan::regions(&cuts)
            .map(|segments| distribution.non_keys.within(&segments))
            .collect();
        for fewest in FEWEST_PROBES {
            let rate_at = |fill: f64| {
                let sum = non_keys.iter().fold(0.0, |sum, share| sum * fill + share);
                sum * fill.powi(fewest.into())
            };
            if let Some(fill) = highest_fill(|fill| rate_at(fill) <= rate) {
                let probes = plan::regions(&cuts).zip((fewest..fewest + regions).rev());
                plans.push(Plan {
                    arrays: vec![Array::with_fill(distribution, probes.collect(), fill)],
                    regions: regions.into(),
                });
            }
        }
    }
    plans
}

/// The candidates with no filter for the top region, and one for each other
/// region, sized so that they all let through equally many non-keys.
pub fn disjoint(distribution: &Distribution, regions: u8, rate: f64) -> Vec<Plan> {
    let non_keys = &distribution.non_keys;
    let plan = |cuts: Vec<usize>| {
        let lower = &cuts[..cuts.len() - 1];
        let spare = rate - non_keys.above(*lower.last()?);
        // A region with no keys, or with no non-keys, lets none through.
        let leaky = plan::regions(lower).filter(|segments| {
            distribution.keys.within(segments) > 0.0 && non_keys.within(segments) > 0.0
        });
        let each = spare / leaky.count().max(1) as f64;
        let rated = plan::regions(lower).map(|segments| {
            let has_keys = distribution.keys.within(&segments) > 0.0;
            let rate = each / non_keys.within(&segments);
            (segments, if has_keys { rate } else { 0.0 })
        });
        (spare > 0.0).then(|| Plan {
            regions: regions.into(),
            ..Plan::separate(distribution, rated)
        })
    };
    let candidates = candidate_cuts(distribution, regions).into_iter();
    candidates.filter_map(plan).collect()
}

/// The cuts for each ratio from 1.05 to about 1,000. A region may be empty.
fn candidate_cuts(distribution: &Distribution, regions: u8) -> Vec<Vec<usize>> {
    let cuts_for = |ratio: f64| {
        // The sum of the lowest `count` powers of the ratio, up to a factor.
        let weight = |count: u8| ratio.powi(count.into()) - 1.0;
        let edge = |above| (distribution.non_keys).edge_leaving(weight(above) / weight(regions));
        let inner = (1..regions).rev().map(edge);
        let cuts = [0].into_iter().chain(inner);
        cuts.chain([distribution.segments()]).collect()
    };
    let ratios = (0..500).map(|step| (0.05 * 1.01_f64.powi(step)).exp());
    let mut candidates: Vec<Vec<usize>> = ratios.map(cuts_for).collect();
    candidates.dedup();
    candidates
}

/// Bisects for the highest share of set bits that `meets_rate`.
fn highest_fill(meets_rate: impl Fn(f64) -> bool) -> Option<f64> {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..24 {
        let middle = f64::midpoint(low, high);
        if meets_rate(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    (low > 0.0).then_some(low)
}
