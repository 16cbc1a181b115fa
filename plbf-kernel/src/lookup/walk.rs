//! Walking the suffixes of a burst of names.
//!
//! A *step* takes the next suffix of every name that is still walking. The markers and the patch's
//! filter say which names go on, and neither waits for the array. So the suffixes of all the steps
//! are gathered, and the array is asked for up to 64 at a time.
//!
//! A listed name goes to the name rules only if their markers hold its *site*, its last two labels.

use super::screen::Hashed;
use super::{Given, Pipeline, Steps};
use crate::array::Rounds;
use crate::format::ListSet;
use crate::isa::{GROUP, entered, low_bits, set_bits};
use crate::key::{Boundaries, Cuts, Folded, Key, KeyKind, Keys, MAX_BURST, Stride};
use crate::key::{Suffixes, Texts, Windows};
use crate::shortcuts::WordFilter;

/// A burst's names, and those of their suffixes that the array has yet to be asked for. The parts
/// are locals of their own, so that none is copied.
struct Walk<'a, 'image, I, K> {
    isa: I,
    pipeline: &'a Pipeline<'image>,
    names: Texts<'a, &'a [K]>,
    windows: &'a mut Windows,
    cuts: &'a mut Cuts,
    rounds: &'a mut Rounds<'a>,
    /// The suffixes that have passed the patch's filter.
    may_be_edited: u64,
}

impl Pipeline<'_> {
    /// Looks up at most 64 names by their suffixes, and gives the mask of those that some list holds.
    ///
    /// It writes each name's `lists`. With none, it is the first step of a two-step burst: it asks for
    /// the lines of each name's first suffix, and stops.
    #[inline(always)]
    pub(super) fn walk_burst(
        &self,
        isa: impl Steps,
        keys: &[impl Key],
        lists: Option<&mut [ListSet]>,
    ) -> u64 {
        entered!(isa, {
            let (mut lasts, mut folded, mut boundaries) =
                (Windows::new(), Folded::NONE, Boundaries::NONE);
            folded.fold(isa, KeyKind::Domain, keys, &mut lasts);
            let names = Texts::new(keys, &lasts, &folded);
            boundaries.cover_last(isa, &names);
            if self.shortcuts.markers.is_none() {
                boundaries.cover_earlier(isa, &names);
            }
            let mut walk = Walk {
                isa,
                pipeline: self,
                names,
                windows: &mut Windows::new(),
                cuts: &mut Cuts::new(),
                rounds: &mut Rounds::new(&self.array),
                may_be_edited: 0,
            };
            walk.run(&mut boundaries, lists)
        })
    }
}

impl<I: Steps, K: Key> Walk<'_, '_, I, K> {
    #[inline(always)]
    fn run(&mut self, boundaries: &mut Boundaries, mut lists: Option<&mut [ListSet]>) -> u64 {
        if let Some(lists) = &mut lists {
            lists.fill(ListSet::NONE);
        }
        let (mut live, mut hits, mut unruled) = (self.names.folded.names, 0, 0);
        let mut strides = self.pipeline.suffix_labels.strides();
        loop {
            let stride = strides.next().filter(|_| live != 0);
            // As far as its site, each name stays in the slot of its lane. Then they close up.
            let (kept, wanted) = match stride {
                Some(Stride { dots: 2.., .. }) => (live, low_bits(live.count_ones() as usize)),
                _ => (low_bits(self.names.keys.len()), live),
            };
            if let Some(lists) = &mut lists
                && (stride.is_none() || self.windows.len() + kept.count_ones() as usize > MAX_BURST)
            {
                hits |= self.ask_array(lists);
            }
            let Some(stride) = stride else { break };
            let from = self.windows.len() % MAX_BURST;
            boundaries.step(
                self.isa,
                self.names.windows,
                stride,
                kept,
                (self.windows, self.cuts),
            );
            live = self.hash_suffixes(from, wanted);
            if lists.is_none() {
                return 0;
            }
            if let (1, Some(markers)) = (stride.dots, self.pipeline.rule_markers()) {
                unruled = live & !self.held_by(markers, from);
            }
            live = self.going_on(from, live, stride.dots);
        }
        self.finish(hits, unruled, lists.unwrap_or_default())
    }

    /// Hashes the suffixes that a step has cut, which start at `from`, and gives those of the `wanted`
    /// slots whose names have one.
    #[inline(always)]
    fn hash_suffixes(&mut self, from: usize, wanted: u64) -> u64 {
        let (isa, pipeline, names) = (self.isa, self.pipeline, &self.names);
        self.cuts.folded.names |= wanted << from;
        let long = pipeline.hash_last_windows(
            isa,
            self.windows,
            &self.cuts.folded,
            from / GROUP,
            self.rounds,
        );
        if long != 0 {
            let cuts = &mut *self.cuts;
            let long = entered!(isa, cuts.measure(isa, names, long));
            let (names, cuts) = (names.keys, &*self.cuts);
            pipeline.hash_earlier_windows(isa, Suffixes { names, cuts }, long, self.rounds);
        }
        self.cuts.folded.names >> from
    }

    /// The slots of that step whose suffixes a filter holds.
    #[inline(always)]
    fn held_by(&self, filter: WordFilter<'_>, from: usize) -> u64 {
        let (isa, hashes) = (self.isa, self.rounds.hashes());
        let groups = from / GROUP..self.windows.len() / GROUP;
        entered!(isa, filter.contains_each(isa, hashes, groups)) >> from
    }

    /// Those of its `live` slots that may have a key among their longer suffixes.
    #[inline(always)]
    fn going_on(&mut self, from: usize, mut live: u64, dots: u8) -> u64 {
        let patch = self.pipeline.patch();
        let edited = patch.map_or(0, |patch| self.held_by(patch.filter, from)) & live;
        self.may_be_edited |= edited << from;
        if let Some(markers) = self.pipeline.markers_for(dots) {
            live &= self.held_by(markers, from) | edited;
        }
        let mut partial = 0;
        for group in from / GROUP..self.windows.len() / GROUP {
            partial |= self.cuts.partial(self.isa, group);
        }
        live & partial >> from
    }

    /// Asks the array for the suffixes, forgets them, adds their lists to those of their names, and
    /// gives the mask of the names that got any.
    #[inline(always)]
    fn ask_array(&mut self, lists: &mut [ListSet]) -> u64 {
        let (isa, pipeline, names) = (self.isa, self.pipeline, self.names.keys);
        let (cuts, rounds) = (&*self.cuts, &*self.rounds);
        let suffixes = Texts::new(Suffixes { names, cuts }, self.windows, &cuts.folded);
        let burst = Hashed::of(rounds, self.windows.len());
        let found = pipeline.hits_of(isa, suffixes, burst, cuts.folded.names, &mut Given::None);
        let (asked, suffixes) = (found | self.may_be_edited, suffixes.keys);
        let hits = match asked {
            0 => 0,
            _ => entered!(
                isa,
                pipeline.add_lists(isa, suffixes, rounds, asked, found, lists)
            ),
        };
        (self.cuts.folded.names, self.may_be_edited) = (0, 0);
        self.windows.clear();
        hits
    }

    /// Lets the name rules judge the `hits` but for the `unruled`, and looks up the keys that have no
    /// window one by one.
    #[inline(always)]
    fn finish(&self, hits: u64, unruled: u64, lists: &mut [ListSet]) -> u64 {
        let (isa, pipeline, keys) = (self.isa, self.pipeline, self.names.keys);
        let mut hits =
            hits & unruled | pipeline.apply_rules_to_burst(isa, keys, hits & !unruled, lists);
        for lane in set_bits(low_bits(keys.len()) & !self.names.folded.names) {
            if let (Some(key), Some(lists)) = (keys.get(lane), lists.get_mut(lane)) {
                *lists = pipeline.lists_of_key(isa, key, &mut Given::None, 0);
                hits |= u64::from(!lists.is_empty()) << lane;
            }
        }
        hits
    }
}

impl Pipeline<'_> {
    /// Adds the lists of the `asked` suffixes to those of their names, and gives the mask of the names
    /// that got any. The array holds those that are `found`.
    #[inline(always)]
    fn add_lists(
        &self,
        isa: impl Steps,
        suffixes: Suffixes<'_, impl Key>,
        rounds: &Rounds<'_>,
        asked: u64,
        found: u64,
        lists: &mut [ListSet],
    ) -> u64 {
        let codes = self.labels.first_rounds(isa, rounds.hashes(), found);
        let (labels, mut hits) = (self.labels.reader(), 0);
        for index in set_bits(asked) {
            let (lane, place) = (suffixes.cuts.lane(index), suffixes.cuts.place(index));
            if let (Some(suffix), Some(lists)) = (suffixes.at(index), lists.get_mut(lane)) {
                let (hash, is_hit) = (rounds.hashes().get(index), found >> index & 1 == 1);
                let more = self.lists_of_suffix(
                    &suffix,
                    hash,
                    is_hit,
                    place,
                    #[inline(always)]
                    || labels.get(hash, codes.get(index)),
                );
                *lists |= more;
                hits |= u64::from(!more.is_empty()) << lane;
            }
        }
        hits
    }
}
