//! Comparing the keys that are to be stored today with those that the base stores.
//!
//! Removing a name can uncover names that were left out under it, so it is these resolved sets that
//! are compared, and not the lines of the lists. Both sets of hashes are sorted, so one pass finds
//! the new and the gone. A hash that stays is edited only if the base gives it another label, or
//! misses one of its keys. What must not match is edited only if the base matches it.

use plbf_kernel::raw::{Form, Hasher, Label, Labels, Score, Section, SuffixLabels, check_bits};
use plbf_kernel::{Filter, KeyKind};
use rayon::prelude::*;

use super::edits::{Edit, Edits};
use super::index::Index;
use crate::BuildError;
use crate::check::{self, ask};
use crate::collect::{Collector, Entries, Entry, Matcher, Spool, seed_of};
use crate::histogram::Scale;
use crate::rules::{Resolved, top_names};

/// The keys that are to be stored today.
#[derive(Clone, Copy)]
pub(crate) struct Today<'a> {
    pub keys: &'a Entries,
    /// The same keys, whole.
    pub spool: &'a Spool,
    pub hasher: Hasher,
}

/// What a patch must hold.
pub(super) struct Difference {
    pub edits: Edits,
    /// The suffixes that a lookup through the patch tries.
    pub suffix_labels: SuffixLabels,
    /// The stored names that have one label, rising.
    pub top_names: Vec<u64>,
    /// As in a [`PatchReport`](crate::PatchReport).
    pub added_keys: u64,
    pub removed_keys: u64,
    pub changed_keys: u64,
    pub exceptions: u64,
}

/// The hashes that must not match, unless they are a key's.
#[derive(Default)]
struct NonKeys(Collector);

impl NonKeys {
    /// The score of a hash that the base matches, and that so needs an edit.
    const MATCHED: Score = Score(1);

    fn note(&mut self, hash: u64, is_match: bool) -> Result<(), BuildError> {
        let score = if is_match { Self::MATCHED } else { Score(0) };
        self.0.push(Entry { hash, score })
    }
}

/// The image that is patched.
pub(super) struct Base<'a> {
    /// Without any patch.
    pub filter: Filter<'a>,
    pub index: &'a Index,
}

impl Base<'_> {
    /// The difference from a list. No name of the `sample` is to match by chance.
    pub fn against_list(&self, list: &Resolved, sample: &Spool) -> Result<Difference, BuildError> {
        let (array, hasher) = (self.filter.clone().without_tables(), list.matcher.hasher);
        let mut matcher = list.matcher;
        // The base's rate rests on its walk, so the patch keeps one even if its keys need none.
        let keeps_walk = matcher.suffix_labels.is_empty() && !self.suffix_labels().is_empty();
        let mut doubted = self.relabelled(list)?;
        list.spool.replay(|_, forms| {
            for (&form, lists) in forms.iter().zip(ask::lists_of_each(&array, forms)) {
                doubted.extend(lists.is_empty().then(|| hasher.hash(form)));
                if let (Form::Name(name), true) = (form, keeps_walk) {
                    matcher.suffix_labels.insert(name);
                }
            }
            Ok(())
        })?;
        if keeps_walk && matcher.suffix_labels.is_empty() {
            matcher.suffix_labels = self.suffix_labels();
        }

        let mut non_keys = NonKeys::default();
        let mut silence =
            |lookup: Form<'_>| non_keys.note(hasher.hash(lookup), ask::matches(&array, lookup));
        if keeps_walk {
            // The list has no walk of its own, so it has not silenced the names above its names.
            for names in [&list.silenced, &list.spool] {
                names.for_each(|name| matcher.lookups(name).try_for_each(&mut silence))?;
            }
        } else {
            list.silenced.for_each(&mut silence)?;
        }
        if self.index.excepts_sample {
            sample.for_each(|form| match list.verdict(form) {
                None => matcher.lookups(form).try_for_each(&mut silence),
                Some(_) => Ok(()),
            })?;
        }

        let (keys, spool) = (&list.keys, &list.spool);
        let today = Today {
            keys,
            spool,
            hasher,
        };
        let label_of = |value| list.own_label(value);
        let mut difference = self.difference(today, matcher, &label_of, doubted, non_keys)?;
        difference.top_names = match keeps_walk {
            true => top_names(spool, hasher)?,
            false => list.tables.top_names.clone(),
        };
        Ok(difference)
    }

    /// The difference from keys with the caller's scores. A key whose score has fallen into a region
    /// of more probes is added anew.
    pub fn against_scores(
        &self,
        today: Today<'_>,
        scale: Scale,
        allowed: &[u64],
    ) -> Result<Difference, BuildError> {
        let (array, mut non_keys) = (self.filter.clone().without_tables(), NonKeys::default());
        let unscored = allowed.iter().map(|&hash| (hash, f32::NAN));
        for (&hash, is_match) in allowed.iter().zip(ask::matches_scored(&array, unscored)) {
            non_keys.note(hash, is_match)?;
        }
        let matcher = Matcher {
            hasher: today.hasher,
            suffix_labels: SuffixLabels::default(),
            urls: (self.filter.stored_kind() == KeyKind::Url).then(|| self.filter.url_shapes()),
        };
        let missed = check::missed_scored(&array, &today.keys.sorted, scale);
        self.difference(today, matcher, &|_| Label::EXACT, missed, non_keys)
    }

    /// `label_of` takes a key's value in the spool. The `doubted` hashes are those of today's keys
    /// for which the base gives a wrong answer.
    fn difference(
        &self,
        today: Today<'_>,
        matcher: Matcher,
        label_of: &dyn Fn(u32) -> Label,
        doubted: Vec<u64>,
        mut non_keys: NonKeys,
    ) -> Result<Difference, BuildError> {
        let old = || self.index.hashes.iter().copied();
        let new = || today.keys.highest().map(|key| key.hash);
        let (added, removed) = (without(new(), old()), without(old(), new()));
        (removed.iter()).try_for_each(|&hash| non_keys.note(hash, true))?;
        let non_keys = non_keys.0.finish()?;
        let is_edited =
            |entry: &Entry| entry.score == NonKeys::MATCHED && !today.keys.contains(entry.hash);
        let unlisted = non_keys.highest().filter(is_edited);
        let mut plain: Vec<Edit> = unlisted
            .map(|entry| Edit::new(entry.hash, Label::NONE))
            .collect();
        let exceptions = (plain.len() - removed.len()) as u64;

        let mut listed = Collector::default();
        for &hash in added.iter().chain(&doubted) {
            listed.push(Entry {
                hash,
                score: Score(0),
            })?;
        }
        let listed = listed.finish()?;
        let (keys, has_ready_hashes) = today.with_hashes_in(&listed)?;
        let (check_seed, mut checked, mut markers) = (seed_of(&keys)?, Vec::new(), Vec::new());
        let has_markers = self.filter.base().get(Section::MARKERS).is_some();
        keys.replay_with_values(&mut |forms, values| {
            for (form, &value) in forms.iter().zip(values) {
                let edit = Edit::new(today.hasher.hash(form), label_of(value));
                match check_bits(&today.hasher, check_seed, form).filter(|_| !has_ready_hashes) {
                    Some(check_bits) => checked.push(Edit { check_bits, ..edit }),
                    None => plain.push(edit),
                }
                markers.extend(matcher.markers(*form).take_while(|_| has_markers));
                markers.extend(matcher.url_markers(*form));
            }
            Ok(())
        })?;
        Ok(Difference {
            edits: Edits::new(plain, checked, check_seed, markers, [today.keys, &non_keys]),
            suffix_labels: matcher.suffix_labels,
            top_names: Vec::new(),
            added_keys: added.len() as u64,
            removed_keys: removed.len() as u64,
            changed_keys: listed.distinct - added.len() as u64,
            exceptions,
        })
    }

    fn suffix_labels(&self) -> SuffixLabels {
        SuffixLabels(self.filter.base().header().suffix_labels.get())
    }

    /// The hashes of a list's keys to which the base would give another label, if it stored them.
    fn relabelled(&self, list: &Resolved) -> Result<Vec<u64>, BuildError> {
        let stored = self.filter.base().get(Section::LABELS).map(Labels::open);
        let stored = stored.transpose().map_err(|_| BuildError::FailedCheck)?;
        let implied = match self.suffix_labels().is_empty() {
            true => Label::EXACT,
            false => Label::SUBTREE,
        };
        let differs = |(rank, &Entry { hash, .. }): (usize, &Entry)| {
            let old = stored.map_or(implied, |labels| labels.get(hash));
            (old != list.labels.at(rank)).then_some(hash)
        };
        // The keys have no scores yet, so each hash has one entry.
        let keys = list.keys.sorted.par_iter().enumerate();
        Ok(keys.filter_map(differs).collect())
    }
}

impl Today<'_> {
    /// The keys that have these hashes, and whether any of them is a ready-made hash.
    fn with_hashes_in(self, hashes: &Entries) -> Result<(Spool, bool), BuildError> {
        let (mut keys, mut has_ready_hashes) = (Spool::default(), false);
        self.spool.replay_with_values(&mut |forms, values| {
            let is_chosen = |&at: &usize| hashes.contains(self.hasher.hash(forms[at]));
            let chosen: Vec<usize> = (0..forms.len()).into_par_iter().filter(is_chosen).collect();
            chosen.into_iter().try_for_each(|at| {
                has_ready_hashes |= matches!(forms[at], Form::Hash(_));
                keys.push_with(forms[at], values[at])
            })
        })?;
        Ok((keys, has_ready_hashes))
    }
}

/// Those of some rising hashes that are not among the rising `others`.
fn without(hashes: impl Iterator<Item = u64>, others: impl Iterator<Item = u64>) -> Vec<u64> {
    let mut others = others.peekable();
    let is_alone = |hash: &u64| {
        while others.next_if(|other| other < hash).is_some() {}
        others.peek() != Some(hash)
    };
    hashes.filter(is_alone).collect()
}
