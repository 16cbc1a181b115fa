//! The search for the best plan.

use std::f64::consts::LN_2;

use plbf_kernel::raw::{Block, MAX_PROBES, RegionEntry, Score, Shares};

use super::load::Load;
use super::partition::{Partition, Prices, partition};
use super::{Exposure, Histogram, Plan, Region};
use crate::image::Outline;
use crate::limits::MAX_IMAGE_BYTES;
use crate::{BuildError, Options, Target};

const BLOCK_BYTES: u64 = size_of::<Block>() as u64;
/// A region's bytes in the image, as probes thrown into a half-full array.
const REGION_PRICE: f64 = 8.0 * (size_of::<RegionEntry>() + size_of::<Shares>()) as f64 * LN_2;
/// What a rise in probes must save, in probes per key. Where probes only fall, lookups need no search
/// for the region, and a score that drifts up loses no key.
const DIP_PRICE: f64 = 0.015;

/// What a plan must meet, and what else takes room in the image.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Planner<'a> {
    pub options: &'a Options,
    /// Stored only if the plan has several regions.
    pub model_bytes: usize,
    pub exceptions: usize,
    /// An upper bound on the mean number of suffixes that a query tries.
    pub lookups_per_query: f64,
}

/// A point of the search.
#[derive(Clone, Copy, Debug)]
struct Point {
    /// Base-2 logarithm of the price of the whole sample passing, in probes per key.
    log_price: f64,
    fill: f64,
    min_probes: u32,
}

impl Planner<'_> {
    pub fn plan(&self, histogram: &Histogram) -> Result<Plan, BuildError> {
        let counts = u32::from(self.options.min_probes)..=MAX_PROBES;
        let plain = counts.filter_map(|probes| {
            let probes = vec![probes; histogram.segments.len()];
            self.size(
                histogram,
                &Partition {
                    probes,
                    held_out: [0.0; _],
                },
            )
        });
        let may_split = self.options.regions > 1 && histogram.non_keys() > 0.0;
        let split = may_split.then(|| self.search(histogram)).flatten();
        // The first of equal plans wins, so regions are used only if they pay.
        plain
            .chain(split)
            .min_by(|left, right| left.cost.total_cmp(&right.cost))
            .ok_or_else(|| match self.options.target {
                Target::Rate(_) => BuildError::ImageTooLarge,
                Target::Size(target) => BuildError::SizeTooSmall {
                    target,
                    smallest: self.overhead(1) + BLOCK_BYTES,
                },
            })
    }

    /// A coarse scan of prices, then a pattern search in ever smaller steps.
    fn search(&self, histogram: &Histogram) -> Option<Plan> {
        let fewest = u32::from(self.options.min_probes);
        let mut best: Option<(Point, Plan)> = None;
        let consider = |best: &mut Option<(Point, Plan)>, point: Point| {
            let plan = self.size(histogram, &self.propose(histogram, point));
            let cost = best.as_ref().map_or(f64::INFINITY, |(_, plan)| plan.cost);
            let better = plan.filter(|plan| plan.uses_scores() && plan.cost < cost);
            better.map(|plan| *best = Some((point, plan))).is_some()
        };

        for log_price in (0..=40).step_by(2).map(f64::from) {
            // A small sample cannot vouch for a region with few probes: at this price, the bound's
            // one extra non-key would cost more than a probe for every key.
            let vouched = log_price - libm::log2(histogram.non_keys());
            let min_probes = (vouched as u32).clamp(fewest, MAX_PROBES);
            consider(
                &mut best,
                Point {
                    log_price,
                    fill: 0.5,
                    min_probes,
                },
            );
        }
        for step in [1.0, 1.0, 0.5, 0.25] {
            for direction in [1.0, -1.0] {
                let moves: [fn(Point, f64) -> Point; 3] = [
                    |point, by| Point {
                        log_price: point.log_price + by,
                        ..point
                    },
                    |point, by| Point {
                        fill: (point.fill + 0.1 * by).clamp(0.1, 0.9),
                        ..point
                    },
                    |point, by| Point {
                        min_probes: point.min_probes.saturating_add_signed(by.signum() as i32),
                        ..point
                    },
                ];
                for shift in moves {
                    let point = shift(best.as_ref()?.0, step * direction);
                    if (fewest..=MAX_PROBES).contains(&point.min_probes) {
                        consider(&mut best, point);
                    }
                }
            }
        }
        best.map(|(_, plan)| plan)
    }

    /// The partition at a point, with regions made dearer until there are few enough.
    fn propose(&self, histogram: &Histogram, point: Point) -> Partition {
        let false_positive = libm::exp2(point.log_price) * histogram.keys() / histogram.non_keys();
        let at = |region| {
            let Point {
                fill, min_probes, ..
            } = point;
            partition(
                &histogram.segments,
                Prices {
                    false_positive,
                    region,
                    dip: DIP_PRICE * histogram.keys(),
                    fill,
                    min_probes,
                },
            )
        };
        let fits = |partition: &Partition| partition.regions() <= self.options.regions;
        let cheapest = at(REGION_PRICE);
        if fits(&cheapest) {
            return cheapest;
        }
        // At the higher price no second region can pay for itself.
        let mut low = REGION_PRICE;
        let mut high =
            low + f64::from(MAX_PROBES) * histogram.keys() + false_positive * histogram.non_keys();
        let mut fitting = at(high);
        while fitting.regions() < self.options.regions && high > 1.05 * low {
            let middle = (low * high).sqrt();
            match at(middle) {
                partition if fits(&partition) => (high, fitting) = (middle, partition),
                _ => low = middle,
            }
        }
        fitting
    }

    /// Sizes the array for a partition. `None` if it cannot meet the target.
    fn size(&self, histogram: &Histogram, partition: &Partition) -> Option<Plan> {
        let regions = regions(histogram, &partition.probes);
        let mut load = Load::default();
        for span in &histogram.spans {
            load.add(
                span.keys,
                *partition.probes[span.first..=span.last].iter().max()?,
            );
        }
        let weakest = *partition.probes.iter().min()?;
        let exposure = match regions.len() {
            1 => Exposure::uniform(weakest, self.lookups_per_query),
            _ => Exposure::new(&partition.held_out, weakest, self.lookups_per_query),
        };

        let (overhead, confidence) = (self.overhead(regions.len()), self.options.confidence);
        let (blocks, cost) = match self.options.target {
            Target::Rate(rate) => {
                let most = MAX_IMAGE_BYTES.checked_sub(overhead)? / BLOCK_BYTES;
                let blocks = fewest_blocks(most, |blocks| {
                    exposure.is_within(&load.rates(blocks), rate, confidence)
                })?;
                // Plans of one size are told apart by their rates, so that the search has a slope.
                let slack = exposure.expected(&load.rates(blocks)) / rate;
                (blocks, (overhead + blocks * BLOCK_BYTES) as f64 + slack)
            }
            Target::Size(bytes) => {
                let blocks = Some(bytes.checked_sub(overhead)? / BLOCK_BYTES)
                    .filter(|&blocks| blocks > 0)?;
                (blocks, exposure.bound(&load.rates(blocks), confidence))
            }
        };
        Some(Plan {
            regions,
            blocks,
            exposure,
            cost,
        })
    }

    /// The bytes of the image that are not the array.
    fn overhead(&self, regions: usize) -> u64 {
        let model_bytes = if regions > 1 { self.model_bytes } else { 0 };
        Outline {
            regions,
            model_bytes,
            exceptions: self.exceptions,
        }
        .array_offset() as u64
    }
}

/// Merges runs of segments that have the same probe count.
fn regions(histogram: &Histogram, probes: &[u32]) -> Vec<Region> {
    let mut regions: Vec<Region> = Vec::new();
    for (segment, &probes) in histogram.segments.iter().zip(probes) {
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

/// The fewest blocks, from 1 to `most`, that are enough.
fn fewest_blocks(most: u64, enough: impl Fn(u64) -> bool) -> Option<u64> {
    let (mut too_few, mut blocks) = (0, Some(most).filter(|&most| enough(most))?);
    while blocks - too_few > 1 {
        let middle = ((too_few + 1) * blocks)
            .isqrt()
            .clamp(too_few + 1, blocks - 1);
        *(if enough(middle) {
            &mut blocks
        } else {
            &mut too_few
        }) = middle;
    }
    Some(blocks)
}
