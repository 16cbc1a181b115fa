//! Counting what a lookup does, for the benchmarks and the tests.

use super::Scores;
use crate::regions::Score;

/// What some lookups have done in all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// How often the array was asked for a key or a suffix.
    pub lookups: u64,
    /// How often the built-in model gave a score.
    pub model_runs: u64,
}

impl Scores for &mut Work {
    fn get(&mut self, _: usize) -> Score {
        Score::MISSING
    }

    fn count(&mut self, step: impl FnOnce(&mut Work)) {
        step(self);
    }
}
