//! Keeps an image's answers, to count each distinct entry once.

use plbf_solver::input::{Label, Occurrences, key_text};
use plbf_solver::kernel::Filter;

use super::counts::Counts;
use crate::batch::Batch;

/// A key's hash, with its lowest bit set if the image answered it wrongly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Answer(u64);

impl Answer {
    fn identity(self) -> u64 {
        self.0 >> 1
    }

    fn is_wrong(self) -> bool {
        self.0 & 1 == 1
    }
}

/// Every answer, in eight bytes each.
#[derive(Debug)]
pub struct Answers<'a> {
    filter: &'a Filter<'a>,
    keys: Vec<Answer>,
    non_keys: Vec<Answer>,
    /// With subdomains: a non-key that matched, and a name above it.
    parents: Vec<(Answer, Answer)>,
}

impl<'a> Answers<'a> {
    pub fn new(filter: &'a Filter<'a>) -> Self {
        Self {
            filter,
            keys: Vec::new(),
            non_keys: Vec::new(),
            parents: Vec::new(),
        }
    }

    pub fn take(&mut self, batch: &mut Batch<(Label, u64)>, missed: &mut Occurrences) {
        let answer =
            |key: &[u8], is_wrong| Answer(self.filter.hash(key).0 & !1 | u64::from(is_wrong));
        batch.drain(|key, (label, line), is_hit| {
            if label == Label::Key {
                self.keys.push(answer(key, !is_hit));
                if !is_hit {
                    missed.add(line, &key_text(key, self.filter.kind()));
                }
                return;
            }
            let non_key = answer(key, is_hit);
            self.non_keys.push(non_key);
            if is_hit && self.filter.matches_subdomains() {
                let parents = memchr::memchr_iter(b'.', key).map(|dot| &key[dot + 1..]);
                self.parents
                    .extend(parents.map(|parent| (non_key, answer(parent, false))));
            }
        });
    }

    pub fn count(mut self) -> Counts {
        let rows = self.non_keys.len();
        for answers in [&mut self.keys, &mut self.non_keys] {
            // An entry with several scores is wrong if any of its answers is.
            answers.sort_unstable_by_key(|answer| answer.0 ^ 1);
            answers.dedup_by_key(|answer| answer.identity());
        }
        let distinct = self.non_keys.len();
        let is_in = |answers: &[Answer], answer: Answer| {
            answers
                .binary_search_by_key(&answer.identity(), |a| a.identity())
                .is_ok()
        };
        let mut covered: Vec<Answer> = (self.parents.iter())
            .filter_map(|&(name, parent)| is_in(&self.keys, parent).then_some(name))
            .collect();
        covered.sort_unstable();
        self.non_keys
            .retain(|&answer| !is_in(&self.keys, answer) && !is_in(&covered, answer));

        let wrong = |answers: &[Answer]| answers.iter().filter(|a| a.is_wrong()).count() as u64;
        Counts {
            keys: self.keys.len() as u64,
            false_negatives: wrong(&self.keys),
            non_keys: self.non_keys.len() as u64,
            false_positives: wrong(&self.non_keys),
            repeated_non_keys: (rows - distinct) as u64,
            non_keys_that_are_keys: (distinct - self.non_keys.len()) as u64,
        }
    }
}
