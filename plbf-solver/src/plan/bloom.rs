//! The costs of the Bloom layout: the false-positive rates of a blocked array before it is filled.
//!
//! The textbook formula undersizes a blocked filter, because some blocks get more than their share.
//! Here the rounds of each size that fall in a block are Poisson, so `t` given bits of it are all
//! clear with chance `exp(-Σ_j mean_j (1 - (1 - t/512)^j))`. Inclusion and exclusion then give the
//! chance that the bits of a query are all set. Last, [`RoundCounts::shared_bit`] allows for the bit
//! that the positions of neighbouring probes share.

use std::f64::consts::LOG2_E;
use std::ops::RangeInclusive;

use plbf_kernel::raw::{BLOCK_BITS, ROUND_PROBES, RoundRates};

use super::costs::{Costs, Demand, Ladder, Offer, Probes};
use crate::limits::MAX_IMAGE_BYTES;
use crate::write::BLOCK_BYTES;

const SIZES: usize = ROUND_PROBES as usize + 1;

/// A grade is a number of blocks.
pub(super) struct Bloom;

impl Costs for Bloom {
    fn bits_per_probe(&self) -> f64 {
        LOG2_E
    }

    fn pass_chances(&self) -> RangeInclusive<f64> {
        0.1..=0.9
    }

    /// An array that is empty enough meets any rate with one probe.
    fn floor(&self, rate: f64) -> Probes {
        Probes::from_whole((rate < 1.0).into())
    }

    fn luck(&self, array_bytes: u64) -> u64 {
        (array_bytes / BLOCK_BYTES).isqrt() / 8 * BLOCK_BYTES
    }

    fn grades(&self) -> RangeInclusive<u64> {
        1..=MAX_IMAGE_BYTES / BLOCK_BYTES
    }

    fn offer(&self, demand: &Demand, blocks: u64) -> Offer {
        let Demand {
            keys,
            extra_probes,
            range,
        } = demand;
        let (mut rounds, ladder) = (
            RoundCounts::default(),
            Ladder {
                shift: 0,
                range: *range,
            },
        );
        for (count, &keys) in (0..).zip(keys) {
            rounds.add(keys, ladder.probes(count).floor());
        }
        // The gate lengthens a key's first round by a few probes.
        rounds.add(extra_probes / 4.0, 4);
        Offer {
            bytes: blocks * BLOCK_BYTES,
            ladder,
            rounds: rounds.rates(blocks),
        }
    }
}

/// How many pairs of neighbours a round of this size has. A full round closes into a ring.
fn neighbours(probes: usize) -> f64 {
    match probes {
        full if full == ROUND_PROBES as usize => full as f64,
        partial => partial.saturating_sub(1) as f64,
    }
}

/// How many rounds of each size, 0 to 8 probes, go into the array.
#[derive(Clone, Copy, Debug, Default)]
struct RoundCounts([f64; SIZES]);

impl RoundCounts {
    fn add(&mut self, keys: f64, probes: u32) {
        self.0[ROUND_PROBES as usize] += keys * f64::from(probes / ROUND_PROBES);
        self.0[(probes % ROUND_PROBES) as usize] += keys;
    }

    /// The expected pass rates when these rounds are spread over `blocks`.
    fn rates(&self, blocks: u64) -> RoundRates {
        let bits = f64::from(BLOCK_BITS);
        // `chances[t]`: that `t` given bits are clear and, after `d` differences, `d` others are set.
        let mut chances: [f64; SIZES] = std::array::from_fn(|clear| {
            let (mut untouched, mut touching) = (1.0, 0.0);
            for rounds in self.0 {
                touching += rounds * (1.0 - untouched);
                untouched *= 1.0 - clear as f64 / bits;
            }
            libm::exp(-touching / blocks as f64)
        });
        let all_set: [f64; SIZES] = std::array::from_fn(|_| {
            let chance = chances[0];
            for clear in 0..SIZES - 1 {
                chances[clear] -= chances[clear + 1];
            }
            chance
        });

        // `distinct[d]`: that the probes so far fall on `d` different bits.
        let mut distinct = [0.0; SIZES];
        distinct[0] = 1.0;
        let mut unblocked = 1.0;
        let independent = std::array::from_fn(|_| {
            let rate: f64 = distinct
                .iter()
                .zip(all_set)
                .map(|(chance, set)| chance * set)
                .sum();
            // In a nearly empty array the differences are rounding noise. Blocking never helps.
            let rate = rate.max(unblocked);
            unblocked *= all_set[1];
            for count in (1..SIZES).rev() {
                distinct[count] = distinct[count] * count as f64 / bits
                    + distinct[count - 1] * (1.0 - (count - 1) as f64 / bits);
            }
            distinct[0] = 0.0;
            rate
        });
        self.shared_bit(independent)
    }

    /// Corrects the rates of independent probes.
    ///
    /// The highest bit of one position is the lowest of the next. So a block whose keys happen to
    /// favour its upper half also has more odd bits set, and a query that passes in the upper half
    /// tries an odd bit next. To second order, each pair of neighbours in a query raises its rate
    /// by `pairs ((1 - fill) / fill / 512)²`, where the keys put `pairs` such pairs in the block.
    fn shared_bit(&self, independent: [f64; SIZES]) -> RoundRates {
        let sum = |each: fn(usize) -> f64| -> f64 {
            let sizes = self.0.iter().enumerate();
            sizes.map(|(size, rounds)| rounds * each(size)).sum()
        };
        let pairs_per_probe = sum(neighbours) / sum(|size| size as f64).max(1.0);
        let bits = f64::from(BLOCK_BITS);
        RoundRates(std::array::from_fn(|probes| {
            if probes < 2 {
                return independent[probes];
            }
            // The fill of the blocks in which queries pass, which are the fuller ones.
            let fill = independent[probes] / independent[probes - 1].max(f64::MIN_POSITIVE);
            let fill = fill.clamp(f64::from(ROUND_PROBES) / bits, 1.0 - f64::EPSILON);
            let pairs = pairs_per_probe * bits * -libm::log1p(-fill);
            let lean = (1.0 - fill) / fill / bits;
            independent[probes] * (1.0 + neighbours(probes) * pairs * lean * lean)
        }))
    }
}

#[cfg(test)]
mod tests {
    use plbf_kernel::raw::{self, insert};

    use super::*;

    /// Without the shared bit, eight probes are 0.7% to 3% off in these.
    #[test]
    fn predicted_rates_match_a_filled_array() {
        const BLOCKS: usize = 60_000;
        let mixed = [(25, 1), (20, 5), (10, 8), (7, 19)];
        for keys_per_block in [&mixed[..], &[(35, 10)], &[(20, 16)], &[(52, 7)]] {
            let mut random = fastrand::Rng::with_seed(1);
            let (mut blocks, mut rounds) = (vec![[0; 64]; BLOCKS], RoundCounts::default());
            for &(keys, probes) in keys_per_block {
                rounds.add((keys * BLOCKS) as f64, probes);
                (0..keys * BLOCKS).for_each(|_| insert(&mut blocks, random.u64(..), probes));
            }
            let predicted = rounds.rates(BLOCKS as u64);
            let real = raw::Bloom::new(&blocks).unwrap().round_rates();
            for probes in 0..=8 {
                let ratio = predicted.rate(probes) / real.rate(probes);
                assert!((ratio - 1.0).abs() < 0.005, "{probes} probes: {ratio}");
            }
        }
    }
}
