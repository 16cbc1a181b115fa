//! Lookups of many keys, into the bytes of a NumPy array.

use plbf_solver::kernel::{Key, ListSet, OwnedFilter};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::chunk::{Chunk, Keys, Scores, Visitor, arrays};

/// Less work than this takes no longer than giving up the GIL may.
const MIN_DETACHED_KEYS: usize = 512;

/// What is asked about each key.
#[derive(Clone, Copy, Debug)]
pub enum Question<'a> {
    /// Whether it may be in the set, or with `only` in one of those lists.
    Contains {
        scores: Option<&'a Scores>,
        only: Option<ListSet>,
    },
    /// Which lists may hold it.
    Lists,
}

struct Answers<'a> {
    filter: &'a OwnedFilter,
    question: Question<'a>,
    bytes: Vec<u8>,
}

/// A NumPy array with the answer for each key.
pub fn answer<'py>(
    filter: &OwnedFilter,
    keys: &Keys<'_, 'py>,
    question: Question<'_>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = keys.object.py();
    let bytes = Vec::new();
    let mut answers = Answers {
        filter,
        question,
        bytes,
    };
    let scores = match question {
        Question::Contains { scores, .. } => scores,
        Question::Lists => None,
    };
    let count = keys.for_each_chunk(|chunk: &Chunk| {
        scores.map_or(Ok(()), |scores| scores.cover(chunk))?;
        match chunk.len() {
            ..MIN_DETACHED_KEYS => chunk.visit(&mut answers),
            _ => py.detach(|| chunk.visit(&mut answers)),
        }
        Ok(())
    })?;
    scores.map_or(Ok(()), |scores| scores.check_count(count))?;
    let dtype = match question {
        Question::Lists => "uint64",
        Question::Contains { .. } => "bool",
    };
    arrays(py)?.call_method1("view", (PyByteArray::new(py, &answers.bytes), dtype))
}

impl Visitor for Answers<'_> {
    fn visit<K: Key>(&mut self, start: usize, keys: &[K]) {
        const FITS: &str = "there is a score, and room for an answer, for each key";
        let lists = || {
            let mut lists = vec![ListSet::NONE; keys.len()];
            self.filter.lists_of_batch(keys, &mut lists).expect(FITS);
            lists.into_iter()
        };
        match self.question {
            Question::Contains {
                scores: None,
                only: Some(only),
            } => (self.bytes).extend(lists().map(|lists| u8::from(!(lists & only).is_empty()))),
            Question::Contains { scores, only } => {
                let mut hits = vec![0; keys.len().div_ceil(64)];
                match scores.map(|scores| &scores.values[start..][..keys.len()]) {
                    Some(scores) => self.filter.contains_batch_scored(keys, scores, &mut hits),
                    None => self.filter.contains_batch(keys, &mut hits),
                }
                .expect(FITS);
                for byte in hits.iter().flat_map(|word| word.to_le_bytes()) {
                    self.bytes.extend_from_slice(&BOOLS[usize::from(byte)]);
                }
                self.bytes.truncate(start + keys.len());
                // The kernel finds lists with no score, which can only add matches. So a key must
                // pass both lookups.
                if let Some(only) = only {
                    for (answer, lists) in self.bytes[start..].iter_mut().zip(lists()) {
                        *answer &= u8::from(!(lists & only).is_empty());
                    }
                }
            }
            Question::Lists => (self.bytes).extend(lists().flat_map(|lists| lists.0.to_ne_bytes())),
        }
    }
}

/// The bits of each byte, from the lowest.
static BOOLS: [[u8; 8]; 256] = {
    let mut bools = [[0; 8]; 256];
    let mut place = 0;
    while place < 256 * 8 {
        bools[place / 8][place % 8] = ((place / 8) >> (place % 8) & 1) as u8;
        place += 1;
    }
    bools
};
