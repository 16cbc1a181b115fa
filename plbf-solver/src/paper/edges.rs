//! The places where a threshold may go, and the shares between any two.

use std::ops::Range;

use super::cost::Price;
use super::histogram::{Histogram, Shares};

/// Running totals, each with its rounding error beside it. A difference of
/// plain totals would lose the thin tails, where the thresholds matter most.
struct Totals {
    sums: Vec<f64>,
    errors: Vec<f64>,
}

impl Totals {
    fn new(weights: impl Iterator<Item = f64>) -> Self {
        let running = weights.scan((0.0_f64, 0.0), |(sum, error), weight| {
            let rounded = *sum + weight;
            *error += (sum.max(weight) - rounded) + sum.min(weight);
            *sum = rounded;
            Some((*sum, *error))
        });
        let (sums, errors) = std::iter::once((0.0, 0.0)).chain(running).unzip();
        Self { sums, errors }
    }

    fn select(&self, edges: &[usize]) -> Self {
        let totals = edges.iter().map(|&at| (self.sums[at], self.errors[at]));
        let (sums, errors) = totals.unzip();
        Self { sums, errors }
    }

    fn between(&self, start: usize, end: usize) -> f64 {
        (self.sums[end] - self.sums[start]) + (self.errors[end] - self.errors[start])
    }

    /// [`Self::between`] for each of `starts`, in a form that vectorises.
    #[inline(always)]
    fn up_to(&self, starts: Range<usize>, end: usize) -> impl Iterator<Item = f64> {
        let (end_sum, end_error) = (self.sums[end], self.errors[end]);
        let totals = self.sums[starts.clone()].iter().zip(&self.errors[starts]);
        totals.map(move |(sum, error)| (end_sum - sum) + (end_error - error))
    }
}

/// Segment edges, numbered from 0 (a score of 0) to [`Self::last`] (a score of 1).
pub(super) struct Edges {
    keys: Totals,
    non_keys: Totals,
    monotone: bool,
}

impl Edges {
    pub fn new(histogram: &Histogram) -> Self {
        let shares = histogram.shares();
        Self {
            keys: Totals::new(shares.iter().map(|segment| segment.keys)),
            non_keys: Totals::new(shares.iter().map(|segment| segment.non_keys)),
            monotone: histogram.is_monotone(),
        }
    }

    /// Keeps the given edges, which rise from 0 to the last, and renumbers them.
    pub fn select(&self, edges: &[usize]) -> Self {
        Self {
            keys: self.keys.select(edges),
            non_keys: self.non_keys.select(edges),
            // Merging neighbours keeps a monotone ratio monotone.
            monotone: self.monotone,
        }
    }

    pub fn last(&self) -> usize {
        self.keys.sums.len() - 1
    }

    pub fn is_monotone(&self) -> bool {
        self.monotone
    }

    pub fn between(&self, start: usize, end: usize) -> Shares {
        Shares {
            keys: self.keys.between(start, end),
            non_keys: self.non_keys.between(start, end),
        }
    }

    /// The shares of each region between consecutive `cuts`.
    pub fn regions(&self, cuts: &[usize]) -> Vec<Shares> {
        cuts.windows(2)
            .map(|pair| self.between(pair[0], pair[1]))
            .collect()
    }

    /// Replaces `costs` with the cost of the region from each of `starts` to `end`.
    #[inline(always)]
    pub fn costs(&self, starts: Range<usize>, end: usize, price: Price, costs: &mut Vec<f64>) {
        costs.resize(starts.len(), 0.0);
        let keys = self.keys.up_to(starts.clone(), end);
        let regions = keys.zip(self.non_keys.up_to(starts, end));
        for (cost, (keys, non_keys)) in costs.iter_mut().zip(regions) {
            *cost = price.cost(Shares { keys, non_keys });
        }
    }
}
