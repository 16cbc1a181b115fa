//! The costs of the ribbon layout, in which each probe passes with chance exactly one half.

use std::ops::RangeInclusive;

use plbf_kernel::raw::RoundRates;

use super::costs::{Costs, Demand, Ladder, MOST_PROBES, Offer, Probes};

// A ribbon's size is known only once it is solved. These are measured, and rounded up so that a
// target size is seldom overrun.
const BITS_PER_PROBE: f64 = 1.036;
/// Keys of few probes fill the columns less evenly.
const BITS_PER_KEY: f64 = 0.005;
/// What the last blocks leave unused.
const END_BYTES: u64 = 64;
/// Those of a ribbon that holds nothing.
const FEWEST_BYTES: u64 = 128;

const MOST: Probes = Probes::from_whole(MOST_PROBES);

/// A grade is a shift of all the counts, by up to the most probes either way.
pub(super) struct Ribbon;

impl Costs for Ribbon {
    fn bits_per_probe(&self) -> f64 {
        BITS_PER_PROBE
    }

    fn pass_chances(&self) -> RangeInclusive<f64> {
        0.5..=0.5
    }

    fn floor(&self, rate: f64) -> Probes {
        // From a whole probe too few.
        let start = Probes::from_whole((-libm::log2(rate) as u32).clamp(1, MOST_PROBES) - 1);
        let (rounds, all) = (RoundRates::HALVING, (start.0..MOST.0).map(Probes));
        let mut enough = all.filter(|probes| probes.rate(|whole| rounds.rate(whole)) <= rate);
        enough.next().unwrap_or(MOST)
    }

    /// The rate follows from the probe counts alone.
    fn luck(&self, _: u64) -> u64 {
        0
    }

    fn grades(&self) -> RangeInclusive<u64> {
        0..=2 * u64::from(MOST.0)
    }

    fn offer(&self, demand: &Demand, grade: u64) -> Offer {
        let Demand {
            keys,
            extra_probes,
            range,
        } = demand;
        // Even an empty ribbon passes each probe half the time, but there the most probes are free.
        let is_empty = keys.iter().all(|&keys| keys == 0.0);
        let grade = if is_empty {
            *self.grades().end()
        } else {
            grade
        };
        let shift = grade as i32 - i32::from(MOST.0);
        let ladder = Ladder {
            shift,
            range: *range,
        };
        let bits = |(count, keys): (u32, &f64)| {
            let probes = ladder.probes(count).mean();
            keys * (BITS_PER_PROBE * probes + BITS_PER_KEY * probes.min(1.0))
        };
        let bits = (0..).zip(keys).map(bits).sum::<f64>() + BITS_PER_PROBE * extra_probes;
        Offer {
            bytes: FEWEST_BYTES.max(END_BYTES + (bits / 8.0) as u64),
            ladder,
            rounds: RoundRates::HALVING,
        }
    }
}
