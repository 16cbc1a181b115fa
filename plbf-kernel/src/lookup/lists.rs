//! From the array's hits to the lists that hold a key: the patch, the labels and the exact tables.

use super::{NoScores, Pipeline, Steps};
use crate::format::{Label, ListSet};
use crate::isa::{entered, set_bits};
use crate::key::{Key, MAX_BURST, NameBuffer, Place};
use crate::shortcuts::Markers;

impl Pipeline<'_> {
    /// Whether the patch may have an edit for this hash, or for a name under it.
    #[inline(always)]
    pub(super) fn may_be_edited(&self, hash: u64) -> bool {
        (self.patch()).is_some_and(|patch| patch.filter.contains(hash))
    }

    /// The markers, if they can end a walk at a suffix that has so many dots. They know nothing of
    /// one that only a patch has brought into the walk.
    #[inline(always)]
    pub(super) fn markers_for(&self, dots: u8) -> Option<Markers<'_>> {
        (self.shortcuts.markers).filter(|_| self.base_suffix_labels.tries(dots))
    }

    /// The patch's label for a key with this hash, which overrules all that the base says of it.
    #[inline(always)]
    fn edit(&self, key: &impl Key, hash: u64) -> Option<Label> {
        let patch = self.patch().filter(|patch| patch.filter.contains(hash))?;
        patch.label(hash, &self.hasher, key)
    }

    /// The lists of a key that is looked up whole, given whether the base's array holds it.
    #[inline(always)]
    pub(super) fn lists_of_whole(&self, key: &impl Key, hash: u64, is_hit: bool) -> ListSet {
        let label = match self.edit(key, hash) {
            Some(label) => label,
            None if is_hit && !self.labels.is_empty() => self.labels.get(hash),
            None => return ListSet(is_hit.into()),
        };
        label.own & self.all_lists()
    }

    /// The lists that a name gets from one suffix, which the array holds or which
    /// [may be edited](Self::may_be_edited).
    #[inline(never)]
    pub(super) fn lists_of_suffix(
        &self,
        suffix: &impl Key,
        hash: u64,
        is_hit: bool,
        place: Place,
    ) -> ListSet {
        // A patch may bring suffixes into the walk for which the base's rate has no room.
        let in_base = self.base_suffix_labels;
        let (is_tried, only_label) = match in_base.is_empty() {
            true => (place.is_whole, Label::EXACT),
            false => (in_base.tries(place.dots), Label::SUBTREE),
        };
        let label = match self.edit(suffix, hash) {
            Some(label) => label,
            None if !(is_hit && is_tried) => return ListSet::NONE,
            None if self.labels.is_empty() => only_label,
            None => self.labels.get(hash),
        };
        match place.dots > 0 || self.rules.admits_top_name(hash, self.changes()) {
            true => label.for_name(place.is_whole) & self.all_lists(),
            false => ListSet::NONE,
        }
    }

    /// Lays the patch's edits over the hits among some keys. `numbers` are their hashes, or the
    /// keys again if they are numbers. `hits` has a word for each burst.
    #[inline(always)]
    pub(super) fn edit_hits(
        &self,
        isa: impl Steps,
        keys: &[impl Key],
        numbers: &[impl Key],
        hits: &mut [u64],
    ) {
        let Some(patch) = self.patch() else {
            return;
        };
        entered!(isa, {
            let (hasher, filter) = (self.hasher, patch.filter);
            let bursts = keys.chunks(MAX_BURST).zip(numbers.chunks(MAX_BURST));
            for ((keys, numbers), word) in bursts.zip(hits) {
                let passed = filter.contains_each(
                    isa,
                    numbers,
                    #[inline(always)]
                    |number| hasher.hash_key(isa, number),
                );
                for lane in set_bits(passed) {
                    if let (Some(key), Some(number)) = (keys.get(lane), numbers.get(lane))
                        && let Some(label) =
                            patch.label(hasher.hash_key(isa, number), &self.hasher, key)
                    {
                        let is_hit = !(label.own & self.all_lists()).is_empty();
                        *word = *word & !(1 << lane) | u64::from(is_hit) << lane;
                    }
                }
            }
        });
    }

    /// The answers for at most 64 keys, given the array's with the patch's edits.
    #[inline(always)]
    pub(super) fn judged(&self, keys: &[impl Key], hits: u64) -> u64 {
        if self.judges_misses || (self.judges_hits | self.labels_judge_hits) && hits != 0 {
            self.judged_each(keys, hits)
        } else {
            hits
        }
    }

    #[inline(never)]
    fn judged_each(&self, keys: &[impl Key], mut hits: u64) -> u64 {
        for lane in set_bits(if self.judges_misses { u64::MAX } else { hits }) {
            let (Some(key), hit) = (keys.get(lane), hits >> lane & 1 == 1) else {
                break;
            };
            let lists = if hit && (self.named_lists > 0 || self.labels_judge_hits) {
                self.lists(key, NoScores)
            } else {
                let mut buffer = NameBuffer::new();
                let form = key.form(self.hasher.kind(), &mut buffer);
                (self.rules).answer_inline(&form, ListSet(hit.into()), self.changes())
            };
            hits ^= u64::from(lists.is_empty() == hit) << lane;
        }
        hits
    }

    /// Lets the name rules have the last word on the `lists` of those names that a walk has hit.
    #[inline(never)]
    pub(super) fn judged_walks(
        &self,
        keys: &[impl Key],
        mut hits: u64,
        lists: &mut [ListSet],
    ) -> u64 {
        for lane in set_bits(hits) {
            if let (Some(key), Some(lists)) = (keys.get(lane), lists.get_mut(lane)) {
                let mut buffer = NameBuffer::new();
                let form = key.form(self.hasher.kind(), &mut buffer);
                *lists = self.rules.answer(&form, *lists, self.changes());
                hits ^= u64::from(lists.is_empty()) << lane;
            }
        }
        hits
    }

    /// Gives each of at most 64 keys its lists, given which of them are in any.
    #[inline(always)]
    pub(super) fn name_lists(&self, keys: &[impl Key], hits: u64, lists: &mut [ListSet]) {
        for (lane, (key, lists)) in keys.iter().zip(lists).take(MAX_BURST).enumerate() {
            *lists = ListSet(hits >> lane & 1);
            if self.named_lists > 0 && !lists.is_empty() {
                *lists = self.lists(key, NoScores);
            }
        }
    }
}
