//! Algorithm 1: the best rates for given regions.

use super::cost::Price;
use super::histogram::Shares;

/// A [`Goal`](super::Goal) with the backup constant taken out.
#[derive(Clone, Copy, Debug)]
pub(super) enum Budget {
    /// The overall rate is fixed, and space is minimised.
    Rate(f64),
    /// The nats per key are fixed, and the overall rate is minimised.
    Space(f64),
}

/// What some regions achieve at one price.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outcome {
    pub price: Price,
    /// `Σ h·f`.
    pub rate: f64,
    /// `Σ g·ln(1/f)`, in nats per key.
    pub space: f64,
}

impl Outcome {
    pub fn at(price: Price, regions: &[Shares]) -> Self {
        let (mut rate, mut space) = (0.0, 0.0);
        for &region in regions.iter().filter(|region| region.keys > 0.0) {
            let region_rate = price.rate(region);
            rate += region.non_keys * region_rate;
            space -= region.keys * region_rate.ln();
        }
        Self { price, rate, space }
    }
}

impl Budget {
    /// The quantity to minimise.
    pub fn objective(self, outcome: Outcome) -> f64 {
        match self {
            Self::Rate(_) => outcome.space,
            Self::Space(_) => outcome.rate,
        }
    }

    /// Shares the budget among the unsaturated regions, and again whenever
    /// that saturates more of them.
    ///
    /// The price only falls, and the budget is met at every step. So the
    /// saturated regions never exceed a target rate by themselves.
    pub fn spend(self, regions: &[Shares]) -> Outcome {
        let mut price = Price::MAX;
        loop {
            let next = self.reprice(price, regions);
            // Anything else, NaN included, means that nothing is left to share.
            if next.0 > 0.0 && next < price {
                price = next;
            } else {
                return Outcome::at(price, regions);
            }
        }
    }

    /// The price that uses up the budget, if the same regions saturate there
    /// as at `price`.
    fn reprice(self, price: Price, regions: &[Shares]) -> Price {
        let keyed = regions.iter().copied().filter(|region| region.keys > 0.0);
        let filtered = keyed.clone().filter(|&region| !price.saturates(region));
        let filtered_keys = filtered.clone().sum::<Shares>().keys;
        match self {
            Self::Rate(rate) => {
                let saturated: Shares = keyed.filter(|&region| price.saturates(region)).sum();
                Price(filtered_keys / (rate - saturated.non_keys))
            }
            Self::Space(space) => {
                let divergence: f64 = filtered.map(divergence).sum();
                Price(((space + divergence) / filtered_keys).exp())
            }
        }
    }
}

/// A region's term of the KL divergence, in nats: `g·ln(g/h)`.
pub(super) fn divergence(region: Shares) -> f64 {
    if region.keys == 0.0 {
        0.0
    } else {
        region.keys * (region.keys.ln() - region.non_keys.ln())
    }
}
