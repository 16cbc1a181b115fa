//! Timing contenders against each other on a noisy machine.

use std::hint::black_box;
use std::ops::Range;
use std::time::{Duration, Instant};

use super::runs::{Run, STREAM_LEN};

/// How a race is run.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub queries: usize,
    pub rounds: usize,
    /// Whether a run's time is that of its fastest turn, and not the median.
    pub takes_fastest: bool,
}

/// In a packet path the keys have just been computed, so they are in the cache. Left in a long array,
/// fetching them takes longer than the fastest lookups, and hides the differences.
fn time(run: &Run<'_>, queries: Range<usize>) -> Duration {
    let time = |start: usize| {
        let part = start..queries.end.min(start + STREAM_LEN);
        run.fetch(part.clone());
        let start = Instant::now();
        black_box(run.answer(part));
        start.elapsed()
    };
    queries.clone().step_by(STREAM_LEN).map(time).sum()
}

/// The time of each run, in nanoseconds per query.
///
/// The runs take turns, so that a slow spell of the machine falls on all of them. Each turn answers
/// the first half of the queries untimed, to win the caches back, and then times the second half.
pub(crate) fn race(runs: &[Run<'_>], rules: Rules) -> Vec<f64> {
    let half = rules.queries / 2;
    let mut times = vec![Vec::new(); runs.len()];
    for _ in 0..rules.rounds {
        for (run, times) in runs.iter().zip(&mut times) {
            black_box(run.answer(0..half));
            times.push(time(run, half..2 * half).as_secs_f64() * 1e9 / half as f64);
        }
    }
    let chosen = |mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        times[if rules.takes_fastest {
            0
        } else {
            times.len() / 2
        }]
    };
    times.into_iter().map(chosen).collect()
}
