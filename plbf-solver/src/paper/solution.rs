//! The solver's answer.

use std::f64::consts::LN_2;

use super::histogram::{Histogram, Shares};
use super::rates::{Budget, divergence};

/// Thresholds and rates for `k` regions, and what they achieve. No value is NaN.
///
/// Space is per key, and leaves out the model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// `k + 1` segment edges, rising from 0 to 1. Region `i` is
    /// `(thresholds[i], thresholds[i + 1]]`, and the first also holds 0.
    pub thresholds: Vec<f64>,
    /// The false positive rate of each region's backup filter. It is 1 where a
    /// region needs no filter, and 0 where it has no keys.
    pub rates: Vec<f64>,
    /// The share of the keys in each region.
    pub key_shares: Vec<f64>,
    /// The share of the non-keys in each region.
    pub non_key_shares: Vec<f64>,
    /// The size of all the backup filters, with the backup constant applied.
    pub bits_per_key: f64,
    /// The overall false positive rate on the histogram's non-keys.
    pub rate: f64,
    /// The KL divergence of the key shares from the non-key shares, in bits.
    /// It is infinite if a region has keys but no non-keys.
    pub kl_divergence: f64,
    /// The bits per key saved over one backup filter with the target rate (for
    /// a space goal, the rate reached, or [`MIN_RATE`](super::MIN_RATE) if that
    /// is more). This is `c` times the divergence, unless a region saturates.
    pub bits_saved_per_key: f64,
    /// Whether the solver proved that no other `k` regions on these segments
    /// do better. If not, they still may be the best.
    pub proven_optimal: bool,
}

impl Solution {
    pub(super) fn new(
        histogram: &Histogram,
        cuts: &[usize],
        budget: Budget,
        backup_constant: f64,
        proven_optimal: bool,
    ) -> Self {
        let regions: Vec<Shares> = cuts
            .windows(2)
            .map(|pair| histogram.shares()[pair[0]..pair[1]].iter().copied().sum())
            .collect();
        let outcome = budget.spend(&regions);
        let plain_rate = match budget {
            Budget::Rate(rate) => rate,
            Budget::Space(_) => outcome.rate.max(super::MIN_RATE),
        };
        let bits = |nats: f64| backup_constant * (nats / LN_2);
        let each = |value: &dyn Fn(Shares) -> f64| regions.iter().copied().map(value).collect();
        let segments = histogram.segments() as f64;
        Self {
            thresholds: cuts.iter().map(|&cut| cut as f64 / segments).collect(),
            rates: each(&|region| outcome.price.rate(region)),
            key_shares: each(&|region| region.keys),
            non_key_shares: each(&|region| region.non_keys),
            bits_per_key: bits(outcome.space),
            rate: outcome.rate,
            kl_divergence: (regions.iter().copied().map(divergence).sum::<f64>() / LN_2).max(0.0),
            bits_saved_per_key: bits((-plain_rate.ln() - outcome.space).max(0.0)),
            proven_optimal,
        }
    }
}
