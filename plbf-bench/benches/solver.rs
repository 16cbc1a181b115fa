//! The time that the paper's solver takes, on easy and on awkward histograms.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use plbf_solver::paper::{Goal, Histogram, Method, Solver};

/// Key and non-key weights for the score at the middle of a segment.
type Weights = fn(f64, &mut fastrand::Rng) -> (f64, f64);

const MONOTONE: [(&str, Weights); 2] = [
    ("zipf", |at, _| ((1.0 - at).powf(-1.5), at.powf(-1.5))),
    ("overlap", |at, _| (hump(at, 0.8, 0.2), hump(at, 0.2, 0.2))),
];

const NOT_MONOTONE: [(&str, Weights); 3] = [
    ("humps", |at, _| {
        let pair = |first| hump(at, first, 0.05) + hump(at, first + 0.55, 0.05) + 1e-3;
        (pair(0.35), pair(0.1))
    }),
    ("noise", |_, rng| (rng.f64().powi(4), rng.f64().powi(4))),
    ("sparse", |at, rng| {
        (f64::from(rng.f64() < at), f64::from(rng.f64() > at))
    }),
];

/// Few regions saturate at the first rate, and many at the last.
const RATES: [f64; 2] = [0.001, 0.2];

fn hump(at: f64, centre: f64, width: f64) -> f64 {
    (-((at - centre) / width).powi(2) / 2.0).exp()
}

fn histogram(weights: Weights, segments: u32) -> Histogram {
    let rng = &mut fastrand::Rng::with_seed(1);
    let (keys, non_keys): (Vec<f64>, Vec<f64>) = (0..segments)
        .map(|segment| weights((f64::from(segment) + 0.5) / f64::from(segments), rng))
        .unzip();
    Histogram::from_weights(&keys, &non_keys).expect("the weights are finite")
}

fn bench(criterion: &mut Criterion, shapes: &[(&str, Weights)], segments: u32, regions: usize) {
    let mut group = criterion.benchmark_group(format!("N={segments},k={regions}"));
    group.sampling_mode(SamplingMode::Flat);
    for &(shape, weights) in shapes {
        let histogram = histogram(weights, segments);
        for rate in RATES {
            for method in [Method::General, Method::Lagrangian] {
                let solver = Solver::new(Goal::Rate(rate)).method(method);
                group.bench_function(format!("{shape}/F={rate}/{method:?}"), |bencher| {
                    bencher.iter(|| solver.solve(black_box(&histogram), regions).unwrap());
                });
            }
        }
    }
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    bench(&mut criterion, &MONOTONE, 1000, 5);
    bench(&mut criterion, &NOT_MONOTONE, 1000, 5);
    bench(&mut criterion, &MONOTONE, 100_000, 25);
    criterion.final_summary();
}
