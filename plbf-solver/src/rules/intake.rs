//! Collecting the rules of a build.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use plbf_kernel::raw::{CanonicalUrl, Form, NameBuffer, UrlShapes};
use plbf_kernel::{Key, KeyKind, MAX_LISTS, Url};
use plbf_lists::resolve::{ListScope, Owner, Resolver, Rule};
use plbf_lists::{Entry, Item, Scope, Verdict};

use super::addresses::{Addresses, RangeRule};
use super::catalog::Catalog;
use super::overrides::Overrides;
use super::ranges::{self, AddressRange};
use super::resolved::Resolved;
use super::store::Store;
use super::urls::{self, UrlRules};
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
    urls: UrlRules,
    /// The keys that URLs will be looked up by, whatever these rules are: those of a patch's base.
    pub url_shapes: UrlShapes,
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
    pub fn new(mut options: Options) -> Self {
        if options.kind == KeyKind::Url {
            options.drop_covered_keys();
        }
        Self {
            resolver: Resolver::new(false),
            plain: Spool::default(),
            ranges: Vec::new(),
            urls: UrlRules::default(),
            url_shapes: UrlShapes::default(),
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
        let has_unnamed = self.lists.is_empty()
            && (self.has_keys || self.resolver.has_list_rules() || self.urls.has_list_rules());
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

    /// Keeps a query, or a key with the caller's score, in a spool. A URL is kept as its canonical text,
    /// or if it has a `score` as the key of its page. It says whether the key is a ready-made hash.
    #[inline]
    pub fn spool(
        &mut self,
        key: impl Key,
        score: Option<u32>,
        spool: &mut Spool,
    ) -> Result<bool, BuildError> {
        let (mut buffer, url);
        let form = match (self.url_of(&key), score) {
            (Some(query), None) => {
                url = CanonicalUrl::of(query);
                Form::Bytes(url.text().as_bytes())
            }
            (Some(page), Some(_)) => {
                url = urls::checked(page)?;
                Form::Bytes(url.text().whole())
            }
            (None, _) => {
                buffer = NameBuffer::new();
                self.form(&key, &mut buffer)?
            }
        };
        spool.push_with(form, score.unwrap_or_default())?;
        Ok(matches!(form, Form::Hash(_)))
    }

    #[inline]
    fn url_of<'a>(&self, key: &'a impl Key) -> Option<Url<'a>> {
        key.url().filter(|_| self.options.kind == KeyKind::Url)
    }

    /// The form of a key that the builder is given, in whatever role.
    #[inline]
    fn form<'a>(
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
        self.settle_urls()?;
        if self.allow_wins {
            self.resolver.let_allowlist_win();
        }
        let catalog = Catalog::new(self.lists);
        let addresses = Addresses::new(self.ranges, catalog.lists.len(), self.allow_wins);
        let is_of_urls = self.options.kind == KeyKind::Url;
        let walks = self.resolver.may_block_under();
        let mut store = Store::new(self.options, walks, catalog, addresses, plain);
        if is_of_urls {
            store.take_urls(self.urls, self.url_shapes);
        }
        let resolution = (self.resolver).resolve(BuildError::Spool, |key| store.take(key))?;

        let was_listed = self.has_keys || self.allow_wins && resolution.cancelled > 0;
        store.finish(was_listed, self.has_ready_hashes, resolution.overlaps)
    }

    /// Settles them as rules that are laid over an image. The allowlist wins.
    pub fn into_overrides(mut self) -> Result<Overrides, BuildError> {
        let plain = std::mem::take(&mut self.plain);
        self.hand_over_plain(plain)?;
        self.allow_wins = true;
        self.settle_urls()?;
        let urls = (self.options.kind == KeyKind::Url).then_some(self.urls);
        self.resolver.let_allowlist_win();
        let catalog = Catalog::new(self.lists);
        let addresses = Addresses::new(self.ranges, catalog.lists.len(), true);
        Overrides::new(self.resolver, addresses, urls, catalog.all_lists())
    }

    pub fn list_names(&self) -> &[String] {
        &self.lists
    }

    /// Hands over the important pages and prefixes, which have waited as text.
    fn settle_urls(&mut self) -> Result<(), BuildError> {
        for (key, lists) in self.urls.settle(self.allow_wins) {
            for list in lists.iter() {
                let mut rule = Rule::new(b"", Scope::Exact, Verdict::Block);
                rule.owner = Owner::List(list as u8);
                self.hand_over(Form::Bytes(&key), rule)?;
            }
        }
        Ok(())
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
            Item::Name(name, _) if self.options.kind == KeyKind::Url => self.add_host(name, rule),
            Item::Address(_) if self.options.kind == KeyKind::Url => {
                self.add_key(item.to_string(), rule)
            }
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
        if let Some(url) = self.url_of(&key) {
            return self.add_url(url, rule);
        }
        let mut buffer = NameBuffer::new();
        match self.form(&key, &mut buffer)? {
            Form::Name(name) if self.options.kind == KeyKind::Url => {
                self.add_host(&name.to_ascii_lowercase(), rule)
            }
            form => self.add_form(form, rule),
        }
    }

    /// As it is written, a URL with a scheme is a page, and any other is a prefix or a bare host.
    fn add_url(&mut self, url: Url<'_>, mut rule: Rule) -> Result<(), BuildError> {
        let canonical = urls::checked(url)?;
        let (text, is_exception) = (canonical.text(), rule.is_about_exception());
        if is_exception && canonical.is_cut() {
            return Err(BuildError::LongException);
        }
        let is_page = match rule.list_scope {
            ListScope::Exact if !is_exception => true,
            ListScope::Subdomains if !is_exception => false,
            _ => url.has_scheme() && rule.scope == Scope::Exact && canonical.has_path(),
        };
        if text.is_root() && !(is_page && rule.scope != Scope::Under) {
            if !url.is_bare_host() && rule.scope == Scope::Exact {
                rule.scope = Scope::Subtree;
            }
            return self.add_host(text.host(), rule);
        }
        if rule.scope == Scope::Under {
            return Ok(());
        }
        match is_page {
            true => self.add_path(text.whole(), Scope::Exact, rule),
            false => self.add_path(text.as_bytes(), Scope::Subtree, rule),
        }
    }

    /// Adds a rule for every URL of a host. Where each entry is one page, it is for the first page.
    fn add_host(&mut self, host: &[u8], rule: Rule) -> Result<(), BuildError> {
        let is_exception = rule.is_about_exception();
        if rule.list_scope == ListScope::Exact && !is_exception {
            return match rule.scope {
                Scope::Under => Ok(()),
                _ => self.add_path(host, Scope::Exact, rule),
            };
        }
        if rule.bears_on_paths() {
            let is_widened = rule.list_scope == ListScope::Subdomains && !is_exception;
            let mut as_text = rule;
            if is_widened && rule.scope == Scope::Exact {
                as_text.scope = Scope::Subtree;
            }
            self.urls.keep(&urls::host_key(host), &as_text);
        }
        self.has_keys |= rule.verdict == Verdict::Block && rule.file().is_empty();
        self.hand_over(Form::Name(host), rule)
    }

    /// Adds a rule for a page or a prefix, whose host has this `scope`.
    fn add_path(&mut self, key: &[u8], scope: Scope, mut rule: Rule) -> Result<(), BuildError> {
        self.has_keys |= rule.verdict == Verdict::Block;
        rule.scope = scope;
        match self.urls.keep(key, &rule) {
            true => Ok(()),
            false => self.hand_over(Form::Bytes(key), rule),
        }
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
