//! The paper's solver on known answers, odd histograms and bad input.

use std::f64::consts::LOG2_E;

use plbf_solver::paper::{Class, Error, Goal, Histogram, MAX_SEGMENTS, Method, Solver};

const METHODS: [Method; 3] = [Method::Relaxed, Method::General, Method::Lagrangian];

fn histogram(keys: &[f64], non_keys: &[f64]) -> Histogram {
    Histogram::from_weights(keys, non_keys).unwrap()
}

fn zipf(skew: f64, segments: u32) -> Histogram {
    let non_keys: Vec<f64> = (1..=segments).map(|i| f64::from(i).powf(-skew)).collect();
    let keys: Vec<f64> = non_keys.iter().rev().copied().collect();
    histogram(&keys, &non_keys)
}

fn at_rate(rate: f64) -> Solver {
    Solver::new(Goal::Rate(rate))
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
}

/// The expected values come from the Fast PLBF authors' program.
#[test]
fn reproduces_the_reference_values() {
    let cases: [(f64, f64, usize, &[f64], f64); 4] = [
        (1.5, 0.001, 5, &[0.164, 0.634, 0.880, 0.958], 0.420680),
        (1.5, 0.001, 25, &[], 0.387190),
        (1.0, 0.01, 5, &[0.152, 0.609, 0.891, 0.975], 2.164670),
        (1.0, 0.0001, 3, &[0.656, 0.985], 9.013023),
    ];
    for (skew, rate, regions, inner, bits) in cases {
        for method in [Method::General, Method::Lagrangian] {
            let solver = at_rate(rate).method(method);
            let solution = solver.solve(&zipf(skew, 1000), regions).unwrap();
            assert_close(solution.bits_per_key, bits);
            assert_eq!(&solution.thresholds[1..=inner.len()], inner);
            assert!(solution.proven_optimal || method == Method::General);
        }
    }
}

#[test]
fn the_default_beats_algorithm_3_on_two_humps() {
    let hump = |at: f64, centre: f64| (-((at - centre) / 0.05).powi(2) / 2.0).exp();
    let scores = (0..1000).map(|segment| (f64::from(segment) + 0.5) / 1000.0);
    let (keys, non_keys): (Vec<f64>, Vec<f64>) = scores
        .map(|at| {
            let keys = hump(at, 0.35) + hump(at, 0.9);
            (keys + 1e-3, hump(at, 0.1) + hump(at, 0.65) + 1e-3)
        })
        .unzip();
    let humps = histogram(&keys, &non_keys);
    let solver = at_rate(0.01);
    let general = solver.method(Method::General).solve(&humps, 5).unwrap();
    let default = solver.solve(&humps, 5).unwrap();
    assert!(default.bits_per_key < 0.8 * general.bits_per_key);
    assert!(default.rates[..4].contains(&1.0), "{default:?}");
}

#[test]
fn space_saved_is_c_times_the_divergence_until_a_region_saturates() {
    let scores = zipf(1.0, 1000);
    for c in [1.0, LOG2_E] {
        let solution = at_rate(1e-4).backup_constant(c).solve(&scores, 3).unwrap();
        assert_close(solution.bits_per_key / c, 9.013023);
        assert_close(solution.bits_saved_per_key, c * solution.kl_divergence);
    }
    let saturated = at_rate(0.05).solve(&scores, 3).unwrap();
    assert!(saturated.bits_saved_per_key < saturated.kl_divergence - 0.1);
}

#[test]
fn the_dual_inverts_the_primal() {
    let scores = zipf(1.5, 1000);
    let primal = at_rate(0.001).backup_constant(LOG2_E);
    let primal = primal.solve(&scores, 5).unwrap();
    let dual = Solver::new(Goal::BitsPerKey(primal.bits_per_key)).backup_constant(LOG2_E);
    let dual = dual.solve(&scores, 5).unwrap();
    assert_eq!(dual.thresholds, primal.thresholds);
    assert_close(dual.rate / 0.001, 1.0);
}

#[test]
fn algorithm_1_saturates_regions_in_turn() {
    // The middle region passes 1 only once the last has been capped.
    let scores = histogram(&[0.1, 0.3, 0.6], &[0.95, 0.04, 0.01]);
    let thresholds = [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0];
    let solution = at_rate(0.1).rates_for(&scores, &thresholds).unwrap();
    assert_eq!(solution.rates[1..], [1.0, 1.0]);
    assert_close(solution.rates[0], 0.05 / 0.95);
}

#[test]
fn a_perfect_model_needs_no_space() {
    let scores = histogram(&[0.0, 0.0, 0.0, 5.0], &[3.0, 1.0, 0.0, 0.0]);
    for method in METHODS {
        for goal in [Goal::Rate(0.01), Goal::BitsPerKey(4.0)] {
            let solution = Solver::new(goal).method(method).solve(&scores, 2).unwrap();
            assert_eq!(solution.rates, [0.0, 1.0]);
            assert_eq!((solution.bits_per_key, solution.rate), (0.0, 0.0));
            assert_eq!(solution.kl_divergence, f64::INFINITY);
        }
    }
}

#[test]
fn a_last_region_that_alone_exceeds_the_target_gets_a_filter() {
    let scores = histogram(&[1.0, 99.0], &[1.0, 1.0]);
    for method in METHODS {
        let solution = at_rate(0.01).method(method).solve(&scores, 2).unwrap();
        assert_close(solution.rates[1], 0.0198);
        assert_close(solution.rate, 0.01);
    }
}

#[test]
fn extreme_weights_and_goals_give_finite_answers_within_the_goal() {
    let weights = [0.0, -0.0, 5e-324, 1e-300, 1e-40, 1e-17, 1.0, 3.0, f64::MAX];
    let rates = [1e-20, 0.01, 0.5, 1.0 - f64::EPSILON];
    let budgets = [1e-300, 0.5, 60.0, f64::MAX];
    for seed in 0..4000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let segments = rng.usize(1..9);
        let mut draw = || Vec::from_iter((0..segments).map(|_| rng.choice(weights).unwrap()));
        let Ok(scores) = Histogram::from_weights(&draw(), &draw()) else {
            continue;
        };
        let (rate, budget) = (rng.choice(rates).unwrap(), rng.choice(budgets).unwrap());
        let (regions, method) = (rng.usize(1..=segments), rng.choice(METHODS).unwrap());
        let [primal, dual] = [Goal::Rate(rate), Goal::BitsPerKey(budget)]
            .map(|goal| Solver::new(goal).method(method).solve(&scores, regions))
            .map(Result::unwrap);
        assert!(primal.rate <= rate * (1.0 + 1e-9), "seed {seed}");
        assert!(dual.bits_per_key - budget <= 1e-9, "seed {seed}");
        for solution in [primal, dual] {
            let text = format!("{solution:?}");
            assert!(!text.contains("NaN"), "seed {seed}: {text}");
            assert!(solution.bits_per_key.is_finite(), "seed {seed}: {text}");
        }
    }
}

#[test]
fn a_score_on_an_edge_is_in_the_segment_below() {
    let keys = [0.0, 0.1, 0.3, 0.3_f32.next_up(), 1.0];
    let scores = Histogram::from_scores(keys, [0.5], 10).unwrap();
    let solution = at_rate(0.01).solve(&scores, 10).unwrap();
    let expected = [0.4, 0.0, 0.2, 0.2, 0.0, 0.0, 0.0, 0.0, 0.0, 0.2];
    assert_eq!(solution.key_shares, expected);
}

#[test]
fn bad_histograms_are_refused() {
    let weights = |keys, non_keys| Histogram::from_weights(keys, non_keys).unwrap_err();
    assert_eq!(weights(&[], &[]), Error::Segments(0));
    assert_eq!(weights(&[1.0], &[0.0]), Error::Empty(Class::NonKey));
    assert!(matches!(weights(&[1.0], &[]), Error::UnequalLengths { .. }));
    assert!(matches!(weights(&[f64::NAN], &[1.0]), Error::Weight { .. }));
    assert_eq!(
        weights(&[1.0, -2.0], &[1.0, 1.0]).to_string(),
        "the key weight of segment 2 is -2; it must be finite and at least 0"
    );

    let scores = |score, segments| Histogram::from_scores([0.5], [score], segments).unwrap_err();
    assert_eq!(scores(0.5, usize::MAX), Error::Segments(usize::MAX));
    for score in [-0.1, 1.5, f32::NAN] {
        assert!(matches!(scores(score, 10), Error::Score { index: 0, .. }));
    }
}

#[test]
fn bad_problems_are_refused() {
    let scores = zipf(1.0, 10);
    let refusal = |solver: Solver, regions| solver.solve(&scores, regions).unwrap_err();
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(refusal(at_rate(bad), 2), Error::Rate(_)));
        let dual = Solver::new(Goal::BitsPerKey(bad));
        assert!(matches!(refusal(dual, 2), Error::BitsPerKey(_)));
        let constant = at_rate(0.1).backup_constant(bad);
        assert!(matches!(refusal(constant, 2), Error::BackupConstant(_)));
    }
    for regions in [0, 11, usize::MAX] {
        let error = refusal(at_rate(0.1), regions);
        assert!(matches!(error, Error::Regions { segments: 10, .. }));
    }

    let given = |thresholds| at_rate(0.1).rates_for(&scores, thresholds).unwrap_err();
    for thresholds in [&[][..], &[0.0, 0.5], &[0.1, 1.0], &[0.0, 0.5, 0.5, 1.0]] {
        assert_eq!(given(thresholds), Error::ThresholdOrder);
    }
    for thresholds in [&[0.0, 0.55, 1.0], &[0.0, f64::NAN, 1.0], &[0.0, 1.0, 2.0]] {
        assert!(matches!(given(thresholds), Error::ThresholdOffEdge { .. }));
    }
}

#[test]
fn oversized_problems_are_refused() {
    let jagged = Histogram::from_scores([0.1, 0.9], [0.5], MAX_SEGMENTS).unwrap();
    let solve = |regions| at_rate(0.01).solve(&jagged, regions);
    assert!(matches!(solve(26), Err(Error::TableTooLarge { .. })));
    let message = solve(5).unwrap_err().to_string();
    assert!(message.contains("use at most 100000 segments"), "{message}");
    // One or two regions need no quadratic search.
    assert_close(solve(1).unwrap().bits_per_key, 100_f64.log2());
}
