//! The external sort of the rules, in which each name comes just before the names under it.
//!
//! A name is compared from its last byte to its first, with the dot as the lowest byte. Keys that
//! are not names come before all names. `grenad` does the sorting, in a bounded buffer.

use std::borrow::Cow;
use std::convert::Infallible;
use std::io;

use grenad::{ChunkCreator, MergeFunction, SortAlgorithm, Sorter};
use tempfile::SpooledTempFile;

use super::style::StyleId;

/// The rules are sorted in runs of this size, in a buffer whose pages are touched only as it fills.
/// Freeing a smaller one would make glibc keep later buffers of up to its size, once they are freed.
const RUN_BYTES: usize = 32 << 20;
/// A smaller run stays in memory, so a short list needs no temporary file.
const SMALL_RUN_BYTES: usize = 2 << 20;
/// Each run is an open file. When there are so many, they are merged into one.
const MOST_RUNS: usize = 128;

/// A rule without its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Record {
    pub style: StyleId,
    pub line: u64,
}

impl Record {
    fn to_bytes(self) -> [u8; 12] {
        let both = u128::from(self.style.0) << 64 | u128::from(self.line);
        let [bytes @ .., _, _, _, _] = both.to_le_bytes();
        bytes
    }

    fn from_bytes(&[line @ .., a, b, c, d]: &[u8; 12]) -> Self {
        let style = StyleId(u32::from_le_bytes([a, b, c, d]));
        let line = u64::from_le_bytes(line);
        Self { style, line }
    }
}

/// Tells the sorter where its runs go, and to keep all the records of one key.
struct Runs;

impl ChunkCreator for Runs {
    type Chunk = SpooledTempFile;
    type Error = Infallible;

    fn create(&self) -> Result<SpooledTempFile, Infallible> {
        Ok(SpooledTempFile::new(SMALL_RUN_BYTES))
    }
}

impl MergeFunction for Runs {
    type Error = Infallible;

    fn merge<'a>(&self, _: &[u8], all: &[Cow<'a, [u8]>]) -> Result<Cow<'a, [u8]>, Infallible> {
        Ok(match all {
            [only] => only.clone(),
            _ => all.concat().into(),
        })
    }
}

#[derive(Debug)]
pub(super) struct RuleSorter {
    sorter: Sorter<Runs, Runs>,
    sort_key: Vec<u8>,
}

impl RuleSorter {
    pub(super) fn new() -> Self {
        let mut builder = Sorter::builder(Runs).chunk_creator(Runs);
        builder.dump_threshold(RUN_BYTES).max_nb_chunks(MOST_RUNS);
        builder
            .sort_algorithm(SortAlgorithm::Unstable)
            .allow_realloc(false);
        let (sorter, sort_key) = (builder.build(), Vec::new());
        Self { sorter, sort_key }
    }

    #[inline]
    pub(super) fn push(&mut self, key: &[u8], is_name: bool, record: Record) -> io::Result<()> {
        self.sort_key.clear();
        self.sort_key.push(is_name.into());
        (self.sort_key).extend(key.iter().rev().map(|byte| byte.wrapping_sub(b'.')));
        (self.sorter.insert(&self.sort_key, record.to_bytes())).map_err(io_error)
    }

    /// Passes on each key in order, with whether it is a name, and with all its records.
    pub(super) fn for_each<E>(
        self,
        failed: impl Fn(io::Error) -> E,
        mut take: impl FnMut(&[u8], bool, &mut [Record]) -> Result<(), E>,
    ) -> Result<(), E> {
        let failed = |error| failed(io_error(error));
        let mut sorted = self.sorter.into_stream_merger_iter().map_err(failed)?;
        let (mut key, mut records) = (Vec::new(), Vec::new());
        while let Some(([is_name, reversed @ ..], bytes)) = sorted.next().map_err(failed)? {
            key.clear();
            key.extend(reversed.iter().rev().map(|byte| byte.wrapping_add(b'.')));
            records.clear();
            records.extend(bytes.as_chunks().0.iter().map(Record::from_bytes));
            take(&key, *is_name != 0, &mut records)?;
        }
        Ok(())
    }
}

fn io_error(error: grenad::Error) -> io::Error {
    match error {
        grenad::Error::Io(error) => error,
        other => io::Error::other(other),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_merge_in_the_order_of_labels_and_lose_no_record() {
        let mut random = fastrand::Rng::with_seed(1);
        let long = "x".repeat(60_000);
        let labels = ["", "a", "a-b", "ab", "a-long-label-to-tie", "\u{e9}", &long];
        let mut sorter = RuleSorter::new();
        let mut expected = std::collections::BTreeMap::<String, u64>::new();
        let mut pushed = 0;
        for line in 0..3000 {
            let depth = random.usize(1..5);
            let name: Vec<&str> = (0..depth).map(|_| labels[random.usize(..7)]).collect();
            let (name, style) = (name.join("."), StyleId(7));
            (sorter.push(name.as_bytes(), true, Record { style, line })).unwrap();
            pushed += name.len();
            *expected.entry(name).or_default() += line;
        }
        assert!(pushed > RUN_BYTES);

        let mut names = Vec::new();
        let keep = |name: &[u8], _, records: &mut [Record]| {
            let name = String::from_utf8(name.into()).unwrap();
            let lines = records.iter().map(|record| record.line).sum();
            assert_eq!(expected.remove(&name), Some(lines));
            names.push(name);
            Ok(())
        };
        sorter.for_each(|error| error, keep).unwrap();
        assert!(expected.is_empty());
        for (at, name) in names.iter().enumerate() {
            let ending = format!(".{name}");
            let is_under = |other: &&String| other.ends_with(&ending);
            let next = names[at + 1..].iter().take_while(is_under).count();
            assert_eq!(next, names.iter().filter(is_under).count());
        }
    }
}
