//! Where the caller's scores come from.

use crate::backend::{LANES, Lanes};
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
        let rest = <[f32]>::get(self, start..).unwrap_or_default();
        let scores = rest.first_chunk().copied().unwrap_or_else(|| padded(rest));
        let mut lanes = [0; LANES];
        for (lane, score) in lanes.iter_mut().zip(scores) {
            *lane = Score::from_f32(score).0;
        }
        lanes
    }
}

#[cold]
fn padded(scores: &[f32]) -> [f32; LANES] {
    core::array::from_fn(|lane| scores.get(lane).copied().unwrap_or_default())
}
