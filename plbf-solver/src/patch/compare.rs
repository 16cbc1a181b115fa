//! Comparing the keys that are to be stored today with those that the base stores.
//!
//! Removing a name can uncover names that were left out under it, so it is these resolved sets that
//! are compared, and not the lines of the lists.

use plbf_kernel::raw::{Form, Label, Labels, Section, SuffixLabels};
use plbf_kernel::{Filter, KeyHash};
use rayon::prelude::*;

use super::edits::Edit;
use super::{Index, PatchReport};
use crate::BuildError;
use crate::collect::{Entries, Matcher, Spool};
use crate::histogram::Scale;
use crate::rules::Resolved;

/// The edits that a new list needs.
#[derive(Default)]
pub(super) struct Difference {
    /// By rising hash.
    pub edits: Vec<Edit>,
    /// The hashes that the base already answers rightly, and must go on to.
    pub untouched: Vec<u64>,
    /// The suffixes that the walk tries on its way to an added name.
    pub markers: Vec<u64>,
    /// The suffixes that a lookup through the patch tries.
    pub suffix_labels: SuffixLabels,
    /// The stored names that have one label, rising.
    pub top_names: Vec<u64>,
    pub report: PatchReport,
}

/// What the base's array says of some hashes, each by itself.
#[derive(Default)]
struct Asked {
    /// Of stored keys.
    missed: Vec<u64>,
    /// Of what must not match: those that do, and those that do not.
    matched: Vec<u64>,
    clear: Vec<u64>,
}

impl Asked {
    fn note_non_key(&mut self, hash: u64, is_match: bool) {
        match is_match {
            true => self.matched.push(hash),
            false => self.clear.push(hash),
        }
    }
}

pub(super) struct Base<'a> {
    pub filter: &'a Filter<'a>,
    pub index: &'a Index,
}

impl Base<'_> {
    /// The difference from a list. No name of the `sample` is to match by chance.
    pub fn against_list(&self, list: &Resolved, sample: &Spool) -> Result<Difference, BuildError> {
        let (array, hasher) = (self.filter.clone().without_tables(), list.matcher.hasher);
        let (mut asked, mut top_names) = (Asked::default(), Vec::new());
        let mut suffix_labels = list.matcher.suffix_labels;
        // The base's rate rests on its walk, so the patch keeps one even if its keys need none.
        let keeps_walk = suffix_labels.is_empty() && !self.suffix_labels().is_empty();
        list.spool.replay(|_, forms| {
            let missed = forms.par_iter().filter(|form| !array.contains(form));
            asked
                .missed
                .par_extend(missed.map(|&form| hasher.hash(form)));
            for &form in forms.iter().filter(|_| keeps_walk) {
                if let Form::Name(name) = form {
                    suffix_labels.insert(name);
                    top_names.extend((!name.contains(&b'.')).then(|| hasher.hash(form)));
                }
            }
            Ok(())
        })?;
        if keeps_walk && suffix_labels.is_empty() {
            suffix_labels = self.suffix_labels();
        }
        top_names.extend(&list.tables.top_names);
        top_names.sort_unstable();
        top_names.dedup();

        let matcher = Matcher {
            hasher,
            suffix_labels,
        };
        let mut silence = |form: Form<'_>| {
            for lookup in matcher.lookups(form) {
                asked.note_non_key(hasher.hash(lookup), array.contains(lookup));
            }
            Ok(())
        };
        list.silenced.for_each(&mut silence)?;
        if self.index.excepts_sample {
            sample.for_each(|form| list.verdict(form).map_or_else(|| silence(form), |_| Ok(())))?;
        }
        if keeps_walk {
            list.spool.for_each(&mut silence)?;
        }

        let mut difference = self.difference(&list.keys, |hash| list.labels.of(hash), asked)?;
        if self.filter.base().get(Section::MARKERS).is_some() {
            difference.find_markers(&list.spool, matcher)?;
        }
        Ok(Difference {
            suffix_labels,
            top_names,
            ..difference
        })
    }

    /// The difference from keys with the caller's scores. A key whose score has fallen into a region
    /// of more probes is added anew.
    pub fn against_scores(
        &self,
        keys: &Entries,
        scale: Scale,
        allowed: &[u64],
    ) -> Result<Difference, BuildError> {
        let (array, mut asked) = (self.filter.clone().without_tables(), Asked::default());
        for key in &keys.sorted {
            let mut scores = scale.reach(key.score).into_iter().chain([key.score]);
            if !scores.all(|score| array.contains_scored(KeyHash(key.hash), score.to_f32())) {
                asked.missed.push(key.hash);
            }
        }
        for &hash in allowed {
            asked.note_non_key(hash, array.contains(KeyHash(hash)));
        }
        self.difference(keys, |_| Label::EXACT, asked)
    }

    fn difference(
        &self,
        keys: &Entries,
        label_of: impl Fn(u64) -> Label + Sync,
        mut asked: Asked,
    ) -> Result<Difference, BuildError> {
        let old_label = self.labels()?;
        let was_stored = |hash: u64| self.index.hashes.binary_search(&hash).is_ok();
        asked.missed.par_sort_unstable();
        let hashes: Vec<u64> = keys.highest().map(|key| key.hash).collect();
        let (mut untouched, changed): (Vec<u64>, Vec<u64>) =
            hashes.par_iter().partition(|&&hash| {
                was_stored(hash)
                    && asked.missed.binary_search(&hash).is_err()
                    && old_label(hash) == label_of(hash)
            });

        let is_unstored = |hash: &u64| hashes.binary_search(hash).is_err();
        let removed = self.index.hashes.par_iter().copied().filter(is_unstored);
        let mut unlisted: Vec<u64> = removed.collect();
        let removed_keys = unlisted.len() as u64;
        unlisted.extend(asked.matched.into_iter().filter(is_unstored));
        unlisted.sort_unstable();
        unlisted.dedup();
        let is_untouched = |hash: &u64| is_unstored(hash) && unlisted.binary_search(hash).is_err();
        untouched.extend(asked.clear.into_iter().filter(is_untouched));

        let changed_keys = changed.iter().filter(|&&hash| was_stored(hash)).count() as u64;
        let report = PatchReport {
            added_keys: changed.len() as u64 - changed_keys,
            removed_keys,
            changed_keys,
            exceptions: unlisted.len() as u64 - removed_keys,
            ..PatchReport::default()
        };
        let listed = changed.into_iter().map(|hash| (hash, label_of(hash)));
        let edits = listed.chain(unlisted.into_iter().map(|hash| (hash, Label::NONE)));
        let mut edits: Vec<Edit> = edits.map(|(hash, label)| Edit { hash, label }).collect();
        edits.sort_unstable();
        Ok(Difference {
            edits,
            untouched,
            report,
            ..Difference::default()
        })
    }

    fn suffix_labels(&self) -> SuffixLabels {
        SuffixLabels(self.filter.base().header().suffix_labels.get())
    }

    /// The base's label for each hash that it stores.
    fn labels(&self) -> Result<impl Fn(u64) -> Label + Sync, BuildError> {
        let stored = self.filter.base().get(Section::LABELS).map(Labels::open);
        let stored = stored.transpose().map_err(|_| BuildError::FailedCheck)?;
        let implied = match self.suffix_labels().is_empty() {
            true => Label::EXACT,
            false => Label::SUBTREE,
        };
        Ok(move |hash| stored.map_or(implied, |labels| labels.get(hash)))
    }
}

impl Difference {
    fn find_markers(&mut self, keys: &Spool, matcher: Matcher) -> Result<(), BuildError> {
        let Self { edits, markers, .. } = self;
        keys.replay(|_, forms| {
            let is_edited = |form: &&Form<'_>| {
                let hash = matcher.hasher.hash(**form);
                edits.binary_search_by_key(&hash, |edit| edit.hash).is_ok()
            };
            let edited = forms.par_iter().filter(is_edited);
            markers.par_extend(edited.flat_map_iter(|&key| matcher.markers(key)));
            Ok(())
        })?;
        markers.sort_unstable();
        markers.dedup();
        Ok(())
    }
}
