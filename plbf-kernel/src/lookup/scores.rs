//! Where the caller's scores come from.

use crate::isa::GROUP;
use crate::regions::Score;

/// The scores of the keys of one lookup, by index.
pub(crate) trait Scores {
    /// Whether a score costs nothing to get, so that it is fetched before it is known to be needed.
    const AT_HAND: bool = false;

    /// Called at most once for each key, unless the scores are at hand.
    fn score(&mut self, index: usize) -> Score;

    /// The scores of a batch, from key `start` on.
    #[inline(always)]
    fn given(&mut self, _start: usize) -> Given<'_> {
        Given::None
    }
}

/// The caller's scores for a part of a batch, as one type, so that the vector code is compiled once
/// for all of them.
pub(crate) enum Given<'a> {
    None,
    Floats(&'a [f32]),
    /// With the index in the batch of the part's first key.
    Lazy(&'a mut dyn FnMut(usize) -> f32, usize),
}

impl<'a> Given<'a> {
    /// Moves on past so many keys.
    #[inline(always)]
    pub(super) fn skip(&mut self, keys: usize) {
        match self {
            Self::None => {}
            Self::Floats(floats) => *floats = floats.get(keys..).unwrap_or_default(),
            Self::Lazy(_, start) => *start += keys,
        }
    }

    #[inline(always)]
    pub(super) fn floats(&self) -> Option<&'a [f32]> {
        match *self {
            Self::Floats(floats) => Some(floats),
            _ => None,
        }
    }
}

impl Scores for Given<'_> {
    #[inline(always)]
    fn score(&mut self, index: usize) -> Score {
        match self {
            Self::None => Score::MISSING,
            Self::Floats(floats) => floats.score(index),
            Self::Lazy(score, start) => Score::from_f32(score(*start + index)),
        }
    }
}

/// The caller has none.
pub(crate) struct NoScores;

impl Scores for NoScores {
    #[inline(always)]
    fn score(&mut self, _: usize) -> Score {
        Score::MISSING
    }
}

/// The caller computes them on demand.
pub(crate) struct Lazy<F>(pub F);

impl<F: FnMut(usize) -> f32> Scores for Lazy<F> {
    #[inline(always)]
    fn score(&mut self, index: usize) -> Score {
        Score::from_f32(self.0(index))
    }

    #[inline(always)]
    fn given(&mut self, start: usize) -> Given<'_> {
        Given::Lazy(&mut self.0, start)
    }
}

impl Scores for f32 {
    const AT_HAND: bool = true;

    #[inline(always)]
    fn score(&mut self, _: usize) -> Score {
        Score::from_f32(*self)
    }

    #[inline(always)]
    fn given(&mut self, _: usize) -> Given<'_> {
        Given::Floats(core::slice::from_ref(self))
    }
}

impl Scores for &[f32] {
    const AT_HAND: bool = true;

    #[inline(always)]
    fn score(&mut self, index: usize) -> Score {
        self.get(index)
            .map_or(Score::MISSING, |&score| Score::from_f32(score))
    }

    #[inline(always)]
    fn given(&mut self, start: usize) -> Given<'_> {
        Given::Floats(self.get(start..).unwrap_or_default())
    }
}

/// The scores of the group that starts at `start`. Lanes past the last score hold zero.
#[inline(always)]
pub(super) fn group_scores(floats: &[f32], start: usize) -> [i32; GROUP] {
    let rest = floats.get(start..).unwrap_or_default();
    match rest.first_chunk() {
        Some(floats) => to_scores(floats),
        None => to_scores(&pad(rest)),
    }
}

#[inline(always)]
fn to_scores(floats: &[f32; GROUP]) -> [i32; GROUP] {
    let mut lanes: [i32; GROUP] = bytemuck::must_cast(*floats);
    for lane in &mut lanes {
        *lane = Score::from_f32(f32::from_bits(*lane as u32)).0;
    }
    lanes
}

#[cold]
fn pad(floats: &[f32]) -> [f32; GROUP] {
    core::array::from_fn(|lane| floats.get(lane).copied().unwrap_or_default())
}
