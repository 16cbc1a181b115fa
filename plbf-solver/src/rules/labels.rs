//! What the rules say of each key, and the labels of the stored keys. Few of either differ, so a
//! key has only the number of its own.

use std::collections::HashMap;
use std::hash::Hash;

use plbf_kernel::raw::Label;

use crate::collect::{Entries, Entry};

/// What the rules say of a key that one of them spells out, and of the names under it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Answer {
    /// The lists that block.
    pub blocked: Label,
    /// The lists that must not match, even by chance.
    pub exempt: Label,
    /// The label that it is stored with, which has no list if it is not stored.
    pub stored: Label,
}

/// Different values, each by its number.
#[derive(Default)]
pub(super) struct Palette<T> {
    pub values: Vec<T>,
    numbers: HashMap<T, u32>,
    last: u32,
}

impl<T: Copy + Eq + Hash> Palette<T> {
    #[inline]
    pub fn number(&mut self, value: T) -> u32 {
        if self.values.get(self.last as usize) != Some(&value) {
            self.last = *self.numbers.entry(value).or_insert_with(|| {
                self.values.push(value);
                self.values.len() as u32 - 1
            });
        }
        self.last
    }
}

pub(crate) enum Labels {
    /// Every key has this one, which an image can say without a section.
    Implied(Label),
    Stored {
        /// The labels that some key has.
        palette: Vec<Label>,
        /// The place there of each key's label, by the [rank](Entries::rank) of its hash.
        numbers: Vec<u32>,
    },
}

impl Labels {
    /// The labels of `keys`, whose scores are places in `answers`. Two keys with one hash get the
    /// union.
    pub(super) fn of(keys: &Entries, answers: &[Answer], has_named_lists: bool) -> Self {
        let mut used = answers.iter().map(|answer| answer.stored);
        let first = used
            .find(|&label| label != Label::NONE)
            .unwrap_or(Label::EXACT);
        let is_only = used.all(|label| label == first || label == Label::NONE);
        if is_only && !has_named_lists && [Label::EXACT, Label::SUBTREE].contains(&first) {
            return Self::Implied(first);
        }
        let (mut palette, mut known) = (Palette::default(), vec![None; answers.len()]);
        let label = |key: &Entry| answers[key.score.0 as usize].stored;
        let mut numbers = Vec::with_capacity(keys.distinct as usize);
        for run in keys.sorted.chunk_by(|a, b| { a.hash } == { b.hash }) {
            numbers.push(match run {
                [key] => {
                    *known[key.score.0 as usize].get_or_insert_with(|| palette.number(label(key)))
                }
                _ => palette.number(run.iter().fold(Label::NONE, |all, key| all | label(key))),
            });
        }
        let palette = palette.values;
        Self::Stored { palette, numbers }
    }

    /// The label of the key whose hash has this rank.
    pub fn at(&self, rank: usize) -> Label {
        match self {
            Self::Implied(label) => *label,
            Self::Stored { palette, numbers } => palette[numbers[rank] as usize],
        }
    }
}
