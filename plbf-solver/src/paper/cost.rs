//! The cost of one region, which the dynamic program adds up.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use super::histogram::Shares;

/// The Lagrange multiplier `λ`: the nats per key that one unit of overall rate
/// is worth. At this price a region is best off with the rate
/// `min(1, g / (λh))`, so it *saturates* once `g / h` reaches `λ`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Price(pub f64);

impl Price {
    /// The price of the relaxed problem. Only regions with next to no
    /// non-keys saturate, which keeps their divergence finite.
    pub const MAX: Self = Self(1e30);
    pub const MIN: Self = Self(1e-30);

    pub fn saturates(self, region: Shares) -> bool {
        region.keys >= self.0 * region.non_keys
    }

    /// The best rate for a region. With no keys it is 0: an empty filter
    /// takes no space and rejects everything.
    pub fn rate(self, region: Shares) -> f64 {
        if region.keys == 0.0 {
            0.0
        } else if self.saturates(region) {
            1.0
        } else {
            (region.keys / region.non_keys / self.0).max(f64::MIN_POSITIVE)
        }
    }

    /// The least that `g·ln(1/f) + λ·h·f` can be for `f ≤ 1`, less `g·ln λ`,
    /// whose sum is the same for every partition.
    ///
    /// Unless the region saturates, this is `g − g·ln(g/h)`, so the cheapest
    /// partition at [`Price::MAX`] is the one with the largest KL divergence.
    #[inline(always)]
    pub fn cost(self, region: Shares) -> f64 {
        let ratio = region.keys / region.non_keys;
        // The NaN of an empty region takes the second arm, and costs 0.
        let ratio = if ratio < self.0 { ratio } else { self.0 };
        region.non_keys * ratio - region.keys * ln(ratio)
    }
}

/// The natural logarithm, without branches or calls so that loops over it
/// vectorise; the solver spends most of its time here. It is finite at 0.
#[inline(always)]
fn ln(x: f64) -> f64 {
    const FRACTION_BITS: u32 = 52;
    const FRACTION: u64 = (1 << FRACTION_BITS) - 1;
    const LOWEST: u64 = FRAC_1_SQRT_2.to_bits();
    const TWO_TO_52: f64 = (1_u64 << FRACTION_BITS) as f64;
    const BIAS: f64 = 1023.0;

    // Split x into mantissa · 2^exponent, with the mantissa in [√½, √2).
    let shifted = x.to_bits() + (1.0_f64.to_bits() - LOWEST);
    let mantissa = f64::from_bits((shifted & FRACTION) + LOWEST);
    // An integer placed in the fraction of 2^52 converts with one subtraction.
    let exponent =
        f64::from_bits(TWO_TO_52.to_bits() | (shifted >> FRACTION_BITS)) - (TWO_TO_52 + BIAS);

    // ln m = 2·atanh(s) = 2s + 2s³/3 + 2s⁵/5 + …, and |s| < 0.172.
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let s2 = s * s;
    let s4 = s2 * s2;
    let pair = |power: f64| 2.0 / power + 2.0 / (power + 2.0) * s2;
    let series = (pair(1.0) + s4 * pair(5.0)) + s4 * s4 * (pair(9.0) + s4 * pair(13.0));
    exponent * LN_2 + s * series
}

#[cfg(test)]
mod tests {
    use super::ln;

    #[test]
    fn ln_matches_the_standard_library() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let x = (rng.f64() * 140.0 - 70.0).exp();
            assert!((ln(x) - x.ln()).abs() < 5e-14, "ln({x})");
        }
        assert!(ln(0.0).is_finite());
    }
}
