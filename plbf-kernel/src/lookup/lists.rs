//! From the array's hits to the lists that hold a key.
//!
//! A patch's edit overrules all that the base says of a key. Otherwise a hit has its label read.
//! The exact tables then have the last word: the ranges for an address, and the name rules for a
//! name. Those are a search of text, so it is made only for the suffixes that the rules' markers
//! hold, which for most listed names are none.

use super::{Pipeline, Steps};
use crate::format::{Label, ListSet};
use crate::isa::{GROUP, entered, low_bits, set_bits};
use crate::key::{BurstHashes, Form, Key, MAX_BURST, Name, NameBuffer, SuffixPlace, cut};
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

    /// The markers of the name rules, if they speak of all the rules.
    #[inline(always)]
    pub(super) fn rule_markers(&self) -> Option<Markers<'_>> {
        (self.shortcuts.rule_markers).filter(|_| !self.patch_has_name_rules)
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
    #[inline(always)]
    pub(super) fn lists_of_suffix(
        &self,
        suffix: &impl Key,
        hash: u64,
        is_hit: bool,
        place: SuffixPlace,
        base_label: impl FnOnce() -> Label,
    ) -> ListSet {
        let (in_base, mut is_held, mut edit) = (self.base_suffix_labels, is_hit, None);
        if self.patch().is_some() {
            // It may bring suffixes into the walk for which the base's rate has no room.
            is_held &= in_base.tries(place.dots) || in_base.is_empty() && place.is_whole;
            edit = self.edit(suffix, hash);
        }
        let label = match edit {
            Some(label) => label,
            None if !is_held => return ListSet::NONE,
            None if !self.labels.is_empty() => base_label(),
            None if in_base.is_empty() => Label::EXACT,
            None => Label::SUBTREE,
        };
        match place.dots > 0 || self.rules.admits_top_name(hash, self.changes()) {
            true => label.for_name(place.is_whole) & self.all_lists(),
            false => ListSet::NONE,
        }
    }

    /// The mask of those of at most 64 whole keys that are in any list, given the array's `hits`.
    #[inline(always)]
    pub(super) fn answers_of_whole(
        &self,
        isa: impl Steps,
        keys: &[impl Key],
        hashes: &BurstHashes,
        mut hits: u64,
        lists: Option<&mut [ListSet]>,
    ) -> u64 {
        let reads_labels = lists.is_some() || self.labels_judge_hits || self.judges_hits;
        if self.misses_are_final && lists.is_none() && (hits == 0 || !reads_labels) {
            return hits;
        }
        entered!(isa, {
            let mut unwanted;
            let lists = match lists {
                Some(lists) => lists,
                None => {
                    unwanted = [ListSet::NONE; MAX_BURST];
                    unwanted.get_mut(..keys.len()).unwrap_or_default()
                }
            };
            lists.fill(ListSet::NONE);
            let mut asked = if reads_labels { hits } else { 0 };
            if let Some(patch) = self.patch() {
                asked |= (patch.filter).contains_each(isa, hashes, 0..keys.len().div_ceil(GROUP));
            }
            for lane in set_bits(asked) {
                if let (Some(key), Some(lists)) = (keys.get(lane), lists.get_mut(lane)) {
                    let (hash, is_hit) = (hashes.get(lane), hits >> lane & 1 == 1);
                    *lists = self.lists_of_whole(key, hash, is_hit);
                    hits ^= u64::from(lists.is_empty() == is_hit) << lane;
                }
            }
            self.apply_rules_to_burst(isa, keys, hits, lists)
        })
    }

    /// Lets the exact tables have the last word on the `lists` of at most 64 keys, of which the
    /// `hits` have any. It gives the mask of those that then do.
    #[inline(always)]
    pub(super) fn apply_rules_to_burst(
        &self,
        isa: impl Steps,
        keys: &[impl Key],
        mut hits: u64,
        lists: &mut [ListSet],
    ) -> u64 {
        let judged = match self.judges_misses {
            true => low_bits(keys.len()),
            false if self.judges_hits && hits != 0 => hits,
            false => return hits,
        };
        entered!(isa, {
            for lane in set_bits(judged) {
                if let (Some(key), Some(lists)) = (keys.get(lane), lists.get_mut(lane)) {
                    let mut buffer = NameBuffer::new();
                    let form = key.form(self.hasher.kind(), &mut buffer);
                    *lists = self.apply_rules(isa, &form, *lists);
                    hits = hits & !(1 << lane) | u64::from(!lists.is_empty()) << lane;
                }
            }
            hits
        })
    }

    /// The lists that hold a key, given those that the array, the labels and the patch name.
    #[inline(always)]
    pub(super) fn apply_rules(&self, isa: impl Steps, form: &Form<'_>, lists: ListSet) -> ListSet {
        let (rules, changes) = (&self.rules, self.changes());
        match *form {
            Form::Name(name) if !lists.is_empty() => lists & !self.allowing(isa, name),
            Form::Integer(integer) => match u32::try_from(integer) {
                Ok(address) => rules.lists_of_address(&address.to_be_bytes(), lists, changes),
                Err(_) => lists,
            },
            Form::Ipv6(ref octets) => rules.lists_of_address(octets, lists, changes),
            Form::Name(_) | Form::Hash(_) | Form::Bytes(_) => lists,
        }
    }

    /// The lists that the name rules allow a name in.
    #[inline(always)]
    fn allowing(&self, isa: impl Steps, name: &[u8]) -> ListSet {
        entered!(
            isa,
            match self.ruled_suffix(isa, name) {
                Some(suffix) =>
                    (self.rules).allowing(suffix, suffix.len() == name.len(), self.changes()),
                None => ListSet::NONE,
            }
        )
    }

    /// The longest suffix of a name that may have a rule, if any may.
    #[inline(always)]
    fn ruled_suffix<'n>(&self, isa: impl Steps, name: &'n [u8]) -> Option<&'n [u8]> {
        let Some(markers) = self.rule_markers() else {
            return Some(name);
        };
        let (last, mut ruled) = (isa.window(name, name.len()), None);
        for dots in 1..u8::MAX {
            let Some(suffix) = Name::dotted_suffix(isa, name, &last, dots) else {
                break;
            };
            let window = cut(isa.narrow(), &last, suffix.len() as u8);
            if !markers.contains(self.hasher.hash_name(isa, suffix, &window)) {
                break;
            }
            ruled = Some(suffix);
        }
        ruled
    }
}
