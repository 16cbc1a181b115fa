//! The scores of some keys and non-keys.

use plbf_kernel::Filter;
use plbf_lists::{Entry, Refusal, Verdict};

use crate::read::Destination;

/// Each entry's score: that of the image's model, or else that of its file.
#[derive(Debug)]
pub struct Scores<'a> {
    filter: &'a Filter<'a>,
    /// Those of the keys.
    pub keys: Vec<f32>,
    /// Those of the non-keys.
    pub non_keys: Vec<f32>,
}

impl<'a> Scores<'a> {
    /// With no entries.
    pub fn new(filter: &'a Filter<'a>) -> Self {
        Self {
            filter,
            keys: Vec::new(),
            non_keys: Vec::new(),
        }
    }

    /// Ranges and exceptions are stored exactly, and have none.
    fn of(&self, entry: &Entry) -> Result<Option<f32>, Refusal> {
        let key = entry.item.key().filter(|_| entry.verdict == Verdict::Block);
        let score = |key| {
            (self.filter.score(key).or(entry.score))
                .ok_or("the image has no model to score a list with; pass --scored")
        };
        Ok(key.map(score).transpose()?)
    }
}

impl Destination for Scores<'_> {
    fn listed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        self.of(entry).map(|score| self.keys.extend(score))
    }

    fn non_key(&mut self, entry: &Entry) -> Result<(), Refusal> {
        self.of(entry).map(|score| self.non_keys.extend(score))
    }
}
