//! The timed loops.

use plbf_kernel::raw::{Block, prefetch};
use plbf_kernel::{Filter, Key, KeyHash};

pub use super::race::Run;
use crate::peers::Peer;

/// The queries in one call of a stream.
const STREAM_LEN: usize = 4096;
const BURST_LEN: usize = 32;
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

    fn batch_len(self) -> usize {
        if self == Self::Stream {
            STREAM_LEN
        } else {
            BURST_LEN
        }
    }
}

/// plbf with the caller's scores.
pub fn scored<'a, K: Key + Copy + Sync>(
    filter: Filter<'a>,
    mode: Mode,
    keys: &'a [K],
    scores: &'a [f32],
) -> Run<'a> {
    if mode == Mode::Single {
        return Box::new(move |range| {
            let queries = keys[range.clone()].iter().zip(&scores[range]);
            queries
                .filter(|&(&key, &score)| filter.contains_scored(key, score))
                .count()
        });
    }
    Box::new(move |range| {
        let mut hits = [0; STREAM_LEN / 64];
        let batches = keys[range.clone()]
            .chunks(mode.batch_len())
            .zip(scores[range].chunks(mode.batch_len()));
        let count = |(keys, scores)| {
            filter
                .contains_batch_scored(keys, scores, &mut hits)
                .expect("the lengths agree")
        };
        batches.map(count).sum()
    })
}

/// plbf with its built-in model.
pub fn modelled<'a>(filter: Filter<'a>, mode: Mode, keys: &'a [&[u8]]) -> Run<'a> {
    if mode == Mode::Single {
        return Box::new(move |range| {
            keys[range]
                .iter()
                .filter(|&&key| filter.contains(key))
                .count()
        });
    }
    Box::new(move |range| {
        let mut hits = [0; STREAM_LEN / 64];
        let count = |keys| {
            filter
                .contains_batch(keys, &mut hits)
                .expect("the mask is long enough")
        };
        keys[range].chunks(mode.batch_len()).map(count).sum()
    })
}

/// No peer has a batch call, so each gets its fastest use in every mode: a tight counting loop, in
/// which the processor overlaps as many lookups as it can.
pub fn peer<'a, K: Sync>(
    peer: &'a impl Peer,
    keys: &'a [K],
    hash: impl Fn(&K) -> u64 + Sync + 'a,
) -> Run<'a> {
    Box::new(move |range| {
        keys[range]
            .iter()
            .filter(|key| peer.contains(hash(key)))
            .count()
    })
}

/// The least that any filter of this size must do: one prefetched load for each query.
pub fn floor<'a>(blocks: &'a [Block], hashes: &'a [KeyHash]) -> Run<'a> {
    let block =
        move |hash: &KeyHash| &blocks[(((hash.0 >> 32) * blocks.len() as u64) >> 32) as usize];
    Box::new(move |range| {
        let hashes = &hashes[range];
        let mut in_flight = [&blocks[0]; FLOOR_LEAD];
        let mut sum = 0;
        for hashes in hashes.chunks(FLOOR_LEAD) {
            for (waiting, hash) in in_flight.iter_mut().zip(hashes) {
                sum += usize::from(waiting[0]);
                *waiting = block(hash);
                prefetch(waiting);
            }
        }
        sum
    })
}
