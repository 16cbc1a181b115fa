//! The costs of the Bloom layout: the false-positive rates of a blocked array before it is filled.
//!
//! The textbook formula undersizes a blocked filter, because some blocks get more than their share.
//! Here the rounds of each length that fall in a block are Poisson. So a bit in each of some given
//! fields is clear with chance `exp(-Σ mean × touch)`, where `touch` is the chance that one round of
//! that length sets any of those bits. Inclusion and exclusion over the sets of a query's fields then
//! give the chance that its bits are all set.

use std::array::from_fn;
use std::f64::consts::LOG2_E;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use plbf_kernel::raw::{BLOCK_BITS, ROUND_PROBES, RoundRates};

use super::costs::{Costs, Demand, Ladder, Offer, Probes};
use crate::limits::MAX_IMAGE_BYTES;
use crate::write::BLOCK_BYTES;

/// A number for each length of a round.
type ByLength = [f64; ROUND_PROBES as usize + 1];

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

/// The sets of a block's fields that are rotations of one another, and so are touched alike.
struct FieldSets {
    /// The chance that a round of each length sets any of a bit in each field of such a set.
    touches: ByLength,
    /// For a query of each length: how many of the sets lie among its fields. It is negative if they
    /// have an odd count of fields.
    terms: ByLength,
}

static FIELD_SETS: LazyLock<Vec<FieldSets>> = LazyLock::new(|| {
    let rotations = |set: u8| (0..ROUND_PROBES).map(move |by| set.rotate_left(by));
    let miss = 1.0 - f64::from(ROUND_PROBES) / f64::from(BLOCK_BITS);
    let least = (0..=u8::MAX).filter(|&set| rotations(set).all(|other| set <= other));
    let sets = least.map(|set| FieldSets {
        touches: from_fn(|length| {
            let met = rotations(set).map(|set| (u32::from(set) % (1 << length)).count_ones());
            let misses = met.map(|fields| (0..fields).fold(1.0, |all, _| all * miss));
            1.0 - misses.sum::<f64>() / f64::from(ROUND_PROBES)
        }),
        terms: from_fn(|length| {
            let subsets = (0..1_u32 << length).map(|subset| subset as u8);
            let count = subsets.filter(|&subset| rotations(set).any(|set| set == subset));
            count.count() as f64 * [1.0, -1.0][set.count_ones() as usize % 2]
        }),
    });
    sets.collect()
});

/// How many rounds of each length go into the array.
#[derive(Clone, Copy, Debug, Default)]
struct RoundCounts(ByLength);

impl RoundCounts {
    fn add(&mut self, keys: f64, probes: u32) {
        self.0[ROUND_PROBES as usize] += keys * f64::from(probes / ROUND_PROBES);
        self.0[(probes % ROUND_PROBES) as usize] += keys;
    }

    /// The expected pass rates when these rounds are spread over `blocks`.
    fn rates(&self, blocks: u64) -> RoundRates {
        let mut rates = ByLength::default();
        for sets in FIELD_SETS.iter() {
            let lengths = self.0.iter().zip(sets.touches);
            let touching: f64 = lengths.map(|(rounds, touch)| rounds * touch).sum();
            let all_clear = libm::exp(-touching / blocks as f64);
            (rates.iter_mut().zip(sets.terms)).for_each(|(rate, term)| *rate += term * all_clear);
        }
        // In a nearly empty array the sums are rounding noise. Blocking never helps.
        let fill = rates[1];
        RoundRates(from_fn(|length| {
            rates[length].max((0..length).fold(1.0, |rate, _| rate * fill))
        }))
    }
}

#[cfg(test)]
mod tests {
    use plbf_kernel::raw::{self, Spread, insert};

    use super::*;

    /// A prediction that took the blocks as alike would be far off in these.
    #[test]
    fn predicted_rates_match_a_filled_array() {
        const BLOCKS: usize = 30_000;
        let mixed = [(25, 1), (20, 5), (10, 8), (7, 19)];
        for keys_per_block in [&mixed[..], &[(32, 10)], &[(20, 16)], &[(52, 7)], &[(80, 3)]] {
            let mut random = fastrand::Rng::with_seed(1);
            let (mut blocks, mut rounds) = (vec![[0; 64]; BLOCKS], RoundCounts::default());
            for &(keys, probes) in keys_per_block {
                rounds.add((keys * BLOCKS) as f64, probes);
                for _ in 0..keys * BLOCKS {
                    insert(&mut blocks, Spread::Split, random.u64(..), probes);
                }
            }
            let predicted = rounds.rates(BLOCKS as u64);
            let real = raw::Bloom::open(blocks.as_flattened(), Spread::Split).unwrap();
            let real = real.round_rates();
            for probes in 0..=16 {
                let ratio = predicted.rate(probes) / real.rate(probes);
                assert!(
                    (ratio - 1.0).abs() < 0.015,
                    "{keys_per_block:?}, {probes} probes: {ratio}"
                );
            }
        }
    }
}
