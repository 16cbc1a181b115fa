//! Finds the rules that bear on some keys, and the one that wins in each list.
//!
//! Precedence is known only to the builder, so the winner is found by trial: it is a rule that
//! gives the list's answer even alone against all the rules that oppose it. Of several such, the
//! allowlist's is taken, then an important one, then the most specific, and then the first.

use std::cmp::Reverse;

use anyhow::Result;
use plbf_kernel::raw::{CanonicalUrl, NameBuffer};
use plbf_kernel::{Filter, Key, KeyKind, ListDigest, ListSet, Url};
use plbf_lists::{Entry, Item, KeptEntry, ListScope, Refusal, Scope, Verdict, resolve};
use plbf_solver::exact::{ExactLists, spans};
use plbf_solver::{BuildError, ListBuilder, Options, Target};

use crate::read::{Destination, Inputs, Lists, Role, Source, Watcher, check_lists_exist};

/// A line of a file that bears on a key.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The rule, with its file and its line.
    pub entry: KeptEntry,
    /// Whether it blocks. Any other allows, or withdraws a rule.
    pub blocks: bool,
    /// The lists that it is a rule of.
    pub lists: ListSet,
    /// Those in which it decides the answer.
    pub wins: ListSet,
    is_allowlist: bool,
    scope: ListScope,
}

/// What the layers so far have said of a key.
#[derive(Default)]
pub(super) struct Ruling {
    pub blocked: ListSet,
    /// The lists in which some rule has won.
    decided: ListSet,
}

/// An image's lists, or the local rules over them.
pub(super) struct Layer<'a> {
    filter: &'a Filter<'a>,
    keys: &'a [KeptEntry],
    allow_wins: bool,
    /// The rules that bear on each key.
    rules: Vec<Vec<Rule>>,
    /// The lists that have files.
    given: ListSet,
    /// The lists and the scope of the file at hand.
    file: (ListSet, ListScope),
    /// All the rules, which are resolved only if their digest is asked for.
    whole: Option<Lists>,
    resolved: Option<ExactLists>,
}

impl<'a> Layer<'a> {
    pub fn read(
        filter: &'a Filter<'a>,
        inputs: &Inputs,
        keys: &'a [KeptEntry],
        is_local: bool,
        watcher: &mut dyn Watcher,
    ) -> Result<Self> {
        check_lists_exist(&inputs.sources, filter)?;
        let whole = (!is_local).then(|| Lists::new(options(filter), inputs));
        let mut layer = Self {
            filter,
            keys,
            allow_wins: inputs.allow_wins || is_local,
            rules: vec![Vec::new(); keys.len()],
            given: ListSet::NONE,
            file: (ListSet::NONE, ListScope::Exact),
            whole: whole.transpose()?,
            resolved: None,
        };
        inputs.read(&mut layer, watcher)?;
        Ok(layer)
    }

    pub fn given(&self) -> ListSet {
        self.given
    }

    /// Whether these `lists` have the digests that the filter has, or that its base has if the base
    /// `may_count`.
    pub fn are_those_of_image(&mut self, lists: ListSet, may_count: bool) -> Result<bool> {
        if let Some(whole) = self.whole.take() {
            self.resolved = Some(whole.resolve()?);
        }
        let Some(exact) = &self.resolved else {
            return Ok(false);
        };
        let digest_of = |name: &str| -> Option<ListDigest> {
            let mut given = exact.named_lists();
            given.find(|list| list.name == name).map(|list| list.digest)
        };
        let has_them = |filter: &Filter| match filter.lists().len() {
            0 => filter.info().list_digest == Some(exact.digest()),
            _ => (filter.lists().enumerate())
                .all(|(at, list)| !lists.contains(at) || digest_of(list.name) == Some(list.digest)),
        };
        let base = Filter::open_without_checksum(self.filter.base().bytes())?;
        Ok(has_them(self.filter) || may_count && has_them(&base))
    }

    /// The rules for the key at `place`. They win only in the lists that `ruling` leaves open.
    pub fn rule(&self, place: usize, ruling: &mut Ruling) -> Vec<Rule> {
        let (key, mut rules) = (&self.keys[place], self.rules[place].clone());
        let ruled = (rules.iter()).fold(ListSet::NONE, |all, rule| all | rule.lists);
        for list in (ruled & !ruling.decided).iter() {
            let of_list = (0..rules.len()).filter(|&at| rules[at].lists.contains(list));
            let of_list: Vec<usize> = of_list.collect();
            let answer = |tried: &dyn Fn(usize) -> bool| {
                let tried = of_list.iter().filter(|&&at| tried(at));
                self.blocks(tried.map(|&at| &rules[at]), key).ok()
            };
            // An allowlist that yields is refused just where a rule blocks.
            let is_blocked = answer(&|_| true).unwrap_or(true);
            let mut agreeing = of_list.clone();
            agreeing.retain(|&at| rules[at].blocks == is_blocked);
            agreeing.sort_by_key(|&at| Reverse(rules[at].standing()));
            let suffices = |&&one: &&usize| {
                answer(&|at| at == one || rules[at].blocks != is_blocked) == Some(is_blocked)
            };
            // Where each format has a block, it takes an exception of each.
            let winners = (agreeing.iter().find(suffices)).map_or(&*agreeing, std::slice::from_ref);
            for &winner in winners {
                rules[winner].wins |= ListSet::of(list);
                ruling.decided |= ListSet::of(list);
            }
            if is_blocked {
                ruling.blocked |= ListSet::of(list);
            }
        }
        rules
    }

    /// Whether a list of just these rules blocks the key.
    fn blocks<'r>(
        &self,
        rules: impl Iterator<Item = &'r Rule>,
        key: &KeptEntry,
    ) -> Result<bool, BuildError> {
        let mut builder = ListBuilder::new(options(self.filter))?;
        builder.allow_wins(self.allow_wins);
        for rule in rules {
            builder.begin_file(rule.scope);
            rule.entry.with(|entry| match rule.is_allowlist {
                true => builder.allow_entry(entry, false),
                false => builder.add_entry(entry),
            })?;
        }
        let (exact, mut buffer) = (builder.resolve()?, NameBuffer::new());
        Ok(key.with(|key| {
            let key = key.item.key().unwrap_or_default();
            !(exact.lists_of(key.form(self.filter.stored_kind(), &mut buffer))).is_empty()
        }))
    }

    fn offer(&mut self, entry: &Entry, is_allowlist: bool) {
        let (lists, scope) = self.file;
        let blocks = entry.verdict == Verdict::Block && !is_allowlist;
        let is_widened = scope == ListScope::Subdomains && (blocks || is_allowlist);
        let has_urls = self.filter.stored_kind() == KeyKind::Url;
        let is_covered = |key: &Entry| match key.item.key().filter(|_| has_urls) {
            Some(url) => covers_url(entry.item, is_widened, url),
            None => covers(entry.item, is_widened, key.item),
        };
        for (key, rules) in self.keys.iter().zip(&mut self.rules) {
            if key.with(is_covered) {
                rules.push(Rule {
                    entry: KeptEntry::new(entry),
                    blocks,
                    lists,
                    wins: ListSet::NONE,
                    is_allowlist,
                    scope,
                });
            }
        }
    }
}

impl Destination for Layer<'_> {
    fn begin(&mut self, source: &Source, scope: ListScope) {
        let all = ListSet(u64::MAX >> (64 - self.filter.lists().len().max(1)));
        let named = (source.list.as_ref()).and_then(|name| self.filter.list_named(name));
        self.file = (named.unwrap_or(all), scope);
        if matches!(source.role, Role::Keys | Role::Scored) {
            self.given |= self.file.0;
        }
        (self.whole.iter_mut()).for_each(|whole| whole.begin(source, scope));
    }

    fn listed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        self.offer(entry, false);
        (self.whole.iter_mut()).try_for_each(|whole| whole.listed(entry))
    }

    fn non_key(&mut self, _: &Entry) -> Result<(), Refusal> {
        Ok(())
    }

    fn allowed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        self.offer(entry, true);
        (self.whole.iter_mut()).try_for_each(|whole| whole.allowed(entry))
    }
}

impl Rule {
    /// Of the rules that would each win alone, the one that stands highest is said to.
    fn standing(&self) -> (bool, bool, Reverse<u128>, usize) {
        self.entry.with(|entry| {
            let (first, last) = (entry.item.addresses()).map_or((0, 0), |range| range.numbers());
            let length = entry.item.key().map_or(0, <[u8]>::len);
            let is_important = resolve::Rule::from_entry(entry).is_important();
            (
                self.is_allowlist,
                is_important,
                Reverse(last - first),
                length,
            )
        })
    }
}

/// Those of a builder that only resolves rules.
fn options(filter: &Filter) -> Options {
    let options = Options::new(Target::Rate(1e-9)).kind(filter.stored_kind());
    options.seed(filter.info().seed).empty_ok(true)
}

/// Whether a rule is about `key`, as it is written or because its file's scope widens it.
fn covers(rule: Item, is_widened: bool, key: Item) -> bool {
    match (rule, key) {
        (Item::Name(rule, scope), Item::Name(name, _)) => match name.strip_suffix(rule) {
            Some([]) => scope != Scope::Under,
            Some([.., b'.']) => scope != Scope::Exact || is_widened,
            _ => false,
        },
        (Item::Digest(rule), Item::Digest(key)) => rule.eq_ignore_ascii_case(key),
        _ => match rule.addresses().zip(key.addresses()) {
            Some((range, key)) => spans(range).any(|span| span.contains(&key.numbers().0)),
            None => rule == key,
        },
    }
}

/// The same in an image of URLs, where a rule is for a host, a page or a prefix.
fn covers_url(rule: Item, is_widened: bool, url: &[u8]) -> bool {
    let url = CanonicalUrl::of(Url::new(url));
    let url = url.text();
    let written = match rule {
        Item::Name(..) => return covers(rule, is_widened, Item::Name(url.host(), Scope::Exact)),
        Item::Url(text) => Url::new(text),
        address => {
            return CanonicalUrl::of(Url::from_host(&bracketed(address)))
                .text()
                .host()
                == url.host();
        }
    };
    let rule = CanonicalUrl::of(written);
    let (rule, is_prefix) = (rule.text(), is_widened || !written.has_scheme());
    let mut prefixes = url.on_suffixes().flat_map(|url| url.prefixes());
    [url.page(), url.whole()].contains(&rule.whole())
        || is_prefix && prefixes.any(|prefix| prefix == rule.as_bytes())
}

/// An address as the host of a URL.
fn bracketed(address: Item) -> String {
    match address.to_string() {
        text if text.contains(':') => format!("[{text}]"),
        text => text,
    }
}
