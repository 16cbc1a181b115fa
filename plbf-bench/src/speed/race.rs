//! Timing contenders against each other on a noisy machine.

use std::hint::black_box;
use std::ops::Range;
use std::sync::Barrier;
use std::time::Instant;

/// Answers a range of the queries, and gives the number of hits.
pub type Run<'a> = Box<dyn Fn(Range<usize>) -> usize + Sync + 'a>;

/// The median time of each run, in wall-clock nanoseconds per query.
///
/// The runs take turns, so that a slow spell of the machine falls on all of them. Each turn answers
/// the first half of the queries untimed, to win the caches back, and then times the second half.
pub(super) fn race(runs: &[&Run<'_>], queries: usize, threads: usize, rounds: usize) -> Vec<f64> {
    let share = queries / 2 / threads;
    let mut times = vec![Vec::new(); runs.len()];
    for _ in 0..rounds {
        for (run, times) in runs.iter().zip(&mut times) {
            let start_line = Barrier::new(threads);
            let turn = |thread: usize| {
                let part = |part: usize| part * share..(part + 1) * share;
                black_box(run(part(thread)));
                start_line.wait();
                let start = Instant::now();
                black_box(run(part(threads + thread)));
                start.elapsed()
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
    let median = |mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    };
    times.into_iter().map(median).collect()
}
