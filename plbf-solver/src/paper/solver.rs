//! Checks a problem and hands it to the chosen method.

use std::f64::consts::LN_2;

use super::cost::Price;
use super::edges::Edges;
use super::partition::{Partition, Problem};
use super::rates::Budget;
use super::table::CostTable;
use super::{Error, Histogram, MAX_TABLE_CELLS, MIN_RATE, Solution, lagrangian};

/// The largest `N²k` where every region is tried: a minute or two of work.
const MAX_QUADRATIC_WORK: u64 = 50_000_000_000;

/// What is fixed; the solver minimises the other.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// The least space with at most this overall false positive rate: the
    /// paper's `F`.
    Rate(f64),
    /// The lowest overall rate in at most this many bits per key. Space is
    /// left unused if it would only lower the rate below about `1e-30`.
    BitsPerKey(f64),
}

/// How thresholds are chosen. Each method is at least as good as the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Algorithm 2: the thresholds with the largest KL divergence. They are
    /// optimal if no region's rate reaches 1.
    Relaxed,
    /// Algorithm 3: tries every last region, in case its rate should be 1.
    General,
    /// Starts from Algorithm 3's answer, and lets any region's rate be 1.
    #[default]
    Lagrangian,
}

/// Chooses thresholds and rates. See the [module](super) for an example.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Solver {
    goal: Goal,
    method: Method,
    backup_constant: f64,
}

impl Solver {
    /// A solver with the default method and a backup constant of 1.
    pub fn new(goal: Goal) -> Self {
        Self {
            goal,
            method: Method::default(),
            backup_constant: 1.0,
        }
    }

    /// Sets how thresholds are chosen.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the paper's `c`: a backup filter takes `c · log2(1 / rate)` bits
    /// per key. It is 1 for an optimal filter and `log2(e)` for a Bloom filter.
    pub fn backup_constant(self, backup_constant: f64) -> Self {
        Self {
            backup_constant,
            ..self
        }
    }

    /// Chooses thresholds and rates for exactly `regions` regions.
    ///
    /// For `N` segments and `k` regions this takes `O(Nk)` memory, and
    /// `O(Nk log N)` time if the histogram [is monotone](Histogram::is_monotone)
    /// or `O(N²k)` if not.
    ///
    /// # Errors
    ///
    /// If the goal or the backup constant is out of range; if `regions` is 0
    /// or above `N`; if `N · k` is above [`MAX_TABLE_CELLS`]; or if the
    /// histogram is not monotone, `k > 2` and `N²k` is above `5e10`, which
    /// allows 100,000 segments in 5 regions.
    pub fn solve(&self, histogram: &Histogram, regions: usize) -> Result<Solution, Error> {
        let budget = self.budget()?;
        check_size(histogram, regions)?;
        let (partition, optimal) = self.choose(Problem {
            edges: &Edges::new(histogram),
            regions,
            budget,
        });
        Ok(self.solution(histogram, &partition.cuts, budget, optimal))
    }

    /// Algorithm 1: the optimal rates for the given thresholds, which are
    /// segment edges that rise from 0 to 1.
    ///
    /// ```
    /// use plbf_solver::paper::{Goal, Histogram, Solver};
    ///
    /// let histogram = Histogram::from_weights(&[1.0, 9.0], &[99.0, 1.0])?;
    /// let solver = Solver::new(Goal::Rate(0.02));
    /// let solution = solver.rates_for(&histogram, &[0.0, 0.5, 1.0])?;
    /// assert_eq!(solution.rates[1], 1.0); // No filter above 0.5.
    /// # Ok::<(), plbf_solver::paper::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the goal or the backup constant is out of range, or the thresholds
    /// are not as described.
    pub fn rates_for(&self, histogram: &Histogram, thresholds: &[f64]) -> Result<Solution, Error> {
        let budget = self.budget()?;
        let segments = histogram.segments();
        let cuts = thresholds
            .iter()
            .map(|&threshold| edge_at(threshold, segments))
            .collect::<Result<Vec<_>, _>>()?;
        let spans_all = cuts.first() == Some(&0) && cuts.last() == Some(&segments);
        if !spans_all || !cuts.is_sorted_by(|a, b| a < b) {
            return Err(Error::ThresholdOrder);
        }
        Ok(self.solution(histogram, &cuts, budget, false))
    }

    /// The partition, and whether it is proven optimal.
    fn choose(&self, problem: Problem) -> (Partition, bool) {
        let divergence = CostTable::fill(problem.edges, problem.regions, Price::MAX);
        let relaxed = problem.relaxed(&divergence);
        let price = relaxed.outcome.price;
        let is_exact =
            !(relaxed.regions.iter()).any(|&region| region.keys > 0.0 && price.saturates(region));
        if is_exact || self.method == Method::Relaxed {
            return (relaxed, is_exact);
        }
        let general = problem.general(&divergence);
        if self.method == Method::General {
            return (general, false);
        }
        // Only one table is held at a time.
        drop(divergence);
        lagrangian::improve(problem, general)
    }

    fn solution(
        &self,
        histogram: &Histogram,
        cuts: &[usize],
        budget: Budget,
        optimal: bool,
    ) -> Solution {
        Solution::new(histogram, cuts, budget, self.backup_constant, optimal)
    }

    fn budget(&self) -> Result<Budget, Error> {
        if !(1.0..f64::INFINITY).contains(&self.backup_constant) {
            return Err(Error::BackupConstant(self.backup_constant));
        }
        match self.goal {
            Goal::Rate(rate) if (MIN_RATE..1.0).contains(&rate) => Ok(Budget::Rate(rate)),
            Goal::Rate(rate) => Err(Error::Rate(rate)),
            Goal::BitsPerKey(bits) if bits > 0.0 && bits.is_finite() => {
                Ok(Budget::Space(bits / self.backup_constant * LN_2))
            }
            Goal::BitsPerKey(bits) => Err(Error::BitsPerKey(bits)),
        }
    }
}

fn check_size(histogram: &Histogram, regions: usize) -> Result<(), Error> {
    let segments = histogram.segments();
    if !(1..=segments).contains(&regions) {
        return Err(Error::Regions { regions, segments });
    }
    if segments.saturating_mul(regions) > MAX_TABLE_CELLS {
        return Err(Error::TableTooLarge { regions, segments });
    }
    let max_segments = (MAX_QUADRATIC_WORK / regions as u64).isqrt() as usize;
    if segments > max_segments && regions > 2 && !histogram.is_monotone() {
        return Err(Error::TooSlow {
            regions,
            segments,
            max_segments,
        });
    }
    Ok(())
}

fn edge_at(threshold: f64, segments: usize) -> Result<usize, Error> {
    /// Lets through an edge that was rounded to `f32`.
    const ROUNDING: f64 = f32::EPSILON as f64;
    let edge = (threshold * segments as f64).round();
    if (0.0..=1.0).contains(&threshold) && (edge / segments as f64 - threshold).abs() <= ROUNDING {
        Ok(edge as usize)
    } else {
        Err(Error::ThresholdOffEdge {
            threshold,
            segments,
        })
    }
}
