//! A smooth curve for a distribution of scores.
//!
//! A model's weights take few values, so its scores bunch at even intervals. Bins of any fixed
//! width would make a comb of them.

const STEPS: usize = 400;
/// The standard deviations of the blurs that are tried, in steps.
const BLURS: [f64; 7] = [2.0, 3.0, 4.5, 6.5, 9.0, 13.0, 20.0];
/// A curve with more peaks is taken for a comb.
const MAX_PEAKS: usize = 4;

/// The share of some places, from 0 to 1, in each of many equal steps. It is blurred as little as
/// will take out the comb.
pub(super) fn density(places: impl ExactSizeIterator<Item = f64>) -> Vec<f64> {
    let (mut shares, share) = (vec![0.0; STEPS], 1.0 / places.len() as f64);
    for place in places {
        shares[((place * STEPS as f64) as usize).min(STEPS - 1)] += share;
    }
    let curves = BLURS.map(|deviation| blurred(&shares, deviation));
    // A comb's last ripples go with a little more blur, and true peaks stay.
    let is_settled = |pair: &&[Vec<f64>]| peaks(&pair[0]) <= peaks(&pair[1]).min(MAX_PEAKS);
    let settled = curves.windows(2).find(is_settled).map(|pair| &pair[0]);
    settled.unwrap_or(&curves[BLURS.len() - 1]).clone()
}

/// Spreads each share as a bell curve, all of it within the steps.
fn blurred(shares: &[f64], deviation: f64) -> Vec<f64> {
    let bell = |distance: usize| (-0.5 * (distance as f64 / deviation).powi(2)).exp();
    let bell: Vec<f64> = (0..STEPS).map(bell).collect();
    let mut curve = vec![0.0; STEPS];
    for (centre, share) in shares.iter().enumerate() {
        let weights = (0..STEPS).map(|step| bell[step.abs_diff(centre)]);
        let scale = share / weights.clone().sum::<f64>();
        for (height, weight) in curve.iter_mut().zip(weights) {
            *height += scale * weight;
        }
    }
    curve
}

/// Those that are high enough to see.
fn peaks(curve: &[f64]) -> usize {
    let visible = curve.iter().copied().fold(0.0, f64::max) / 100.0;
    let is_peak = |three: &&[f64]| three[1] > three[0].max(visible) && three[1] >= three[2];
    curve.windows(3).filter(is_peak).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scores_on_a_grid_make_no_comb_and_two_humps_stay_two() {
        let random = &mut fastrand::Rng::with_seed(1);
        for grid in [25.0, 47.0, 1000.0] {
            let place = |index: u32| {
                let hump = 0.1 * (0..4).map(|_| random.f64()).sum::<f64>();
                ((0.05 + 0.5 * f64::from(index % 2) + hump) * grid).round() / grid
            };
            let curve = density((0..100_000).map(place));
            assert_eq!(peaks(&curve), 2, "{grid}");
            assert!((curve.iter().sum::<f64>() - 1.0).abs() < 1e-6);
        }
    }
}
