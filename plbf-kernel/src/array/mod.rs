//! The array that all regions share: from a hash to its *depth*, the number of leading probes
//! that it passes. Each layout is a folder that implements [`ProbeArray`].
//!
//! Probes come in *rounds* of eight, and a round reads one place in the array. It gives its
//! *failures*, a bit for each probe that does not pass. A burst's rounds are gathered as [`Rounds`],
//! so that their lines load meanwhile, and are then *screened* eight at a time in vectors.

mod bloom;
mod later;
mod lines;
pub mod ribbon;
mod rounds;

pub(crate) use bloom::FIELD_MULTIPLIERS;
pub use bloom::{BLOCK_BITS, Bloom, RoundRates, Spread, insert};
pub(crate) use later::LaterRounds;
pub(crate) use ribbon::Probe;
pub(crate) use rounds::Rounds;

use core::hint::select_unpredictable;

use crate::format::{Layout, OpenError, ROUND_PROBES, Section, Sections};
use crate::isa::{Isa, Lanes};
use crate::key::next_round;
use lines::{Group, Lines};

/// What the screen gives in place of the failures of a round that it leaves to be probed by itself.
/// It is the sign of a lane.
pub(crate) const LEFT: u32 = 1 << 31;

/// The array, in one [`Layout`].
pub(crate) trait ProbeArray<'a>: Copy {
    /// Whether the screen can give [`LEFT`].
    fn leaves_some(self) -> bool;

    /// Where its rounds lie.
    fn lines(self) -> Lines<'a>;

    /// The failures of a group of rounds.
    ///
    /// # Safety
    ///
    /// The group's places must come from this array's [`lines`](Self::lines).
    #[allow(unsafe_code)]
    unsafe fn screen(self, isa: impl Probe, group: Group<'_>) -> Lanes;

    /// The failures of the round that has this hash.
    fn failures(self, isa: impl Isa, hash: u64) -> u8;

    /// The same, if finding them takes one read and no call.
    fn quick_failures(self, isa: impl Isa, hash: u64) -> Option<u8>;

    /// The exact depth of a hash, or any depth from `limit` up if it passes that many probes.
    ///
    /// What passes the first round is nearly always a key. So this then takes every round up to the
    /// limit: their lines load at once, and no branch waits for any of them.
    #[inline(always)]
    fn depth(self, isa: impl Isa, mut hash: u64, limit: u32) -> u32 {
        let (mut depth, mut done) = (self.failures(isa, hash).trailing_zeros(), ROUND_PROBES);
        if depth < ROUND_PROBES {
            return depth;
        }
        while done < limit {
            hash = next_round(hash);
            let more = self.failures(isa, hash).trailing_zeros();
            depth += select_unpredictable(depth == done, more, 0);
            done += ROUND_PROBES;
        }
        depth
    }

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
    /// Finds and checks an image's one array. A layout that is not compiled in is refused by its tag.
    pub fn open(sections: Sections<'a>) -> Result<Self, OpenError> {
        let tags = [Section::SPLIT, Section::BITS, Section::RIBBON].into_iter();
        let mut arrays = tags.filter_map(|tag| Some((tag, sections.get(tag)?)));
        let (tag, section) = arrays.next().unwrap_or((Section::SPLIT, &[]));
        if arrays.next().is_some() {
            return Err(OpenError::corrupt("arrays", "1", 2));
        }
        match tag {
            #[cfg(bloom)]
            Section::SPLIT => Bloom::open(section, Spread::Split).map(Self::Bloom),
            #[cfg(bloom)]
            Section::BITS => Bloom::open(section, Spread::Unsplit).map(Self::Bloom),
            #[cfg(ribbon)]
            Section::RIBBON => ribbon::Ribbon::open(section).map(Self::Ribbon),
            tag => Err(OpenError::UnknownSection { tag }),
        }
    }

    /// Whether this is a split Bloom array, in which the hash fails a probe of its first round.
    #[inline(always)]
    pub fn surely_fails(&self, isa: impl Isa, hash: u64) -> bool {
        match self {
            #[cfg(bloom)]
            Self::Bloom(array) => array
                .passing_fields(isa, hash)
                .is_some_and(|fields| fields != u8::MAX),
            #[cfg(ribbon)]
            Self::Ribbon(_) => {
                let _ = (isa, hash);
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
        with_array!(self, |array| size_of_val(array.lines().blocks))
    }

    pub fn round_rates(self) -> RoundRates {
        with_array!(self, |array| ProbeArray::round_rates(array))
    }
}
