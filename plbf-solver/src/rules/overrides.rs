//! What a few local rules say, where they are to be laid over an image and not built into one.

use std::collections::BTreeMap;

use plbf_kernel::ListSet;
use plbf_kernel::raw::{Form, Label, Tier};
use plbf_lists::Escaped;
use plbf_lists::resolve::{Outcome, Resolver};

use super::addresses::Addresses;
use super::names::{NameEntry, NameTable, parents};
use super::ranges::{self, RangeTable};
use super::tables::Tables;
use super::urls::{UrlRules, host_key};
use crate::BuildError;
use crate::collect::spelled;

/// What local rules say of a key, and of the names under it. Any other list answers as before.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Override {
    pub blocked: Label,
    pub exempt: Label,
}

impl Override {
    /// The lists that hold the key itself or else a name under it, given those that did before.
    pub fn answer(self, before: ListSet, is_whole: bool) -> ListSet {
        before & !self.exempt.for_name(is_whole) | self.blocked.for_name(is_whole)
    }
}

pub(crate) struct Overrides {
    names: BTreeMap<Box<[u8]>, Override>,
    /// The keys that are not names, by their spelling.
    others: Vec<(Box<[u8]>, Override)>,
    addresses: Addresses,
    /// In an image of URLs, the rules that stay as text.
    urls: Option<Tiered>,
}

/// The lists of each rule for URLs, by its key and its tier.
type Tiered = BTreeMap<(Vec<u8>, Tier), Label>;

impl Overrides {
    /// Settles the rules of an image that has `all` these lists.
    pub(super) fn new(
        resolver: Resolver,
        addresses: Addresses,
        mut urls: Option<UrlRules>,
        all: ListSet,
    ) -> Result<Self, BuildError> {
        let (mut names, mut others) = (BTreeMap::new(), Vec::new());
        resolver.resolve(BuildError::Spool, |outcome| {
            let (mut blocked, mut exempt) = (outcome.blocked, outcome.exempt);
            (exempt.own, exempt.under) = (exempt.own & all, exempt.under & all);
            if outcome.is_name {
                check_is_decided(outcome)?;
                names.insert(outcome.key.into(), Override { blocked, exempt });
                return Ok(());
            }
            if let Some(point) = ranges::point(spelled(outcome.key)) {
                blocked.own = blocked.own & !addresses.overruling(point) | addresses.listing(point);
                exempt.own = (exempt.own | addresses.answering(point)) & !blocked.own;
            }
            if let (Some(urls), Form::Bytes(key)) = (&mut urls, spelled(outcome.key)) {
                blocked.own = urls.judge_path(key, outcome);
            }
            others.push((outcome.key.into(), Override { blocked, exempt }));
            Ok(())
        })?;
        let urls = urls.map(|urls| {
            let entries = urls.entries(all).into_iter();
            (entries.map(|(key, tier, entry)| ((key.to_vec(), tier), lists_of(&entry)))).collect()
        });
        Ok(Self {
            urls,
            names,
            others,
            addresses,
        })
    }

    /// Each key that a rule spells out.
    pub fn keys(&self) -> impl Iterator<Item = (Form<'_>, Override)> {
        let names = (self.names.iter()).map(|(name, &rule)| (Form::Name(name), rule));
        names.chain(self.others.iter().map(|(key, rule)| (spelled(key), *rule)))
    }

    /// The key of each exception among URLs, and the lists that it holds in.
    pub fn url_exceptions(&self) -> impl Iterator<Item = (&[u8], Label)> {
        let rules = self.urls.iter().flatten();
        rules.filter_map(|((key, tier), &lists)| (!tier.blocks()).then_some((&**key, lists)))
    }

    /// The ranges of each list, or none if no rule is about a range.
    pub fn ranges(&self) -> &[RangeTable] {
        &self.addresses.tables
    }

    /// How many distinct ranges the rules block in a list.
    pub fn range_count(&self, list: usize) -> u64 {
        self.addresses.counts.get(list).copied().unwrap_or(0)
    }

    /// The exact tables of an image, with these rules laid over them.
    pub fn lay_over(&self, names: NameTable, mut ranges: Vec<RangeTable>) -> Tables {
        for (table, local) in ranges.iter_mut().zip(self.ranges()) {
            for hole in local.allowed.iter() {
                table.listed.remove(hole.clone());
                table.allowed.insert(hole.clone());
            }
            table.listed.extend(local.listed.iter().cloned());
        }
        // A single address gets a new label, but a table that answers for it outranks that.
        for (key, rule) in self.keys() {
            let Some(point) = ranges::point(key) else {
                continue;
            };
            for (list, table) in ranges.iter_mut().enumerate() {
                if rule.exempt.own.contains(list) {
                    table.listed.remove(point..=point);
                } else if rule.blocked.own.contains(list) && table.allowed.contains(&point) {
                    table.listed.insert(point..=point);
                }
            }
        }
        let (mut of_names, mut of_urls) = (Vec::new(), Tiered::new());
        for entry in names.into_entries() {
            let is_its = |tier: &Tier| self.urls.is_some() && entry.name.ends_with(&tier.ending());
            match Tier::ALL.into_iter().find(is_its) {
                Some(tier) => {
                    let key = entry.name[..entry.name.len() - tier.ending().len()].to_vec();
                    of_urls.insert((key, tier), lists_of(&entry));
                }
                None => of_names.push(entry),
            }
        }
        let mut entries = self.name_rules(&NameTable::new(of_names));
        entries.extend(self.url_rules(of_urls));
        Tables {
            names: NameTable::new(entries),
            addresses: Addresses::of_tables(ranges),
            ..Tables::default()
        }
    }

    /// Both sets of rules are constant between the names that either spells out. So each of those
    /// names is judged anew, after the names above it, and keeps a rule where it differs from them.
    fn name_rules(&self, old: &NameTable) -> Vec<NameEntry> {
        let mut names = old.names();
        names.extend(self.names.keys().map(|name| &**name));
        names.sort_unstable_by_key(|&name| (name.len(), name));
        names.dedup();
        let (mut handed_down, mut entries) = (BTreeMap::new(), Vec::new());
        for name in names {
            let (rule, before) = (self.at(name), old.allowing_both(name));
            let own = before.own & !rule.blocked.own | rule.exempt.own;
            let under = before.under & !rule.blocked.under | rule.exempt.under;
            let above = parents(name).find_map(|parent| handed_down.get(parent).copied());
            let differing = |lists| (lists != above.unwrap_or_default()).then_some(lists);
            handed_down.insert(name, under);
            let (own, under) = (differing(own), differing(under));
            if own.or(under).is_some() {
                let name = name.into();
                entries.push(NameEntry { name, own, under });
            }
        }
        entries
    }

    /// Among URLs the highest tier wins. So in a list that has exceptions, the old rules move down
    /// and the local ones take the two highest tiers. A list that has important rules already needs
    /// those, and there the rules compete as they would in a build.
    fn url_rules(&self, old: Tiered) -> Vec<NameEntry> {
        let Some(local) = &self.urls else {
            return Vec::new();
        };
        let lists_with = |rules: &Tiered, is_wanted: &dyn Fn(Tier) -> bool| {
            let wanted = rules.iter().filter(|((_, tier), _)| is_wanted(*tier));
            wanted.fold(ListSet::NONE, |all, (_, label)| {
                all | label.own | label.under
            })
        };
        let [in_old, in_local] =
            [&old, local].map(|rules| lists_with(rules, &|tier| tier == Tier::Important));
        let has_exceptions = lists_with(&old, &|tier| !tier.blocks());
        let raised = has_exceptions & !in_local;

        let mut merged = Tiered::new();
        let mut add = |key: &[u8], label: Label, [tier, other]: [Tier; 2], moved: ListSet| {
            for (tier, lists) in [(tier, !moved), (other, moved)] {
                let part = Label::new(label.own & lists, label.under & lists);
                if part != Label::NONE {
                    let all = merged.entry((key.to_vec(), tier)).or_default();
                    *all = *all | part;
                }
            }
        };
        for ((key, tier), &label) in &old {
            let lowered = (*tier).min(Tier::Exception);
            add(key, label, [*tier, lowered], raised & !in_old);
        }
        for ((key, tier), &label) in local {
            add(key, label, [*tier, Tier::Overriding], raised);
        }
        for (key, rule) in self.keys() {
            let (key, label) = match key {
                Form::Name(host) => (host_key(host), rule.blocked),
                Form::Bytes(prefix @ [b'.', ..]) => (
                    prefix.to_vec(),
                    Label::new(rule.blocked.own, rule.blocked.own),
                ),
                Form::Bytes(page) => (page.to_vec(), rule.blocked),
                _ => continue,
            };
            let label = Label::new(label.own & has_exceptions, label.under & has_exceptions);
            add(&key, label, [Tier::Block, Tier::Important], raised);
        }
        let entry = |((key, tier), label): ((Vec<u8>, Tier), Label)| {
            let [own, under] =
                [label.own, label.under].map(|lists| Some(lists).filter(|lists| !lists.is_empty()));
            let name = [&key, &tier.ending()[..]].concat().into();
            NameEntry { name, own, under }
        };
        merged.into_iter().map(entry).collect()
    }

    /// What the rules say of any name.
    fn at(&self, name: &[u8]) -> Override {
        let inherited = |above: &Override| {
            let [blocked, exempt] =
                [above.blocked, above.exempt].map(|label| Label::new(label.under, label.under));
            Override { blocked, exempt }
        };
        let above = || parents(name).find_map(|parent| self.names.get(parent));
        (self.names.get(name).copied())
            .unwrap_or_else(|| above().map(inherited).unwrap_or_default())
    }
}

fn lists_of(entry: &NameEntry) -> Label {
    Label::new(
        entry.own.unwrap_or_default(),
        entry.under.unwrap_or_default(),
    )
}

/// A label cannot leave out a name under it, and a name rule would hide the image's own keys there.
fn check_is_decided(outcome: &Outcome) -> Result<(), BuildError> {
    let decided = outcome.blocked | outcome.exempt;
    if (outcome.blocked_above & !(decided.own & decided.under)).is_empty() {
        return Ok(());
    }
    let cause = format!(
        "a local rule blocks a name above {}, and leaves that one as it was; block it or allow it",
        Escaped(outcome.key)
    );
    Err(BuildError::Patch { cause })
}
