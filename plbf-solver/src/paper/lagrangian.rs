//! Past Algorithm 3: a search in which any region may saturate.
//!
//! Putting a [`Price`] `λ` on the rate removes the one constraint that ties
//! regions together, so the dynamic program is exact at each price. It also
//! gives a bound: at the overall rate `F`, a partition needs at least
//! `cost + ln λ − λF` nats per key.
//!
//! The search starts from Algorithm 3's answer. It looks for the price with the
//! tightest bound on a shortlist of edges, then fills one full table at that
//! price. Thresholds are discrete, so a gap can remain; it then tries the
//! partitions that the bound does not rule out. Each step has a fixed allowance
//! of work.

use super::MIN_RATE;
use super::cost::Price;
use super::partition::{Partition, Problem};
use super::rates::{Budget, Outcome};
use super::table::{self, CostTable};
use super::vector;

/// Differences below this many nats per key are ties.
const TOLERANCE: f64 = 1e-10;
/// The most tables filled over a shortlist of edges, before the full table.
const SHORT_TABLES: usize = 16;
/// The [`table::work`] that those may take, if a full table takes less.
const SHORT_WORK: f64 = 1e6;
/// A shortlist has about this many evenly spaced edges...
const GRID: usize = 48;
/// ...and those this close to one of the best thresholds.
const NEIGHBOURS: usize = 4;
/// The regions that may be costed while closing the gap.
const GAP_STEPS: usize = 200_000;

/// Improves on `start`. Also says whether the result is proven optimal.
pub(super) fn improve(problem: Problem, start: Partition) -> (Partition, bool) {
    let mut search = Search {
        problem,
        seen: vec![start.clone()],
        best: start,
    };
    let optimal = search.run();
    (search.best, optimal)
}

struct Search<'a> {
    problem: Problem<'a>,
    best: Partition,
    /// The partitions that were cheapest at some price.
    seen: Vec<Partition>,
}

impl Search<'_> {
    fn run(&mut self) -> bool {
        let Problem { edges, regions, .. } = self.problem;
        if self.has_nothing_to_gain() {
            return true;
        }
        self.search_shortlist();
        let price = self.most_promising_price();
        let table = CostTable::fill(edges, regions, price);
        let cheapest = self.problem.partition(table.cheapest_cuts());
        self.problem.keep_better(&mut self.best, &cheapest);
        if self.has_nothing_to_gain() || total_cost(&cheapest, price) >= self.cost_to_beat(price) {
            return true;
        }
        let mut cuts = vec![edges.last(); regions + 1];
        self.close_gap(&table, &mut cuts, regions, 0.0, &mut { GAP_STEPS })
    }

    fn has_nothing_to_gain(&self) -> bool {
        match self.problem.budget {
            Budget::Rate(_) => self.best.outcome.space <= TOLERANCE,
            Budget::Space(_) => self.best.outcome.rate < MIN_RATE,
        }
    }

    /// The rate and space that a better partition must get strictly within.
    /// This one form serves both kinds of budget.
    fn point_to_beat(&self) -> (f64, f64) {
        match self.problem.budget {
            Budget::Rate(rate) => (rate, self.best.outcome.space),
            Budget::Space(space) => (self.best.outcome.rate, space),
        }
    }

    /// A partition that costs this much at `price` is no better than the best.
    fn cost_to_beat(&self, price: Price) -> f64 {
        let (rate, space) = self.point_to_beat();
        space + price.0 * rate - price.0.ln() - TOLERANCE
    }

    fn cheapest_seen(&self, price: Price) -> (&Partition, f64) {
        let costed = self.seen.iter().map(|seen| (seen, total_cost(seen, price)));
        costed
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .expect("the search starts with one partition")
    }

    /// The price with the tightest bound, going by the partitions seen so far.
    /// The bound is concave in the price, and its slope is the excess rate.
    fn most_promising_price(&self) -> Price {
        let (rate, _) = self.point_to_beat();
        let (mut low, mut high) = (Price::MIN.0, Price::MAX.0);
        while high > low * (1.0 + TOLERANCE) {
            let price = Price((low * high).sqrt());
            let (cheapest, _) = self.cheapest_seen(price);
            if Outcome::at(price, &cheapest.regions).rate > rate {
                low = price.0;
            } else {
                high = price.0;
            }
        }
        Price(high)
    }

    /// Takes in the cheapest partition at `price`; false if it tells nothing new.
    fn record(&mut self, partition: Partition, price: Price) -> bool {
        self.problem.keep_better(&mut self.best, &partition);
        let is_new = total_cost(&partition, price) < self.cheapest_seen(price).1 - TOLERANCE;
        if is_new {
            self.seen.push(partition);
        }
        is_new
    }

    /// Homes in on the price with small tables, so that one full table is enough.
    fn search_shortlist(&mut self) {
        let Problem { edges, regions, .. } = self.problem;
        let work = |segments| table::work(segments, regions, edges.is_monotone());
        let mut allowance = work(edges.last()).max(SHORT_WORK);
        for _ in 0..SHORT_TABLES {
            let price = self.most_promising_price();
            let shortlist = self.shortlist(price);
            allowance -= work(shortlist.len());
            if allowance < 0.0 {
                return;
            }
            let cuts = CostTable::fill(&edges.select(&shortlist), regions, price).cheapest_cuts();
            let cuts = cuts.into_iter().map(|cut| shortlist[cut]).collect();
            if !self.record(self.problem.partition(cuts), price) {
                return;
            }
        }
    }

    fn shortlist(&self, price: Price) -> Vec<usize> {
        let last = self.problem.edges.last();
        let mut shortlist: Vec<usize> = (0..last).step_by(last.div_ceil(GRID)).collect();
        shortlist.extend(self.seen.iter().flat_map(|seen| &seen.cuts));
        for &cut in &self.cheapest_seen(price).0.cuts {
            shortlist.extend(cut.saturating_sub(NEIGHBOURS)..=last.min(cut + NEIGHBOURS));
        }
        shortlist.sort_unstable();
        shortlist.dedup();
        shortlist
    }

    /// Branch and bound. `cuts[open..]` are chosen and their regions cost
    /// `spent`; this tries each way to choose the rest that the table does not
    /// rule out. False if it runs out of `steps` first.
    fn close_gap(
        &mut self,
        table: &CostTable,
        cuts: &mut [usize],
        open: usize,
        spent: f64,
        steps: &mut usize,
    ) -> bool {
        /// Algorithm 1 takes about this many steps for each region.
        const RATE_STEPS: usize = 16;

        let (end, price) = (cuts[open], table.price());
        let needed = if open == 1 {
            RATE_STEPS * cuts.len()
        } else {
            end
        };
        let Some(left) = steps.checked_sub(needed) else {
            return false;
        };
        *steps = left;
        if open == 1 {
            cuts[0] = 0;
            let partition = self.problem.partition(cuts.to_vec());
            self.problem.keep_better(&mut self.best, &partition);
            return true;
        }

        let mut costs = Vec::new();
        vector::widest(
            #[inline(always)]
            || self.problem.edges.costs(0..end, end, price, &mut costs),
        );
        let bound = |start: usize| spent + costs[start] + table.cheapest(open - 1)[start];
        let limit = self.cost_to_beat(price);
        let mut starts: Vec<usize> = (0..end).filter(|&start| bound(start) < limit).collect();
        starts.sort_by(|&a, &b| bound(a).total_cmp(&bound(b)));
        for start in starts {
            if bound(start) >= self.cost_to_beat(price) {
                break;
            }
            cuts[open - 1] = start;
            if !self.close_gap(table, cuts, open - 1, spent + costs[start], steps) {
                return false;
            }
        }
        true
    }
}

fn total_cost(partition: &Partition, price: Price) -> f64 {
    let regions = partition.regions.iter();
    regions.map(|&region| price.cost(region)).sum()
}
