//! The promise: with the stated confidence, the true rate on fresh traffic is within the target.
//!
//! Each case draws samples from a known distribution of scores, so the true rate of a built image
//! is exact: the sum, over regions, of the chance of a score there times the region's pass rate.

use fastrand::Rng;
use plbf_solver::kernel::Filter;
use plbf_solver::{Note, Options, ScoredBuilder, Target};
use rayon::prelude::*;

/// Scores in equal cells of [0, 1], either spread over a cell or all at its middle.
struct Scores {
    /// The chance of each cell and those before it.
    cumulative: Vec<f64>,
    tied: bool,
}

impl Scores {
    fn new(cells: usize, tied: bool, density: impl Fn(f64) -> f64) -> Self {
        let mut total = 0.0;
        let sums = (0..cells).map(|cell| {
            total += density((cell as f64 + 0.5) / cells as f64);
            total
        });
        let sums: Vec<f64> = sums.collect();
        Self {
            cumulative: sums.iter().map(|sum| sum / total).collect(),
            tied,
        }
    }

    fn draw(&self, random: &mut Rng) -> f32 {
        let chance = random.f64();
        let cell = self.cumulative.partition_point(|&sum| sum < chance);
        let within = if self.tied { 0.5 } else { random.f64() };
        ((cell as f64 + within) / self.cumulative.len() as f64) as f32
    }

    fn chance_up_to(&self, score: f32) -> f64 {
        let place = f64::from(score.clamp(0.0, 1.0)) * self.cumulative.len() as f64;
        let cell = (place as usize).min(self.cumulative.len() - 1);
        let before = cell
            .checked_sub(1)
            .map_or(0.0, |cell| self.cumulative[cell]);
        let within = place - cell as f64;
        before + (self.cumulative[cell] - before) * if self.tied { within.round() } else { within }
    }

    fn true_rate(&self, filter: &Filter<'_>) -> f64 {
        let mut below = 0.0;
        let rates = filter.regions().map(|region| {
            let up_to = self.chance_up_to(region.upper);
            (up_to - std::mem::replace(&mut below, up_to)) * region.rate
        });
        rates.sum()
    }
}

struct Case {
    keys: Scores,
    non_keys: Scores,
    key_count: u32,
    sample: u32,
    target: f64,
    confidence: f64,
    draws: u64,
}

impl Case {
    fn new(keys: Scores, non_keys: Scores) -> Self {
        Self {
            keys,
            non_keys,
            key_count: 20_000,
            sample: 5_000,
            target: 0.001,
            confidence: 0.95,
            draws: 200,
        }
    }

    fn build(&self, seed: u64) -> plbf_solver::Image {
        let mut random = Rng::with_seed(seed);
        let options = Options::new(Target::Rate(self.target))
            .confidence(self.confidence)
            .seed(seed);
        let mut builder = ScoredBuilder::new(options).unwrap();
        for id in 0..self.key_count {
            builder.add_key(id, self.keys.draw(&mut random)).unwrap();
        }
        for id in 0..self.sample {
            builder
                .add_non_key(u32::MAX - id, self.non_keys.draw(&mut random))
                .unwrap();
        }
        builder.build().unwrap()
    }

    /// Checks the share of draws that keep the promise, and that it is not kept by wasting space.
    fn check(&self, name: &str, most_bits_per_key: f64) {
        let draws = self.draws;
        let outcome = |seed| {
            let image = self.build(seed);
            let bits = 8.0 * image.as_bytes().len() as f64 / f64::from(self.key_count);
            (self.non_keys.true_rate(&image.filter()) / self.target, bits)
        };
        let outcomes: Vec<(f64, f64)> = (0..draws).into_par_iter().map(outcome).collect();
        let kept = outcomes
            .iter()
            .filter(|(ratio, _)| *ratio <= 1.0 + 1e-9)
            .count();
        let worst = outcomes.iter().map(|&(ratio, _)| ratio).fold(0.0, f64::max);
        let bits = outcomes.iter().map(|&(_, bits)| bits).sum::<f64>() / draws as f64;
        println!(
            "{name}: {kept} of {draws} within the target, worst {worst:.2}x, {bits:.2} bits per key"
        );

        let spread = (draws as f64 * self.confidence * (1.0 - self.confidence)).sqrt();
        assert!(
            kept as f64 >= draws as f64 * self.confidence - spread,
            "{name}: {kept}"
        );
        assert!(bits <= most_bits_per_key, "{name}: {bits}");
    }
}

fn hump(centre: f64, width: f64) -> impl Fn(f64) -> f64 {
    move |score| (-((score - centre) / width).powi(2) / 2.0).exp()
}

fn zipf() -> Case {
    let weight = |score: f64| (1000.0 * score + 0.5).powf(-1.5);
    Case::new(
        Scores::new(1000, false, |score| weight(1.0 - score)),
        Scores::new(1000, false, weight),
    )
}

fn overlapping() -> Case {
    Case::new(
        Scores::new(1000, false, hump(0.62, 0.1)),
        Scores::new(1000, false, hump(0.38, 0.1)),
    )
}

#[test]
fn on_zipf_scores() {
    zipf().check("Zipf", 2.5);
}

#[test]
fn on_overlapping_scores() {
    overlapping().check("overlapping", 10.3);
}

#[test]
fn on_non_monotone_scores() {
    let keys = |score| hump(0.3, 0.04)(score) + hump(0.85, 0.05)(score) + 0.01;
    let non_keys = |score| hump(0.08, 0.06)(score) + hump(0.57, 0.07)(score) + 0.002;
    Case::new(
        Scores::new(1000, false, keys),
        Scores::new(1000, false, non_keys),
    )
    .check("non-monotone", 7.0);
}

#[test]
fn on_heavy_ties() {
    let scores = |power: f64| Scores::new(11, true, move |score| (power * score).exp());
    Case::new(scores(6.0), scores(-8.0)).check("heavy ties", 6.0);
}

#[test]
fn on_useless_scores() {
    let flat = || Scores::new(1, false, |_| 1.0);
    Case::new(flat(), flat()).check("useless", 16.0);
}

/// Here the ratio is flat and the sample thin, so there are many ranges that are empty by luck.
#[test]
fn on_a_thin_flat_tail() {
    let non_keys = Scores::new(100, false, |score| if score < 0.01 { 1.0 } else { 1e-4 });
    Case::new(Scores::new(100, false, |_| 1.0), non_keys).check("thin tail", 7.0);
}

/// The bound has the least slack here, so it takes more draws to tell its share from 95%.
#[test]
fn on_a_large_sample() {
    Case {
        sample: 30_000,
        target: 0.01,
        draws: 600,
        ..overlapping()
    }
    .check("large sample", 5.5);
}

#[test]
fn on_a_tiny_sample() {
    let case = Case {
        sample: 100,
        ..zipf()
    };
    case.check("tiny sample", 9.5);
    assert!(matches!(
        case.build(0).report().notes[..],
        [Note::SmallSample {
            non_keys: 100,
            wanted: 10_000,
            ..
        }]
    ));
}
