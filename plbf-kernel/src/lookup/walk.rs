//! Walking the suffixes of a burst of names.
//!
//! A *step* takes the next suffix of every name that is still walking. The markers and the patch's
//! filter say which names go on, and neither waits for the array. So the suffixes of all the steps
//! are gathered, and the array is asked for up to 64 at a time.

use super::lists::Place;
use super::{Given, NoScores, Pipeline, Steps};
use crate::format::ListSet;
use crate::isa::{entered, low_bits, set_bits};
use crate::key::{BurstHashes, Folded, Key, MAX_BURST, MAX_NAME_LEN, Name, Stride, Texts};

/// The names of a burst, and how far each has been walked.
struct Walkers<'a, K> {
    keys: &'a [K],
    /// The bytes that each name's last suffix and the dot before it have.
    taken: [u8; MAX_BURST],
    /// The names that may have another suffix to try.
    live: u64,
    /// The keys that cannot be read in place.
    others: u64,
}

/// Whose suffix a lookup is.
#[derive(Clone, Copy)]
struct Owner {
    lane: u8,
    place: Place,
}

/// The suffixes that the array has yet to be asked for.
struct Pending<'a> {
    suffixes: heapless::Vec<Name<'a>, MAX_BURST>,
    owners: [Owner; MAX_BURST],
    folded: Folded,
    hashes: BurstHashes,
    /// Those that have passed the patch's filter.
    may_be_edited: u64,
}

impl Pending<'_> {
    const EMPTY: Self = Self {
        suffixes: heapless::Vec::new(),
        owners: [Owner {
            lane: 0,
            place: Place {
                dots: 0,
                is_whole: false,
            },
        }; _],
        folded: Folded::NONE,
        hashes: BurstHashes::ZERO,
        may_be_edited: 0,
    };
}

impl<'a, K: Key> Walkers<'a, K> {
    #[inline(always)]
    fn new(keys: &'a [K]) -> Self {
        Self {
            keys,
            taken: [0; _],
            live: low_bits(keys.len()),
            others: 0,
        }
    }

    /// Adds the next suffix of each live name to `pending`, which must have room, and leaves none live.
    #[inline(always)]
    fn step(&mut self, isa: impl Steps, stride: Stride, pending: &mut Pending<'a>) {
        let keys = self.keys;
        for lane in set_bits(core::mem::take(&mut self.live)) {
            let (Some(key), Some(taken)) = (keys.get(lane), self.taken.get_mut(lane)) else {
                break;
            };
            let Some(name) = key.name_in_place() else {
                self.others |= 1 << lane;
                continue;
            };
            let len = name.longer_suffix(isa, (*taken).into(), stride.labels);
            if let Some(len) = len.filter(|&len| len <= MAX_NAME_LEN)
                && let Some(owner) = pending.owners.get_mut(pending.suffixes.len())
            {
                let (dots, is_whole) = (stride.dots, len == name.len());
                (owner.lane, owner.place) = (lane as u8, Place { dots, is_whole });
                *taken = len as u8 + 1;
                let _ = pending.suffixes.push(name.suffix(len));
            }
        }
    }
}

impl Pipeline<'_> {
    /// Looks up at most 64 names by their suffixes. It gives the mask of those that some list holds,
    /// and sets their `lists`. `known` is what [`prefetch_walks`](Self::prefetch_walks) left.
    #[inline(always)]
    pub(super) fn walk_burst(
        &self,
        isa: impl Steps,
        keys: &[impl Key],
        mut known: Option<&BurstHashes>,
        lists: &mut [ListSet; MAX_BURST],
    ) -> u64 {
        entered!(isa, {
            let (mut walkers, mut pending, mut hits) = (Walkers::new(keys), Pending::EMPTY, 0);
            for stride in self.suffix_labels.strides() {
                if pending.suffixes.len() + walkers.live.count_ones() as usize > MAX_BURST {
                    hits |= self.find_suffixes(isa, &mut pending, lists);
                }
                let from = pending.suffixes.len();
                walkers.step(isa, stride, &mut pending);
                self.hash_step(isa, &mut pending, from, known.take());
                walkers.live = self.going_on(isa, &mut pending, from, stride);
                if walkers.live == 0 {
                    break;
                }
            }
            hits |= self.find_suffixes(isa, &mut pending, lists);
            if self.judges_hits && hits != 0 {
                hits = self.judged_walks(keys, hits, lists);
            }
            for lane in set_bits(walkers.others) {
                if let (Some(key), Some(lists)) = (keys.get(lane), lists.get_mut(lane)) {
                    *lists = entered!(isa, self.answer(isa, key, &mut NoScores, 0));
                    hits |= u64::from(!lists.is_empty()) << lane;
                }
            }
            hits
        })
    }

    /// The first step of a two-step burst: hashes each name's first suffix.
    #[inline(always)]
    pub(super) fn prefetch_walks(
        &self,
        isa: impl Steps,
        keys: &[impl Key],
        hashes: &mut BurstHashes,
    ) {
        entered!(isa, {
            let mut pending = Pending::EMPTY;
            if let Some(stride) = self.suffix_labels.strides().next() {
                Walkers::new(keys).step(isa, stride, &mut pending);
            }
            self.hash_step(isa, &mut pending, 0, None);
            *hashes = pending.hashes;
        });
    }

    /// Folds and hashes the suffixes from `from` on, unless their hashes are `known`.
    #[inline(always)]
    fn hash_step(
        &self,
        isa: impl Steps,
        pending: &mut Pending<'_>,
        from: usize,
        known: Option<&BurstHashes>,
    ) {
        entered!(isa, {
            let keys = pending.suffixes.as_slice();
            pending.folded.extend(isa, self.hasher.kind(), keys);
            let folded = &pending.folded;
            match known {
                Some(hashes) => pending.hashes.clone_from(hashes),
                None => self.hash_burst(isa, Texts { keys, folded }, from, &mut pending.hashes),
            }
        });
    }

    /// The names whose walk goes on past their suffix in the step that starts at `from`.
    #[inline(always)]
    fn going_on(
        &self,
        isa: impl Steps,
        pending: &mut Pending<'_>,
        from: usize,
        stride: Stride,
    ) -> u64 {
        entered!(isa, {
            let hashes = pending.hashes.0.get(from..pending.suffixes.len());
            let hashes = hashes.unwrap_or_default();
            let mut passed = match self.markers_for(stride.dots) {
                Some(markers) => markers.contains_each(hashes),
                None => low_bits(hashes.len()),
            };
            if let Some(patch) = self.patch() {
                let may_be_edited = patch.filter.contains_each(hashes);
                pending.may_be_edited |= may_be_edited << (from % MAX_BURST);
                passed |= may_be_edited;
            }
            let owners = set_bits(passed).filter_map(|index| pending.owners.get(from + index));
            owners.fold(0, |live, owner| {
                live | u64::from(!owner.place.is_whole) << (owner.lane % 64)
            })
        })
    }

    /// Asks the array for the pending suffixes, adds their lists to their owners', and gives the
    /// mask of the owners that got any. It leaves none pending.
    #[inline(always)]
    fn find_suffixes(
        &self,
        isa: impl Steps,
        pending: &mut Pending<'_>,
        lists: &mut [ListSet; MAX_BURST],
    ) -> u64 {
        entered!(isa, {
            let (keys, folded) = (pending.suffixes.as_slice(), &pending.folded);
            let texts = Texts { keys, folded };
            let found = self.find_texts(isa, texts, &pending.hashes, &mut Given::None);
            let mut hits = 0;
            for index in set_bits(found | core::mem::take(&mut pending.may_be_edited)) {
                if let Some(owner) = pending.owners.get(index)
                    && let Some(hash) = pending.hashes.0.get(index)
                    && let Some(lists) = lists.get_mut(usize::from(owner.lane))
                {
                    *lists |= self.lists_of_suffix(hash.0, found >> index & 1 == 1, owner.place);
                    hits |= u64::from(!lists.is_empty()) << (owner.lane % 64);
                }
            }
            pending.suffixes.clear();
            pending.folded.windows.clear();
            hits
        })
    }
}
