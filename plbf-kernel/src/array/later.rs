//! The rounds after the first, of all the keys of a burst that need any.
//!
//! The keys are packed into groups, and a group takes each of its rounds together. A round's hash
//! follows from the one before, and not from the array. So the lines of several rounds are always on
//! their way while an earlier one is screened.

use super::{Array, Probe, ProbeArray, Rounds, with_array};
use crate::format::ROUND_PROBES;
use crate::isa::{GROUP, Lanes, Vector, lanes_from, lanes_where, set_bits};
use crate::key::{BurstHashes, BurstLanes, Fold, GROUPS, MAX_BURST, next_round};

/// Up to this many keys are quicker to take one by one.
const FEW: usize = 2;
/// How many groups of rounds are asked for ahead of the one that is screened.
const LEAD: usize = 4;

/// The keys of a burst that have passed their first round, and need more.
pub(crate) struct LaterRounds {
    hashes: BurstHashes,
    /// How many probes each needs in all.
    probes: BurstLanes,
    /// The place of each in its burst.
    lanes: [u8; MAX_BURST],
    len: usize,
}

/// A round of a group of keys, whose lines have been asked for.
#[derive(Clone, Copy, Default)]
struct Asked {
    /// How many probes each key needs from this round on.
    probes: Lanes,
    /// The keys that need any.
    wanted: u64,
    /// The place of the first key.
    first: usize,
}

impl LaterRounds {
    pub const NONE: Self = Self {
        hashes: BurstHashes::ZERO,
        probes: BurstLanes::ZERO,
        lanes: [0; _],
        len: 0,
    };

    /// Adds the key in a lane, if it `is_wanted`. It takes no branch.
    #[inline(always)]
    pub fn add(&mut self, is_wanted: bool, lane: usize, hash: u64, probes: u32) {
        let len = self.len;
        self.hashes.set(len, hash);
        self.probes.set(len, probes * u32::from(is_wanted));
        if let Some(place) = self.lanes.get_mut(len % MAX_BURST) {
            *place = lane as u8;
        }
        self.len = len + usize::from(is_wanted);
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The lanes of the keys that fail a later round.
    #[inline(always)]
    pub fn failed(&self, isa: impl Probe + Fold, array: &Array<'_>) -> u64 {
        let mut failed = 0;
        if self.len > FEW {
            failed = self.failed_in_groups(isa, array);
        } else {
            for key in 0..self.len {
                let (hash, probes) = (self.hashes.get(key), self.probes.get(key));
                let (hash, later) = (next_round(hash), probes.saturating_sub(ROUND_PROBES));
                let depth = with_array!(*array, |array| array.depth(isa, hash, later));
                failed |= u64::from(depth < later) << key;
            }
        }
        let lanes = set_bits(failed).filter_map(|key| self.lanes.get(key));
        lanes.fold(0, |lanes, lane| lanes | 1 << (lane % 64))
    }

    #[inline(always)]
    fn failed_in_groups(&self, isa: impl Probe + Fold, array: &Array<'_>) -> u64 {
        // Both are rings, of the rounds that are asked for and not yet screened.
        let (mut rounds, mut ring) = (Rounds::new(array), [Asked::default(); GROUPS]);
        let (mut asked, mut screened, mut failed) = (0, 0, 0);
        let (mut group, mut hashes, mut probes) = (0, self.hashes.halves(0), *self.probes.group(0));
        loop {
            let has_more = GROUP * group < self.len;
            if has_more && let Some(round) = ring.get_mut(asked % GROUPS) {
                hashes = isa.next_rounds(&hashes);
                probes = lanes_from(
                    isa,
                    #[inline(always)]
                    |at| at.load(&probes) + ROUND_PROBES.wrapping_neg(),
                );
                rounds.set_group(isa, asked, &hashes);
                rounds.prefetch_group(asked);
                let (wanted, first) = (exceeding(isa, &probes, 0), GROUP * group);
                (*round, asked) = (
                    Asked {
                        probes,
                        wanted,
                        first,
                    },
                    asked + 1,
                );
                if exceeding(isa, &probes, ROUND_PROBES) == 0 {
                    group += 1;
                    (hashes, probes) = (self.hashes.halves(group), *self.probes.group(group));
                }
                if asked <= screened + LEAD {
                    continue;
                }
            }
            let Some(round) = ring.get(screened % GROUPS).filter(|_| screened < asked) else {
                return failed;
            };
            failed |= round.failed(isa, &rounds, screened % GROUPS) << (round.first % MAX_BURST);
            screened += 1;
        }
    }
}

impl Asked {
    /// The keys that fail this round, which is one group of the `rounds`.
    #[inline(always)]
    fn failed(&self, isa: impl Probe, rounds: &Rounds<'_>, number: usize) -> u64 {
        let failures = rounds.screen_group(isa, number);
        let mut failed = lanes_where(
            isa,
            #[inline(always)]
            |at| {
                let needed = (Vector::splat(at.isa, 1) << at.load(&self.probes)) + u32::MAX;
                (at.load(&failures) & needed).greater(0)
            },
        );
        let left = lanes_where(
            isa,
            #[inline(always)]
            |at| at.load(&failures).signs(),
        );
        for lane in set_bits(left & self.wanted) {
            let depth = rounds.failures(isa, GROUP * number + lane).trailing_zeros();
            let probes = self.probes.get(lane).copied().unwrap_or_default();
            failed |= u64::from(depth < probes.min(ROUND_PROBES)) << lane;
        }
        failed & self.wanted
    }
}

#[inline(always)]
fn exceeding(isa: impl Probe, values: &Lanes, most: u32) -> u64 {
    lanes_where(
        isa,
        #[inline(always)]
        |at| at.load(values).greater(most),
    )
}
