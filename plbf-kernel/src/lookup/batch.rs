//! Looking up many keys, in three steps.
//!
//! 1. *Stage* a group of 16 keys: hash them, find their blocks and prefetch those.
//! 2. *Screen* it: find each key's first-round depth in vectors, and decide all keys that the depth
//!    and a score at hand can decide.
//! 3. *Settle* the keys that are still open, one by one, after each burst of 64: later rounds, the
//!    model or a lazy score, and exceptions.
//!
//! A long batch stages one burst ahead of the one that it screens.

use super::Scores;
use super::subdomains::SuffixBurst;
use crate::array::{Group, ROUND_PROBES, next_round, prefetch};
use crate::backend::{Isa, LANES, Task};
use crate::burst::BurstHashes;
use crate::{Filter, Key, MAX_BURST};

const BURST_GROUPS: usize = MAX_BURST / LANES;

/// Looks up any number of keys. `hits` has exactly one word for each burst.
pub(crate) struct Batch<'a, K, S> {
    pub filter: &'a Filter<'a>,
    pub keys: &'a [K],
    pub scores: S,
    pub hits: &'a mut [u64],
}

impl<K: Key, S: Scores> Task for Batch<'_, K, S> {
    /// The number of hits.
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> usize {
        let Self {
            filter,
            keys,
            mut scores,
            hits,
        } = self;
        if !I::VECTOR || !filter.suffix_labels.is_empty() {
            for (number, (keys, hits)) in keys.chunks(MAX_BURST).zip(&mut *hits).enumerate() {
                *hits = unstaged(isa, filter, keys, &mut scores, number * MAX_BURST);
            }
        } else if let [only] = hits {
            *only = burst(isa, filter, keys, &mut scores);
        } else {
            isa.enter(Stream {
                filter,
                keys,
                scores,
                hits,
            });
        }
        hits.iter().map(|word| word.count_ones() as usize).sum()
    }
}

/// A batch of several bursts. It is a task of its own to keep its buffers off a burst's stack.
struct Stream<'a, K, S> {
    filter: &'a Filter<'a>,
    keys: &'a [K],
    scores: S,
    hits: &'a mut [u64],
}

impl<K: Key, S: Scores> Task for Stream<'_, K, S> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self {
            filter,
            keys,
            mut scores,
            hits,
        } = self;
        let mut buffers = [[Group::new(filter.array, [0; LANES]); BURST_GROUPS]; 2];
        let [current, next] = &mut buffers;
        let (mut current, mut next) = (current, next);
        let mut unstaged = keys.chunks(LANES);
        for (group, keys) in current.iter_mut().zip(&mut unstaged) {
            *group = stage(isa, filter, keys);
            group.prefetch();
        }
        for (number, (keys, hits)) in keys.chunks(MAX_BURST).zip(hits).enumerate() {
            let start = number * MAX_BURST;
            let mut verdicts = Verdicts::default();
            for (place, (group, ahead)) in current.iter().zip(next.iter_mut()).enumerate() {
                if let Some(keys) = unstaged.next() {
                    *ahead = stage(isa, filter, keys);
                    ahead.prefetch();
                }
                verdicts.screen(isa, filter, group, &scores, start, place * LANES);
            }
            *hits = verdicts.settle(isa, filter, current, keys, &mut scores, start);
            (current, next) = (next, current);
        }
    }
}

/// Looks up at most 64 keys exactly.
#[inline(always)]
pub(super) fn burst(
    isa: impl Isa,
    filter: &Filter<'_>,
    keys: &[impl Key],
    scores: &mut impl Scores,
) -> u64 {
    let mut groups = heapless::Vec::<Group<'_>, BURST_GROUPS>::new();
    for keys in keys.chunks(LANES) {
        let _ = groups.push(stage(isa, filter, keys));
        groups.last().inspect(|group| group.prefetch());
    }
    resolve(isa, filter, &groups, keys, scores)
}

/// The first step of a two-step burst.
pub(crate) struct Staging<'a, K> {
    pub filter: &'a Filter<'a>,
    pub keys: &'a [K],
    pub hashes: &'a mut BurstHashes,
}

impl<K: Key> Task for Staging<'_, K> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        if I::VECTOR {
            for keys in self.keys.chunks(LANES) {
                let group = stage(isa, self.filter, keys);
                group.prefetch();
                let _ = self.hashes.0.push(*group.hashes());
            }
        }
    }
}

/// The second step of a two-step burst.
pub(crate) struct Resolving<'a, K, S> {
    pub filter: &'a Filter<'a>,
    pub keys: &'a [K],
    pub hashes: &'a BurstHashes,
    pub scores: S,
}

impl<K: Key, S: Scores> Task for Resolving<'_, K, S> {
    type Output = u64;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> u64 {
        let Self {
            filter,
            keys,
            hashes,
            mut scores,
        } = self;
        if !I::VECTOR || !filter.suffix_labels.is_empty() {
            return unstaged(isa, filter, keys, &mut scores, 0);
        }
        let mut groups = heapless::Vec::<Group<'_>, BURST_GROUPS>::new();
        for &hashes in &hashes.0 {
            let _ = groups.push(Group::new(filter.array, hashes));
        }
        resolve(isa, filter, &groups, keys, &mut scores)
    }
}

/// Looks up at most 64 keys where groups of the keys' own hashes are of no use: without vectors,
/// or when subdomains match.
#[inline(always)]
fn unstaged<I: Isa>(
    isa: I,
    filter: &Filter<'_>,
    keys: &[impl Key],
    scores: &mut impl Scores,
    start: usize,
) -> u64 {
    if I::VECTOR {
        return isa.enter(SuffixBurst { filter, keys });
    }
    let mut hits = 0;
    for (key, lane) in keys.iter().zip(0..MAX_BURST) {
        let hit = if filter.suffix_labels.is_empty() {
            filter.matches(isa, key, scores, start + lane)
        } else {
            filter.matches_a_suffix(key)
        };
        hits |= u64::from(hit) << lane;
    }
    hits
}

/// Hashes up to 16 keys. Lanes past the last key hold a hash of zero.
#[inline(always)]
fn stage<'a>(isa: impl Isa, filter: &Filter<'a>, keys: &[impl Key]) -> Group<'a> {
    let hasher = filter.hasher;
    let mut hashes = [0; LANES];
    // The loops differ only in that the first has a fixed length, and so becomes vector code.
    if let Some(keys) = keys.first_chunk::<LANES>() {
        for (hash, key) in hashes.iter_mut().zip(keys) {
            *hash = hasher.hash_key(isa, key);
        }
        return Group::new(filter.array, hashes);
    }
    let mut hashes = [0; LANES];
    for (hash, key) in hashes.iter_mut().zip(keys) {
        *hash = hasher.hash_key(isa, key);
    }
    Group::new(filter.array, hashes)
}

/// Screens and settles one staged burst.
#[inline(always)]
fn resolve(
    isa: impl Isa,
    filter: &Filter<'_>,
    groups: &[Group<'_>],
    keys: &[impl Key],
    scores: &mut impl Scores,
) -> u64 {
    let mut verdicts = Verdicts::default();
    for (place, group) in groups.iter().enumerate() {
        verdicts.screen(isa, filter, group, scores, 0, place * LANES);
    }
    verdicts.settle(isa, filter, groups, keys, scores, 0)
}

/// What screening has found out about a burst, one bit for each key.
#[derive(Clone, Copy, Default)]
struct Verdicts {
    /// Passes its region's probes.
    accepted: u64,
    /// Not known to fail them.
    possible: u64,
    /// Passes its whole first round.
    deep: u64,
}

impl Verdicts {
    /// Screens the group at `lane` of the burst that starts at key `start`.
    #[inline(always)]
    fn screen<S: Scores>(
        &mut self,
        isa: impl Isa,
        filter: &Filter<'_>,
        group: &Group<'_>,
        scores: &S,
        start: usize,
        lane: usize,
    ) {
        let regions = &filter.regions;
        let depths = isa.depths(group);
        let deep = isa.greater(depths, [ROUND_PROBES as i32 - 1; LANES]);
        let (accepted, possible) = if S::AT_HAND && filter.model.is_none() {
            let scores = scores.lanes(start + lane);
            (
                isa.greater(scores, isa.cutoffs(&regions.accept_above, depths)),
                isa.greater(scores, isa.cutoffs(&regions.reject_up_to, depths)),
            )
        } else {
            (
                isa.greater(depths, [regions.max_probes as i32 - 1; LANES]),
                isa.greater(depths, [regions.min_probes as i32 - 1; LANES]),
            )
        };
        self.accepted |= u64::from(accepted).wrapping_shl(lane as u32);
        self.possible |= u64::from(possible).wrapping_shl(lane as u32);
        self.deep |= u64::from(deep).wrapping_shl(lane as u32);
    }

    /// Decides the open keys of the burst that starts at key `start`, and gives its hit mask.
    #[inline(always)]
    fn settle(
        self,
        isa: impl Isa,
        filter: &Filter<'_>,
        groups: &[Group<'_>],
        keys: &[impl Key],
        scores: &mut impl Scores,
        start: usize,
    ) -> u64 {
        let hash_of = |lane: usize| {
            let hash = groups
                .get(lane / LANES)
                .and_then(|group| group.hashes().get(lane % LANES));
            hash.copied().unwrap_or_default()
        };
        let present = !u64::MAX.unbounded_shl(keys.len() as u32);
        let mut hits = self.accepted & present;
        let open = (self.possible | self.deep) & !self.accepted & present;
        if open != 0 {
            if filter.regions.max_probes > ROUND_PROBES {
                for lane in set_bits(open & self.deep) {
                    prefetch(filter.array.block(next_round(hash_of(lane))));
                }
            }
            for lane in set_bits(open) {
                let Some(key) = keys.get(lane) else { break };
                let passes = filter.passes(isa, hash_of(lane), key, scores, start + lane);
                hits |= u64::from(passes) << lane;
            }
        }
        if !filter.exceptions.is_empty() {
            for lane in set_bits(hits) {
                hits ^= u64::from(filter.is_exception(hash_of(lane))) << lane;
            }
        }
        hits
    }
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub(super) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}
