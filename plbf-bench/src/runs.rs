//! The timed loops.

use std::hint::black_box;
use std::ops::Range;

use plbf_kernel::raw::{Block, prefetch};
use plbf_kernel::{Filter, Key, KeyHash};

use crate::peers::Peer;

/// The queries in one call of a stream.
pub(crate) const STREAM_LEN: usize = 4096;
pub(crate) const BURST_LEN: usize = 32;
/// How many queries ahead the floor prefetches.
const FLOOR_LEAD: usize = 64;

/// How queries are handed to a filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Mode {
    /// One at a time
    Single,
    /// In bursts of 32
    Burst32,
    /// In long batches
    Stream,
}

impl Mode {
    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Single => "single",
            Self::Burst32 => "burst32",
            Self::Stream => "stream",
        }
    }

    pub(crate) fn batch_len(self) -> usize {
        if self == Self::Stream {
            STREAM_LEN
        } else {
            BURST_LEN
        }
    }
}

/// A filter with its queries.
pub struct Run<'a> {
    fetch: Box<dyn Fn(Range<usize>) + Sync + 'a>,
    answer: Box<dyn Fn(Range<usize>) -> usize + Sync + 'a>,
}

impl<'a> Run<'a> {
    /// `scores` may be empty.
    pub fn new<K: Query>(
        keys: &'a [K],
        scores: &'a [f32],
        answer: impl Fn(&[K], &[f32]) -> usize + Sync + 'a,
    ) -> Self {
        let part = move |range: Range<usize>| {
            (&keys[range.clone()], scores.get(range).unwrap_or_default())
        };
        let fetch = move |range| {
            let (keys, scores) = part(range);
            black_box(keys.iter().map(Query::read).fold(0, u64::wrapping_add));
            black_box(
                scores
                    .iter()
                    .map(|score| score.to_bits())
                    .fold(0, u32::wrapping_add),
            );
        };
        let answer = move |range| {
            let (keys, scores) = part(range);
            answer(keys, scores)
        };
        Self {
            fetch: Box::new(fetch),
            answer: Box::new(answer),
        }
    }

    /// Brings a range of the queries into the cache, without touching the filter.
    pub fn fetch(&self, range: Range<usize>) {
        (self.fetch)(range);
    }

    /// Answers a range of the queries, and gives the number of hits.
    pub fn answer(&self, range: Range<usize>) -> usize {
        (self.answer)(range)
    }
}

impl std::fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Run").finish_non_exhaustive()
    }
}

/// A type of key that is timed.
pub trait Query: Key + Copy + Sync {
    /// Reads the key from memory.
    fn read(&self) -> u64;
}

impl Query for KeyHash {
    fn read(&self) -> u64 {
        self.0
    }
}

impl Query for u64 {
    fn read(&self) -> u64 {
        *self
    }
}

impl Query for u32 {
    fn read(&self) -> u64 {
        (*self).into()
    }
}

impl Query for &[u8] {
    fn read(&self) -> u64 {
        self.last().copied().unwrap_or_default().into()
    }
}

/// plbf with the caller's scores.
pub fn scored<'a, K: Query>(
    filter: Filter<'a>,
    mode: Mode,
    keys: &'a [K],
    scores: &'a [f32],
) -> Run<'a> {
    if mode == Mode::Single {
        return Run::new(keys, scores, move |keys, scores| {
            keys.iter()
                .zip(scores)
                .filter(|&(&key, &score)| filter.contains_scored(key, score))
                .count()
        });
    }
    Run::new(keys, scores, move |keys, scores| {
        let mut hits = [0; STREAM_LEN / 64];
        let batches = keys
            .chunks(mode.batch_len())
            .zip(scores.chunks(mode.batch_len()));
        let count = |(keys, scores)| {
            filter
                .contains_batch_scored(keys, scores, &mut hits)
                .expect("the lengths agree")
        };
        batches.map(count).sum()
    })
}

/// No peer has a batch call, so each gets its fastest use in every mode: a tight counting loop, in
/// which the processor overlaps as many lookups as it can.
pub fn peer<'a, K: Query>(
    peer: &'a impl Peer,
    keys: &'a [K],
    hash: impl Fn(&K) -> u64 + Sync + 'a,
) -> Run<'a> {
    Run::new(keys, &[], move |keys, _| {
        keys.iter().filter(|key| peer.contains(hash(key))).count()
    })
}

/// The least that any filter of this size must do: one prefetched load for each query.
pub fn floor<'a>(blocks: &'a [Block], hashes: &'a [KeyHash]) -> Run<'a> {
    let block =
        move |hash: &KeyHash| &blocks[(((hash.0 >> 32) * blocks.len() as u64) >> 32) as usize];
    Run::new(hashes, &[], move |hashes, _| {
        let mut in_flight = [&blocks[0]; FLOOR_LEAD];
        let mut sum = 0;
        for hashes in hashes.chunks(FLOOR_LEAD) {
            for (waiting, hash) in in_flight.iter_mut().zip(hashes) {
                sum += usize::from(waiting[0]);
                *waiting = block(hash);
                prefetch(waiting);
            }
        }
        in_flight
            .iter()
            .fold(sum, |sum, waiting| sum + usize::from(waiting[0]))
    })
}
