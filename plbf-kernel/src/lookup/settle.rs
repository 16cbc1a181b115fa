//! Deciding the keys that screening has left open.
//!
//! The open keys of a burst are scored, if the gate does not stop them first. A score gives the
//! probes that the key needs. Those that need more than the first round, and have passed all of it,
//! then take their later rounds together. Last, the known false positives are taken out.
//!
//! A score that the caller computes on demand is the exception: it may be dear, so such a key takes
//! all its probes first, as in a single lookup.

use super::scores::group_scores;
use super::screen::{Groups, StagedBurst, above, at_least, lanes_at_least, stage};
use super::{Given, Pipeline, Scores, Steps};
use crate::array::{Depths, GROUP, LaterRounds, ProbeArray, with_array};
use crate::format::ROUND_PROBES;
use crate::isa::{entered, set_bits};
use crate::key::{BurstHashes, Form, Key, MAX_BURST, NameBuffer, Texts};
use crate::model::{BurstScores, Scorer};
use crate::regions::Score;
use crate::shortcuts::Gate;

/// Up to this many open keys in a burst, it is quickest to go straight to each.
const FEW: u32 = 2;

/// The keys of one burst that are not decided yet.
#[derive(Clone, Copy)]
pub(super) struct Open<'a> {
    pub lanes: u64,
    /// The first-round depth of each of those, and its hash.
    pub depths: &'a [Depths],
    pub hashes: &'a BurstHashes,
}

/// Where the scores of a burst come from.
struct Scoring<'a, 'given> {
    given: &'a mut Given<'given>,
    /// [`Pipeline::score_open`] for the burst's keys. Through this, settling is compiled once for all
    /// types of key.
    built_in: &'a dyn Fn(&Open<'_>, &mut BurstScores) -> u64,
}

impl Pipeline<'_> {
    /// Hashes the keys from lane `from` on, and asks for each one's lines as soon as it can.
    #[inline(always)]
    pub(super) fn hash_and_prefetch(
        &self,
        isa: impl Steps,
        texts: Texts<'_, impl Key>,
        from: usize,
        hashes: &mut BurstHashes,
    ) {
        with_array!(self.array, |array| {
            let ready = move |hash| array.prefetch(hash);
            self.hasher.hash_burst(isa, texts, from, hashes, ready);
        });
    }

    /// Asks the array for at most 64 keys that have been hashed, and whose lines have been asked for.
    #[inline(always)]
    pub(super) fn hits_of_hashed(
        &self,
        isa: impl Steps,
        texts: Texts<'_, impl Key>,
        hashes: &BurstHashes,
        given: &mut Given<'_>,
    ) -> u64 {
        let (mut depths, floats) = (Groups::new(), self.floats(given));
        let lanes = self.screen_hashes(isa, hashes, texts.keys.len(), floats, &mut depths);
        if lanes == 0 {
            return 0;
        }
        let depths = &depths;
        self.settle(
            isa,
            &texts,
            &Open {
                lanes,
                depths,
                hashes,
            },
            given,
        )
    }

    /// Stages and screens the first `len` hashes.
    #[inline(always)]
    fn screen_hashes(
        &self,
        isa: impl Steps,
        hashes: &BurstHashes,
        len: usize,
        floats: Option<&[f32]>,
        depths: &mut Groups<Depths>,
    ) -> u64 {
        entered!(isa, {
            // Whole groups are quicker to stage.
            let numbers = hashes.0.as_chunks::<GROUP>().0.get(..len.div_ceil(GROUP));
            let numbers = numbers.unwrap_or_default().as_flattened();
            with_array!(&self.array, |array| {
                let mut groups = Groups::new();
                stage(
                    isa,
                    *array,
                    &self.hasher.with_address_hash(false),
                    numbers,
                    false,
                    &mut groups,
                );
                let (groups, ahead) = (&groups, &[]);
                self.screen(
                    isa,
                    array,
                    &StagedBurst { groups, len, ahead },
                    floats,
                    depths,
                )
            })
        })
    }

    /// The caller's scores, if they are at hand and the image uses them.
    #[inline(always)]
    pub(super) fn floats<'f>(&self, given: &Given<'f>) -> Option<&'f [f32]> {
        given.floats().filter(|_| self.takes_scores)
    }

    /// Gives the image's own score to each open key that gets past the gate, and gives their mask.
    #[inline(always)]
    fn score_open<K: Key>(
        &self,
        isa: impl Steps,
        texts: &Texts<'_, K>,
        open: &Open<'_>,
        scores: &mut BurstScores,
    ) -> u64 {
        entered!(isa, {
            let lanes = match self.shortcuts.gate {
                Some(gate) if !K::IS_NUMBER => self.past_gate(isa, gate, *texts, *open),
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
        }: Texts<'_, impl Key>,
        open: Open<'_>,
    ) -> u64 {
        let asked = open.lanes & !lanes_at_least(isa, open.depths, ROUND_PROBES);
        let depths = open.depths.as_flattened();
        let mut stopped = entered!(
            isa,
            gate.stops_each(isa, windows, depths, asked & !folded.others)
        );
        for lane in set_bits(asked & folded.others) {
            if let (Some(key), Some(&depth)) = (keys.get(lane), depths.get(lane))
                && let Form::Name(name) = key.form(self.hasher.kind(), &mut NameBuffer::new())
            {
                stopped |= u64::from((depth as u32) < gate.probes(Gate::feature(name))) << lane;
            }
        }
        open.lanes & !stopped
    }

    /// The hits among the open keys of a burst.
    #[inline(always)]
    pub(super) fn settle(
        &self,
        isa: impl Steps,
        texts: &Texts<'_, impl Key>,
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
                Given::Lazy(..) => self.settle_lazily(open, scoring.given),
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

    #[inline(never)]
    fn settle_lazily(&self, open: &Open<'_>, given: &mut Given<'_>) -> u64 {
        let mut hits = 0;
        for lane in set_bits(open.lanes) {
            let (hash, limit) = (open.hashes.get(lane), self.regions.most.ceil());
            let depth = with_array!(self.array, |array| array.depth(hash, limit));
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
        let (Open { depths, hashes, .. }, mut open) = (*burst, burst.lanes);
        let (regions, mut own_scores, mut hits) = (&self.regions, None, 0);
        if self.scorer.is_some() {
            open = built_in(burst, own_scores.insert([0; MAX_BURST]));
        }
        // The cutoffs of the first round decide most keys, unless all need more probes than it has.
        if open.count_ones() > FEW && regions.fewest.floor() <= ROUND_PROBES {
            for (depths, first) in depths.iter().zip((0..MAX_BURST).step_by(GROUP)) {
                let scores = match (&own_scores, given.floats()) {
                    (Some(sums), _) => sums.get(first..).and_then(<[i32]>::first_chunk).copied(),
                    (None, Some(floats)) => Some(group_scores(floats, first)),
                    (None, None) => None,
                };
                let (accepted, kept) = match &scores {
                    Some(scores) => (
                        above(
                            isa,
                            &regions.accept_above,
                            &depths.map(|depth| depth.min(7)),
                            scores,
                        ),
                        above(isa, &regions.reject_up_to, depths, scores)
                            | at_least(isa, depths, ROUND_PROBES),
                    ),
                    None => (at_least(isa, depths, regions.fewest.ceil()), u16::MAX),
                };
                let lanes = |mask: u16| u64::from(mask) << first;
                hits |= open & lanes(accepted);
                open &= !lanes(accepted | !kept);
            }
        }

        let (mut needs, mut deep) = ([0_u8; MAX_BURST], 0);
        for lane in set_bits(open) {
            let (Some(&depth), Some(need)) = (depths.as_flattened().get(lane), needs.get_mut(lane))
            else {
                break;
            };
            let score = match &own_scores {
                Some(sums) => sums.get(lane).map_or(Score::MISSING, |&sum| Score(sum)),
                None => given.score(lane),
            };
            let probes = regions.probes(score).for_hash(hashes.get(lane));
            let passes = depth as u32 >= probes.min(ROUND_PROBES);
            hits |= u64::from(passes) << lane;
            deep |= u64::from(passes & (probes > ROUND_PROBES)) << lane;
            *need = probes as u8;
        }
        if deep == 0 {
            return hits;
        }
        // What has passed a whole round is nearly always a key, whose label will be read.
        self.labels
            .prefetch(set_bits(deep).map(|lane| hashes.get(lane)));
        let key = |lane: usize| {
            (
                hashes.get(lane),
                needs.get(lane).map_or(0, |&need| need.into()),
            )
        };
        hits & !with_array!(self.array, |array| LaterRounds::failed_lanes(
            isa, array, deep, key
        ))
    }
}
