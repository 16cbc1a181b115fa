//! The paper's solver against naive versions that share no code with it.

use plbf_solver::paper::{Goal, Histogram, Method, Solution, Solver};

/// Key and non-key shares, of segments or of regions.
type Shares = Vec<(f64, f64)>;

struct Case {
    histogram: Histogram,
    segments: Shares,
}

impl Case {
    /// Weights over several orders of magnitude, each 0 with chance `zeros`.
    fn random(rng: &mut fastrand::Rng, segments: usize, zeros: f64, monotone: bool) -> Self {
        let spread = rng.f64() * 10.0;
        let mut weight = || f64::from(rng.f64() >= zeros) * (rng.f64() * spread).exp();
        let mut weights: Shares = (1..segments).map(|_| (weight(), weight())).collect();
        weights.insert(rng.usize(..segments), (1.0, 1.0));
        if monotone {
            weights.sort_by(|a, b| a.0.atan2(a.1).total_cmp(&b.0.atan2(b.1)));
            if rng.bool() {
                weights.reverse();
            }
        }
        let (keys, non_keys): (Vec<f64>, Vec<f64>) = weights.iter().copied().unzip();
        let histogram = Histogram::from_weights(&keys, &non_keys).unwrap();
        assert!(histogram.is_monotone() || !monotone);
        let total = sum(&weights);
        let shares = weights.iter().map(|(g, h)| (g / total.0, h / total.1));
        Self {
            histogram,
            segments: shares.collect(),
        }
    }

    fn regions(&self, cuts: &[usize]) -> Shares {
        let region = |pair: &[usize]| sum(&self.segments[pair[0]..pair[1]]);
        cuts.windows(2).map(region).collect()
    }

    /// Solves, and checks that the solution's figures follow from its
    /// thresholds and rates.
    fn solve(&self, goal: Goal, method: Method, regions: usize) -> Solution {
        let solver = Solver::new(goal).method(method);
        let solution = solver.solve(&self.histogram, regions).unwrap();
        let edge = |threshold: &f64| (threshold * self.segments.len() as f64).round() as usize;
        let cuts: Vec<usize> = solution.thresholds.iter().map(edge).collect();
        assert!(cuts.is_sorted_by(|a, b| a < b), "{solution:?}");
        assert_eq!((cuts[0], cuts[regions]), (0, self.segments.len()));
        assert!(solution.rates.iter().all(|rate| (0.0..=1.0).contains(rate)));

        let (rate, bits) = rate_and_bits(&self.regions(&cuts), &solution.rates);
        assert!((solution.rate - rate).abs() <= 1e-9 * rate, "{solution:?}");
        assert!((solution.bits_per_key - bits).abs() < 1e-9, "{solution:?}");
        match goal {
            Goal::Rate(target) => assert!(rate <= target * (1.0 + 1e-9), "{solution:?}"),
            Goal::BitsPerKey(budget) => assert!(bits <= budget + 1e-9, "{solution:?}"),
            _ => unreachable!(),
        }
        solution
    }

    /// For each end edge, the cuts into `regions` with the largest divergence.
    fn most_divergent(&self, regions: usize) -> Vec<Vec<usize>> {
        let mut best = vec![(f64::NEG_INFINITY, vec![]); self.segments.len() + 1];
        best[0] = (0.0, vec![0]);
        for _ in 0..regions {
            for end in (0..best.len()).rev() {
                best[end].0 = f64::NEG_INFINITY;
                for start in 0..end {
                    let (g, h) = sum(&self.segments[start..end]);
                    let divergence = best[start].0 + g * (g / h).log2();
                    if divergence > best[end].0 {
                        best[end] = (divergence, [&best[start].1[..], &[end]].concat());
                    }
                }
            }
        }
        best.into_iter().map(|(_, cuts)| cuts).collect()
    }

    fn best_of(&self, goal: Goal, all_cuts: impl IntoIterator<Item = Vec<usize>>) -> f64 {
        let objectives = all_cuts
            .into_iter()
            .map(|cuts| best_by_bisection(&self.regions(&cuts), goal));
        objectives.fold(f64::INFINITY, f64::min)
    }
}

fn sum(shares: &[(f64, f64)]) -> (f64, f64) {
    let add = |total: (f64, f64), part: &(f64, f64)| (total.0 + part.0, total.1 + part.1);
    shares.iter().fold((0.0, 0.0), add)
}

fn rate_and_bits(regions: &Shares, rates: &[f64]) -> (f64, f64) {
    let terms = regions.iter().zip(rates).map(|(&(g, h), rate)| {
        let bits = if g > 0.0 { -g * rate.log2() } else { 0.0 };
        (h * rate, bits)
    });
    sum(&terms.collect::<Shares>())
}

/// What a goal minimises, in bits. Rates below 1e-20 count as equal.
fn objective(goal: Goal, (rate, bits): (f64, f64)) -> f64 {
    match goal {
        Goal::Rate(_) => bits,
        _ => rate.max(1e-20).log2(),
    }
}

/// The optimal rates are `min(1, scale · g / h)`; this bisects on the scale.
fn best_by_bisection(regions: &Shares, goal: Goal) -> f64 {
    let at = |log_scale: f64| {
        let rate = |&(g, h): &(f64, f64)| (log_scale.exp2() * g / h).min(1.0);
        rate_and_bits(regions, &regions.iter().map(rate).collect::<Vec<_>>())
    };
    let (mut low, mut high) = (-120.0, 120.0);
    for _ in 0..50 {
        let middle = f64::midpoint(low, high);
        let too_high = match goal {
            Goal::Rate(rate) => at(middle).0 > rate,
            Goal::BitsPerKey(bits) => at(middle).1 < bits,
            _ => unreachable!(),
        };
        *(if too_high { &mut high } else { &mut low }) = middle;
    }
    objective(goal, at(low))
}

fn every_partition(end: usize, regions: usize) -> Vec<Vec<usize>> {
    if regions == 1 {
        return vec![vec![0, end]];
    }
    (regions - 1..end)
        .flat_map(|start| every_partition(start, regions - 1))
        .map(|cuts| [cuts, vec![end]].concat())
        .collect()
}

fn random_goal(rng: &mut fastrand::Rng) -> Goal {
    if rng.bool() {
        Goal::Rate(0.9 * (-7.0 * rng.f64()).exp())
    } else {
        Goal::BitsPerKey(8.0 * (-5.0 * rng.f64()).exp())
    }
}

fn achieved(goal: Goal, solution: &Solution) -> f64 {
    objective(goal, (solution.rate, solution.bits_per_key))
}

#[test]
fn the_default_matches_brute_force() {
    let mut beat_algorithm_3 = 0;
    for seed in 0..3000 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let segments = rng.usize(1..=12);
        let regions = rng.usize(1..=segments.min(6));
        let zeros = [0.0, 0.3][rng.usize(..2)];
        let case = Case::random(rng, segments, zeros, seed % 3 == 0);
        let goal = random_goal(rng);

        let optimum = case.best_of(goal, every_partition(segments, regions));
        let [relaxed, general, default] = [Method::Relaxed, Method::General, Method::default()]
            .map(|method| {
                let solution = case.solve(goal, method, regions);
                let excess = achieved(goal, &solution) - optimum;
                assert!(excess < 1e-6 || !solution.proven_optimal, "seed {seed}");
                excess
            });
        assert!(default.abs() < 1e-6, "seed {seed}: off by {default}");
        assert!(general <= relaxed + 1e-9, "seed {seed}");
        beat_algorithm_3 += usize::from(general > 1e-3);
    }
    assert!(beat_algorithm_3 > 100, "only {beat_algorithm_3} hard cases");
}

/// Covers both ways to fill the table, at sizes that span several chunks.
#[test]
fn algorithms_2_and_3_match_the_papers_description() {
    for seed in 0..120 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (segments, regions) = (rng.usize(8..=110), rng.usize(2..=7));
        let case = Case::random(rng, segments, 0.0, seed % 2 == 0);
        let goal = random_goal(rng);
        let solved = |method| achieved(goal, &case.solve(goal, method, regions));

        let relaxed = case.best_of(goal, case.most_divergent(regions).pop());
        assert!((solved(Method::Relaxed) - relaxed).abs() < 1e-6, "{seed}");

        let prefixes = &case.most_divergent(regions - 1)[regions - 1..segments];
        let with_last = |cuts: &Vec<usize>| [&cuts[..], &[segments]].concat();
        let general = case.best_of(goal, prefixes.iter().map(with_last));
        assert!((solved(Method::General) - general).abs() < 1e-6, "{seed}");
        assert!(solved(Method::Lagrangian) < general + 1e-6, "{seed}");
    }
}

/// Here the search works from a shortlist of the edges.
#[test]
fn the_default_matches_brute_force_on_many_segments() {
    for seed in 0..24 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let case = Case::random(rng, 120, 0.2, seed % 4 == 0);
        let goal = Goal::Rate(0.02 + rng.f64() / 2.0);
        let optimum = case.best_of(goal, every_partition(120, 3));
        let solution = case.solve(goal, Method::default(), 3);
        assert!((solution.bits_per_key - optimum).abs() < 1e-6, "{seed}");
    }
}
