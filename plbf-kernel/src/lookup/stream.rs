//! Long batches of numbers.
//!
//! Hashing a number costs so little that the loop around it sets the pace. So a span of keys is
//! first sifted by a loop that only stages and screens, and the few survivors are hashed again.

use super::screen::Screen;
use super::settle::{Settling, passes};
use super::stage::{prefetch_input, stage_burst, stage_numbers};
use super::{Scores, set_bits};
use crate::array::{ROUND_PROBES, Ring, Staged, next_round, prefetch};
use crate::backend::{Isa, LANES, Task};
use crate::{Filter, Key, MAX_BURST};

/// The bursts that are sifted before any is settled. Their blocks must still be in the cache then.
const SPAN: usize = 32;
/// How many groups are staged ahead of the one that is screened.
const LEAD: usize = 4;
/// How many groups ahead the caller's keys and scores are prefetched.
const INPUT_LEAD: usize = 16;
/// A burst with more survivors than this is staged again, and settled as a whole.
const FEW: u32 = 8;

/// Looks up whole bursts. `hits` has a word for each.
pub(super) struct Stream<'a, K, S> {
    pub filter: &'a Filter<'a>,
    pub bursts: &'a [[K; MAX_BURST]],
    pub scores: &'a mut S,
    pub hits: &'a mut [u64],
}

impl<K: Key, S: Scores> Task for Stream<'_, K, S> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self {
            filter,
            bursts,
            scores,
            hits,
        } = self;
        let mut start = 0;
        for (bursts, hits) in bursts.chunks(SPAN).zip(hits.chunks_mut(SPAN)) {
            sift(
                isa,
                Sifting {
                    filter,
                    keys: bursts.as_flattened(),
                    scores: &*scores,
                    start,
                    survivors: hits,
                },
            );
            // Most survivors have passed a whole round.
            if filter.regions.max_probes > ROUND_PROBES && filter.array.is_far::<I>() {
                for (keys, &open) in bursts.iter().zip(&*hits) {
                    if open.count_ones() <= FEW {
                        for key in set_bits(open).filter_map(|lane| keys.get(lane)) {
                            prefetch(
                                filter
                                    .array
                                    .block(next_round(filter.hasher.hash_key(isa, key))),
                            );
                        }
                    }
                }
            }
            for (keys, word) in bursts.iter().zip(hits) {
                if *word != 0 {
                    *word = settle(isa, filter, keys, scores, start, *word);
                }
                start += MAX_BURST;
            }
        }
    }
}

/// The hits among the `open` keys of the burst that starts at key `start`.
#[inline(always)]
fn settle(
    isa: impl Isa,
    filter: &Filter<'_>,
    keys: &[impl Key; MAX_BURST],
    scores: &mut impl Scores,
    start: usize,
    open: u64,
) -> u64 {
    if open.count_ones() > FEW || filter.model.is_some() {
        let mut ring = Ring::new();
        let mut staged = Staged::new(filter.array, &mut ring);
        stage_burst(isa, filter.hasher, keys, &mut staged, false);
        return isa.enter(Settling {
            filter,
            staged,
            keys,
            scores,
            start,
            open,
        });
    }
    let mut hits = 0;
    for lane in set_bits(open) {
        let Some(key) = keys.get(lane) else { break };
        let hash = filter.hasher.hash_key(isa, key);
        let hit = filter.unless_exception(passes(isa, filter, hash, scores, start + lane), hash);
        hits |= u64::from(hit) << lane;
    }
    hits
}

/// The compiler would inline [`Isa::enter`] here, whatever its attribute, and then run out of registers.
#[inline(never)]
fn sift(isa: impl Isa, task: impl Task) {
    isa.enter(task);
}

/// Marks the keys that survive screening. The first is key `start` of its batch.
struct Sifting<'a, K, S> {
    filter: &'a Filter<'a>,
    keys: &'a [K],
    scores: &'a S,
    start: usize,
    survivors: &'a mut [u64],
}

impl<K: Key, S: Scores> Task for Sifting<'_, K, S> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self {
            filter,
            keys,
            scores,
            start,
            survivors,
        } = self;
        // Every target with a vector back end is little-endian, so a word's groups are in order.
        let Ok(masks) = bytemuck::try_cast_slice_mut::<u64, u16>(survivors) else {
            return;
        };
        let (groups, _) = keys.as_chunks::<LANES>();
        let (hasher, mut spare) = (filter.hasher, None);
        let screen = Screen::new(filter, scores, start..start + keys.len(), &mut spare);
        let mut ring = Ring::new();
        let mut staged = Staged::new(filter.array, &mut ring);
        let prefetch = filter.array.is_far::<I>();
        for keys in groups.iter().take(LEAD) {
            stage_numbers(isa, hasher, keys, &mut staged, prefetch);
        }
        for (number, mask) in masks.iter_mut().enumerate() {
            if let Some(ahead) = groups.get(number + LEAD) {
                prefetch_input(keys, number + INPUT_LEAD);
                screen.prefetch(number + INPUT_LEAD);
                stage_numbers(isa, hasher, ahead, &mut staged, prefetch);
            }
            if let Some(group) = staged.group(number) {
                *mask = screen.survivors(isa, group, number);
            }
        }
    }
}
