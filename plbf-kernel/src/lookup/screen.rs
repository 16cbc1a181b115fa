//! The second step of a batch: ruling keys out in vectors, by their first round.

use core::ops::Range;

use super::Scores;
use super::scores::{padded, to_lanes};
use super::stage::prefetch_input;
use crate::Filter;
use crate::array::{Group, ROUND_PROBES};
use crate::backend::{Isa, LANES};
use crate::regions::Cutoffs;

/// What screening needs of a filter and of the scores. It is a copy, so that it stays in registers.
#[derive(Clone, Copy)]
pub(super) struct Screen<'a> {
    reject_up_to: Cutoffs,
    min_probes: u32,
    /// The caller's scores, if they are at hand: the whole groups, and then the rest.
    scores: Option<(&'a [[f32; LANES]], &'a [f32; LANES])>,
}

impl<'a> Screen<'a> {
    /// For these keys of the batch. `spare` is room for the scores of a last, partial group.
    #[inline(always)]
    pub fn new<S: Scores>(
        filter: &Filter<'_>,
        scores: &'a S,
        keys: Range<usize>,
        spare: &'a mut Option<[f32; LANES]>,
    ) -> Self {
        let (groups, rest) = scores.floats().get(keys).unwrap_or_default().as_chunks();
        let rest = if rest.is_empty() {
            &[0.0; LANES]
        } else {
            &*spare.insert(padded(rest))
        };
        Self {
            reject_up_to: filter.regions.reject_callers_up_to,
            min_probes: filter.regions.min_probes,
            scores: S::AT_HAND.then_some((groups, rest)),
        }
    }

    /// Starts to load the scores of a group.
    #[inline(always)]
    pub fn prefetch(&self, number: usize) {
        if let Some((groups, _)) = self.scores {
            prefetch_input(groups.as_flattened(), number);
        }
    }

    /// A bit for each key of a group that may be a hit.
    #[inline(always)]
    pub fn survivors<I: Isa>(&self, isa: I, group: Group<'_>, number: usize) -> u16 {
        match self.scores {
            Some((groups, rest)) => {
                let scores = to_lanes(groups.get(number).unwrap_or(rest));
                isa.survivors(&self.reject_up_to, isa.depths(group), scores)
            }
            None => {
                let needed = self.min_probes.min(ROUND_PROBES);
                isa.greater(isa.depths(group), [needed as i32 - 1; LANES])
            }
        }
    }
}
