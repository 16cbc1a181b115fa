//! Finding the array for given counts.
//!
//! A layout numbers the arrays that it offers by *grade*, from cheap to strict, so each question is a
//! bisection over grades. For a target rate it finds the lowest grade that meets the goal, and then
//! tries some larger ones, which may save more in known false positives than they take. For a target
//! size it finds the highest grade that fits beside those.

use std::ops::RangeInclusive;

use plbf_kernel::raw::Score;

use super::costs::{COUNTS, Demand, Ladder, Offer};
use super::{Exposure, Histogram, Plan, Planner, ProbeRange, Rates, Region};
use crate::Target;
use crate::limits::MAX_IMAGE_BYTES;
use crate::write::Outline;

/// The number of different hashes.
const HASHES: f64 = 2.0 * (1_u64 << 63) as f64;
/// How much a lower rate counts beside fewer bytes, or the reverse. It only tells apart plans that
/// are otherwise equal, so that the search has a slope.
const TIE_BREAK: f64 = 1e-9;
/// The most times that an array is shrunk to make room for the exceptions that it leads to.
const MAX_SHRINKS: usize = 64;

/// The chance that a non-key has the very hash of one of so many keys.
pub(crate) fn collision_rate(keys: f64) -> f64 {
    keys / HASHES
}

/// Counts, and how the traffic meets them.
pub(super) struct Proposal<'a> {
    /// One for each segment.
    pub counts: &'a [u32],
    pub range: ProbeRange,
    pub exposure: Exposure,
}

/// The arrays on offer for one proposal.
struct Sizing<'a> {
    planner: &'a Planner,
    proposal: &'a Proposal<'a>,
    demand: Demand,
    regions: usize,
    most_count: u32,
    collision: f64,
}

struct Choice {
    grade: u64,
    cost: f64,
    has_room_to_spare: bool,
}

impl Planner {
    /// The best plan with these counts. `None` if none meets the goal.
    pub(super) fn size(&self, histogram: &Histogram, proposal: Proposal<'_>) -> Option<Plan> {
        let mut keys = [0.0; COUNTS];
        for span in &histogram.spans {
            keys[*proposal.counts[span.first..=span.last].iter().max()? as usize] += span.keys;
        }
        let sizing = Sizing {
            planner: self,
            proposal: &proposal,
            demand: Demand {
                keys,
                extra_probes: self.extra_probes,
                range: proposal.range,
            },
            most_count: *proposal.counts.iter().max()?,
            regions: proposal
                .counts
                .chunk_by(|left, right| left == right)
                .count(),
            collision: collision_rate(histogram.keys() + self.covered_keys),
        };
        let Choice {
            grade,
            cost,
            has_room_to_spare,
        } = match self.goal.target {
            Target::Rate(_) => sizing.smallest()?,
            Target::Size(bytes) => sizing.strictest(bytes)?,
        };
        let (offer, collision) = (sizing.offer(grade), sizing.collision);
        let image_bytes = sizing.image_bytes(grade);
        Some(Plan {
            regions: regions(histogram, proposal.counts, offer.ladder),
            array_bytes: offer.bytes,
            image_bytes,
            bytes_per_probe: self.costs.bits_per_probe() / 8.0,
            ladder: offer.ladder,
            exposure: proposal.exposure,
            collision,
            has_room_to_spare,
            cost,
        })
    }
}

impl Sizing<'_> {
    fn offer(&self, grade: u64) -> Offer {
        (self.planner.costs).offer(&self.demand, grade)
    }

    fn rates(&self, offer: &Offer) -> Rates {
        offer.ladder.rates(&offer.rounds, self.collision)
    }

    fn overhead(&self, offer: &Offer) -> u64 {
        let most_probes = offer.ladder.probes(self.most_count).ceil();
        let outline = self
            .planner
            .outline(&self.proposal.exposure, &self.rates(offer));
        let outline = Outline {
            regions: self.regions,
            most_probes,
            model_bytes: if self.regions > 1 {
                outline.model_bytes
            } else {
                0
            },
            ..outline
        };
        outline.overhead()
    }

    fn image_bytes(&self, grade: u64) -> u64 {
        let offer = self.offer(grade);
        offer.bytes + self.overhead(&offer)
    }

    fn meets_goal(&self, grade: u64) -> bool {
        let rates = self.rates(&self.offer(grade));
        self.planner.goal.is_met(&self.proposal.exposure, &rates)
    }

    /// The grade of the smallest image that meets the goal.
    fn smallest(&self) -> Option<Choice> {
        let grades = self.planner.costs.grades();
        let lowest = first(grades.clone(), |grade| self.meets_goal(grade))?;
        // A larger array may save more in exceptions than it takes.
        let (mut bytes, mut grade) = (self.image_bytes(lowest), lowest);
        let array_bytes = self.offer(lowest).bytes;
        if 32 * (bytes - array_bytes) > array_bytes && self.has_exceptions() {
            let too_large = first(lowest..=*grades.end(), |grade| {
                self.offer(grade).bytes >= bytes
            });
            let span = too_large.unwrap_or(*grades.end()) - lowest;
            let steps = std::iter::successors(Some(span), |&step| (step > 0).then(|| step * 7 / 8));
            let images = steps.map(|step| (self.image_bytes(lowest + step), lowest + step));
            (bytes, grade) = images.min()?;
        }
        let expected = (self.proposal.exposure).expected(&self.rates(&self.offer(grade)));
        let cost = libm::log(bytes as f64) + TIE_BREAK * libm::log(expected.max(f64::MIN_POSITIVE));
        (bytes <= MAX_IMAGE_BYTES).then_some(Choice {
            grade,
            cost,
            has_room_to_spare: false,
        })
    }

    fn has_exceptions(&self) -> bool {
        self.planner.exceptions.typical + self.planner.exceptions.unscored > 0.0
    }

    /// The grade with the lowest rate in `budget` bytes.
    fn strictest(&self, budget: u64) -> Option<Choice> {
        let (exposure, confidence) = (&self.proposal.exposure, self.planner.goal.confidence);
        let (lowest, highest) = self.planner.costs.grades().into_inner();
        let mut grade = self.largest_within(budget)?;
        let mut bound = exposure.bound(&self.rates(&self.offer(grade)), confidence);

        // Space is wasted once hashes that collide, or the most probes, set the rate.
        let floor = 2.0 * self.collision * self.planner.most_lookups;
        let lowest_bound = exposure.bound(&self.rates(&self.offer(highest)), confidence);
        let floor = floor.max(lowest_bound * (1.0 + 1e-4));
        let has_room_to_spare = bound <= floor && bound < 1.0;
        if bound <= floor {
            bound = floor;
            let is_enough = |grade| {
                let rates = self.rates(&self.offer(grade));
                self.meets_goal(grade) && exposure.is_within(&rates, floor, confidence)
            };
            grade = first(lowest..=grade, is_enough).unwrap_or(grade);
        }
        let cost = libm::log(bound) + TIE_BREAK * libm::log(self.image_bytes(grade) as f64);
        self.meets_goal(grade).then_some(Choice {
            grade,
            cost,
            has_room_to_spare,
        })
    }

    /// The exceptions come out of the budget, and a smaller array needs more of them.
    fn largest_within(&self, budget: u64) -> Option<u64> {
        let (lowest, mut grade) = self.planner.costs.grades().into_inner();
        for _ in 0..MAX_SHRINKS {
            let offer = self.offer(grade);
            let room = budget.checked_sub(self.overhead(&offer))?;
            if offer.bytes <= room {
                return Some(grade);
            }
            let too_large = first(lowest..=grade, |grade| self.offer(grade).bytes > room)?;
            grade = too_large.checked_sub(1).filter(|&grade| grade >= lowest)?;
        }
        None
    }
}

/// Merges runs of segments that have the same probes.
fn regions(histogram: &Histogram, counts: &[u32], ladder: Ladder) -> Vec<Region> {
    let mut regions: Vec<Region> = Vec::new();
    for (segment, &count) in histogram.segments.iter().zip(counts) {
        let probes = ladder.probes(count);
        let merged = regions.pop_if(|last| last.probes == probes);
        regions.push(Region {
            upper: Score(segment.upper),
            probes,
            keys: segment.keys + merged.map_or(0.0, |region| region.keys),
            non_keys: segment.non_keys + merged.map_or(0.0, |region| region.non_keys),
        });
    }
    regions
}

/// The lowest grade that is enough, if all above it are too.
fn first(grades: RangeInclusive<u64>, is_enough: impl Fn(u64) -> bool) -> Option<u64> {
    let (mut low, mut high) = grades.into_inner();
    if !is_enough(high) {
        return None;
    }
    while low < high {
        let middle = ((low + 1) * high).isqrt().clamp(low, high - 1);
        if is_enough(middle) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    Some(high)
}
