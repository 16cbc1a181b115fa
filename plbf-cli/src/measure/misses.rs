//! The keys and ranges that an image misses, and the lines that list them.

use std::cell::LazyCell;
use std::ops::RangeInclusive;

use ahash::{AHashMap, AHashSet};
use plbf_kernel::raw::{Form, Hasher, NameBuffer};
use plbf_kernel::{Key, ListSet};
use plbf_lists::{AddressRange, Entry, Item, ListScope, Occurrences, Scope, Verdict};
use rayon::prelude::*;

use super::addresses::{AddressSet, address, listed_by_each, union};
use super::view::{View, identity};
use plbf_solver::BuildError;
use plbf_solver::exact::{ANY_LABEL, ExactLists, spans};

/// Examples of one file's keys that the image misses.
#[derive(Clone, Debug)]
pub struct Missed {
    /// The file's name.
    pub file: String,
    /// The keys.
    pub keys: Occurrences,
}

/// Where an entry is written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ListedAt {
    list: usize,
    /// An index into [`Misses::files`].
    file: usize,
    line: u64,
}

/// An entry that the image does not match. Some rule may yet take it off its list.
struct Suspect {
    hash: u64,
    place: ListedAt,
    text: String,
}

/// Follows the lists as they are read.
pub(super) struct Misses {
    hasher: Hasher,
    files: Vec<Missed>,
    /// The number and the scope of the list at hand.
    list: usize,
    scope: ListScope,
    suspects: Vec<Suspect>,
    /// The hashes of the keys that are missed at one of their scores.
    missed_by_score: AHashSet<u64>,
    ranges: Vec<(AddressRange, ListedAt)>,
}

/// The distinct keys and ranges that are missed.
pub(super) struct MissCounts {
    pub in_all: u64,
    pub by_list: Vec<u64>,
    pub examples: Vec<Missed>,
}

impl Misses {
    const MAX_SUSPECTS: usize = 100_000;

    pub fn new(hasher: Hasher) -> Self {
        Self {
            hasher,
            files: Vec::new(),
            list: 0,
            scope: ListScope::Exact,
            suspects: Vec::new(),
            missed_by_score: AHashSet::new(),
            ranges: Vec::new(),
        }
    }

    pub fn begin(&mut self, list: usize, scope: ListScope) {
        (self.list, self.scope) = (list, scope);
    }

    pub fn watch(&mut self, view: &View, entry: &Entry) {
        if entry.verdict != Verdict::Block {
            return;
        }
        if let Item::Range(range) = entry.item {
            let place = self.place(entry);
            return self.ranges.push((range, place));
        }
        let (key, mut buffer) = (entry.item.key().unwrap_or_default(), NameBuffer::new());
        let form = match entry.item {
            Item::Name(name, _) => Form::Name(name),
            _ => key.form(self.hasher.kind(), &mut buffer),
        };
        let misses = |form: Form<'_>| !view.lists_of(form, entry.score).contains(self.list);
        let scope = match entry.item {
            Item::Name(_, scope) if entry.score.is_none() => scope,
            _ => Scope::Exact,
        };
        let has_names_under = match self.scope {
            ListScope::Exact => false,
            ListScope::Subdomains => true,
            _ => scope != Scope::Exact,
        };
        let mark = if scope != Scope::Under && misses(form) {
            ""
        } else if has_names_under && misses(Form::Name(&[ANY_LABEL, key].concat())) {
            "*."
        } else {
            return;
        };
        let hash = identity(self.hasher, form);
        self.missed_by_score.extend(entry.score.map(|_| hash));
        if self.suspects.len() < Self::MAX_SUSPECTS {
            let (place, text) = (self.place(entry), format!("{mark}{}", entry.item));
            self.suspects.push(Suspect { hash, place, text });
        }
    }

    fn place(&mut self, entry: &Entry) -> ListedAt {
        let known = self.files.iter().rposition(|file| file.file == entry.file);
        let file = known.unwrap_or_else(|| {
            self.files.push(Missed {
                file: entry.file.to_owned(),
                keys: Occurrences::default(),
            });
            self.files.len() - 1
        });
        let (list, line) = (self.list, entry.line);
        ListedAt { list, file, line }
    }

    /// A key counts once, whether it is missed itself or the names under it are.
    pub fn count(mut self, view: &View, list: &ExactLists) -> Result<MissCounts, BuildError> {
        let mut keys = AHashMap::<u64, ListSet>::new();
        list.for_each_answer(|answers| {
            let missing = |(&query, &lists): (&Form<'_>, &ListSet)| {
                let is_missed_by_score = !self.missed_by_score.is_empty()
                    && self.missed_by_score.contains(&identity(self.hasher, query));
                let missing = match is_missed_by_score {
                    true => lists,
                    false => lists & !view.lists_of(query, None),
                };
                let key = match query {
                    Form::Name(name) if answers.are_unspelled => {
                        Form::Name(&name[ANY_LABEL.len()..])
                    }
                    key => key,
                };
                (!missing.is_empty()).then(|| (identity(self.hasher, key), missing))
            };
            let queries = answers.queries.par_iter().zip(answers.lists);
            for (hash, missing) in queries.filter_map(missing).collect::<Vec<_>>() {
                *keys.entry(hash).or_default() |= missing;
            }
        })?;
        for Suspect { hash, place, text } in &self.suspects {
            if keys
                .get(hash)
                .is_some_and(|lists| lists.contains(place.list))
            {
                self.files[place.file].keys.add(place.line, text.as_bytes());
            }
        }

        let ranges = self.missed_ranges(view, list);
        let mut by_list = vec![0; list.named_lists().len().max(1)];
        for lists in keys.values().chain(ranges.values()) {
            lists.iter().for_each(|list| by_list[list] += 1);
        }
        self.files.retain(|file| file.keys.count > 0);
        Ok(MissCounts {
            in_all: (keys.len() + ranges.len()) as u64,
            by_list,
            examples: self.files,
        })
    }

    /// The lists in which each range has an address that is missed.
    fn missed_ranges(&mut self, view: &View, list: &ExactLists) -> AHashMap<AddressRange, ListSet> {
        let mut missed = AHashMap::<AddressRange, ListSet>::new();
        (self.ranges).sort_unstable_by_key(|&(range, at)| (at.list, range.numbers(), at));
        (self.ranges).dedup_by_key(|&mut (range, place)| (range, place.list));
        let by_list = LazyCell::new(|| listed_by_each(view.filter));
        for of_list in self.ranges.chunk_by(|a, b| a.1.list == b.1.list) {
            let number = of_list[0].1.list;
            let stored = union(&by_list, view.in_image(number));
            let gaps = |span| stored.gaps(&span).collect::<Vec<_>>();
            let mut doubtful: AddressSet = list.ranges(number).flat_map(gaps).collect();
            // An image may also hold a range's addresses one by one. If not, one soon misses. Each
            // that it holds is tried once, however many ranges it lies in.
            let mut is_held = |span: RangeInclusive<u128>| loop {
                let Some(gap) = doubtful.overlapping(&span).next() else {
                    return true;
                };
                let first = *span.start().max(gap.start());
                if !(view.given_among(view.filter.lists_of(address(first)))).contains(number) {
                    return false;
                }
                doubtful.remove(first..=first);
            };
            for &(range, place) in of_list {
                if !spans(range).all(&mut is_held) {
                    *missed.entry(range).or_default() |= ListSet::of(number);
                    (self.files[place.file].keys).add(place.line, range.to_string().as_bytes());
                }
            }
        }
        missed
    }
}
