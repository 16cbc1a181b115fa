//! What a sample of non-keys says about a plan's rate on fresh traffic.
//!
//! The rate is the mean, over traffic, of the pass rate at each non-key's probe count. The shares
//! of traffic at each count are unknown, so they are given a Dirichlet posterior with one extra
//! non-key where the plan is weakest. Its upper quantile is Gaffke's bound on a mean, which is the
//! Clopper-Pearson bound when each rate is 0 or 1.

use std::f64::consts::{PI, SQRT_2};

use plbf_kernel::raw::RoundRates;

/// How many of the sample's lookups meet each probe count.
#[derive(Clone, Debug)]
pub(crate) struct Exposure {
    /// Pairs of a probe count and a number of lookups.
    lookups: Vec<(u32, f64)>,
    /// The plan's smallest probe count.
    weakest: u32,
    /// More than 1 when a query tries several suffixes.
    lookups_per_query: f64,
}

impl Exposure {
    /// `lookups` has an entry for each probe count.
    pub fn new(lookups: &[f64], weakest: u32, lookups_per_query: f64) -> Self {
        let lookups = (0..)
            .zip(lookups.iter().copied())
            .filter(|&(_, count)| count > 0.0)
            .collect();
        Self {
            lookups,
            weakest,
            lookups_per_query,
        }
    }

    /// For a plan with one region, whose rate does not depend on the scores of the traffic.
    pub fn uniform(probes: u32, lookups_per_query: f64) -> Self {
        Self {
            lookups: vec![(probes, 1.0)],
            weakest: probes,
            lookups_per_query,
        }
    }

    /// The expected rate of a query.
    pub fn expected(&self, rates: &RoundRates) -> f64 {
        let total: f64 = self.lookups.iter().map(|&(_, count)| count).sum();
        let passing: f64 = self
            .terms(rates)
            .iter()
            .skip(1)
            .map(|term| term.count * term.rate)
            .sum();
        (passing / total).min(1.0)
    }

    /// Whether the rate of a query is at most `limit`, with this confidence.
    pub fn is_within(&self, rates: &RoundRates, limit: f64, confidence: f64) -> bool {
        chance_above(&self.terms(rates), limit) <= 1.0 - confidence
    }

    /// The lowest limit that the rate [is within](Self::is_within).
    pub fn bound(&self, rates: &RoundRates, confidence: f64) -> f64 {
        let terms = self.terms(rates);
        let mut low = terms
            .iter()
            .map(|term| term.rate)
            .fold(f64::MAX, f64::min)
            .max(1e-100);
        let mut high = terms.iter().map(|term| term.rate).fold(low, f64::max);
        while high > low * (1.0 + 1e-5) {
            let middle = (low * high).sqrt();
            if chance_above(&terms, middle) <= 1.0 - confidence {
                high = middle;
            } else {
                low = middle;
            }
        }
        high.min(1.0)
    }

    /// The extra non-key, then the sample.
    fn terms(&self, rates: &RoundRates) -> Vec<Term> {
        let lookups = std::iter::once((self.weakest, 1.0)).chain(self.lookups.iter().copied());
        lookups
            .map(|(probes, count)| Term {
                count,
                rate: rates.rate(probes) * self.lookups_per_query,
            })
            .collect()
    }
}

struct Term {
    count: f64,
    rate: f64,
}

/// The chance that the Dirichlet mean of the rates is above `limit`, or 1 if that is likely.
///
/// That is the chance that `Σ G_i (rate_i - limit) > 0` for independent `G_i ~ Gamma(count_i)`,
/// taken here from the saddlepoint approximation of Lugannani and Rice.
fn chance_above(terms: &[Term], limit: f64) -> f64 {
    let largest = terms
        .iter()
        .map(|term| term.rate - limit)
        .fold(0.0, f64::max);
    if largest == 0.0 {
        return 0.0;
    }
    let excesses = || {
        terms
            .iter()
            .map(|term| (term.count, (term.rate - limit) / largest))
    };
    // The first two derivatives of the cumulant function `K(s) = -Σ count ln(1 - s excess)`.
    let derivatives = |tilt: f64| {
        excesses().fold((0.0, 0.0), |(slope, curvature), (count, excess)| {
            let tilted = excess / (1.0 - tilt * excess);
            (slope + count * tilted, curvature + count * tilted * tilted)
        })
    };
    if derivatives(0.0).0 >= 0.0 {
        return 1.0;
    }
    // Newton's method for `K'(s) = 0`, kept inside a bracket.
    let (mut low, mut high, mut tilt) = (0.0, 1.0, 0.5);
    for _ in 0..100 {
        let (slope, curvature) = derivatives(tilt);
        if slope * slope < 1e-16 * curvature {
            break;
        }
        *(if slope < 0.0 { &mut low } else { &mut high }) = tilt;
        let newton = tilt - slope / curvature;
        tilt = if low < newton && newton < high {
            newton
        } else {
            low.midpoint(high)
        };
    }
    let depth: f64 = excesses()
        .map(|(count, excess)| count * libm::log1p(-tilt * excess))
        .sum();
    let (deviate, spread) = (
        (2.0 * depth).max(0.0).sqrt(),
        tilt * derivatives(tilt).1.sqrt(),
    );
    if deviate < 1e-3 {
        return 1.0;
    }
    let density = libm::exp(-depth) / (2.0 * PI).sqrt();
    libm::erfc(deviate / SQRT_2) / 2.0 + density * (1.0 / spread - 1.0 / deviate)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn halving() -> RoundRates {
        RoundRates(std::array::from_fn(|probes| 0.5_f64.powi(probes as i32)))
    }

    #[test]
    fn rates_of_zero_and_one_give_the_clopper_pearson_bound() {
        // One-sided 95% bounds for a Poisson count, which a binomial one of 100,000 is close to.
        for (passing, exact) in [(0.0, 2.996), (1.0, 4.744), (5.0, 10.513), (50.0, 63.287)] {
            let mut lookups = [0.0; 33];
            (lookups[0], lookups[32]) = (passing, 100_000.0 - passing);
            let bound = Exposure::new(&lookups, 0, 1.0).bound(&halving(), 0.95) * 100_000.0;
            assert!((bound / exact - 1.0).abs() < 0.005, "{passing}: {bound}");
        }
    }

    #[test]
    fn the_bound_is_the_quantile_of_simulated_posteriors() {
        let lookups = [0.0, 2.0, 0.0, 7.0, 0.0, 30.0, 0.0, 0.0, 200.0];
        let exposure = Exposure::new(&lookups, 1, 1.0);
        let bound = exposure.bound(&halving(), 0.9);
        let mut random = fastrand::Rng::with_seed(2);
        let terms = exposure.terms(&halving());
        let above = (0..10_000).filter(|_| {
            let mut gamma = |count| (0..count).map(|_| -(1.0 - random.f64()).ln()).sum::<f64>();
            terms
                .iter()
                .map(|term| gamma(term.count as u32) * (term.rate - bound))
                .sum::<f64>()
                > 0.0
        });
        assert!((900..1100).contains(&above.count()));
    }

    #[test]
    fn one_region_has_no_sampling_error() {
        let exposure = Exposure::uniform(4, 2.0);
        assert_eq!(exposure.expected(&halving()), 0.125);
        assert_eq!(exposure.bound(&halving(), 0.99), 0.125);
    }
}
