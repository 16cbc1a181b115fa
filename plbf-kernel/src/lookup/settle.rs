//! Deciding the keys that screening has left open.

use super::scores::group_scores;
use super::screen::{BURST_GROUPS, Span, above, at_least, survivors};
use super::{Given, Pipeline, Steps};
use crate::array::{Depths, GROUP, ProbeArray, with_array};
use crate::format::ROUND_PROBES;
use crate::isa::{entered, low_bits, set_bits};
use crate::key::{Form, Key, MAX_BURST, NameBuffer, Texts};
use crate::model::BurstScores;
use crate::regions::Score;
use crate::shortcuts::Gate;

/// Up to this many open keys in a burst, it is quickest to go straight to each.
const FEW: u32 = 2;

/// The keys of one burst that are not decided yet.
#[derive(Clone, Copy)]
pub(super) struct Open<'a> {
    /// Where the burst starts in its span.
    pub start: usize,
    pub lanes: u64,
    /// The first-round depths, from the burst's first group on.
    depths: &'a [Depths],
}

/// Where the scores of a span come from.
pub(super) struct Scoring<'a, 'given> {
    pub given: &'a mut Given<'given>,
    /// [`Pipeline::run_model`] for the span's keys. Through this, the rest of the pipeline is
    /// compiled once for all types of text.
    pub model: &'a dyn Fn(&Open<'_>, &mut BurstScores) -> u64,
}

impl Pipeline<'_> {
    /// Asks the base for a span that fits in `GROUPS` groups. `hits` has a word for each burst.
    #[inline(always)]
    pub(super) fn find_span<const GROUPS: usize, I: Steps, N: Key>(
        &self,
        isa: I,
        span: &Span<'_, N>,
        scoring: &mut Scoring<'_, '_>,
        hits: &mut [u64],
    ) {
        if !self.takes_scores {
            *scoring.given = Given::None;
        }
        let mut depths = heapless::Vec::<Depths, GROUPS>::new();
        self.screen(isa, span, scoring.given.floats(), &mut depths, hits);
        if let Some(last) = hits.last_mut() {
            *last &= low_bits(span.len.wrapping_sub(1) % MAX_BURST + 1);
        }
        if hits.iter().any(|&open| open != 0) {
            self.settle(isa, span.numbers, &mut depths, scoring, hits);
        }
    }

    /// Scores the open keys that get past the gate, and gives their mask.
    #[inline(always)]
    pub(super) fn run_model<K: Key>(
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
            if let Some(model) = self.model.as_ref().filter(|_| lanes != 0) {
                model.score_burst(isa, self.hasher.kind(), *texts, lanes, scores);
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
        let asked = open.lanes & !whole_rounds(isa, open.depths);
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

    /// Turns each burst's open keys into its hits.
    #[inline(always)]
    fn settle(
        &self,
        isa: impl Steps,
        numbers: &[impl Key],
        depths: &mut [Depths],
        scoring: &mut Scoring<'_, '_>,
        open: &mut [u64],
    ) {
        entered!(isa, {
            let unsettled = open
                .iter()
                .rfold(0, |bursts, &word| bursts << 1 | u64::from(word != 0));
            for burst in set_bits(unsettled) {
                if let (Some(word), Some(numbers), Some(depths)) = (
                    open.get_mut(burst),
                    numbers.get(burst * MAX_BURST..),
                    depths.get_mut(burst * BURST_GROUPS..),
                ) {
                    *word = self.prepare(isa, numbers, depths, *word);
                }
            }
            for burst in set_bits(unsettled) {
                let start = burst * MAX_BURST;
                if let (Some(word @ 1..), Some(numbers), Some(depths)) = (
                    open.get_mut(burst),
                    numbers.get(start..),
                    depths.get(burst * BURST_GROUPS..),
                ) {
                    let lanes = *word;
                    let open = Open {
                        start,
                        lanes,
                        depths,
                    };
                    *word = self.settle_burst(isa, numbers, open, scoring);
                }
            }
        });
    }

    /// Attends to a burst's open keys that have a depth of 8, and gives all that stay open. It finds
    /// their true first-round depths, which is far cheaper than to score them, and starts to load the
    /// lines of their later rounds. In a stream, those of all its bursts then load at once.
    #[inline(always)]
    fn prepare(
        &self,
        isa: impl Steps,
        numbers: &[impl Key],
        depths: &mut [Depths],
        mut open: u64,
    ) -> u64 {
        let fewest = self.regions.fewest.floor();
        let rounds = self.regions.most.ceil().div_ceil(ROUND_PROBES);
        for lane in set_bits(open & whole_rounds(isa, depths)) {
            let (Some(number), Some(place)) =
                (numbers.get(lane), depths.as_flattened_mut().get_mut(lane))
            else {
                break;
            };
            let hash = self.hasher.hash_key(isa, number);
            if self.array.may_overstate() {
                let depth = with_array!(self.array, |array| array.depth(isa, hash, ROUND_PROBES));
                if depth < ROUND_PROBES {
                    (*place, open) = (depth as i32, open ^ u64::from(depth < fewest) << lane);
                    continue;
                }
            }
            with_array!(self.array, |array| array
                .prefetch_deeper(hash, rounds.saturating_sub(1)));
        }
        open
    }

    /// The hits among the open keys of a burst, which `numbers` starts with.
    #[inline(always)]
    fn settle_burst(
        &self,
        isa: impl Steps,
        numbers: &[impl Key],
        burst: Open<'_>,
        Scoring { given, model }: &mut Scoring<'_, '_>,
    ) -> u64 {
        let (Open { start, depths, .. }, mut open) = (burst, burst.lanes);
        let (regions, mut modelled, mut hits, mut deep) = (&self.regions, None, 0, 0);
        if self.model.is_some() {
            open = model(&burst, modelled.insert([0; MAX_BURST]));
        }
        if open.count_ones() > FEW {
            let floats = given.floats();
            for (depths, first) in depths.iter().zip((0..MAX_BURST).step_by(GROUP)) {
                let known = match (&modelled, floats) {
                    (Some(sums), _) => sums.get(first..).and_then(<[i32]>::first_chunk).copied(),
                    (None, Some(floats)) => Some(group_scores(floats, start + first)),
                    (None, None) => None,
                };
                let (accepted, kept) = match &known {
                    Some(known) => (
                        above(isa, regions.accept_above(), depths, known),
                        survivors(isa, regions.reject_up_to(), depths, known),
                    ),
                    None => (at_least(isa, depths, regions.most.ceil()), u16::MAX),
                };
                let lanes = |mask: u16| u64::from(mask) << first;
                hits |= open & lanes(accepted);
                open &= !lanes(accepted | !kept);
                deep |= open & lanes(at_least(isa, depths, ROUND_PROBES));
            }
        }
        let limit = regions.most.ceil();
        // Taking the deep keys together keeps the branch on the depth predictable.
        for lanes in [open ^ deep, deep] {
            for lane in set_bits(lanes) {
                let (Some(number), Some(&depth)) =
                    (numbers.get(lane), depths.as_flattened().get(lane))
                else {
                    break;
                };
                let hash = self.hasher.hash_key(isa, number);
                let depth = match depth as u32 {
                    ROUND_PROBES => {
                        with_array!(self.array, |array| array.deeper(isa, hash, limit))
                    }
                    depth => depth,
                };
                let score = || match &modelled {
                    Some(sums) => sums.get(lane).map_or(Score::MISSING, |&sum| Score(sum)),
                    None => given.get(start + lane),
                };
                hits |= u64::from(regions.admits(hash, depth, score)) << lane;
            }
        }
        for lane in set_bits(if self.rules.exceptions.is_empty() {
            0
        } else {
            hits
        }) {
            if let Some(number) = numbers.get(lane) {
                hits ^=
                    u64::from(self.rules.is_exception(self.hasher.hash_key(isa, number))) << lane;
            }
        }
        hits
    }
}

/// The lanes of a burst that have passed their whole first round.
#[inline(always)]
fn whole_rounds(isa: impl Steps, depths: &[Depths]) -> u64 {
    let mut lanes = 0;
    for (depths, first) in depths.iter().zip((0..MAX_BURST).step_by(GROUP)) {
        lanes |= u64::from(at_least(isa, depths, ROUND_PROBES)) << first;
    }
    lanes
}
