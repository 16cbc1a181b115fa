//! The steps from the rules as they were given to what is left to build.

use plbf_kernel::raw::{Form, SuffixLabels};
use plbf_kernel::{Layout, ListSet};
use plbf_lists::resolve::{Rule, RuleSet};
use plbf_lists::{Resolution, Scope, Verdict};

use super::addresses::Addresses;
use super::names::NameTable;
use super::store::{Store, Walk};
use super::{Catalog, Labels, Resolved, Rules, Tables, ranges};
use crate::collect::{Collector, Digest, Entries, Fingerprint, List, Matcher, Spool};
use crate::{BuildError, Options};

impl Rules {
    /// Settles the overlaps of keys, ranges, exceptions and allowed entries.
    pub fn resolve(mut self, options: &Options) -> Result<Resolved, BuildError> {
        if self.allow_wins {
            self.names.let_allowlist_win();
            self.others.let_allowlist_win();
        }
        let catalog = Catalog::new(std::mem::take(&mut self.lists));
        let ranges = std::mem::take(&mut self.ranges);
        let addresses = Addresses::new(ranges, catalog.lists.len(), self.allow_wins);
        if catalog.names.is_empty() && self.names.is_plain() {
            let names = std::mem::replace(&mut self.names, RuleSet::of_names());
            names.replay(BuildError::Spool, |name, _| {
                self.plain.push(self.hasher, Form::Name(name))
            })?;
        }
        self.sift(&addresses)?;
        let walk = match self.names.may_block_under() {
            false => Walk::Whole,
            true if self.stores_subtrees => Walk::Subtrees,
            true => Walk::Labelled,
        };

        let mut store = Store::new(self.hasher, walk, catalog, addresses);
        store.take_plain(self.plain)?;
        (self.others).resolve(BuildError::Spool, |outcome| store.take_other(outcome))?;
        let resolution = (self.names).resolve(BuildError::Spool, |name| store.take_name(name))?;

        let was_listed = self.has_keys || self.allow_wins && resolution.cancelled > 0;
        if store.report.keys == 0 && !was_listed && !options.empty_ok {
            return Err(BuildError::NoKeys);
        }
        let conflicts = [store.conflict, store.addresses.first_conflict()];
        if let Some(index) = conflicts.into_iter().flatten().min() {
            let index = index as usize;
            return Err(BuildError::AllowedKey { index });
        }
        store.finish(options.layout, self.has_ready_hashes, resolution)
    }

    /// Hands the resolver those plain keys that another rule may speak of.
    fn sift(&mut self, addresses: &Addresses) -> Result<(), BuildError> {
        let has_name_rules = !self.names.is_empty();
        if !has_name_rules && self.others.is_empty() && addresses.tables.is_empty() {
            return Ok(());
        }
        let ruled = std::mem::take(&mut self.ruled).finish()?;
        let spool = std::mem::take(&mut self.plain).spool;
        spool.for_each(|form| {
            let is_ruled = match form {
                Form::Name(_) => has_name_rules,
                _ => {
                    let in_table = |point| !addresses.answering(point).is_empty();
                    ruled.contains(self.hasher.hash(form))
                        || ranges::point(form).is_some_and(in_table)
                }
            };
            match is_ruled {
                true => self.spool(form, Rule::new(b"", Scope::Exact, Verdict::Block)),
                false => self.plain.push(self.hasher, form),
            }
        })
    }
}

impl Store {
    /// Takes the keys that block only themselves, before any other.
    fn take_plain(&mut self, plain: List) -> Result<(), BuildError> {
        let keys = plain.hashes.finish()?;
        if keys.distinct > 0 {
            let list = &mut self.catalog.lists[0];
            list.digest = Digest::of_keys(&plain.spool, &keys, self.hasher)?;
            list.keys = keys.distinct;
            self.palette.number(self.lone_label(ListSet::of(0)));
        }
        (self.report.keys, self.report.repeated_keys) = (keys.distinct, keys.repeated);
        self.answers.plain_keys = plain.spool.len();
        self.keys = List {
            hashes: Collector::holding(keys),
            spool: plain.spool,
        };
        Ok(())
    }

    fn finish(
        mut self,
        layout: Layout,
        has_ready_hashes: bool,
        resolution: Resolution,
    ) -> Result<Resolved, BuildError> {
        self.count_ranges();
        self.report.overlaps = resolution.overlaps;
        let mut keys = self.keys.hashes.finish()?;
        let has_named_lists = !self.catalog.names.is_empty();
        let labels = Labels::take(&mut keys, &self.palette, has_named_lists);
        let walks = (self.palette.labels.iter()).any(|label| !label.under.is_empty());
        let matcher = Matcher {
            hasher: self.hasher,
            suffix_labels: match walks {
                true => self.suffix_labels,
                false => SuffixLabels::default(),
            },
        };
        // A ready-made hash may be that of a top-level name.
        if !walks || has_ready_hashes {
            self.top_names.clear();
        }
        self.top_names.sort_unstable();
        self.top_names.dedup();

        if keys.distinct == 0 && layout == Layout::Bloom {
            // An empty Bloom array has no false positives. An empty ribbon has very few.
            (self.addresses.tables.iter_mut()).for_each(|table| table.allowed.clear());
        }
        for point in self.addresses.take_few_holes().into_iter().flatten() {
            self.unstored.push(ranges::form(point))?;
        }
        Ok(Resolved {
            silenced: tried_lookups(&self.unstored, matcher, &keys)?,
            keys,
            spool: self.keys.spool,
            labels,
            matcher,
            tables: Tables {
                names: NameTable::new(self.name_entries),
                addresses: self.addresses,
                top_names: self.top_names,
                parts: Vec::new(),
            },
            catalog: self.catalog,
            answers: self.answers,
            report: self.report,
            has_ready_hashes,
        })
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

/// Those of the `unstored` keys that some query looks up, and whose hash is no stored key's.
fn tried_lookups(unstored: &Spool, matcher: Matcher, keys: &Entries) -> Result<Spool, BuildError> {
    let mut tried = Spool::default();
    unstored.for_each(|form| {
        let is_tried = matcher.lookups(form).last() == Some(form);
        match is_tried && !keys.contains(matcher.hasher.hash(form)) {
            true => tried.push(form),
            false => Ok(()),
        }
    })?;
    Ok(tried)
}
