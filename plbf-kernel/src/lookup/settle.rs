//! Deciding the keys that screening has left open.

use super::scores::group_scores;
use super::screen::{BURST_GROUPS, above, at_least, survivors};
use super::{Given, Pipeline, Steps};
use crate::array::{Depths, GROUP, Layout, with_layout};
use crate::format::ROUND_PROBES;
use crate::isa::{entered, low_bits, set_bits};
use crate::key::{Folded, Key, MAX_BURST};
use crate::model::BurstScores;
use crate::regions::Score;

/// Up to this many open keys in a burst, it is quickest to go straight to each.
const FEW: u32 = 2;

/// Runs the model on some lanes of the burst that starts at a key. Through this, the rest of the
/// pipeline is compiled once for all types of text.
pub(super) type Scorer<'a> = &'a dyn Fn(usize, u64, &mut BurstScores);

impl Pipeline<'_> {
    /// Screens and settles the first `len` of `numbers`, which fit in `GROUPS` groups. `hits`
    /// has a word for each burst.
    #[inline(always)]
    pub(super) fn span<const GROUPS: usize, I: Steps, N: Key>(
        &self,
        isa: I,
        (numbers, len, are_cold): (&[N], usize, bool),
        (given, scorer): (&mut Given<'_>, Scorer<'_>),
        hits: &mut [u64],
    ) {
        if !self.takes_scores {
            *given = Given::None;
        }
        let mut depths = heapless::Vec::<Depths, GROUPS>::new();
        self.screen(
            isa,
            (numbers, are_cold),
            given.floats(),
            (&mut depths, hits),
        );
        if let Some(last) = hits.last_mut() {
            *last &= low_bits(len.wrapping_sub(1) % MAX_BURST + 1);
        }
        if hits.iter().any(|&open| open != 0) {
            self.settle(isa, numbers, &depths, (given, scorer), hits);
        }
        self.edit_hits(isa, numbers.get(..len).unwrap_or(numbers), hits);
    }

    #[inline(always)]
    pub(super) fn score_burst(
        &self,
        isa: impl Steps,
        keys: &[impl Key],
        folded: &Folded<'_>,
        lanes: u64,
        scores: &mut BurstScores,
    ) {
        if let Some(model) = &self.model {
            entered!(
                isa,
                model.score_burst(isa, (self.hasher.kind(), keys, folded), lanes, scores)
            );
        }
    }

    /// Turns each burst's open keys into its hits.
    #[inline(always)]
    fn settle(
        &self,
        isa: impl Steps,
        numbers: &[impl Key],
        depths: &[Depths],
        (given, scorer): (&mut Given<'_>, Scorer<'_>),
        open: &mut [u64],
    ) {
        entered!(isa, {
            let unsettled = open
                .iter()
                .rfold(0, |bursts, &word| bursts << 1 | u64::from(word != 0));
            // In a stream most open keys have passed a whole round, and the lines of their next can all
            // load at once.
            for burst in set_bits(if open.len() > 1 { unsettled } else { 0 }) {
                let word = open.get(burst).filter(|word| word.count_ones() <= FEW);
                for lane in set_bits(word.copied().unwrap_or_default()) {
                    self.prefetch_deeper(isa, numbers.get(burst * MAX_BURST + lane));
                }
            }
            for burst in set_bits(unsettled) {
                let first = burst * MAX_BURST;
                let (numbers, depths) = (numbers.get(first..), depths.get(burst * BURST_GROUPS..));
                if let (Some(word), Some(numbers), Some(depths)) =
                    (open.get_mut(burst), numbers, depths)
                {
                    *word = self.settle_burst(
                        isa,
                        (numbers, depths, first),
                        (&mut *given, scorer),
                        *word,
                    );
                }
            }
        });
    }

    /// The hits among the `open` keys of the burst that starts at key `start` of its span.
    #[inline(always)]
    fn settle_burst(
        &self,
        isa: impl Steps,
        (numbers, depths, start): (&[impl Key], &[Depths], usize),
        (given, scorer): (&mut Given<'_>, Scorer<'_>),
        mut open: u64,
    ) -> u64 {
        let (regions, mut modelled, mut hits, mut deep) = (&self.regions, None, 0, 0);
        if self.model.is_some() {
            scorer(start, open, modelled.insert([0; MAX_BURST]));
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
                    None => {
                        let sure = !at_least(isa, depths, self.array.first_unsure_depth());
                        (at_least(isa, depths, regions.most.ceil()) & sure, u16::MAX)
                    }
                };
                let lanes = |mask: u16| u64::from(mask) << first;
                hits |= open & lanes(accepted);
                open &= !lanes(accepted | !kept);
                deep |= open & lanes(at_least(isa, depths, ROUND_PROBES));
            }
            for lane in set_bits(deep) {
                self.prefetch_deeper(isa, numbers.get(lane));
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
                        with_layout!(self.array, |layout| layout.deeper(isa, hash, limit))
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

    #[inline(always)]
    fn prefetch_deeper(&self, isa: impl Steps, number: Option<&impl Key>) {
        if let Some(number) = number {
            let hash = self.hasher.hash_key(isa, number);
            with_layout!(self.array, |layout| layout.prefetch_deeper(hash));
        }
    }
}
