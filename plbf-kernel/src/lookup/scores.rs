//! Where the caller's scores come from.

use crate::backend::{LANES, Lanes};
use crate::model::BurstScores;
use crate::score::Score;

/// The scores of the keys of one lookup, by index.
pub(crate) trait Scores {
    /// Whether a score costs nothing to get, so that it is fetched before it is known to be needed.
    const AT_HAND: bool = false;

    /// Called at most once for each key, unless the scores are at hand.
    fn get(&mut self, index: usize) -> Score;

    /// The caller's scores, if they are at hand.
    #[inline(always)]
    fn floats(&self) -> &[f32] {
        &[]
    }

    /// The scores of one group of the batch. Called only if they are at hand.
    #[inline(always)]
    fn group(&self, number: usize) -> Lanes {
        let rest = self.floats().get(number * LANES..).unwrap_or_default();
        match rest.first_chunk() {
            Some(scores) => to_lanes(scores),
            None => to_lanes(&padded(rest)),
        }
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
    fn floats(&self) -> &[f32] {
        core::slice::from_ref(self)
    }
}

impl Scores for &[f32] {
    const AT_HAND: bool = true;

    #[inline(always)]
    fn get(&mut self, index: usize) -> Score {
        <[f32]>::get(self, index).map_or(Score::MISSING, |&score| Score::from_f32(score))
    }

    #[inline(always)]
    fn floats(&self) -> &[f32] {
        self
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
    fn group(&self, number: usize) -> Lanes {
        self.0.get(number).copied().unwrap_or_default()
    }
}

#[inline(always)]
pub(super) fn to_lanes(scores: &[f32; LANES]) -> Lanes {
    let mut lanes: Lanes = bytemuck::must_cast(*scores);
    for lane in &mut lanes {
        *lane = Score::from_f32(f32::from_bits(*lane as u32)).0;
    }
    lanes
}

/// A partial group. Lanes past the last score hold zero.
#[cold]
pub(super) fn padded(scores: &[f32]) -> [f32; LANES] {
    core::array::from_fn(|lane| scores.get(lane).copied().unwrap_or_default())
}
