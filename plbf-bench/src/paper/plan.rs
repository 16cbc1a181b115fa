//! A tuned design: its Bloom filters and their sizes.

use std::f64::consts::LOG2_E;
use std::ops::Range;

use super::distribution::Distribution;

/// The most probes that a Bloom filter is given.
const MAX_PROBES: u8 = 64;

/// The kind of filter that a design is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backup {
    /// Takes `log2(1 / rate)` bits per key, and cannot be built.
    Optimal,
    /// A Bloom filter with a whole number of probes.
    Bloom,
}

/// A bit array, and the probes that each range of segments makes in it.
#[derive(Clone, Debug)]
pub struct Array {
    pub probes: Vec<(Range<usize>, u8)>,
    /// The size, divided among all the keys of the set.
    pub bits_per_key: f64,
    /// The size with optimal filters in place of Bloom filters.
    pub optimal_bits_per_key: f64,
}

impl Array {
    /// The smallest filter with this rate for the keys in `segments`.
    pub fn with_rate(distribution: &Distribution, segments: Range<usize>, rate: f64) -> Self {
        let keys = distribution.keys.within(&segments);
        let (probes, bits, optimal_bits) = if rate >= 1.0 {
            (0, 0.0, 0.0)
        } else if keys == 0.0 {
            (1, 0.0, 0.0)
        } else {
            let size =
                |probes: u8| bits_at_fill(probes.into(), rate.powf(f64::from(probes).recip()));
            let fewer = (-rate.log2() as u8).clamp(1, MAX_PROBES - 1);
            let probes = fewer + u8::from(size(fewer + 1) < size(fewer));
            (probes, size(probes), -rate.log2())
        };
        Self {
            probes: vec![(segments, probes)],
            bits_per_key: keys * bits,
            optimal_bits_per_key: keys * optimal_bits,
        }
    }

    /// An array in which the keys' probes set the share `fill` of the bits.
    pub fn with_fill(
        distribution: &Distribution,
        probes: Vec<(Range<usize>, u8)>,
        fill: f64,
    ) -> Self {
        let mean_probes = (probes.iter())
            .map(|(segments, probes)| distribution.keys.within(segments) * f64::from(*probes))
            .sum();
        let bits_per_key = bits_at_fill(mean_probes, fill);
        Self {
            probes,
            bits_per_key,
            // The paper's own way to turn a Bloom filter into an optimal one.
            optimal_bits_per_key: bits_per_key / LOG2_E,
        }
    }
}

/// Solves `fill = 1 − exp(−probes / bits)`.
fn bits_at_fill(probes: f64, fill: f64) -> f64 {
    probes / -(-fill).ln_1p()
}

/// A lookup answers "maybe" if its probes in every array find set bits.
#[derive(Clone, Debug)]
pub struct Plan {
    pub arrays: Vec<Array>,
    pub regions: usize,
}

impl Plan {
    /// One filter for each region.
    pub fn separate(
        distribution: &Distribution,
        regions: impl IntoIterator<Item = (Range<usize>, f64)>,
    ) -> Self {
        let array = |(segments, rate)| Array::with_rate(distribution, segments, rate);
        let arrays: Vec<Array> = regions.into_iter().map(array).collect();
        Self {
            regions: arrays.len(),
            arrays,
        }
    }

    pub fn bits_per_key(&self, backup: Backup) -> f64 {
        let bits = |array: &Array| match backup {
            Backup::Optimal => array.optimal_bits_per_key,
            Backup::Bloom => array.bits_per_key,
        };
        self.arrays.iter().map(bits).sum()
    }
}

/// The segments between each pair of consecutive `cuts`.
pub fn regions(cuts: &[usize]) -> impl Iterator<Item = Range<usize>> {
    cuts.windows(2).map(|pair| pair[0]..pair[1])
}
