//! Holds an image's answers against what its lists say, and counts each distinct entry once.

use anyhow::{Context, Result};
use plbf_kernel::raw::{Form, Hasher, NameBuffer};
use plbf_kernel::{Filter, Key, ListDigest, ListSet};
use plbf_lists::{Entry, ListScope, Refusal};
use rayon::prelude::*;

use super::counts::{Counts, ListCounts};
use super::misses::{Missed, Misses};
use super::regions::{RegionCounts, Tally};
use super::view::{View, identity};
use crate::read::{Destination, Inputs, Lists, Role, Source, secret_hasher};
use plbf_solver::exact::ExactLists;
use plbf_solver::{BuildError, Options, Target};

/// A non-key's hash, with its lowest bit set if the image matched it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Answer(u64);

impl Answer {
    fn new(hash: u64, is_hit: bool) -> Self {
        Self(hash & !1 | u64::from(is_hit))
    }

    fn identity(self) -> u64 {
        self.0 >> 1
    }

    fn is_hit(self) -> bool {
        self.0 & 1 == 1
    }

    /// `answers` are sorted.
    fn place_in(self, answers: &[Self]) -> Option<usize> {
        (answers.binary_search_by_key(&self.identity(), |answer| answer.identity())).ok()
    }
}

/// What trying an image on some files has shown.
#[derive(Clone, Debug)]
pub struct Evaluation {
    /// The counts over all the lists.
    pub counts: Counts,
    /// Those of each named list that was given, or else of each list of the image.
    pub lists: Vec<ListCounts>,
    /// The digest of the lists that were given, if they stand for all of the image's.
    pub digest: Option<ListDigest>,
    /// Examples of the keys that were missed.
    pub missed: Vec<Missed>,
    /// The counts by region, if they were asked for.
    pub regions: Vec<RegionCounts>,
}

/// Takes the entries of some files, and tries an image on them.
pub struct Answers<'a> {
    view: View<'a>,
    hasher: Hasher,
    lists: Lists,
    has_keys: bool,
    misses: Misses,
    /// Each non-key's answer. The builder in `lists` keeps the non-keys themselves.
    answers: Vec<Answer>,
    by_region: Option<Tally<'a>>,
}

impl<'a> Answers<'a> {
    /// Asks `filter` about `inputs`, which are yet to be read.
    ///
    /// # Errors
    ///
    /// When the image names its lists, and the inputs have another.
    pub fn new(filter: &'a Filter<'a>, inputs: &Inputs) -> Result<Self> {
        let options = Options::new(Target::Size(0)).kind(filter.stored_kind());
        let hasher = secret_hasher(filter.stored_kind());
        let mut lists = Lists::new(options.empty_ok(true), inputs)?;
        lists.lone_entries_win = true;
        Ok(Self {
            view: View::new(filter, &inputs.lists())?,
            hasher,
            lists,
            has_keys: inputs.has(Role::Keys) || inputs.has(Role::Scored),
            misses: Misses::new(hasher),
            answers: Vec::new(),
            by_region: None,
        })
    }

    /// Counts the non-keys in each region as well.
    pub fn count_by_region(&mut self) {
        self.by_region = Some(Tally::new(self.view.filter));
    }

    /// Resolves the lists, and counts.
    ///
    /// # Errors
    ///
    /// When an allowed subtree is also listed, or a temporary file fails.
    pub fn count(self) -> Result<Evaluation> {
        let (view, list) = (&self.view, self.lists.resolve()?);
        let misses = self.misses.count(view, &list)?;

        let (rows, mut answers) = (self.answers.len() as u64, self.answers);
        // An entry with several scores matches if it does with any.
        answers.par_sort_unstable_by_key(|answer| answer.0 ^ 1);
        answers.dedup_by_key(|answer| answer.identity());
        let distinct = answers.len() as u64;
        let traffic = Traffic::new(view, &list, self.hasher, &answers);
        let traffic = traffic.context("cannot read the non-keys back")?;
        let mut is_listed = traffic.is_listed.iter();
        answers.retain(|_| is_listed.next() == Some(&false));

        let counts = Counts {
            has_keys: self.has_keys,
            keys: list.report().keys,
            ranges: list.report().ranges,
            false_negatives: misses.in_all,
            non_keys: answers.len() as u64,
            false_positives: answers.iter().filter(|answer| answer.is_hit()).count() as u64,
            repeated_non_keys: rows - distinct,
            non_keys_that_are_keys: distinct - answers.len() as u64,
        };
        let mut lists: Vec<ListCounts> = (list.named_lists().enumerate())
            .map(|(at, given)| ListCounts {
                name: given.name.to_owned(),
                digest: view.digest_of(given.name),
                given_digest: Some(given.digest),
                keys: Some(given.entries),
                false_negatives: Some(misses.by_list[at]),
                matches: traffic.matches(view.in_image(at)),
                false_positives: view.has_lists().then_some(traffic.false_positives[at]),
            })
            .collect();
        if lists.is_empty() {
            lists.extend(
                view.filter
                    .lists()
                    .enumerate()
                    .map(|(at, info)| ListCounts {
                        name: info.name.to_owned(),
                        digest: Some(info.digest),
                        matches: traffic.matches(ListSet::of(at)),
                        ..ListCounts::default()
                    }),
            );
        }
        let is_counted = |identity: u64| Answer(identity << 1).place_in(&answers).is_some();
        let regions = (self.by_region).map(|tally| tally.count(counts.non_keys, is_counted));
        Ok(Evaluation {
            counts,
            lists,
            digest: (self.has_keys && view.is_whole()).then(|| list.digest()),
            missed: misses.examples,
            regions: regions.unwrap_or_default(),
        })
    }
}

impl std::fmt::Debug for Answers<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Answers").finish_non_exhaustive()
    }
}

/// What the lists say of the distinct non-keys.
struct Traffic {
    /// For each answer, whether some list blocks it.
    is_listed: Vec<bool>,
    /// The image's lists of each non-key that matched.
    found: Vec<ListSet>,
    /// For each list that was given, the non-keys that match it and that it does not block.
    false_positives: Vec<u64>,
}

impl Traffic {
    fn new(
        view: &View,
        list: &ExactLists,
        hasher: Hasher,
        answers: &[Answer],
    ) -> Result<Self, BuildError> {
        let mut traffic = Self {
            is_listed: vec![false; answers.len()],
            found: Vec::new(),
            false_positives: vec![0; list.named_lists().len().max(1)],
        };
        let mut seen = vec![false; answers.len()];
        list.for_each_non_key(|forms| {
            let look_up = |&form: &Form<'_>| {
                let answer = Answer::new(hasher.hash(form), false);
                (answer.place_in(answers), list.lists_of(form))
            };
            let known: Vec<_> = forms.par_iter().map(look_up).collect();
            for (&form, (place, listed)) in forms.iter().zip(known) {
                let place = place.expect("each non-key has an answer");
                traffic.is_listed[place] = !listed.is_empty();
                if !std::mem::replace(&mut seen[place], true) && answers[place].is_hit() {
                    let found = view.filter.lists_of(form);
                    traffic.found.push(found);
                    for at in (view.given_among(found) & !listed).iter() {
                        traffic.false_positives[at] += 1;
                    }
                }
            }
        })?;
        Ok(traffic)
    }

    fn matches(&self, lists: ListSet) -> u64 {
        let is_match = |found: &&ListSet| !(**found & lists).is_empty();
        self.found.iter().filter(is_match).count() as u64
    }
}

impl Destination for Answers<'_> {
    fn begin(&mut self, source: &Source, scope: ListScope) {
        self.lists.begin(source, scope);
        self.misses.begin(self.view.number_of(source), scope);
    }

    fn listed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        self.misses.watch(&self.view, entry);
        self.lists.listed(entry)
    }

    fn non_key(&mut self, entry: &Entry) -> Result<(), Refusal> {
        let (key, mut buffer) = (entry.item.key().unwrap_or_default(), NameBuffer::new());
        let form = key.form(self.hasher.kind(), &mut buffer);
        let is_hit = !self.view.lists_of(form, entry.score).is_empty();
        let answer = Answer::new(identity(self.hasher, form), is_hit);
        if let Some(tally) = &mut self.by_region {
            tally.add(answer.identity(), key, entry.score);
        }
        self.answers.push(answer);
        self.lists.non_key(entry)
    }

    fn allowed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        self.lists.allowed(entry)
    }
}
