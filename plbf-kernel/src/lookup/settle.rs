//! Deciding the keys that screening has left open.
//!
//! The open keys of a burst are scored, if the gate does not stop them first. A score gives the
//! probes that the key needs. Those that need more than the first round, and have passed all of it,
//! then take their later rounds together. Last, the known false positives are taken out.
//!
//! A score that the caller computes on demand is the exception: it may be dear, so such a key takes
//! all its probes first, as in a single lookup.

use super::scores::group_scores;
use super::screen::{Hashed, above, failing, passing, passing_apart};
use super::{Given, Pipeline, Scores, Steps};
use crate::array::{LaterRounds, ProbeArray, with_array};
use crate::format::ROUND_PROBES;
use crate::isa::{GROUP, entered, set_bits};
use crate::key::{BurstHashes, BurstLanes, Form, Key, Keys, MAX_BURST, NameBuffer, Texts};
use crate::model::{BurstScores, Scorer};
use crate::regions::Score;
use crate::shortcuts::Gate;

/// Up to this many open keys in a burst, it is quickest to go straight to each.
const FEW: u32 = 2;

/// The keys of one burst that are not decided yet.
#[derive(Clone, Copy)]
struct Open<'a> {
    lanes: u64,
    /// The first-round failures of each of those, and its hash.
    failures: &'a BurstLanes,
    hashes: &'a BurstHashes,
}

impl Open<'_> {
    /// How many leading probes of its first round a key passes.
    #[inline(always)]
    fn depth(&self, lane: usize) -> u32 {
        (self.failures.get(lane) as u8).trailing_zeros()
    }

    /// The numbers of the groups up to the last that has an open key.
    #[inline(always)]
    fn groups(&self) -> core::ops::Range<usize> {
        0..(MAX_BURST - self.lanes.leading_zeros() as usize).div_ceil(GROUP)
    }
}

/// Where the scores of a burst come from.
struct Scoring<'a, 'given> {
    given: &'a mut Given<'given>,
    /// [`Pipeline::score_open`] for the burst's keys. Through this, settling is compiled once for all
    /// types of key.
    built_in: &'a dyn Fn(&Open<'_>, &mut BurstScores) -> u64,
}

impl Pipeline<'_> {
    /// Asks the array for the `wanted` keys of a burst, and gives the mask of those that it holds.
    #[inline(always)]
    pub(super) fn hits_of<S: Keys>(
        &self,
        isa: impl Steps,
        texts: Texts<'_, S>,
        burst: Hashed<'_>,
        wanted: u64,
        given: &mut Given<'_>,
    ) -> u64 {
        let mut kept;
        let (lanes, failures) = if self.needs_whole_round() {
            // Beside a number's hash, a call would not be small.
            let lanes = match S::Key::IS_NUMBER {
                true => passing(isa, burst),
                false => passing_apart(isa, burst),
            };
            (lanes, &BurstLanes::ZERO)
        } else {
            kept = BurstLanes::ZERO;
            let floats = given.floats().filter(|_| self.takes_scores);
            (self.screen(isa, burst, floats, &mut kept), &kept)
        };
        let (lanes, hashes) = (lanes & wanted, burst.rounds.hashes());
        if lanes == 0 {
            return 0;
        }
        self.settle(
            isa,
            &texts,
            &Open {
                lanes,
                failures,
                hashes,
            },
            given,
        )
    }

    /// Gives the image's own score to each open key that gets past the gate, and gives their mask.
    #[inline(always)]
    fn score_open<S: Keys>(
        &self,
        isa: impl Steps,
        texts: &Texts<'_, S>,
        open: &Open<'_>,
        scores: &mut BurstScores,
    ) -> u64 {
        entered!(isa, {
            let lanes = match self.shortcuts.gate {
                Some(gate) if !S::Key::IS_NUMBER => self.past_gate(isa, gate, *texts, *open),
                _ => open.lanes,
            };
            let kind = self.hasher.kind();
            match &self.scorer {
                Some(Scorer::Model(model)) if lanes != 0 => {
                    model.score_burst(isa, kind, *texts, lanes, scores);
                }
                Some(Scorer::LabelCount(count)) => {
                    count.score_burst(isa, kind, *texts, lanes, scores)
                }
                _ => {}
            }
            lanes
        })
    }

    /// The open keys that pass as many probes as the gate asks of them.
    #[inline(always)]
    fn past_gate(
        &self,
        isa: impl Steps,
        gate: Gate<'_>,
        Texts {
            keys,
            windows,
            folded,
        }: Texts<'_, impl Keys>,
        open: Open<'_>,
    ) -> u64 {
        let failures = open.failures.0.as_flattened();
        let mut stopped = entered!(
            isa,
            gate.stops_each(isa, windows, failures, open.lanes & folded.names)
        );
        for lane in set_bits(open.lanes & !folded.names) {
            if let Some(key) = keys.at(lane)
                && let Form::Name(name) = key.form(self.hasher.kind(), &mut NameBuffer::new())
            {
                stopped |= u64::from(open.depth(lane) < gate.probes(Gate::feature(name))) << lane;
            }
        }
        open.lanes & !stopped
    }

    /// The hits among the open keys of a burst.
    #[inline(always)]
    fn settle(
        &self,
        isa: impl Steps,
        texts: &Texts<'_, impl Keys>,
        open: &Open<'_>,
        given: &mut Given<'_>,
    ) -> u64 {
        let built_in = &|open: &Open<'_>, scores: &mut _| self.score_open(isa, texts, open, scores);
        if !self.takes_scores {
            *given = Given::None;
        }
        self.settle_any_keys(isa, open, &mut Scoring { given, built_in })
    }

    #[inline(always)]
    fn settle_any_keys(
        &self,
        isa: impl Steps,
        open: &Open<'_>,
        scoring: &mut Scoring<'_, '_>,
    ) -> u64 {
        entered!(isa, {
            let mut hits = match scoring.given {
                Given::Lazy(..) => self.settle_lazily(isa, open, scoring.given),
                _ => self.settle_by_scores(isa, open, scoring),
            };
            if !self.rules.exceptions.is_empty() {
                for lane in set_bits(hits) {
                    hits ^= u64::from(self.rules.is_exception(open.hashes.get(lane))) << lane;
                }
            }
            hits
        })
    }

    #[inline(always)]
    fn settle_lazily(&self, isa: impl Steps, open: &Open<'_>, given: &mut Given<'_>) -> u64 {
        let mut hits = 0;
        for lane in set_bits(open.lanes) {
            let (hash, limit) = (open.hashes.get(lane), self.regions.most.ceil());
            let depth = with_array!(self.array, |array| array.depth(isa, hash, limit));
            let score = || given.score(lane);
            hits |= u64::from(self.regions.admits(hash, depth, score)) << lane;
        }
        hits
    }

    #[inline(always)]
    fn settle_by_scores(
        &self,
        isa: impl Steps,
        burst: &Open<'_>,
        Scoring { given, built_in }: &mut Scoring<'_, '_>,
    ) -> u64 {
        let (
            Open {
                failures, hashes, ..
            },
            mut open,
        ) = (*burst, burst.lanes);
        let (regions, mut own_scores, mut hits) = (&self.regions, None, 0);
        if self.scorer.is_some() {
            open = built_in(burst, own_scores.insert([0; MAX_BURST]));
        }
        // The cutoffs of the first round decide most keys, unless all need more probes than it has.
        if open.count_ones() > FEW && regions.fewest.ceil() <= ROUND_PROBES {
            for number in burst.groups() {
                let (failures, first) = (failures.group(number), GROUP * number);
                let scores = match (&own_scores, given.floats()) {
                    (Some(sums), _) => sums.get(first..).and_then(<[i32]>::first_chunk).copied(),
                    (None, Some(floats)) => Some(group_scores(floats, first)),
                    (None, None) => None,
                };
                let (accepted, rejected) = match &scores {
                    Some(scores) => (
                        above(isa, &regions.accept_above, failures, scores),
                        failing(isa, failures, ROUND_PROBES)
                            & !above(isa, &regions.reject_up_to, failures, scores),
                    ),
                    None => (!failing(isa, failures, regions.fewest.ceil()) & 0xff, 0),
                };
                hits |= open & accepted << first;
                open &= !((accepted | rejected) << first);
            }
        }
        if open == 0 {
            return hits;
        }

        let mut later = LaterRounds::NONE;
        // The suffixes of one step of a walk mostly have one score.
        let mut last = (Score::MISSING, regions.fewest);
        for lane in set_bits(open) {
            let score = match &own_scores {
                Some(sums) => sums.get(lane).map_or(Score::MISSING, |&sum| Score(sum)),
                None => given.score(lane),
            };
            if score != last.0 {
                last = (score, regions.probes(score));
            }
            let hash = hashes.get(lane);
            let (probes, depth) = (last.1.for_hash(hash), burst.depth(lane));
            hits |= u64::from(depth >= probes.min(ROUND_PROBES)) << lane;
            later.add(
                (depth == ROUND_PROBES) & (probes > ROUND_PROBES),
                lane,
                hash,
                probes,
            );
            // A key that is still open here is nearly always listed, and its label will be read.
            self.labels.prefetch(hash);
        }
        if later.is_empty() {
            return hits;
        }
        let later = &later;
        hits & !entered!(isa, later.failed(isa, &self.array))
    }
}
