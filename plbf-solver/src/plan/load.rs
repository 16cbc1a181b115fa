//! The false-positive rates of a blocked array before it is filled.
//!
//! The textbook formula undersizes a blocked filter, because some blocks get more than their share.
//! Here the rounds of each size that fall in a block are Poisson, so `t` given bits of it are all
//! clear with chance `exp(-Σ_j mean_j (1 - (1 - t/512)^j))`. Inclusion and exclusion then give the
//! chance that the bits of a query are all set.

use plbf_kernel::raw::{BLOCK_BITS, ROUND_PROBES, RoundRates};

const SIZES: usize = ROUND_PROBES as usize + 1;

/// How many rounds of each size, 0 to 8 probes, go into the array.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Load([f64; SIZES]);

impl Load {
    pub fn add(&mut self, keys: f64, probes: u32) {
        self.0[ROUND_PROBES as usize] += keys * f64::from(probes / ROUND_PROBES);
        self.0[(probes % ROUND_PROBES) as usize] += keys;
    }

    /// The expected pass rates when this load is spread over `blocks`.
    pub fn rates(&self, blocks: u64) -> RoundRates {
        let bits = f64::from(BLOCK_BITS);
        // `chances[t]`: that `t` given bits are clear and, after `d` differences, `d` others are set.
        let mut chances: [f64; SIZES] = std::array::from_fn(|clear| {
            let (mut spared, mut touching) = (1.0, 0.0);
            for rounds in self.0 {
                touching += rounds * (1.0 - spared);
                spared *= 1.0 - clear as f64 / bits;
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
        RoundRates(std::array::from_fn(|_| {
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
        }))
    }
}

#[cfg(test)]
mod tests {
    use plbf_kernel::raw::{Array, insert};

    use super::*;

    #[test]
    fn predicted_rates_match_a_filled_array() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut blocks = vec![[0; 64]; 20_000];
        let mut load = Load::default();
        for (keys, probes) in [(500_000, 1), (400_000, 5), (200_000, 8), (150_000, 19)] {
            load.add(f64::from(keys), probes);
            (0..keys).for_each(|_| insert(&mut blocks, random.u64(..), probes));
        }
        let (predicted, real) = (
            load.rates(20_000),
            Array::new(&blocks).unwrap().round_rates(),
        );
        for probes in 0..=8 {
            let ratio = predicted.rate(probes) / real.rate(probes);
            assert!((ratio - 1.0).abs() < 0.015, "{probes} probes: {ratio}");
        }
    }
}
