//! Collecting the rules of a build.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use plbf_kernel::raw::{Form, Hasher, NameBuffer, Score};
use plbf_kernel::{Key, KeyKind, MAX_LISTS};
use plbf_lists::resolve::{ListScope, Owner, Rule, RuleSet};
use plbf_lists::{Scope, Verdict};

use super::addresses::RangeRule;
use super::ranges::{self, AddressRange};
use crate::collect::{Collector, Entry, List, checked_form, spell};
use crate::limits::MAX_LIST_NAME_LEN;
use crate::options::require;
use crate::{BuildError, Options};

/// The rules of a build, as they were given.
pub(crate) struct Rules {
    pub(super) hasher: Hasher,
    /// The keys that block only themselves, in an image of one list. Unless another rule speaks of
    /// them, they go straight to the array.
    pub(super) plain: List,
    pub(super) names: RuleSet,
    /// The other rules about single keys, and the hashes of those keys.
    pub(super) others: RuleSet,
    pub(super) ruled: Collector,
    /// The rules about addresses that bear on ranges.
    pub(super) ranges: Vec<RangeRule>,
    /// The names of the lists. There are none in an image of one list.
    pub(super) lists: Vec<String>,
    pub(super) allow_wins: bool,
    /// Whether every name is to be stored with all under it, as a lookup by hash expects.
    pub(super) stores_subtrees: bool,
    /// Whether something was listed. A file's names do not count, as the file may cancel them all.
    pub(super) has_keys: bool,
    pub(super) has_ready_hashes: bool,
    /// The list and the scope of the entries to come.
    list: u8,
    list_scope: ListScope,
    spelling: Vec<u8>,
}

impl Rules {
    pub fn new(options: &Options) -> Self {
        Self {
            hasher: options.hasher(),
            plain: List::default(),
            names: RuleSet::of_names(),
            others: RuleSet::of_keys(),
            ruled: Collector::default(),
            ranges: Vec::new(),
            lists: Vec::new(),
            allow_wins: false,
            stores_subtrees: options.subdomains && options.scope.is_none(),
            has_keys: false,
            has_ready_hashes: false,
            list: 0,
            list_scope: options.common_scope(),
            spelling: Vec::new(),
        }
    }

    /// Gives the entries to come to the list with this name, which may be new.
    pub fn choose_list(&mut self, name: &str) -> Result<(), BuildError> {
        let is_letter = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
        if !(1..=MAX_LIST_NAME_LEN).contains(&name.len()) || !name.bytes().all(is_letter) {
            let name = name.to_owned();
            return Err(BuildError::ListName { name });
        }
        let has_unnamed = self.lists.is_empty()
            && (self.has_keys || self.names.has_list_rules() || self.others.has_list_rules());
        let has_holes = || (self.ranges.iter()).any(|rule| rule.owner == Owner::List(0));
        require(
            !(has_unnamed || self.lists.is_empty() && has_holes()),
            "first list",
            "named before any key or exception is added",
            "named after",
        )?;
        let known = self.lists.iter().position(|list| list == name);
        let place = known.unwrap_or(self.lists.len());
        if place == MAX_LISTS {
            let name = name.to_owned();
            return Err(BuildError::TooManyLists { name });
        }
        self.lists.extend(known.is_none().then(|| name.to_owned()));
        (self.list, self.stores_subtrees) = (place as u8, false);
        Ok(())
    }

    /// Sets how the rules to come are taken.
    pub fn choose_scope(&mut self, scope: ListScope) {
        self.stores_subtrees &= scope == self.list_scope;
        self.list_scope = scope;
    }

    /// From now on a name is not stored if one above it answers for it.
    pub fn drop_covered_keys(&mut self) {
        self.stores_subtrees = false;
    }

    pub fn set_allow_wins(&mut self, allow_wins: bool) {
        self.allow_wins = allow_wins;
    }

    /// Adds a rule of the list at hand, from no file.
    #[inline]
    pub fn add(&mut self, key: impl Key, scope: Scope, verdict: Verdict) -> Result<(), BuildError> {
        let mut buffer = NameBuffer::new();
        let form = checked_form(&key, self.hasher.kind(), &mut buffer)?;
        let is_lone = scope == Scope::Exact && self.list_scope != ListScope::Subdomains;
        self.add_form(form, self.owned(Rule::new(b"", scope, verdict)), is_lone)
    }

    /// Adds a file's rule to the list at hand.
    #[inline]
    pub fn add_entry(&mut self, entry: &plbf_lists::Entry) -> Result<(), BuildError> {
        self.add_item(entry.item, self.owned(Rule::from_entry(entry)))
    }

    /// Adds an entry to the allowlist. A conflict is reported by its `index`.
    pub fn allow(&mut self, key: impl Key, index: usize) -> Result<(), BuildError> {
        let mut buffer = NameBuffer::new();
        let form = checked_form(&key, self.hasher.kind(), &mut buffer)?;
        let rule = Rule::new(b"", Scope::Exact, Verdict::Allow);
        self.add_form(form, self.allowed(rule, index), false)
    }

    /// Like [`allow`](Self::allow), for a file's rule. One that `wins` does so in any case.
    pub fn allow_entry(
        &mut self,
        entry: &plbf_lists::Entry,
        index: usize,
        wins: bool,
    ) -> Result<(), BuildError> {
        let mut rule = self.allowed(Rule::from_entry(entry), index);
        if wins {
            rule.owner = Owner::WinningAllowlist;
        }
        self.add_item(entry.item, rule)
    }

    /// Like [`allow`](Self::allow), for a range.
    pub fn allow_range(
        &mut self,
        range: RangeInclusive<IpAddr>,
        index: usize,
    ) -> Result<(), BuildError> {
        let rule = Rule::new(b"", Scope::Exact, Verdict::Allow);
        self.add_addresses(range, self.allowed(rule, index))
    }

    /// Like [`add`](Self::add), for a range.
    pub fn add_range(
        &mut self,
        range: RangeInclusive<IpAddr>,
        verdict: Verdict,
    ) -> Result<(), BuildError> {
        self.add_addresses(range, self.owned(Rule::new(b"", Scope::Exact, verdict)))
    }

    #[inline]
    fn owned<'a>(&self, mut rule: Rule<'a>) -> Rule<'a> {
        (rule.owner, rule.list_scope) = (Owner::List(self.list), self.list_scope);
        rule
    }

    fn allowed<'a>(&self, mut rule: Rule<'a>, index: usize) -> Rule<'a> {
        (rule.owner, rule.list_scope) = (Owner::Allowlist, self.list_scope);
        (rule.verdict, rule.line) = (Verdict::Allow, index as u64);
        rule
    }

    #[inline]
    fn add_item(&mut self, item: plbf_lists::Item, rule: Rule) -> Result<(), BuildError> {
        match item {
            plbf_lists::Item::Name(..) => self.names.add(&rule).map_err(BuildError::Spool),
            plbf_lists::Item::Range(range) => {
                self.add_addresses(range.first()..=range.last(), rule)
            }
            _ => {
                let mut buffer = NameBuffer::new();
                let form = checked_form(&rule.key, self.hasher.kind(), &mut buffer)?;
                self.add_form(form, rule, false)
            }
        }
    }

    fn add_addresses(
        &mut self,
        range: RangeInclusive<IpAddr>,
        rule: Rule,
    ) -> Result<(), BuildError> {
        let (first, last) = range.into_inner();
        let range = match self.hasher.kind() {
            KeyKind::Ip => AddressRange::new(first, last),
            _ => Err("the keys are not addresses"),
        }
        .map_err(|cause| BuildError::BadRange { first, last, cause })?;
        if let Some(point) = range.only_point() {
            return self.add_form(ranges::form(point), rule, false);
        }
        self.has_keys |= rule.verdict == Verdict::Block;
        self.ranges.push(RangeRule::new(range, &rule));
        Ok(())
    }

    /// A name is plain only if it `is_lone`, with nothing said of the names under it.
    #[inline]
    fn add_form(&mut self, form: Form<'_>, rule: Rule, is_lone: bool) -> Result<(), BuildError> {
        let (blocks, is_name) = (
            rule.verdict == Verdict::Block,
            matches!(form, Form::Name(_)),
        );
        if !is_name && rule.scope == Scope::Under {
            return Ok(());
        }
        self.has_keys |= blocks;
        self.has_ready_hashes |= blocks && matches!(form, Form::Hash(_));
        let is_plain = blocks && !rule.is_important() && (is_lone || !is_name);
        if is_plain && self.lists.is_empty() {
            return self.plain.push(self.hasher, form);
        }
        if !is_name && self.lists.is_empty() {
            let (hash, score) = (self.hasher.hash(form), Score(0));
            self.ruled.push(Entry { hash, score })?;
        }
        if let Some(point) = ranges::point(form)
            && self.hasher.kind() == KeyKind::Ip
            && !is_plain
        {
            (self.ranges).push(RangeRule::new(AddressRange::of(point), &rule));
        }
        self.spool(form, rule)
    }

    /// Hands a rule about this key to the resolver.
    pub(super) fn spool(&mut self, form: Form<'_>, rule: Rule) -> Result<(), BuildError> {
        spell(form, &mut self.spelling);
        let mut rule = rule;
        rule.key = &self.spelling;
        let added = match form {
            Form::Name(_) => self.names.add(&rule),
            _ => self.others.add(&rule),
        };
        added.map_err(BuildError::Spool)
    }
}
