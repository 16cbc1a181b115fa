//! What a sample of non-keys says about a plan's rate on fresh traffic.
//!
//! The rate is the mean, over traffic, of the pass rate at each non-key's probe count. The shares
//! of traffic at each count are unknown, so they are given a Dirichlet posterior with one extra
//! non-key where the plan is weakest. Its upper quantile is Gaffke's bound on a mean, which is the
//! Clopper-Pearson bound when each rate is 0 or 1.

use std::f64::consts::{PI, SQRT_2};

use super::costs::{ByCount, Rates};

/// How many lookups meet each count.
#[derive(Clone, Debug)]
pub(super) struct Lookups(Vec<(u32, f64)>);

impl Lookups {
    pub fn new(lookups: &ByCount) -> Self {
        let counts = (0..).zip(lookups.iter().copied());
        Self(counts.filter(|&(_, lookups)| lookups > 0.0).collect())
    }

    pub fn all_at(count: u32, lookups: f64) -> Self {
        Self(vec![(count, lookups)])
    }

    /// How many are expected to pass.
    fn passing(&self, rates: &Rates) -> f64 {
        let passing = |&(count, lookups): &(u32, f64)| lookups * rates.at(count);
        self.0.iter().map(passing).sum()
    }
}

/// Lookups that were drawn from the traffic.
#[derive(Clone, Debug)]
pub(super) struct Draws {
    pub lookups: Lookups,
    /// More than 1 when a query tries several suffixes.
    pub lookups_per_query: f64,
}

/// Which counts the traffic meets.
#[derive(Clone, Debug)]
pub(crate) struct Exposure {
    /// The plan's smallest count.
    pub(super) weakest: u32,
    /// No query can fare better than the luckiest of these.
    pub(super) worst_queries: Vec<Lookups>,
    /// The sample, counted in each unit that the promise is made for. With none, the bound is the
    /// worst case.
    pub(super) samples: Vec<Draws>,
}

impl Exposure {
    /// Whether the bound rests on no sample.
    pub fn is_any_traffic(&self) -> bool {
        self.samples.is_empty()
    }

    /// The rate of one lookup in the most permissive region.
    pub fn weakest(&self, rates: &Rates) -> f64 {
        rates.at(self.weakest)
    }

    /// The most that the rate of a query can be, on any traffic.
    pub fn worst(&self, rates: &Rates) -> f64 {
        let queries = self.worst_queries.iter();
        let worst = queries.map(|query| query.passing(rates));
        worst.fold(0.0, f64::max).min(1.0)
    }

    /// The expected rate of a query.
    pub fn expected(&self, rates: &Rates) -> f64 {
        self.highest(rates, |draws| {
            let total: f64 = draws.lookups.0.iter().map(|&(_, lookups)| lookups).sum();
            draws.lookups.passing(rates) * draws.lookups_per_query / total
        })
    }

    /// Whether the rate of a query is at most `limit`, with this confidence.
    pub fn is_within(&self, rates: &Rates, limit: f64, confidence: f64) -> bool {
        let is_within = |draws| chance_above(&self.terms(draws, rates), limit) <= 1.0 - confidence;
        self.worst(rates) <= limit || !self.is_any_traffic() && self.samples.iter().all(is_within)
    }

    /// The lowest limit that the rate [is within](Self::is_within).
    pub fn bound(&self, rates: &Rates, confidence: f64) -> f64 {
        self.highest(rates, |draws| {
            let terms = self.terms(draws, rates);
            let rates = || terms.iter().map(|term| term.rate);
            let mut low = rates().fold(f64::MAX, f64::min).max(1e-100);
            let mut high = rates().fold(low, f64::max);
            while high > low * (1.0 + 1e-5) {
                let middle = (low * high).sqrt();
                if chance_above(&terms, middle) <= 1.0 - confidence {
                    high = middle;
                } else {
                    low = middle;
                }
            }
            high
        })
    }

    /// The highest rate that any of the samples gives, but no more than the worst case.
    fn highest(&self, rates: &Rates, rate: impl Fn(&Draws) -> f64) -> f64 {
        let highest = self.samples.iter().map(rate).reduce(f64::max);
        highest.unwrap_or(1.0).min(self.worst(rates))
    }

    /// The extra non-key, then the sample.
    fn terms(&self, draws: &Draws, rates: &Rates) -> Vec<Term> {
        let extra = [(self.weakest, 1.0)];
        let term = |&(count, lookups): &(u32, f64)| Term {
            count: lookups,
            rate: rates.at(count) * draws.lookups_per_query,
        };
        extra.iter().chain(&draws.lookups.0).map(term).collect()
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
    use plbf_kernel::raw::RoundRates;

    use super::*;
    use crate::plan::{Ladder, ProbeRange, Probes};

    fn halving() -> Rates {
        let rounds = RoundRates::HALVING;
        let range = ProbeRange {
            floor: Probes(0),
            ceiling: 32,
        };
        Ladder { shift: 0, range }.rates(&rounds, 0.0)
    }

    fn sampled(lookups: &[(u32, f64)], weakest: u32) -> Exposure {
        Exposure {
            weakest,
            worst_queries: vec![Lookups::all_at(weakest, 1.0)],
            samples: vec![Draws {
                lookups: Lookups(lookups.to_vec()),
                lookups_per_query: 1.0,
            }],
        }
    }

    #[test]
    fn rates_of_zero_and_one_give_the_clopper_pearson_bound() {
        // One-sided 95% bounds for a Poisson count, which a binomial one of 100,000 is close to.
        for (passing, exact) in [(0.0, 2.996), (1.0, 4.744), (5.0, 10.513), (50.0, 63.287)] {
            let lookups = [(0, passing), (32, 100_000.0 - passing)];
            let bound = sampled(&lookups, 0).bound(&halving(), 0.95) * 100_000.0;
            assert!((bound / exact - 1.0).abs() < 0.005, "{passing}: {bound}");
        }
    }

    #[test]
    fn the_bound_is_the_quantile_of_simulated_posteriors() {
        let exposure = sampled(&[(1, 2.0), (3, 7.0), (5, 30.0), (8, 200.0)], 1);
        let bound = exposure.bound(&halving(), 0.9);
        let mut random = fastrand::Rng::with_seed(2);
        let terms = exposure.terms(&exposure.samples[0], &halving());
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
        let exposure = Exposure {
            weakest: 4,
            worst_queries: vec![Lookups::all_at(4, 2.0)],
            samples: Vec::new(),
        };
        assert_eq!(exposure.expected(&halving()), 0.125);
        assert_eq!(exposure.bound(&halving(), 0.99), 0.125);
    }
}
