//! One lookup, in the steps of `docs/format.md`.
//!
//! A key, or each suffix of a name, gets its lists from the patch if that has an edit for its hash.
//! Otherwise it must pass its probes in the array, and then gets the lists of its label. The name
//! rules and the ranges have the last word.

use super::error::ReadError;
use super::fetch::{Fetch, Files, Part};
use super::key::{DomainName, Hashed, Ipv6, Number};
use super::score::Scored;
use super::storage::ReadAt;
use super::tables::Address;
use crate::format::ListSet;
use crate::regions::{Probes, Score};
use crate::shortcuts::Gate;

type Answer<S> = Result<ListSet, ReadError<<S as ReadAt>::Error>>;

impl<S: ReadAt> Files<S> {
    /// A key that has no suffixes, and that no table but the exceptions speaks of.
    #[inline(never)]
    pub(super) fn lists_of_whole(&mut self, key: impl Hashed + Scored, given: Score) -> Answer<S> {
        self.answer(|fetch| fetch.whole(key, given, true))
    }

    #[inline(never)]
    pub(super) fn lists_of_number(&mut self, key: Number, given: Score) -> Answer<S> {
        self.answer(|fetch| match (key, fetch.whole(key, given, true)) {
            (Number::Integer(address @ ..=0xffff_ffff), lists) => {
                fetch.lists_by_ranges(&Address::V4(address as u32), lists)
            }
            (_, lists) => lists,
        })
    }

    #[inline(never)]
    pub(super) fn lists_of_ipv6(&mut self, octets: &[u8; 16], given: Score) -> Answer<S> {
        self.answer(|fetch| {
            let (lists, bits) = (
                fetch.whole(Ipv6(octets), given, true),
                u128::from_be_bytes(*octets),
            );
            let (high, low) = ((bits >> 64) as u64, bits as u64);
            fetch.lists_by_ranges(&Address::V6 { high, low }, lists)
        })
    }

    #[inline(never)]
    pub(super) fn lists_of_name(&mut self, name: DomainName<'_>, given: Score) -> Answer<S> {
        self.answer(|fetch| fetch.name(&name, given, true))
    }

    /// Runs a lookup. Even from a damaged label, its answer has no list that the image lacks.
    #[inline(always)]
    pub(super) fn answer(&mut self, steps: impl FnOnce(&mut Fetch<'_, S>) -> u64) -> Answer<S> {
        let absent = u32::from(self.lists.max(1)).wrapping_neg();
        (self.fetch(steps)).map(|lists| ListSet(lists & u64::MAX.wrapping_shr(absent)))
    }
}

impl<S: ReadAt> Fetch<'_, S> {
    /// The lists of a name. Unless it `asks_base`, only the patch's edits can give it any.
    #[inline(always)]
    pub(super) fn name(&mut self, name: &DomainName<'_>, given: Score, asks_base: bool) -> u64 {
        let lists = match self.files.suffix_labels.is_empty() {
            true => self.whole(name, given, asks_base),
            false => self.walk(name, asks_base),
        };
        if lists == 0 {
            0
        } else {
            lists & !self.allowing(name)
        }
    }

    /// The same for a key that is looked up as it is.
    #[inline(always)]
    pub(super) fn whole(
        &mut self,
        key: impl Hashed + Scored,
        given: Score,
        asks_base: bool,
    ) -> u64 {
        let hash = key.hash(self.files, self.files.seed);
        let is_edited = self.may_be_edited(hash);
        match is_edited
            .then(|| self.edited_lists(key, hash, true))
            .flatten()
        {
            Some(lists) => lists,
            None if asks_base => self.lists_in_base(key, hash, true, given),
            None => 0,
        }
    }

    /// The lists that a name gets from its suffixes, which are tried from the shortest up.
    #[inline(always)]
    fn walk(&mut self, name: &DomainName<'_>, asks_base: bool) -> u64 {
        let (tried, in_base, mut lists) =
            (self.files.suffix_labels, self.files.base_suffix_labels, 0);
        for dots in (0..u8::MAX).filter(|&dots| tried.tries(dots)) {
            let Some(suffix) = name.suffix(dots.into()) else {
                break;
            };
            let (hash, is_whole) = (
                suffix.hash(self.files, self.files.seed),
                suffix.len() == name.len(),
            );
            let is_edited = self.may_be_edited(hash);
            // A patch may bring suffixes into the walk for which the base's rate has no room.
            let base_tries = in_base.tries(dots);
            let found = match is_edited
                .then(|| self.edited_lists(&suffix, hash, is_whole))
                .flatten()
            {
                Some(lists) => lists,
                None if base_tries || asks_base && in_base.is_empty() && is_whole => {
                    self.lists_in_base(&suffix, hash, is_whole, Score::MISSING)
                }
                None => 0,
            };
            if found != 0 && (dots > 0 || self.admits_top_name(hash)) {
                lists |= found;
            }
            let is_last = is_whole || tried.is_last(dots) || lists != 0 && self.files.lists == 0;
            let asks_markers = base_tries && !is_edited && self.files.has(Part::MARKERS);
            if is_last || asks_markers && !self.is_marked(Part::MARKERS, hash) {
                break;
            }
        }
        lists
    }

    #[inline(always)]
    pub(super) fn may_be_edited(&mut self, hash: u64) -> bool {
        self.files.has(Part::PATCH) && self.is_marked(Part::EDIT_FILTER, hash)
    }

    /// The lists that the image has for a key. The key is scored only if its depth leaves that open.
    #[inline(never)]
    fn lists_in_base(&mut self, key: impl Scored, hash: u64, is_whole: bool, given: Score) -> u64 {
        let (depth, passed) = self.probe(hash);
        let has_gate = self.files.has(Part::GATE) && self.files.has(Part::MODEL);
        if passed < self.files.fewest
            || has_gate && depth < Gate::MAX_PROBES && depth < key.gate_probes(self)
        {
            return 0;
        }
        let score = match () {
            () if passed >= self.files.most => Score::MISSING,
            () if self.files.scores_keys() => key.score(self),
            () if self.files.suffix_labels.is_empty() => given,
            () => Score::MISSING,
        };
        self.lists_if_passed(passed, hash, score, is_whole)
    }

    /// The depth of a hash, and the highest probe count that it passes.
    #[inline(never)]
    fn probe(&mut self, hash: u64) -> (u32, Probes) {
        let depth = self.depth(hash);
        (depth, Probes::passed(hash, depth))
    }

    #[inline(never)]
    fn lists_if_passed(&mut self, passed: Probes, hash: u64, score: Score, is_whole: bool) -> u64 {
        match passed >= self.probes_for(score) && !self.holds_hash(Part::EXCEPTIONS, hash) {
            true => self.labelled_lists(hash, is_whole),
            false => 0,
        }
    }

    /// Whether a suffix of one label may match.
    #[inline(always)]
    fn admits_top_name(&mut self, hash: u64) -> bool {
        let (in_base, in_patch) = (Part::TOP_NAMES, Part::TOP_NAMES.in_patch());
        !(self.files.has(in_base) || self.files.has(in_patch))
            || self.holds_hash(in_base, hash)
            || self.holds_hash(in_patch, hash)
    }

    /// The lists that the most specific rule which speaks of a name allows it in.
    #[inline(never)]
    fn allowing(&mut self, name: &DomainName<'_>) -> u64 {
        let in_base = [Part::NAMES, Part::NAME_LISTS];
        let in_patch = [Part::NAMES.in_patch(), Part::NAME_LISTS.in_patch()];
        let (mut parent, unmarked_len) = (*name, self.unmarked_len(name));
        loop {
            let (suffix, has_dot) = (parent, parent.take_label());
            let is_whole = suffix.len() == name.len();
            let mut rule = None;
            if self.files.has(Part::PATCH) {
                rule = self.rule(in_patch, &suffix, is_whole);
            }
            // An image that has such markers has no rule of one label.
            if rule.is_none()
                && suffix.len() < unmarked_len
                && (has_dot || !self.files.has(Part::RULE_MARKERS))
            {
                rule = self.rule(in_base, &suffix, is_whole);
            }
            match rule {
                Some(Some(lists)) => return lists,
                _ if !has_dot => return 0,
                _ => {}
            }
        }
    }

    /// The length of the shortest suffix that the markers of the image's rules lack. No rule is for it
    /// or for a longer one.
    #[inline(always)]
    fn unmarked_len(&mut self, name: &DomainName<'_>) -> usize {
        let mut dots = 1;
        while self.files.has(Part::RULE_MARKERS)
            && let Some(suffix) = name.suffix(dots)
        {
            let hash = suffix.hash(self.files, self.files.seed);
            if !self.is_marked(Part::RULE_MARKERS, hash) {
                return suffix.len();
            }
            dots += 1;
        }
        usize::MAX
    }
}
