//! The array that all regions share: from a hash to its *depth*, the number of leading probes
//! that it passes. Each layout is a folder that implements [`ProbeArray`].
//!
//! Probes come in *rounds* of eight, and a round reads one place in the array. Nearly every non-key
//! fails the first round, so a layout *screens* a group of keys by that round in vectors. It takes
//! two steps for this, so that the lines can load in between: `stage` finds where they are, and
//! `screen` reads them. Later rounds are mostly for keys, and are taken as [`LaterRounds`].

mod bloom;
pub mod ribbon;

pub use bloom::{BLOCK_BITS, Bloom, FirstRound, RoundRates, WORD_BITS, WORD_PROBES, insert};
pub(crate) use ribbon::Probe;

use core::hint::select_unpredictable;

use crate::format::{Layout, MAX_PROBES, OpenError, ROUND_PROBES, Section, Sections};
use crate::isa::{MAX_LANES, set_bits};
use crate::key::{Fold, Hasher, Key, MAX_BURST, next_round};
use crate::regions::{Regions, Score};

/// The keys that a layout screens at a time.
pub(crate) const GROUP: usize = MAX_LANES;
/// The first-round depth of each key of a group, from 0 to 8.
pub(crate) type Depths = [i32; GROUP];

/// The array, in one [`Layout`].
pub(crate) trait ProbeArray: Copy {
    /// A group of keys, with the lines of their first rounds found.
    type Staged;

    /// What the screen gives for a key whose depth it has not found. Such a key may pass the whole
    /// round, and [`finish_screening`](Self::finish_screening) tells.
    const UNFINISHED: u32;

    fn bytes(self) -> usize;

    /// Hashes a group of numbers, and finds their lines.
    fn stage(self, isa: impl Fold, hasher: &Hasher, keys: &[impl Key; GROUP]) -> Self::Staged;

    /// Starts to load the lines of one staged key.
    fn prefetch_lane(self, group: &Self::Staged, lane: usize);

    /// Starts to load the lines of the round that has this hash.
    fn prefetch(self, hash: u64);

    /// The depths of a group. It prefetches `ahead` as it goes: a whole burst's prefetches would
    /// fill the processor's queue of misses, and stall it.
    fn screen(self, isa: impl Probe, group: &Self::Staged, ahead: Option<&Self::Staged>) -> Depths;

    /// The first-round depth of a key that the screen left [unfinished](Self::UNFINISHED).
    fn finish_screening(self, group: &Self::Staged, lane: usize) -> u32;

    /// The hash of one staged key.
    fn hash_of(group: &Self::Staged, lane: usize) -> u64;

    /// How many leading probes of a key's first round pass.
    fn first_depth(self, hash: u64) -> u32;

    /// How many leading probes pass of the later round that has this hash.
    fn later_depth(self, hash: u64) -> u32;

    /// A bit for each of the `rounds` that fails one of the probes that it needs.
    #[inline(always)]
    fn failing(self, _isa: impl Probe, rounds: &LaterRounds) -> u64 {
        rounds.failing_from(self, 0)
    }

    /// The exact depth of a hash, or any depth from `limit` up if it passes that many probes.
    ///
    /// What passes the first round is nearly always a key. So this then takes every round up to the
    /// limit: their lines load at once, and no branch waits for any of them.
    #[inline(always)]
    fn depth(self, mut hash: u64, limit: u32) -> u32 {
        let (mut depth, mut done) = (self.first_depth(hash), ROUND_PROBES);
        if depth < ROUND_PROBES {
            return depth;
        }
        while done < limit {
            hash = next_round(hash);
            depth += select_unpredictable(depth == done, self.later_depth(hash), 0);
            done += ROUND_PROBES;
        }
        depth
    }

    /// A quick test that rules out most non-keys and never a key: whether a probe of the first round
    /// fails that the score surely needs.
    fn turns_away(self, hash: u64, regions: &Regions<'_>, score: Score) -> bool;

    /// The chance that a random hash passes a round of each length. It may read the whole array.
    fn round_rates(self) -> RoundRates;
}

/// The rounds after the first, of all the keys of a burst that need any.
///
/// A round's hash follows from the one before, and not from the array. So every line is asked for
/// before any is read, and the rounds are then probed side by side like the keys of a group.
pub(crate) struct LaterRounds {
    hashes: [u64; MAX_BURST],
    /// How many of each round's probes must pass.
    needed: [i32; MAX_BURST],
    /// The place of each round's key in its burst.
    lanes: [u8; MAX_BURST],
    len: usize,
}

impl LaterRounds {
    /// Those of the `lanes` that fail a later round. `key` gives the hash of each, and how many
    /// probes it needs in all, which must be more than eight.
    #[inline(always)]
    pub fn failed_lanes(
        isa: impl Probe,
        array: impl ProbeArray,
        lanes: u64,
        key: impl Fn(usize) -> (u64, u32),
    ) -> u64 {
        const MOST_OF_A_KEY: usize = (MAX_PROBES / ROUND_PROBES - 1) as usize;
        let mut rounds = Self {
            hashes: [0; _],
            needed: [0; _],
            lanes: [0; _],
            len: 0,
        };
        let (mut lanes, mut failed) = (set_bits(lanes), 0);
        loop {
            let mut len = 0;
            while len + MOST_OF_A_KEY <= MAX_BURST
                && let Some(lane) = lanes.next()
            {
                let (mut hash, mut left) = key(lane);
                while left > ROUND_PROBES {
                    (hash, left) = (next_round(hash), left - ROUND_PROBES);
                    array.prefetch(hash);
                    rounds.set(len, hash, left.min(ROUND_PROBES), lane);
                    len += 1;
                }
            }
            if len == 0 {
                return failed;
            }
            rounds.len = len;
            for round in set_bits(array.failing(isa, &rounds)) {
                failed |= rounds.lanes.get(round).map_or(0, |lane| 1 << (lane % 64));
            }
        }
    }

    #[inline(always)]
    #[expect(clippy::indexing_slicing, reason = "the remainder is in range")]
    fn set(&mut self, round: usize, hash: u64, needed: u32, lane: usize) {
        let round = round % MAX_BURST;
        (self.hashes[round], self.needed[round]) = (hash, needed as i32);
        self.lanes[round] = lane as u8;
    }

    /// Probes the rounds from `start` on one by one, and gives a bit for each that fails.
    #[inline(always)]
    fn failing_from(&self, array: impl ProbeArray, start: usize) -> u64 {
        let rounds = self.hashes.iter().zip(&self.needed).enumerate();
        let mut failing = 0;
        for (round, (&hash, &needed)) in rounds.take(self.len).skip(start) {
            failing |= u64::from(array.later_depth(hash) < needed as u32) << round;
        }
        failing
    }
}

/// An image's array, in whichever layout it has.
#[derive(Clone, Copy)]
pub(crate) enum Array<'a> {
    #[cfg(bloom)]
    Bloom(Bloom<'a>),
    #[cfg(ribbon)]
    Ribbon(ribbon::Ribbon<'a>),
}

/// Evaluates `$body` with `$array` bound to the array, whatever its layout.
macro_rules! with_array {
    ($any:expr, |$array:ident| $body:expr) => {
        match $any {
            #[cfg(bloom)]
            $crate::array::Array::Bloom($array) => $body,
            #[cfg(ribbon)]
            $crate::array::Array::Ribbon($array) => $body,
        }
    };
}

pub(crate) use with_array;

impl<'a> Array<'a> {
    /// Finds and checks an image's one array. A layout that is not compiled in is refused by its tag.
    pub fn open(sections: Sections<'a>) -> Result<Self, OpenError> {
        let tags = [Section::WORDS, Section::BITS, Section::RIBBON].into_iter();
        let mut arrays = tags.filter_map(|tag| Some((tag, sections.get(tag)?)));
        let (tag, section) = arrays.next().unwrap_or((Section::WORDS, &[]));
        if arrays.next().is_some() {
            return Err(OpenError::corrupt("arrays", "1", 2));
        }
        match tag {
            #[cfg(bloom)]
            Section::WORDS => Bloom::open(section, FirstRound::InWord).map(Self::Bloom),
            #[cfg(bloom)]
            Section::BITS => Bloom::open(section, FirstRound::InBlock).map(Self::Bloom),
            #[cfg(ribbon)]
            Section::RIBBON => ribbon::Ribbon::open(section).map(Self::Ribbon),
            tag => Err(OpenError::UnknownSection { tag }),
        }
    }

    /// Whether the array has a first word, in which this hash fails a probe.
    #[inline(always)]
    pub fn fails_first_word(self, hash: u64) -> bool {
        match self {
            #[cfg(bloom)]
            Self::Bloom(array) => array.fails_first_word(hash),
            #[cfg(ribbon)]
            Self::Ribbon(_) => {
                let _ = hash;
                false
            }
        }
    }

    #[inline(always)]
    pub fn layout(self) -> Layout {
        match self {
            #[cfg(bloom)]
            Self::Bloom(_) => Layout::Bloom,
            #[cfg(ribbon)]
            Self::Ribbon(_) => Layout::Ribbon,
        }
    }

    #[inline(always)]
    pub fn bytes(self) -> usize {
        with_array!(self, |array| array.bytes())
    }

    pub fn round_rates(self) -> RoundRates {
        with_array!(self, |array| ProbeArray::round_rates(array))
    }
}
