//! The array that all regions share: from a hash to its *depth*, the number of leading probes
//! that it passes. Each layout is a folder that implements [`ProbeArray`].

mod bloom;
pub mod ribbon;

pub use bloom::{BLOCK_BITS, Bloom, RoundRates, insert};

use core::hint::select_unpredictable;

use crate::format::{Layout, OpenError, ROUND_PROBES};
use crate::isa::{IS_SMALL_CORE, MAX_LANES, Selected};
use crate::key::next_round;
use crate::regions::{Cutoffs, Score};

/// The keys that a layout screens at a time.
pub(crate) const GROUP: usize = MAX_LANES;
/// The first-round depth of each key of a group: 0 to 8, where 8 means only "not ruled out yet".
pub(crate) type Depths = [i32; GROUP];

/// An instruction set that can probe every layout.
pub(crate) trait Probe: bloom::Probe + ribbon::Probe {}

impl<I: bloom::Probe + ribbon::Probe> Probe for I {}

/// The array, in one [`Layout`].
pub(crate) trait ProbeArray: Copy {
    /// A group of hashes, with the lines of their first rounds found.
    type Staged;

    fn bytes(self) -> usize;

    fn stage(self, isa: impl Probe, hashes: &[u64; GROUP]) -> Self::Staged;

    /// The rest of staging, which need not hold up a prefetch. It is called once, before
    /// [`depths`](Self::depths).
    #[inline(always)]
    fn finish(self, _group: &mut Self::Staged) {}

    /// Starts to load the lines of one lane's first round.
    fn prefetch(self, group: &Self::Staged, lane: usize);

    /// Starts to load the lines of a hash's first round.
    fn prefetch_first(self, hash: u64);

    /// The depths of a group. It prefetches `ahead` lane by lane as it goes: a run of prefetches
    /// would fill the processor's queue of misses, and stall it.
    fn depths(self, isa: impl Probe, group: &Self::Staged, ahead: Option<&Self::Staged>) -> Depths;

    /// How many leading probes of one round pass.
    fn round_depth(self, isa: impl Probe, hash: u64) -> u32;

    /// The exact depth of a hash, or any depth from `limit` up if it passes that many probes.
    #[inline(always)]
    fn depth(self, isa: impl Probe, hash: u64, limit: u32) -> u32 {
        if IS_SMALL_CORE {
            return self.depth_from(isa, 0, hash, limit);
        }
        match self.round_depth(isa, hash) {
            ROUND_PROBES.. => self.deeper(isa, hash, limit),
            depth => depth,
        }
    }

    /// [`depth`](Self::depth) for a hash that has passed its whole first round.
    #[inline(always)]
    fn deeper(self, isa: impl Probe, hash: u64, limit: u32) -> u32 {
        self.depth_from(isa, ROUND_PROBES, next_round(hash), limit)
    }

    /// Goes on from so many probes that are `done`, with the hash of the next round.
    ///
    /// What has come this far is nearly always a key. So a large core takes every round up to the
    /// limit: their lines then load at once, and no branch waits for any of them.
    #[inline(always)]
    fn depth_from(self, isa: impl Probe, mut done: u32, mut hash: u64, limit: u32) -> u32 {
        let mut depth = done;
        while done < limit {
            let passed = self.round_depth(isa, hash);
            if IS_SMALL_CORE && passed < ROUND_PROBES {
                return done + passed;
            }
            depth += select_unpredictable(IS_SMALL_CORE || depth == done, passed, 0);
            (done, hash) = (done + ROUND_PROBES, next_round(hash));
        }
        depth
    }

    /// Starts to load the lines of so many rounds after a hash's first.
    #[inline(always)]
    fn prefetch_deeper(self, mut hash: u64, rounds: u32) {
        for _ in 0..rounds {
            hash = next_round(hash);
            self.prefetch_first(hash);
        }
    }

    /// A quick test that rules out most non-keys and never a key: whether a probe fails that the
    /// score surely needs. It is inlined into code that is not compiled for the `backend`.
    fn turns_away(self, backend: Selected, hash: u64, reject_up_to: &Cutoffs, score: Score)
    -> bool;

    /// The chance that a random hash passes a round of each length. It may read the whole array.
    fn round_rates(self) -> RoundRates;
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
    /// A layout that is not compiled in is refused by its tag.
    pub fn open(layout: Layout, section: &'a [u8]) -> Result<Self, OpenError> {
        match layout {
            #[cfg(bloom)]
            Layout::Bloom => Bloom::open(section).map(Self::Bloom),
            #[cfg(ribbon)]
            Layout::Ribbon => ribbon::Ribbon::open(section).map(Self::Ribbon),
            #[cfg(not(all(bloom, ribbon)))]
            other => Err(OpenError::UnknownSection { tag: other.tag() }),
        }
    }

    /// Whether 8 in [`Depths`] may be more than a key really passes: a ribbon gives it for a round
    /// that it has bumped.
    #[inline(always)]
    pub fn may_overstate(self) -> bool {
        self.layout() == Layout::Ribbon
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
