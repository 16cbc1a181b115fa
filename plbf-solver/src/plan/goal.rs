//! What a plan must meet, and what else takes room in the image.

use plbf_kernel::Layout;

use super::bloom::Bloom;
use super::ribbon::Ribbon;
use super::{Costs, Exposure, MOST_PROBES, ProbeRange, Probes, Rates};
use crate::write::{Outline, Room};
use crate::{Options, Target};

/// With a smallest probe count of `k`, no region passes more than this many times `2^-k`.
const MIN_PROBES_SLACK: f64 = 1.5;

/// The limits on an image.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub target: Target,
    pub confidence: f64,
    /// The most that a query may pass, on any traffic.
    pub worst_rate: f64,
    /// The most that one lookup may pass, in any region.
    region_rate: f64,
    pub min_probes: u32,
    pub regions: usize,
}

impl Goal {
    pub fn of(options: &Options) -> Self {
        Self {
            target: options.target,
            confidence: options.confidence,
            worst_rate: options.worst_rate.unwrap_or(1.0),
            region_rate: MIN_PROBES_SLACK / (1_u64 << options.min_probes) as f64,
            min_probes: options.min_probes.into(),
            regions: options.regions,
        }
    }

    /// Lowers the caps, after a real array was `over` times too permissive.
    pub fn tighten_caps(&mut self, over: f64) {
        for cap in [&mut self.worst_rate, &mut self.region_rate] {
            if *cap < 1.0 {
                *cap /= over * 1.005;
            }
        }
    }

    /// Whether the worst case has a cap.
    pub fn is_capped(&self) -> bool {
        self.worst_rate < 1.0 || self.min_probes > 0
    }

    /// How many times its cap the worst case is. At most 1 keeps the caps.
    pub fn over_caps(&self, exposure: &Exposure, rates: &Rates) -> f64 {
        let worst = exposure.worst(rates) / self.worst_rate;
        worst.max(exposure.weakest(rates) / self.region_rate)
    }

    /// Whether an array with these rates keeps the caps, and the target if that is a rate.
    pub fn is_met(&self, exposure: &Exposure, rates: &Rates) -> bool {
        self.over_caps(exposure, rates) <= 1.0
            && match self.target {
                Target::Rate(rate) => exposure.is_within(rates, rate, self.confidence),
                Target::Size(_) => true,
            }
    }
}

/// The known non-keys, of which those that match are stored.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Exceptions {
    /// How many there are that pass as the traffic does.
    pub typical: f64,
    /// How many must not match at any score.
    pub unscored: f64,
    /// Room is kept for at least this many.
    pub reserved: usize,
}

/// Makes plans.
#[derive(Clone, Copy)]
pub(crate) struct Planner {
    pub goal: Goal,
    pub layout: Layout,
    pub costs: &'static dyn Costs,
    /// Stored only if the plan has several regions.
    pub model_bytes: usize,
    pub exceptions: Exceptions,
    /// The sections that do not depend on the plan.
    pub parts: Room,
    /// The probes that the gate adds.
    pub extra_probes: f64,
    /// The keys that are not in the array. A kernel counts their hashes too as ones to collide with.
    pub covered_keys: f64,
    /// The most suffixes that a query can try.
    pub most_lookups: f64,
}

impl Planner {
    /// For an image with no model and no exceptions, in which a query is one lookup.
    pub fn new(options: &Options) -> Self {
        Self {
            goal: Goal::of(options),
            layout: options.layout,
            costs: match options.layout {
                Layout::Ribbon => &Ribbon,
                _ => &Bloom,
            },
            model_bytes: 0,
            exceptions: Exceptions::default(),
            parts: Room::default(),
            extra_probes: 0.0,
            covered_keys: 0.0,
            most_lookups: 1.0,
        }
    }

    /// The most that a lookup may pass, if each of a query's may fall in the weakest region.
    pub(super) fn lookup_cap(&self) -> f64 {
        let share = match self.goal.worst_rate {
            1.0 => 1.0,
            cap => cap / self.most_lookups,
        };
        share.min(self.goal.region_rate)
    }

    /// The probes with which a lookup can keep the caps.
    pub(super) fn probe_range(&self) -> ProbeRange {
        let (rate, ceiling) = (self.lookup_cap(), MOST_PROBES);
        let fewest = Probes::from_whole(self.goal.min_probes);
        // A hair lower, to leave room for hashes that collide.
        let rate = if rate < 1.0 {
            rate * (1.0 - 1e-6)
        } else {
            rate
        };
        let floor = self.costs.floor(rate).max(fewest);
        ProbeRange {
            floor: floor.min(Probes::from_whole(ceiling)),
            ceiling,
        }
    }

    /// The image but for its regions, with as many exceptions as are likely.
    pub(super) fn outline(&self, exposure: &Exposure, rates: &Rates) -> Outline {
        let Exceptions {
            typical,
            unscored,
            reserved,
        } = self.exceptions;
        let likely = typical * exposure.expected(rates) + unscored * exposure.weakest(rates);
        Outline {
            layout: self.layout,
            regions: 0,
            most_probes: 0,
            mixed: self.layout == Layout::Ribbon,
            model_bytes: self.model_bytes,
            exceptions: reserved.max(likely as usize),
            parts: self.parts,
        }
    }
}
