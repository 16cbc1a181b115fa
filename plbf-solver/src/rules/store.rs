//! Deciding how each outcome of the rules is stored: as a key, as a rule in a table, or not at all.
//!
//! A name is stored with the lists that start to block at it, so one that only repeats what lies
//! above it is left out. Labels can only add lists. Where the keys above a name give it a list that
//! must not block it, a rule in the table of names takes that list away again. A name that is
//! spelled out and not stored could still match by chance, as could the names above a key. Those are
//! *silenced*: the build tries them on the finished array, and stores the hashes of any that match.

use plbf_kernel::raw::{Form, Label, SuffixLabels, Tier, UrlHeader, UrlShapes};
use plbf_kernel::{Layout, ListSet};
use plbf_lists::Overlap;
use plbf_lists::resolve::Outcome;

use super::addresses::Addresses;
use super::catalog::Catalog;
use super::labels::{Answer, Labels, Palette};
use super::names::{NameEntry, NameTable, parents, top_names};
use super::ranges;
use super::resolved::{ANY_LABEL, Resolved};
use super::tables::Tables;
use super::urls::UrlRules;
use crate::collect::{Digest, Entries, Fingerprint, Matcher, Spool, seed_and_hash, spelled};
use crate::{BuildError, Options, Report};

/// What a name hands down to those under it.
#[derive(Clone, Copy, Default)]
struct Inherited {
    /// The lists that the stored keys above give.
    in_array: ListSet,
    /// The lists that the table of name rules takes away.
    in_table: ListSet,
}

pub(super) struct Store {
    options: Options,
    /// Whether some rule blocks the names under its own.
    walks: bool,
    /// Whether the keys came with no other rule, and so have not been counted.
    has_plain_keys: bool,
    /// The keys of the array, and the others that a rule spells out. The value of each is the
    /// number of its answer.
    stored: Spool,
    unstored: Spool,
    answers: Palette<Answer>,
    is_any_label_taken: bool,
    /// The lookups that are no keys, and that no table answers for.
    doubtful: Spool,
    /// The label counts of the stored names.
    suffix_labels: SuffixLabels,
    name_entries: Vec<NameEntry>,
    addresses: Addresses,
    /// In an image of URLs, the rules that stay as text, and the shapes of the stored keys.
    urls: Option<(UrlRules, UrlShapes)>,
    catalog: Catalog,
    report: Report,
    /// The number of the first allowed entry that a list blocks.
    conflict: Option<u64>,
    all_lists: ListSet,
    above: Vec<Inherited>,
    previous: Option<Vec<u8>>,
}

impl Store {
    /// If there are `plain` keys, no outcome may follow.
    pub fn new(
        options: Options,
        walks: bool,
        catalog: Catalog,
        addresses: Addresses,
        plain: Spool,
    ) -> Self {
        let (mut answers, has_plain_keys) = (Palette::default(), plain.len() > 0);
        if has_plain_keys {
            answers.number(Answer {
                blocked: Label::EXACT,
                exempt: Label::NONE,
                stored: Label::EXACT,
            });
        }
        Self {
            options,
            walks,
            has_plain_keys,
            stored: plain,
            unstored: Spool::default(),
            answers,
            is_any_label_taken: false,
            doubtful: Spool::default(),
            suffix_labels: SuffixLabels::default(),
            name_entries: Vec::new(),
            addresses,
            urls: None,
            all_lists: catalog.all_lists(),
            catalog,
            report: Report::default(),
            conflict: None,
            above: Vec::new(),
            previous: None,
        }
    }

    /// Makes it a store of URLs, which are looked up by at least these `shapes`.
    pub fn take_urls(&mut self, rules: UrlRules, shapes: UrlShapes) {
        self.urls = Some((rules, shapes));
    }

    /// Takes the next key. Each name comes just before the names under it.
    pub fn take(&mut self, outcome: &Outcome) -> Result<(), BuildError> {
        match outcome.is_name {
            true => self.take_name(outcome),
            false => self.take_other(outcome),
        }
    }

    /// The label of a key that would need only this one. Where covered keys are stored, all have
    /// the same, and the table of name rules mends what that gets wrong.
    fn label(&self, key_of: ListSet, needed: Label) -> Label {
        match self.walks && self.options.stores_covered_keys && !key_of.is_empty() {
            true => Label::SUBTREE,
            false => needed,
        }
    }

    fn take_name(&mut self, outcome: &Outcome) -> Result<(), BuildError> {
        let (name, blocked) = (outcome.key, outcome.blocked);
        let form = Form::Name(name);
        self.count(outcome, outcome.key_of, outcome.cancelled);
        self.is_any_label_taken |= name.starts_with(ANY_LABEL);
        let changed = |lists: ListSet| ListSet(lists.0 ^ outcome.blocked_above.0);
        let changed = changed(blocked.own) | changed(blocked.under);
        if !changed.is_empty() {
            let fingerprint = Fingerprint::of(form);
            for list in changed.iter() {
                let [own, under] = [blocked.own, blocked.under].map(|lists| lists.contains(list));
                (self.catalog.lists[list].digest).add(fingerprint.blocking(own, under));
            }
        }

        let [own, under] = [blocked.own, blocked.under].map(|lists| lists & !outcome.blocked_above);
        let label = self.label(outcome.key_of, Label::new(own, under));
        self.keep(form, blocked, outcome.exempt, label)?;
        if label != Label::NONE {
            self.suffix_labels.insert(name);
        } else if !outcome.key_of.is_empty() {
            self.report.covered_keys += 1;
        }

        if let Some((rules, shapes)) = &mut self.urls {
            rules.judge_host(outcome);
            shapes.flags |= UrlHeader::HOSTS * u32::from(label != Label::NONE);
        }

        self.above.truncate(outcome.depth);
        let above = self.above.last().copied().unwrap_or_default();
        let allowed = self.rule_on(outcome, label, above);
        self.above.push(Inherited {
            in_array: above.in_array | label.under,
            in_table: allowed.under,
        });

        let is_open = |blocked: ListSet, allowed| blocked | allowed != self.all_lists;
        let may_err = is_open(blocked.own, allowed.own)
            || self.walks && is_open(blocked.under, allowed.under);
        let may_err_above = is_open(outcome.blocked_above, above.in_table);
        if label == Label::NONE && may_err {
            self.doubtful.push(form)?;
        }
        if self.walks {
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
                .try_for_each(|parent| self.doubtful.push(Form::Name(parent)))?;
        }
        name.clone_into(self.previous.get_or_insert_default());
        Ok(())
    }

    /// Takes a key that is not a name.
    fn take_other(&mut self, outcome: &Outcome) -> Result<(), BuildError> {
        let form = spelled(outcome.key);
        let mut lists = outcome.blocked.own;
        let (mut in_ranges, mut in_tables) = (ListSet::NONE, ListSet::NONE);
        if let Some(point) = ranges::point(form) {
            lists = lists & !self.addresses.overruling(point);
            in_tables = self.addresses.answering(point);
            self.addresses.list_key(point, lists & in_tables);
            in_ranges = self.addresses.listing(point) | lists & in_tables;
        }
        if let (Some((rules, shapes)), Form::Bytes(key)) = (&mut self.urls, form) {
            lists = rules.judge_path(key, outcome);
            if !lists.is_empty() {
                shapes.insert(key);
            }
        }
        let cancelled = outcome.cancelled | outcome.blocked.own & !lists;
        self.count(outcome, lists, cancelled);

        let stored = lists & !in_tables;
        for list in stored.iter() {
            self.catalog.lists[list].digest.add(Fingerprint::of(form));
        }
        let lone = |lists| Label::new(lists, ListSet::NONE);
        let (blocked, label) = (lists | in_ranges, self.label(stored, lone(stored)));
        self.keep(
            form,
            lone(blocked),
            lone(outcome.exempt.own & !blocked),
            label,
        )?;
        if stored.is_empty() && in_tables != self.all_lists {
            self.doubtful.push(form)?;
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

    fn keep(
        &mut self,
        form: Form<'_>,
        blocked: Label,
        exempt: Label,
        stored: Label,
    ) -> Result<(), BuildError> {
        let exempt = Label::new(exempt.own & self.all_lists, exempt.under & self.all_lists);
        let number = self.answers.number(Answer {
            blocked,
            exempt,
            stored,
        });
        match stored {
            Label::NONE => self.unstored.push_with(form, number),
            _ => self.stored.push_with(form, number),
        }
    }

    /// Settles the seed, and hashes the keys. A list may have no keys left if something `was_listed`.
    pub fn finish(
        mut self,
        was_listed: bool,
        has_ready_hashes: bool,
        overlaps: Vec<Overlap>,
    ) -> Result<Resolved, BuildError> {
        if self.report.keys == 0 && !was_listed && !self.options.empty_ok {
            return Err(BuildError::NoKeys);
        }
        let conflicts = [self.conflict, self.addresses.first_conflict()];
        if let Some(index) = conflicts.into_iter().flatten().min() {
            let index = index as usize;
            return Err(BuildError::AllowedKey { index });
        }
        self.report.overlaps = overlaps;
        self.count_ranges();
        let urls = self.finish_urls()?;

        let mut keys = seed_and_hash(&mut self.options, &self.stored)?;
        let hasher = self.options.hasher();
        if self.has_plain_keys {
            self.catalog.lists[0].digest = Digest::of_keys(&self.stored, &keys, hasher)?;
            self.catalog.lists[0].keys = keys.distinct;
            (self.report.keys, self.report.repeated_keys) = (keys.distinct, keys.repeated);
        }
        let answers = self.answers.values;
        let labels = Labels::of(&keys, &answers, !self.catalog.names.is_empty());
        keys.forget_scores();

        let walks = answers.iter().any(|answer| !answer.stored.under.is_empty());
        let suffix_labels = if walks {
            self.suffix_labels
        } else {
            SuffixLabels::default()
        };
        let matcher = Matcher {
            hasher,
            suffix_labels,
            urls: urls.as_ref().map(|&(_, shapes)| shapes),
        };
        // A ready-made hash may be that of a top-level name.
        let top_names = match suffix_labels.0 & 1 == 1 && !has_ready_hashes {
            true => top_names(&self.stored, hasher)?,
            false => Vec::new(),
        };
        // An empty Bloom array has no false positives. An empty ribbon has very few.
        let is_exact = keys.distinct == 0 && self.options.layout == Layout::Bloom;
        for point in self.addresses.finish(is_exact).into_iter().flatten() {
            self.doubtful.push(ranges::form(point))?;
        }
        let mut list = Resolved {
            options: self.options,
            silenced: tried_lookups(&self.doubtful, matcher, &keys)?,
            keys,
            spool: self.stored,
            unstored: self.unstored,
            answers,
            is_any_label_taken: self.is_any_label_taken,
            labels,
            matcher,
            tables: Tables {
                names: NameTable::new(self.name_entries),
                addresses: self.addresses,
                top_names,
                parts: Vec::new(),
            },
            catalog: self.catalog,
            report: self.report,
            has_ready_hashes,
            has_shared_hash: false,
        };
        if let Some((rules, _)) = urls {
            list.check_allowed_urls(&rules.yielding)?;
            list.silence_around_urls()?;
        }
        list.spell_out_shared_hashes()?;
        Ok(list)
    }

    /// Puts the rules of URLs that stay as text among the name rules.
    fn finish_urls(&mut self) -> Result<Option<(UrlRules, UrlShapes)>, BuildError> {
        let Some((mut rules, shapes)) = self.urls.take() else {
            return Ok(None);
        };
        self.report.overlaps.extend(rules.take_overlaps());
        for (key, tier, entry) in rules.entries(self.all_lists) {
            let [own, under] = [entry.own, entry.under].map(Option::unwrap_or_default);
            for list in (own | under).iter().filter(|_| tier > Tier::Block) {
                let fingerprint = Fingerprint::of(Form::Bytes(&entry.name));
                (self.catalog.lists[list].digest)
                    .add(fingerprint.blocking(own.contains(list), under.contains(list)));
            }
            if !tier.blocks() {
                self.keep(Form::Bytes(key), Label::NONE, Label::NONE, Label::NONE)?;
            }
            self.name_entries.push(entry);
        }
        Ok(Some((rules, shapes)))
    }

    fn count_ranges(&mut self) {
        self.report.ranges = self.addresses.distinct;
        let tables = self.addresses.tables.iter().zip(&self.addresses.counts);
        for (list, (table, &count)) in self.catalog.lists.iter_mut().zip(tables) {
            list.ranges = count;
            for span in table.listed.iter() {
                list.digest.add(match span.start() == span.end() {
                    true => Fingerprint::of(ranges::form(*span.start())),
                    false => Fingerprint::of_range(*span.start(), *span.end()),
                });
            }
        }
    }
}

/// Those of the `doubtful` lookups that some query makes, and whose hash is no stored key's.
fn tried_lookups(doubtful: &Spool, matcher: Matcher, keys: &Entries) -> Result<Spool, BuildError> {
    let mut tried = Spool::default();
    doubtful.for_each(|form| {
        let is_tried = !matches!(form, Form::Name(_)) || matcher.lookups(form).last() == Some(form);
        match is_tried && !keys.contains(matcher.hasher.hash(form)) {
            true => tried.push(form),
            false => Ok(()),
        }
    })?;
    Ok(tried)
}
