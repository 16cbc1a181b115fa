//! Deciding how each outcome of the rules is stored: as a key, as a rule in a table, or not at all.

use plbf_kernel::ListSet;
use plbf_kernel::raw::{Form, Hasher, Label, Score, SuffixLabels};
use plbf_lists::resolve::Outcome;

use super::addresses::Addresses;
use super::labels::Palette;
use super::names::{NameEntry, parents};
use super::resolved::{Expectations, all_lists};
use super::{Catalog, ranges};
use crate::collect::{Entry, Fingerprint, List, Spool, spelled};
use crate::{BuildError, Report};

/// What a name hands down to those under it.
#[derive(Clone, Copy, Default)]
struct Inherited {
    /// The lists that the stored keys above give.
    in_array: ListSet,
    /// The lists that the table of name rules takes away.
    in_table: ListSet,
}

/// How names are looked up and stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Walk {
    /// No rule blocks the names under its own.
    Whole,
    /// Each key has its own label, and a covered key is left out.
    Labelled,
    /// Each key is stored with all under it, and the table of name rules mends what that gets wrong.
    Subtrees,
}

pub(super) struct Store {
    pub hasher: Hasher,
    pub walk: Walk,
    /// The score of each is its label's number.
    pub keys: List,
    pub palette: Palette,
    /// The label counts of the stored names.
    pub suffix_labels: SuffixLabels,
    pub top_names: Vec<u64>,
    pub name_entries: Vec<NameEntry>,
    pub addresses: Addresses,
    /// Keys that are spelled out, and names above them, which are not stored.
    pub unstored: Spool,
    pub catalog: Catalog,
    pub answers: Expectations,
    pub report: Report,
    /// The number of the first allowed entry that a list blocks.
    pub conflict: Option<u64>,
    all_lists: ListSet,
    above: Vec<Inherited>,
    previous: Option<Vec<u8>>,
}

impl Store {
    pub fn new(hasher: Hasher, walk: Walk, catalog: Catalog, addresses: Addresses) -> Self {
        Self {
            hasher,
            walk,
            keys: List::default(),
            palette: Palette::default(),
            suffix_labels: SuffixLabels::default(),
            top_names: Vec::new(),
            name_entries: Vec::new(),
            addresses,
            unstored: Spool::default(),
            all_lists: all_lists(catalog.lists.len()),
            catalog,
            answers: Expectations::default(),
            report: Report::default(),
            conflict: None,
            above: Vec::new(),
            previous: None,
        }
    }

    /// The label with which a key that is no name is stored, or one that needs no resolving.
    pub fn lone_label(&self, lists: ListSet) -> Label {
        match self.walk {
            Walk::Subtrees => Label::SUBTREE,
            _ => Label::new(lists, ListSet::NONE),
        }
    }

    /// Takes the next name. Each comes just before the names under it.
    pub fn take_name(&mut self, outcome: &Outcome) -> Result<(), BuildError> {
        let (name, blocked) = (outcome.key, outcome.blocked);
        let form = Form::Name(name);
        self.count(outcome, outcome.key_of, outcome.cancelled);
        self.answers.push(form, blocked)?;
        let changed = |lists: ListSet| ListSet(lists.0 ^ outcome.blocked_above.0);
        let changed = changed(blocked.own) | changed(blocked.under);
        if !changed.is_empty() {
            let fingerprint = Fingerprint::of(form);
            for list in changed.iter() {
                let [own, under] = [blocked.own, blocked.under].map(|lists| lists.contains(list));
                (self.catalog.lists[list].digest).add(fingerprint.blocking(own, under));
            }
        }

        let label = match self.walk {
            Walk::Subtrees if !outcome.key_of.is_empty() => Label::SUBTREE,
            _ => Label::new(
                blocked.own & !outcome.blocked_above,
                blocked.under & !outcome.blocked_above,
            ),
        };
        if label != Label::NONE {
            let hash = self.store(form, label)?;
            self.suffix_labels.insert(name);
            self.top_names
                .extend(parents(name).next().is_none().then_some(hash));
        } else if !outcome.key_of.is_empty() {
            self.report.covered_keys += 1;
        }

        self.above.truncate(outcome.depth);
        let above = self.above.last().copied().unwrap_or_default();
        let allowed = self.rule_on(outcome, label, above);
        self.above.push(Inherited {
            in_array: above.in_array | label.under,
            in_table: allowed.under,
        });

        let is_open = |blocked: ListSet, allowed| blocked | allowed != self.all_lists;
        let walks = self.walk != Walk::Whole;
        let may_err =
            is_open(blocked.own, allowed.own) || walks && is_open(blocked.under, allowed.under);
        let may_err_above = is_open(outcome.blocked_above, above.in_table);
        if label == Label::NONE && may_err {
            self.unstored.push(form)?;
        }
        if walks {
            self.take_parents(name, may_err_above)?;
        }
        Ok(())
    }

    /// Gives a name a rule in the table if it needs one, and says what the table then takes away.
    fn rule_on(&mut self, outcome: &Outcome, label: Label, above: Inherited) -> Label {
        let (blocked, exempt) = (outcome.blocked, outcome.exempt);
        let wrong = |stored: ListSet, blocked: ListSet| {
            (stored | above.in_array | above.in_table) & !blocked
        };
        let under = wrong(label.under, blocked.under) | exempt.under & self.all_lists;
        let mut own = wrong(label.own, blocked.own);
        // A lone name that no key covers can match only by chance, and a hash stops that.
        if own != above.in_table || under != above.in_table {
            own |= exempt.own & self.all_lists;
            let differing = |lists| (lists != above.in_table).then_some(lists);
            self.name_entries.push(NameEntry {
                name: outcome.key.into(),
                own: differing(own),
                under: differing(under),
            });
        }
        Label::new(own, under)
    }

    /// Notes the names above this one that have not come before. No rule spells them out.
    fn take_parents(&mut self, name: &[u8], may_err: bool) -> Result<(), BuildError> {
        if may_err {
            let previous = self.previous.as_deref();
            let is_new = |parent: &&[u8]| {
                let before = previous.and_then(|previous| previous.strip_suffix(*parent));
                !matches!(before, Some([] | [.., b'.']))
            };
            (parents(name).take_while(is_new))
                .try_for_each(|parent| self.unstored.push(Form::Name(parent)))?;
        }
        name.clone_into(self.previous.get_or_insert_default());
        Ok(())
    }

    /// Takes a key that is not a name.
    pub fn take_other(&mut self, outcome: &Outcome) -> Result<(), BuildError> {
        let form = spelled(outcome.key);
        let mut lists = outcome.blocked.own;
        let (mut in_ranges, mut in_tables) = (ListSet::NONE, ListSet::NONE);
        if let Some(point) = ranges::point(form) {
            lists = lists & !self.addresses.overruling(point);
            in_tables = self.addresses.answering(point);
            self.addresses.list_key(point, lists & in_tables);
            in_ranges = self.addresses.listing(point);
        }
        let cancelled = outcome.cancelled | outcome.blocked.own & !lists;
        self.count(outcome, lists, cancelled);
        (self.answers).push(form, Label::new(lists | in_ranges, ListSet::NONE))?;

        let stored = lists & !in_tables;
        for list in stored.iter() {
            self.catalog.lists[list].digest.add(Fingerprint::of(form));
        }
        if !stored.is_empty() {
            self.store(form, self.lone_label(stored))?;
        } else if in_tables != self.all_lists {
            self.unstored.push(form)?;
        }
        Ok(())
    }

    fn count(&mut self, outcome: &Outcome, key_of: ListSet, cancelled: ListSet) {
        (key_of.iter()).for_each(|list| self.catalog.lists[list].keys += 1);
        self.report.keys += u64::from(!key_of.is_empty());
        self.report.cancelled_keys += u64::from(!cancelled.is_empty());
        self.report.repeated_keys += outcome.repeats;
        self.conflict = self.conflict.into_iter().chain(outcome.conflict).min();
    }

    fn store(&mut self, form: Form<'_>, label: Label) -> Result<u64, BuildError> {
        let (hash, score) = (
            self.hasher.hash(form),
            Score(self.palette.number(label) as i32),
        );
        self.keys.spool.push(form)?;
        self.keys.hashes.push_new(Entry { hash, score })?;
        Ok(hash)
    }
}
