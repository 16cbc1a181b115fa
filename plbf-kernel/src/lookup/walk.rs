//! Walking the suffixes of a burst of names.
//!
//! A *step* takes the next suffix of every name that is still walking. The markers and the patch's
//! filter say which names go on, and neither waits for the array. So the suffixes of all the steps
//! are gathered, and the array is asked for up to 64 at a time.
//!
//! The hash of each name's *site*, its last two labels, is kept to the end. A listed name goes to the
//! name rules only if their markers hold that hash.

use super::{Given, Pipeline, Steps};
use crate::format::ListSet;
use crate::isa::{entered, low_bits, set_bits};
use crate::key::{Boundaries, BurstHashes, Cuts, Folded, Key, KeyHash, KeyKind, MAX_BURST};
use crate::key::{Suffix, Suffixes, Texts, Windows};
use crate::shortcuts::WordFilter;

/// What is known of the suffixes that the array has yet to be asked for.
struct Pending {
    hashes: BurstHashes,
    /// How many have their hashes.
    with_hashes: usize,
    /// Those that have passed the patch's filter.
    may_be_edited: u64,
}

impl Pending {
    /// The suffixes from `from` on whose hashes a filter contains.
    #[inline(always)]
    fn contained_in(&self, isa: impl Steps, filter: WordFilter<'_>, from: usize) -> u64 {
        let hashes = self
            .hashes
            .0
            .get(from..self.with_hashes)
            .unwrap_or_default();
        let found = entered!(
            isa,
            filter.contains_each(isa, hashes, |hash: &KeyHash| hash.0)
        );
        found << (from % MAX_BURST)
    }
}

/// The hash of each name's site, where the walk has tried that suffix.
struct Sites {
    hashes: BurstHashes,
    known: u64,
}

impl Sites {
    /// Keeps the hashes of those of the `suffixes` that are sites. They come by rising count of labels.
    #[inline(always)]
    fn note<K>(&mut self, suffixes: &[Suffix<'_, K>], hashes: &BurstHashes) {
        for (suffix, &hash) in suffixes.iter().zip(&hashes.0) {
            let lane = usize::from(suffix.lane) % MAX_BURST;
            let (dots @ ..2, Some(place)) = (suffix.place.dots, self.hashes.0.get_mut(lane)) else {
                break;
            };
            *place = hash;
            self.known |= u64::from(dots) << lane;
        }
    }
}

/// How far a call takes the walk.
pub(super) enum Stage<'a> {
    /// The first step of a two-step burst: it hashes each name's first suffix, and stops.
    Prefetch(&'a mut BurstHashes),
    /// All the way. It writes each name's `lists`.
    Resolve {
        /// What [`Stage::Prefetch`] left, if it came before.
        hashes: Option<&'a BurstHashes>,
        lists: &'a mut [ListSet],
    },
}

impl Pipeline<'_> {
    /// Looks up at most 64 names by their suffixes, and gives the mask of those that some list holds.
    #[inline(always)]
    pub(super) fn walk_burst(
        &self,
        isa: impl Steps,
        keys: &[impl Key],
        mut stage: Stage<'_>,
    ) -> u64 {
        entered!(isa, {
            if let Stage::Resolve { lists, .. } = &mut stage {
                lists.fill(ListSet::NONE);
            }
            let (mut windows, mut folded) = (Windows::new(), Folded::NONE);
            folded.fold(isa, KeyKind::Domain, keys, &mut windows);
            let (windows, folded, mut boundaries) = (&windows, &folded, Boundaries::NONE);
            let names = Texts {
                keys,
                windows,
                folded,
            };
            boundaries.cover_last(isa, names);
            if self.shortcuts.markers.is_none() {
                boundaries.cover_earlier(isa, names);
            }

            let (mut suffixes, mut windows, mut folded) =
                (Suffixes::new(), Windows::new(), Folded::NONE);
            folded.others = 0;
            let mut sites = Sites {
                hashes: BurstHashes::ZERO,
                known: 0,
            };
            let mut pending = Pending {
                hashes: BurstHashes::ZERO,
                with_hashes: 0,
                may_be_edited: 0,
            };
            let (mut live, mut hits) = (low_bits(keys.len()) & !names.folded.others, 0);
            for stride in self.suffix_labels.strides() {
                let from = suffixes.len();
                let cuts = Cuts {
                    suffixes: &mut suffixes,
                    windows: &mut windows,
                    lengths: &mut folded.lengths,
                };
                live = boundaries.step(isa, &names, stride, live, cuts);
                let texts = &Texts {
                    keys: &suffixes,
                    windows: &windows,
                    folded: &folded,
                };
                let (known, lists) = match &mut stage {
                    Stage::Resolve { hashes, lists } => (hashes.take(), lists),
                    Stage::Prefetch(hashes) => {
                        self.hash_suffixes(isa, texts, None, &mut pending);
                        hashes.clone_from(&pending.hashes);
                        return 0;
                    }
                };
                // With no markers, the suffixes of several steps are hashed together.
                let markers = self.markers_for(stride.dots);
                if markers.is_some() || known.is_some() {
                    self.hash_suffixes(isa, texts, known, &mut pending);
                }
                if let Some(markers) = markers {
                    let passed = pending.contained_in(isa, markers, from) | pending.may_be_edited;
                    let passed =
                        set_bits(passed & !low_bits(from)).map_while(|index| suffixes.get(index));
                    live &= passed.fold(0, |lanes, suffix| lanes | 1 << (suffix.lane % 64));
                }
                if self.suffix_labels.is_last(stride.dots) {
                    live = 0;
                }
                if live == 0 || suffixes.len() + live.count_ones() as usize > MAX_BURST {
                    self.hash_suffixes(isa, texts, None, &mut pending);
                    if self.shortcuts.rule_markers.is_some() {
                        sites.note(&suffixes, &pending.hashes);
                    }
                    hits |= self.look_up_pending(isa, texts, &mut pending, lists);
                    suffixes.clear();
                    windows.clear();
                }
                if live == 0 {
                    return self.finish_walks(isa, &names, &sites, hits, lists);
                }
            }
            0
        })
    }

    /// Gives a hash to each suffix that lacks one, unless they are `known`, and asks the patch's filter.
    #[inline(always)]
    fn hash_suffixes(
        &self,
        isa: impl Steps,
        suffixes: &Texts<'_, impl Key>,
        known: Option<&BurstHashes>,
        pending: &mut Pending,
    ) {
        let from = core::mem::replace(&mut pending.with_hashes, suffixes.keys.len());
        if from == pending.with_hashes {
            return;
        }
        entered!(isa, {
            match known {
                Some(hashes) => pending.hashes.clone_from(hashes),
                None => self.hash_and_prefetch(isa, *suffixes, from, &mut pending.hashes),
            }
            if let Some(patch) = self.patch() {
                pending.may_be_edited |= pending.contained_in(isa, patch.filter, from);
            }
        });
    }

    /// Asks the array for the pending suffixes, adds their lists to their names', and gives the mask
    /// of the names that got any.
    #[inline(always)]
    fn look_up_pending(
        &self,
        isa: impl Steps,
        suffixes: &Texts<'_, Suffix<'_, impl Key>>,
        pending: &mut Pending,
        lists: &mut [ListSet],
    ) -> u64 {
        entered!(isa, {
            let found = self.hits_of_hashed(isa, *suffixes, &pending.hashes, &mut Given::None);
            let mut hits = 0;
            for index in set_bits(found | pending.may_be_edited) {
                if let Some(suffix) = suffixes.keys.get(index)
                    && let Some(hash) = pending.hashes.0.get(index)
                    && let Some(lists) = lists.get_mut(usize::from(suffix.lane))
                {
                    *lists |=
                        self.lists_of_suffix(suffix, hash.0, found >> index & 1 == 1, suffix.place);
                    hits |= u64::from(!lists.is_empty()) << (suffix.lane % 64);
                }
            }
            (pending.with_hashes, pending.may_be_edited) = (0, 0);
            hits
        })
    }

    /// Lets the name rules judge the `hits`, and looks up the keys that have no window one by one.
    #[inline(always)]
    fn finish_walks(
        &self,
        isa: impl Steps,
        names: &Texts<'_, impl Key>,
        sites: &Sites,
        mut hits: u64,
        lists: &mut [ListSet],
    ) -> u64 {
        let mut unruled = 0;
        if let Some(markers) = self.rule_markers() {
            for lane in set_bits(hits & sites.known) {
                unruled |= u64::from(!markers.contains(sites.hashes.get(lane))) << lane;
            }
        }
        hits = unruled | self.apply_rules_to_burst(isa, names.keys, hits ^ unruled, lists);
        for lane in set_bits(names.folded.others) {
            if let (Some(key), Some(lists)) = (names.keys.get(lane), lists.get_mut(lane)) {
                *lists = self.lists_of_key(isa, key, &mut Given::None, 0);
                hits |= u64::from(!lists.is_empty()) << lane;
            }
        }
        hits
    }
}
