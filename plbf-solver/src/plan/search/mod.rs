//! The search for the best plan.
//!
//! A *point* is a price for false positives, a chance to pass one probe, and a least count of probes.
//! Each point gives regions, and those give an array and so a cost. The cost is not smooth, since probes
//! are whole. So the search scans the prices coarsely, and then steps from the best point along each
//! axis in turn, in ever smaller steps.

use plbf_kernel::raw::{ROUND_PROBES, RegionEntry, Shares};

use super::bound::{Draws, Lookups};
use super::costs::COUNTS;
use super::partition::{Partition, Prices, partition};
use super::sizing::Proposal;
use super::{Exposure, Histogram, Plan, Planner, ProbeRange, Probes};
use crate::Target;

/// A region's bits in the image.
const REGION_BITS: f64 = 8.0 * (size_of::<RegionEntry>() + size_of::<Shares>()) as f64;
/// What a rise in probes must save, in probes per key. Where probes only fall, lookups need no search
/// for the region, and a score that drifts up loses no key.
const DIP_PRICE: f64 = 0.015;

/// How many times as large an array may be, if its lookups then take one round. That spares a burst
/// of numbers up to a third of its time.
const ONE_ROUND_WORTH: f64 = 1.07;

/// A point of the search.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Point {
    /// Base-2 logarithm of the price of the whole sample passing, in probes per key.
    log_price: f64,
    pass_chance: f64,
    min_count: u32,
}

/// A search in progress.
struct Search<'a> {
    planner: &'a Planner,
    histogram: &'a Histogram,
    range: ProbeRange,
    /// The points that were tried, and their costs.
    tried: Vec<(Point, f64)>,
    best: Option<Plan>,
}

impl Planner {
    /// `None` if no plan meets the goal.
    pub fn plan(&self, histogram: &Histogram) -> Option<Plan> {
        let may_split = self.goal.regions > 1 && histogram.non_keys() > 0.0;
        let split = may_split.then(|| self.search(histogram)).flatten();
        // The first of equal plans wins, so regions are used only if they pay.
        let smallest = best(self.plain(histogram).into_iter().chain(split))?;
        Some(self.in_one_round(histogram, &smallest).unwrap_or(smallest))
    }

    /// In place of the `smallest` plan, if that has one region: a plan that takes one round of
    /// probes, and is hardly larger. Its lookups read one cache line, and never branch.
    fn in_one_round(&self, histogram: &Histogram, smallest: &Plan) -> Option<Plan> {
        let is_wanted = matches!(self.goal.target, Target::Rate(_))
            && matches!(smallest.regions[..], [region] if region.probes.ceil() > ROUND_PROBES)
            && self.probe_range().counts().contains(&ROUND_PROBES);
        let plan = is_wanted.then(|| self.with_count(histogram, ROUND_PROBES))??;
        let is_worth_it = plan.regions[0].probes.ceil() <= ROUND_PROBES
            && plan.array_bytes as f64 <= ONE_ROUND_WORTH * smallest.array_bytes as f64;
        is_worth_it.then_some(Plan {
            cost: smallest.cost,
            ..plan
        })
    }

    /// The best plan with one region.
    pub(super) fn plain(&self, histogram: &Histogram) -> Option<Plan> {
        let counts = self.probe_range().counts();
        best(counts.filter_map(|count| self.with_count(histogram, count)))
    }

    fn with_count(&self, histogram: &Histogram, count: u32) -> Option<Plan> {
        let proposal = Proposal {
            counts: &vec![count; histogram.segments.len()],
            range: self.probe_range(),
            exposure: self.exposure(count, Vec::new()),
        };
        self.size(histogram, proposal)
    }

    fn exposure(&self, weakest: u32, samples: Vec<Draws>) -> Exposure {
        Exposure {
            weakest,
            worst_queries: vec![Lookups::all_at(weakest, self.most_lookups)],
            samples,
        }
    }

    /// A coarse scan of prices, then a pattern search from the best.
    fn search(&self, histogram: &Histogram) -> Option<Plan> {
        let mut search = Search::new(self, histogram);
        let capped = -libm::log2(self.lookup_cap());
        let scan = (0..=40).step_by(2).map(f64::from).map(|log_price| {
            // A small sample cannot vouch for a region with few probes: at this price, the bound's
            // one extra non-key would cost more than a probe for every key.
            let vouched = log_price - libm::log2(histogram.non_keys());
            Point {
                log_price,
                pass_chance: 0.5,
                min_count: vouched.max(capped.round()) as u32,
            }
        });
        let start = search.cheapest(scan)?;
        search.descend(start);

        // Under a cap, fewer probes in the weakest region need an emptier array. No step in one
        // alone finds that, so each pair gets a search of its own.
        if self.goal.is_capped() {
            for min_count in (capped as u32).saturating_sub(1).max(1)..=capped as u32 + 2 {
                let pass_chance = libm::exp2(-capped / f64::from(min_count));
                let scan = (-6..=6).map(|step| Point {
                    log_price: start.log_price + f64::from(step) / 2.0,
                    pass_chance,
                    min_count,
                });
                if let Some(start) = search.cheapest(scan) {
                    search.descend(start);
                }
            }
        }
        search.best
    }
}

impl<'a> Search<'a> {
    fn new(planner: &'a Planner, histogram: &'a Histogram) -> Self {
        Self {
            planner,
            histogram,
            range: planner.probe_range(),
            tried: Vec::new(),
            best: None,
        }
    }

    /// Moves to better neighbours, in ever smaller steps.
    fn descend(&mut self, mut point: Point) {
        for step in [1.0, 1.0, 0.5, 0.25] {
            for by in [step, -step] {
                let moves: [fn(&mut Point, f64); 3] = [
                    |point, by| point.log_price += by,
                    |point, by| point.pass_chance += 0.1 * by,
                    |point, by| {
                        point.min_count = point.min_count.saturating_add_signed(by.signum() as i32);
                    },
                ];
                for shift in moves {
                    let mut neighbour = point;
                    shift(&mut neighbour, by);
                    point = self.cheapest([point, neighbour]).unwrap_or(point);
                }
            }
        }
        // A layout that shifts all counts by a fraction does better at the price that needs none.
        for _ in 0..3 {
            let shift = self.best.as_ref().map_or(0, |plan| plan.ladder.shift);
            let log_price = point.log_price + f64::from(shift) / f64::from(Probes::ONE);
            point = self
                .cheapest([point, Point { log_price, ..point }])
                .unwrap_or(point);
        }
    }

    /// Tries the points, each moved to the nearest that is allowed. `None` if none gives a plan.
    fn cheapest(&mut self, points: impl IntoIterator<Item = Point>) -> Option<Point> {
        let (least, most) = self.planner.costs.pass_chances().into_inner();
        let costed = points.into_iter().map(|point| {
            let point = Point {
                pass_chance: point.pass_chance.clamp(least, most),
                min_count: self.range.clamp(point.min_count),
                ..point
            };
            (point, self.cost(point))
        });
        let (point, cost) = costed.min_by(|left, right| left.1.total_cmp(&right.1))?;
        cost.is_finite().then_some(point)
    }

    fn cost(&mut self, point: Point) -> f64 {
        if let Some(&(_, cost)) = self.tried.iter().find(|(tried, _)| *tried == point) {
            return cost;
        }
        let plan = self.plan(&self.propose(point)).filter(Plan::uses_scores);
        let cost = plan.as_ref().map_or(f64::INFINITY, |plan| plan.cost);
        self.tried.push((point, cost));
        self.best = best(self.best.take().into_iter().chain(plan));
        cost
    }

    fn plan(&self, partition: &Partition) -> Option<Plan> {
        let samples = self.histogram.tallies.iter().map(|tally| {
            let mut lookups = [0.0; COUNTS];
            for (&count, in_segment) in partition.charged.iter().zip(&tally.lookups) {
                lookups[count as usize] += in_segment;
            }
            Draws {
                lookups: Lookups::new(&lookups),
                lookups_per_query: tally.lookups_per_query,
            }
        });
        let weakest = *partition.probes.iter().min()?;
        let proposal = Proposal {
            counts: &partition.probes,
            range: self.range,
            exposure: self.planner.exposure(weakest, samples.collect()),
        };
        self.planner.size(self.histogram, proposal)
    }

    /// The partition at a point, with regions made dearer until there are few enough.
    fn propose(&self, point: Point) -> Partition {
        let (histogram, most) = (self.histogram, self.planner.goal.regions);
        let false_positive = libm::exp2(point.log_price) * histogram.keys() / histogram.non_keys();
        let at = |region| {
            let prices = Prices {
                false_positive,
                region,
                dip: DIP_PRICE * histogram.keys(),
                pass_chance: point.pass_chance,
                floor: self.range.floor.mean().max(point.min_count.into()),
                ceiling: self.range.ceiling,
            };
            partition(&histogram.segments, prices)
        };
        let mut low = REGION_BITS / self.planner.costs.bits_per_probe();
        let cheapest = at(low);
        if cheapest.regions() <= most {
            return cheapest;
        }
        // At the higher price no second region can pay for itself.
        let mut high = low
            + f64::from(self.range.ceiling) * histogram.keys()
            + false_positive * histogram.non_keys();
        let mut fitting = at(high);
        while fitting.regions() < most && high > 1.05 * low {
            let middle = (low * high).sqrt();
            match at(middle) {
                partition if partition.regions() <= most => (high, fitting) = (middle, partition),
                _ => low = middle,
            }
        }
        fitting
    }
}

/// The first of the cheapest plans.
pub(crate) fn best(plans: impl IntoIterator<Item = Plan>) -> Option<Plan> {
    let plans = plans.into_iter();
    plans.min_by(|left, right| left.cost.total_cmp(&right.cost))
}

#[cfg(test)]
mod tests;
