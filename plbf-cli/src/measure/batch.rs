//! Gathers keys, so that they go through the kernel's batch path.

use plbf_kernel::{Filter, ListSet};

/// Keys that wait for their lookup, each with a tag of the caller's.
#[derive(Debug)]
pub(super) struct Batch<'a, T> {
    filter: Filter<'a>,
    uses_scores: bool,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    scores: Vec<f32>,
    tags: Vec<T>,
}

impl<'a, T> Batch<'a, T> {
    const MAX_KEYS: usize = 1024;
    const MAX_BYTES: usize = 1 << 16;

    pub fn new(filter: Filter<'a>) -> Self {
        Self {
            // Scores in a file mean nothing to an image with a model of its own.
            uses_scores: filter.needs_score(),
            filter,
            bytes: Vec::new(),
            ends: Vec::new(),
            scores: Vec::new(),
            tags: Vec::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, key: &[u8], score: Option<f32>, tag: T) {
        self.bytes.extend_from_slice(key);
        self.ends.push(self.bytes.len());
        // To the kernel, NaN is a missing score.
        self.scores.push(score.unwrap_or(f32::NAN));
        self.tags.push(tag);
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.ends.len() >= Self::MAX_KEYS || self.bytes.len() >= Self::MAX_BYTES
    }

    /// Looks up the keys, and passes on each one with its tag and its lists.
    pub fn drain(&mut self, mut answer: impl FnMut(&[u8], T, ListSet)) {
        let mut start = 0;
        let keys: Vec<&[u8]> = (self.ends.iter())
            .map(|&end| &self.bytes[std::mem::replace(&mut start, end)..end])
            .collect();
        let mut lists = vec![ListSet::NONE; keys.len()];
        if self.uses_scores {
            let mut hits = vec![0; keys.len().div_ceil(64)];
            let asked = (self.filter).contains_batch_scored(&keys, &self.scores, &mut hits);
            for (index, lists) in lists.iter_mut().enumerate() {
                *lists = ListSet(hits[index / 64] >> (index % 64) & 1);
            }
            asked
        } else {
            self.filter.lists_of_batch(&keys, &mut lists)
        }
        .expect("each key has a score and room for its answer");
        for ((key, tag), lists) in keys.into_iter().zip(self.tags.drain(..)).zip(lists) {
            answer(key, tag, lists);
        }
        self.bytes.clear();
        self.ends.clear();
        self.scores.clear();
    }
}
