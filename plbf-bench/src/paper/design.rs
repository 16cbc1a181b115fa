//! The designs that the paper compares, and how each is tuned.

use anyhow::{Context, Result};
use plbf_solver::paper::{Goal, Histogram, Solver};
use serde::Serialize;

use super::ada;
use super::distribution::Distribution;
use super::plan::{self, Backup, Plan};

/// The paper's `k`, for PLBF and Ada-BF alike.
pub const REGIONS: u8 = 5;
/// Ada-BF's authors use more regions than that, so both are also given this many.
const MANY_REGIONS: u8 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Design {
    /// One filter and no model.
    Plain,
    /// Accepts scores above a threshold, and has a filter for the rest.
    Learned,
    /// A filter in front of `Learned`, with the threshold fixed at 0.5.
    SandwichAtHalf,
    /// The same with its best threshold.
    Sandwich,
    AdaBf,
    AdaBfManyRegions,
    DisjointAdaBf,
    /// The paper's PLBF: a separate filter for each region.
    Plbf,
    PlbfManyRegions,
    /// This project's image. Its builder tunes it, so it has no [`Plan`].
    SharedArray,
}

impl Design {
    /// The designs that [`Self::tune`] takes.
    pub const PLANNED: [Self; 9] = [
        Self::Plain,
        Self::Learned,
        Self::SandwichAtHalf,
        Self::Sandwich,
        Self::AdaBf,
        Self::AdaBfManyRegions,
        Self::DisjointAdaBf,
        Self::Plbf,
        Self::PlbfManyRegions,
    ];

    pub fn label(self, backup: Backup) -> &'static str {
        match self {
            Self::Plain if backup == Backup::Optimal => "Optimal Bloom filter",
            Self::Plain => "Standard Bloom filter",
            Self::Learned => "Learned filter",
            Self::SandwichAtHalf => "Sandwich at 0.5",
            Self::Sandwich => "Sandwich, best threshold",
            Self::AdaBf => "Ada-BF, 5 regions",
            Self::AdaBfManyRegions => "Ada-BF, up to 16 regions",
            Self::DisjointAdaBf => "Disjoint Ada-BF, 5 regions",
            Self::Plbf => "PLBF, 5 regions",
            Self::PlbfManyRegions => "PLBF, 16 regions",
            Self::SharedArray => "Our shared array",
        }
    }

    /// The smallest plan of this design that has `rate` on `distribution`.
    /// Every design chooses its thresholds from the same segment edges.
    pub fn tune(self, distribution: &Distribution, rate: f64, backup: Backup) -> Result<Plan> {
        let histogram = distribution.histogram()?;
        let segments = distribution.segments();
        let smallest = |plans: Vec<Plan>| {
            let by_size = |a: &Plan, b: &Plan| {
                f64::total_cmp(&a.bits_per_key(backup), &b.bits_per_key(backup))
            };
            plans.into_iter().min_by(by_size)
        };
        let sandwich = |edge| sandwich(distribution, &histogram, edge, rate);
        let candidates = match self {
            Self::Plain => vec![plain(distribution, rate)],
            Self::Learned => (1..=segments)
                .filter_map(|edge| learned(distribution, edge, rate))
                .collect(),
            Self::SandwichAtHalf => vec![sandwich(distribution.half)?],
            Self::Sandwich => (1..segments).map(sandwich).collect::<Result<_>>()?,
            Self::AdaBf => ada::shared(distribution, REGIONS, rate),
            Self::AdaBfManyRegions => (2..=MANY_REGIONS)
                .filter_map(|regions| smallest(ada::shared(distribution, regions, rate)))
                .collect(),
            Self::DisjointAdaBf => ada::disjoint(distribution, REGIONS, rate),
            Self::Plbf => vec![plbf(distribution, REGIONS.into(), rate)?],
            Self::PlbfManyRegions => vec![plbf(distribution, MANY_REGIONS.into(), rate)?],
            Self::SharedArray => Vec::new(),
        };
        smallest(candidates)
            .with_context(|| format!("{} has no plan for a rate of {rate}", self.label(backup)))
    }
}

/// The paper's design with at most this many regions.
pub fn plbf(distribution: &Distribution, regions: usize, rate: f64) -> Result<Plan> {
    let segments = distribution.segments();
    let solver = Solver::new(Goal::Rate(rate));
    let solution = solver.solve(&distribution.histogram()?, regions.min(segments))?;
    let edge = |threshold: &f64| (threshold * segments as f64).round() as usize;
    let cuts: Vec<usize> = solution.thresholds.iter().map(edge).collect();
    let rated = plan::regions(&cuts).zip(solution.rates);
    Ok(Plan::separate(distribution, rated))
}

fn plain(distribution: &Distribution, rate: f64) -> Plan {
    Plan::separate(distribution, [(0..distribution.segments(), rate)])
}

/// `None` if the non-keys above the threshold alone use up the rate.
fn learned(distribution: &Distribution, edge: usize, rate: f64) -> Option<Plan> {
    let accepted = distribution.non_keys.above(edge);
    let backup = (0..edge, (rate - accepted) / (1.0 - accepted));
    let above = (edge..distribution.segments(), 1.0);
    (accepted < rate).then(|| Plan::separate(distribution, [backup, above]))
}

/// A sandwich is two regions with their optimal rates (the paper's appendix
/// D.1): the first filter has the upper rate, and the backup supplies the rest.
fn sandwich(
    distribution: &Distribution,
    histogram: &Histogram,
    edge: usize,
    rate: f64,
) -> Result<Plan> {
    let segments = distribution.segments();
    let thresholds = [0.0, edge as f64 / segments as f64, 1.0];
    let solution = Solver::new(Goal::Rate(rate)).rates_for(histogram, &thresholds)?;
    let (lower, upper) = (solution.rates[0], solution.rates[1]);
    Ok(if lower < upper {
        let filters = [(0..segments, upper), (0..edge, lower / upper)];
        Plan::separate(distribution, filters)
    } else {
        // A backup filter cannot raise the rate, so it is best left out.
        plain(distribution, rate)
    })
}
