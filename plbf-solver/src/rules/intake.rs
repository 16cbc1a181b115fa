//! Collecting the rules of a build.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use plbf_kernel::raw::{Form, NameBuffer};
use plbf_kernel::{Key, KeyKind, MAX_LISTS};
use plbf_lists::resolve::{ListScope, Owner, Resolver, Rule};
use plbf_lists::{Entry, Item, Scope, Verdict};

use super::addresses::{Addresses, RangeRule};
use super::catalog::Catalog;
use super::overrides::Overrides;
use super::ranges::{self, AddressRange};
use super::resolved::Resolved;
use super::store::Store;
use crate::collect::{Spool, checked_form, spell};
use crate::limits::MAX_LIST_NAME_LEN;
use crate::options::require;
use crate::{BuildError, Options};

/// The rules of a build, as they were given.
pub(crate) struct Rules {
    pub options: Options,
    resolver: Resolver,
    /// The keys that are not names and only block, in an image of one list. If no other rule comes,
    /// there is nothing to resolve, and they need not be sorted.
    plain: Spool,
    /// The rules about addresses that bear on ranges.
    ranges: Vec<RangeRule>,
    /// The names of the lists. There are none in an image of one list.
    lists: Vec<String>,
    pub allow_wins: bool,
    /// How many entries the allowlist has. A conflict is reported by its entry's number.
    pub allowed: u64,
    /// Whether something was listed. A file's names do not count, as the file may cancel them all.
    has_keys: bool,
    has_ready_hashes: bool,
    /// The list and the scope of the entries to come.
    list: u8,
    list_scope: ListScope,
    spelling: Vec<u8>,
}

impl Rules {
    pub fn new(options: Options) -> Self {
        Self {
            resolver: Resolver::new(false),
            plain: Spool::default(),
            ranges: Vec::new(),
            lists: Vec::new(),
            allow_wins: false,
            allowed: 0,
            has_keys: false,
            has_ready_hashes: false,
            list: 0,
            list_scope: options.common_scope(),
            spelling: Vec::new(),
            options,
        }
    }

    /// Gives the entries to come to the list with this name, which may be new.
    pub fn choose_list(&mut self, name: &str) -> Result<(), BuildError> {
        let is_letter = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
        if !(1..=MAX_LIST_NAME_LEN).contains(&name.len()) || !name.bytes().all(is_letter) {
            let name = name.to_owned();
            return Err(BuildError::ListName { name });
        }
        let has_unnamed =
            self.lists.is_empty() && (self.has_keys || self.resolver.has_list_rules());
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
        self.list = place as u8;
        self.options.drop_covered_keys();
        Ok(())
    }

    /// Sets how the rules to come are taken.
    pub fn choose_scope(&mut self, scope: ListScope) {
        if scope != self.list_scope {
            self.options.drop_covered_keys();
        }
        self.list_scope = scope;
    }

    /// The form of a key that the builder is given, in whatever role.
    #[inline]
    pub fn form<'a>(
        &mut self,
        key: &'a impl Key,
        buffer: &'a mut NameBuffer,
    ) -> Result<Form<'a>, BuildError> {
        checked_form(key, self.options.kind, buffer).inspect(|&form| self.options.note_key(form))
    }

    /// Adds a rule of the list at hand, from no file.
    #[inline]
    pub fn add(&mut self, key: impl Key, scope: Scope, verdict: Verdict) -> Result<(), BuildError> {
        let rule = self.of_list(Rule::new(b"", scope, verdict));
        self.add_key(key, rule)
    }

    /// Like [`add`](Self::add), for a range.
    pub fn add_range(
        &mut self,
        range: RangeInclusive<IpAddr>,
        verdict: Verdict,
    ) -> Result<(), BuildError> {
        self.add_addresses(range, self.of_list(Rule::new(b"", Scope::Exact, verdict)))
    }

    /// Adds a file's rule to the list at hand.
    #[inline]
    pub fn add_entry(&mut self, entry: &Entry) -> Result<(), BuildError> {
        self.add_item(entry.item, self.of_list(Rule::from_entry(entry)))
    }

    /// Adds an entry to the allowlist.
    pub fn allow(&mut self, key: impl Key) -> Result<(), BuildError> {
        let rule = self.of_allowlist(Rule::new(b"", Scope::Exact, Verdict::Allow));
        self.add_key(key, rule).map(|()| self.allowed += 1)
    }

    /// Like [`allow`](Self::allow), for a range.
    pub fn allow_range(&mut self, range: RangeInclusive<IpAddr>) -> Result<(), BuildError> {
        let rule = self.of_allowlist(Rule::new(b"", Scope::Exact, Verdict::Allow));
        self.add_addresses(range, rule).map(|()| self.allowed += 1)
    }

    /// Like [`allow`](Self::allow), for a file's rule. One that `wins` does so in any case.
    pub fn allow_entry(&mut self, entry: &Entry, wins: bool) -> Result<(), BuildError> {
        let mut rule = self.of_allowlist(Rule::from_entry(entry));
        if wins {
            rule.owner = Owner::WinningAllowlist;
        }
        self.add_item(entry.item, rule).map(|()| self.allowed += 1)
    }

    /// Settles the overlaps of keys, ranges, exceptions and allowed entries.
    pub fn resolve(mut self) -> Result<Resolved, BuildError> {
        let mut plain = std::mem::take(&mut self.plain);
        if !(self.resolver.is_empty() && self.ranges.is_empty()) {
            self.hand_over_plain(std::mem::take(&mut plain))?;
        }
        if self.allow_wins {
            self.resolver.let_allowlist_win();
        }
        let catalog = Catalog::new(self.lists);
        let addresses = Addresses::new(self.ranges, catalog.lists.len(), self.allow_wins);
        let walks = self.resolver.may_block_under();
        let mut store = Store::new(self.options, walks, catalog, addresses, plain);
        let resolution = (self.resolver).resolve(BuildError::Spool, |key| store.take(key))?;

        let was_listed = self.has_keys || self.allow_wins && resolution.cancelled > 0;
        store.finish(was_listed, self.has_ready_hashes, resolution.overlaps)
    }

    /// Settles them as rules that are laid over an image. The allowlist wins.
    pub fn into_overrides(mut self) -> Result<Overrides, BuildError> {
        let plain = std::mem::take(&mut self.plain);
        self.hand_over_plain(plain)?;
        self.resolver.let_allowlist_win();
        let catalog = Catalog::new(self.lists);
        let addresses = Addresses::new(self.ranges, catalog.lists.len(), true);
        Overrides::new(self.resolver, addresses, catalog.all_lists())
    }

    pub fn list_names(&self) -> &[String] {
        &self.lists
    }

    fn hand_over_plain(&mut self, keys: Spool) -> Result<(), BuildError> {
        let rule = Rule::new(b"", Scope::Exact, Verdict::Block);
        keys.for_each(|form| self.hand_over(form, rule))
    }

    #[inline]
    fn of_list<'a>(&self, mut rule: Rule<'a>) -> Rule<'a> {
        (rule.owner, rule.list_scope) = (Owner::List(self.list), self.list_scope);
        rule
    }

    fn of_allowlist<'a>(&self, mut rule: Rule<'a>) -> Rule<'a> {
        (rule.owner, rule.list_scope) = (Owner::Allowlist, self.list_scope);
        (rule.verdict, rule.line) = (Verdict::Allow, self.allowed);
        rule
    }

    #[inline]
    fn add_item(&mut self, item: Item, rule: Rule) -> Result<(), BuildError> {
        match item {
            Item::Name(..) => self.resolver.add(&rule).map_err(BuildError::Spool),
            Item::Range(range) => self.add_addresses(range.first()..=range.last(), rule),
            _ => self.add_key(rule.key, rule),
        }
    }

    fn add_addresses(
        &mut self,
        range: RangeInclusive<IpAddr>,
        rule: Rule,
    ) -> Result<(), BuildError> {
        let (first, last) = range.into_inner();
        let range = match self.options.kind {
            KeyKind::Ip => AddressRange::new(first, last),
            _ => Err("the keys are not addresses"),
        }
        .map_err(|cause| BuildError::BadRange { first, last, cause })?;
        if let Some(point) = range.only_point() {
            return self.add_form(ranges::form(point), rule);
        }
        self.has_keys |= rule.verdict == Verdict::Block;
        self.ranges.push(RangeRule::new(range, &rule));
        Ok(())
    }

    #[inline]
    fn add_key(&mut self, key: impl Key, rule: Rule) -> Result<(), BuildError> {
        let mut buffer = NameBuffer::new();
        let form = self.form(&key, &mut buffer)?;
        self.add_form(form, rule)
    }

    fn add_form(&mut self, form: Form<'_>, rule: Rule) -> Result<(), BuildError> {
        let is_name = matches!(form, Form::Name(_));
        if !is_name && rule.scope == Scope::Under {
            return Ok(());
        }
        let blocks = rule.verdict == Verdict::Block;
        self.has_keys |= blocks;
        self.has_ready_hashes |= blocks && matches!(form, Form::Hash(_));
        let is_plain = blocks && !is_name && !rule.is_important();
        if is_plain && self.lists.is_empty() {
            return self.plain.push(form);
        }
        if let Some(point) = ranges::point(form)
            && self.options.kind == KeyKind::Ip
            && !is_plain
        {
            (self.ranges).push(RangeRule::new(AddressRange::of(point), &rule));
        }
        self.hand_over(form, rule)
    }

    /// Gives the resolver a rule about this key.
    fn hand_over(&mut self, form: Form<'_>, rule: Rule) -> Result<(), BuildError> {
        spell(form, &mut self.spelling);
        let mut rule = rule;
        (rule.key, rule.is_name) = (&self.spelling, matches!(form, Form::Name(_)));
        self.resolver.add(&rule).map_err(BuildError::Spool)
    }
}
