//! Timing contenders against each other on a noisy machine.

use std::hint::black_box;
use std::ops::Range;
use std::sync::Barrier;
use std::time::{Duration, Instant};

use super::runs::{Run, STREAM_LEN};

/// How a race is run.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub queries: usize,
    pub threads: usize,
    pub rounds: usize,
    /// Whether a run's time is that of its fastest turn, and not the median.
    pub takes_fastest: bool,
    /// Whether queries are left to stream from memory, and not brought into the cache first.
    pub cold_queries: bool,
}

impl Rules {
    /// In a packet path the keys have just been computed, so they are in the cache. Left in a long
    /// array, fetching them takes longer than the fastest lookups, and hides the differences.
    fn time(self, run: &Run<'_>, queries: Range<usize>) -> Duration {
        let step = if self.cold_queries {
            queries.len()
        } else {
            STREAM_LEN
        };
        let parts = queries
            .clone()
            .step_by(step)
            .map(|start| start..queries.end.min(start + step));
        let time = |part: Range<usize>| {
            if !self.cold_queries {
                run.fetch(part.clone());
            }
            let start = Instant::now();
            black_box(run.answer(part));
            start.elapsed()
        };
        parts.map(time).sum()
    }
}

/// The time of each run, in nanoseconds per query.
///
/// The runs take turns, so that a slow spell of the machine falls on all of them. Each turn answers
/// the first half of the queries untimed, to win the caches back, and then times the second half.
pub(crate) fn race(runs: &[Run<'_>], rules: Rules) -> Vec<f64> {
    let Rules {
        queries,
        threads,
        rounds,
        ..
    } = rules;
    let share = queries / 2 / threads;
    let mut times = vec![Vec::new(); runs.len()];
    for _ in 0..rounds {
        for (run, times) in runs.iter().zip(&mut times) {
            let start_line = Barrier::new(threads);
            let turn = |thread: usize| {
                let part = |part: usize| part * share..(part + 1) * share;
                black_box(run.answer(part(thread)));
                start_line.wait();
                rules.time(run, part(threads + thread))
            };
            let slowest = std::thread::scope(|scope| {
                let others: Vec<_> = (1..threads)
                    .map(|thread| scope.spawn(move || turn(thread)))
                    .collect();
                let own = turn(0);
                others
                    .into_iter()
                    .map(|other| other.join().expect("a run panicked"))
                    .fold(own, Ord::max)
            });
            times.push(slowest.as_secs_f64() * 1e9 / (share * threads) as f64);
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
