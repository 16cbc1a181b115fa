//! The second and third steps of a batch: screening in vectors, and settling the keys left open.

use super::{Scores, set_bits};
use crate::array::{Group, ROUND_PROBES, Staged, next_round, prefetch};
use crate::backend::{Isa, LANES, Lanes, Task};
use crate::model::{BurstScores, BurstScoring};
use crate::regions::Regions;
use crate::{Filter, Key, MAX_BURST};

/// What screening has found out about a burst, one bit for each key.
#[derive(Clone, Copy, Default)]
pub(super) struct Verdicts {
    /// Passes its region's probes.
    accepted: u64,
    /// Not known to fail them.
    possible: u64,
    /// Passes every probe that was screened.
    deep: u64,
}

impl Verdicts {
    /// Screens the group at `lane` of the burst that starts at key `start`.
    #[inline(always)]
    pub fn screen<S: Scores>(
        &mut self,
        isa: impl Isa,
        filter: &Filter<'_>,
        group: Group<'_>,
        scores: &S,
        (start, lane): (usize, usize),
    ) {
        let depths = isa.depths(group);
        let scores = (S::AT_HAND && filter.model.is_none()).then(|| scores.lanes(start + lane));
        self.judge(isa, &filter.regions, depths, scores, lane);
    }

    #[inline(always)]
    fn judge<I: Isa>(
        &mut self,
        isa: I,
        regions: &Regions<'_>,
        depths: Lanes,
        scores: Option<Lanes>,
        lane: usize,
    ) {
        let at_least = |probes: u32| [probes as i32 - 1; LANES];
        let (accepted, possible) = match scores {
            Some(scores) => (
                isa.greater(scores, isa.cutoffs(&regions.accept_above, depths)),
                isa.greater(scores, isa.cutoffs(&regions.reject_up_to, depths)),
            ),
            None => (
                isa.greater(depths, at_least(regions.max_probes)),
                isa.greater(depths, at_least(regions.min_probes)),
            ),
        };
        let deep = isa.greater(depths, at_least(I::SCREENED_PROBES));
        self.accepted |= u64::from(accepted).wrapping_shl(lane as u32);
        self.possible |= u64::from(possible).wrapping_shl(lane as u32);
        self.deep |= u64::from(deep).wrapping_shl(lane as u32);
    }

    /// The keys, among the first `count`, that are not decided.
    #[inline(always)]
    fn open(self, count: usize) -> u64 {
        (self.possible | self.deep) & !self.accepted & first_bits(count)
    }

    /// Starts to load the second block of each key that may need it.
    #[inline(always)]
    pub fn prefetch_next_round(self, filter: &Filter<'_>, staged: &Staged<'_>) {
        if filter.regions.max_probes > ROUND_PROBES && filter.array.is_large() {
            for lane in set_bits(self.deep & !self.accepted) {
                prefetch(filter.array.block(next_round(staged.hash(lane))));
            }
        }
    }

    /// Decides the open keys of the burst that starts at key `start`, and gives its hit mask.
    #[inline(always)]
    pub fn settle(
        self,
        isa: impl Isa,
        filter: &Filter<'_>,
        staged: &Staged<'_>,
        keys: &[impl Key],
        scores: &mut impl Scores,
        start: usize,
    ) -> u64 {
        let (hits, open) = (
            self.accepted & first_bits(keys.len()),
            self.open(keys.len()),
        );
        if open == 0 && (filter.exceptions.is_empty() || hits == 0) {
            return hits;
        }
        isa.enter(Settling {
            filter,
            staged,
            keys,
            scores,
            start,
            hits,
            open,
        })
    }
}

/// The keys of a burst that screening has not decided, and the hits that may be exceptions.
struct Settling<'a, K, S> {
    filter: &'a Filter<'a>,
    staged: &'a Staged<'a>,
    keys: &'a [K],
    scores: &'a mut S,
    start: usize,
    hits: u64,
    open: u64,
}

impl<K: Key, S: Scores> Task for Settling<'_, K, S> {
    /// The burst's hit mask.
    type Output = u64;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> u64 {
        let Self {
            filter,
            staged,
            keys,
            scores,
            start,
            mut hits,
            open,
        } = self;
        if open != 0 {
            hits |= match &filter.model {
                None => passing(isa, filter, staged, open, scores, start),
                Some(model) => {
                    let mut sums = BurstScores([[0; LANES]; MAX_BURST / LANES]);
                    let kind = filter.hasher.kind();
                    isa.enter(BurstScoring {
                        model,
                        kind,
                        keys,
                        lanes: open,
                        scores: &mut sums,
                    });
                    // A key that was not open has no score, but its answer is the same with any.
                    let mut scored = Verdicts::default();
                    for (place, group) in staged.groups().enumerate() {
                        let lane = place * LANES;
                        scored.judge(
                            isa,
                            &filter.regions,
                            isa.depths(group),
                            Some(sums.lanes(lane)),
                            lane,
                        );
                    }
                    let still_open = open & scored.open(keys.len());
                    open & scored.accepted | passing(isa, filter, staged, still_open, &mut sums, 0)
                }
            };
        }
        if !filter.exceptions.is_empty() {
            for lane in set_bits(hits) {
                hits ^= u64::from(filter.is_exception(staged.hash(lane))) << lane;
            }
        }
        hits
    }
}

/// Which of `lanes` pass their regions' probes, found one by one.
#[inline(always)]
fn passing(
    isa: impl Isa,
    filter: &Filter<'_>,
    staged: &Staged<'_>,
    lanes: u64,
    scores: &mut impl Scores,
    start: usize,
) -> u64 {
    let mut hits = 0;
    for lane in set_bits(lanes) {
        let depth = filter
            .array
            .depth(isa, staged.hash(lane), filter.regions.max_probes);
        let passes = match filter.regions.without_score(depth) {
            Some(passes) => passes,
            None => filter.regions.admits(depth, scores.get(start + lane)),
        };
        hits |= u64::from(passes) << lane;
    }
    hits
}

#[inline(always)]
fn first_bits(count: usize) -> u64 {
    !u64::MAX.unbounded_shl(count as u32)
}
