//! A choice of thresholds, and the paper's two ways to make one.

use super::edges::Edges;
use super::histogram::Shares;
use super::rates::{Budget, Outcome};
use super::table::CostTable;

/// Regions with their best rates.
#[derive(Clone)]
pub(super) struct Partition {
    /// `k + 1` edges, rising from 0 to the last.
    pub cuts: Vec<usize>,
    pub regions: Vec<Shares>,
    pub outcome: Outcome,
}

/// What every method is given.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub edges: &'a Edges,
    pub regions: usize,
    pub budget: Budget,
}

impl Problem<'_> {
    /// Algorithm 1 for the given cuts.
    pub fn partition(self, cuts: Vec<usize>) -> Partition {
        let regions = self.edges.regions(&cuts);
        Partition {
            outcome: self.budget.spend(&regions),
            cuts,
            regions,
        }
    }

    /// Replaces `best` if `other` is strictly better.
    pub fn keep_better(self, best: &mut Partition, other: &Partition) {
        if self.budget.objective(other.outcome) < self.budget.objective(best.outcome) {
            best.clone_from(other);
        }
    }

    /// Algorithm 2: the cuts with the largest divergence.
    pub fn relaxed(self, divergence: &CostTable) -> Partition {
        self.partition(divergence.cheapest_cuts())
    }

    /// Algorithm 3: every last region, behind the cuts with the largest
    /// divergence before it.
    pub fn general(self, divergence: &CostTable) -> Partition {
        let mut best = self.relaxed(divergence);
        for start in divergence.last_starts() {
            let other = self.partition(divergence.cuts_with_last_start(start));
            self.keep_better(&mut best, &other);
        }
        best
    }
}
