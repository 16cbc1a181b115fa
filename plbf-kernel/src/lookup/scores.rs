//! Where the caller's scores come from.

use super::stage::prefetch_input;
use crate::backend::{LANES, Lanes};
use crate::model::BurstScores;
use crate::score::Score;

/// The scores of the keys of one lookup, by index.
pub(crate) trait Scores {
    /// Whether a score costs nothing to get, so that it is fetched before it is known to be needed.
    const AT_HAND: bool = false;

    /// Called at most once for each key, unless the scores are at hand.
    fn get(&mut self, index: usize) -> Score;

    /// The scores of the keys from `start` on. Called only if they are at hand.
    #[inline(always)]
    fn lanes(&self, _start: usize) -> Lanes {
        [Score::MISSING.0; LANES]
    }

    /// Starts to load what [`lanes`](Self::lanes) will read.
    #[inline(always)]
    fn prefetch(&self, _start: usize) {}
}

/// The caller has none.
pub(crate) struct NoScores;

impl Scores for NoScores {
    #[inline(always)]
    fn get(&mut self, _: usize) -> Score {
        Score::MISSING
    }
}

/// The caller computes them on demand.
pub(crate) struct Lazy<F>(pub F);

impl<F: FnMut(usize) -> f32> Scores for Lazy<F> {
    #[inline(always)]
    fn get(&mut self, index: usize) -> Score {
        Score::from_f32(self.0(index))
    }
}

impl Scores for f32 {
    const AT_HAND: bool = true;

    #[inline(always)]
    fn get(&mut self, _: usize) -> Score {
        Score::from_f32(*self)
    }

    #[inline(always)]
    fn lanes(&self, _: usize) -> Lanes {
        [Score::from_f32(*self).0; LANES]
    }
}

impl Scores for &[f32] {
    const AT_HAND: bool = true;

    #[inline(always)]
    fn get(&mut self, index: usize) -> Score {
        <[f32]>::get(self, index).map_or(Score::MISSING, |&score| Score::from_f32(score))
    }

    #[inline(always)]
    fn lanes(&self, start: usize) -> Lanes {
        let spare;
        let scores: &[f32; LANES] = match <[f32]>::get(self, start..).and_then(<[f32]>::first_chunk)
        {
            Some(scores) => scores,
            None => {
                spare = padded(self, start);
                &spare
            }
        };
        let mut lanes = [0; LANES];
        for (lane, &score) in lanes.iter_mut().zip(scores) {
            *lane = Score::from_f32(score).0;
        }
        lanes
    }

    #[inline(always)]
    fn prefetch(&self, start: usize) {
        prefetch_input(self, start);
    }
}

impl Scores for BurstScores {
    const AT_HAND: bool = true;

    #[inline(always)]
    fn get(&mut self, index: usize) -> Score {
        self.0
            .as_flattened()
            .get(index)
            .map_or(Score::MISSING, |&sum| Score(sum))
    }

    #[inline(always)]
    fn lanes(&self, start: usize) -> Lanes {
        self.0.get(start / LANES).copied().unwrap_or_default()
    }
}

#[cold]
fn padded(scores: &[f32], start: usize) -> [f32; LANES] {
    core::array::from_fn(|lane| scores.get(start + lane).copied().unwrap_or_default())
}
