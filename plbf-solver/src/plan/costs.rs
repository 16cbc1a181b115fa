//! All that the planner knows of an array layout.
//!
//! The planner gives each score a whole *count*, from 0 to 48. A layout then offers a range of
//! arrays for those counts, from cheap to strict, and says what each takes and lets through. Bloom
//! keeps the counts and varies its blocks. The ribbon's size follows from its probes, so it moves
//! all the counts by a fraction of a probe.

use std::ops::RangeInclusive;

pub(crate) use plbf_kernel::raw::Probes;
use plbf_kernel::raw::RoundRates;

/// The most probes in a plan. The lowest rate, shared among 127 suffixes, takes 37, and the rest are
/// for regions that hold few of the keys.
pub(crate) const MOST_PROBES: u32 = 48;
/// How many counts there are.
pub(crate) const COUNTS: usize = MOST_PROBES as usize + 1;

/// A number for each count.
pub(crate) type ByCount = [f64; COUNTS];

/// The fewest and the most probes that a region may have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ProbeRange {
    pub floor: Probes,
    pub ceiling: u32,
}

impl ProbeRange {
    /// The counts that stand for these probes.
    pub fn counts(self) -> RangeInclusive<u32> {
        self.floor.floor()..=self.ceiling
    }

    /// The nearest of the [`counts`](Self::counts).
    pub fn clamp(self, count: u32) -> u32 {
        count.clamp(self.floor.floor(), self.ceiling)
    }
}

/// Turns counts into probes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ladder {
    /// Added to each count, in 256ths of a probe.
    pub shift: i32,
    pub range: ProbeRange,
}

impl Ladder {
    pub fn probes(self, count: u32) -> Probes {
        let shifted = i32::from(Probes::from_whole(count).0) + self.shift;
        let ceiling = Probes::from_whole(self.range.ceiling);
        Probes(shifted.clamp(self.range.floor.0.into(), ceiling.0.into()) as u16)
    }

    /// A hash that equals a key's, as happens with chance `collision`, passes any number of probes.
    pub fn rates(self, rounds: &RoundRates, collision: f64) -> Rates {
        Rates(std::array::from_fn(|count| {
            (self.probes(count as u32).rate(|whole| rounds.rate(whole)) + collision).min(1.0)
        }))
    }
}

/// The chance that a lookup of a non-key passes, at each count.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rates(ByCount);

impl Rates {
    pub fn at(&self, count: u32) -> f64 {
        self.0[count as usize]
    }
}

/// What an array must hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand {
    /// How many there are at each count.
    pub keys: ByCount,
    /// Those that the gate adds.
    pub extra_probes: f64,
    pub range: ProbeRange,
}

/// An array that a layout offers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Offer {
    pub bytes: u64,
    pub ladder: Ladder,
    /// The expected pass rates.
    pub rounds: RoundRates,
}

/// What a layout costs.
pub(crate) trait Costs: Sync {
    /// The bits that one more probe of one key takes, in a well-loaded array.
    fn bits_per_probe(&self) -> f64;

    /// The chances to pass one probe that an array can be built for.
    fn pass_chances(&self) -> RangeInclusive<f64>;

    /// The fewest probes that some array passes at no more than `rate`.
    fn floor(&self, rate: f64) -> Probes;

    /// About how many bytes an array of this size may lack to pass no more than it was planned to.
    fn luck(&self, array_bytes: u64) -> u64;

    /// The arrays on offer, by number. A higher one is no smaller, and passes no more.
    fn grades(&self) -> RangeInclusive<u64>;

    /// The array of one grade.
    fn offer(&self, demand: &Demand, grade: u64) -> Offer;
}
