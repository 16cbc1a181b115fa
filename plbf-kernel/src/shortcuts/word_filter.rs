//! A Bloom filter of hashes that takes one load: each hash has three bits of one 32-bit word.
//!
//! The low half of a hash picks the word. For many hashes, the words are loaded one by one, and the
//! bits of eight are then tested at once. The markers and a patch's edits each have such a filter.

use core::ops::Range;

use crate::format::{OpenError, U32, view};
use crate::isa::{GROUP, Isa, Lanes, Vector, lanes_where, prefetch};
use crate::key::{BurstHashes, GROUPS};

/// The words of such a filter. With none, it holds no hash.
#[derive(Clone, Copy, Debug, Default)]
pub struct WordFilter<'a>(&'a [U32]);

impl<'a> WordFilter<'a> {
    /// The bits that a hash has.
    pub const PROBES: u32 = 3;

    /// The filter that fewer than 2^32 words make up.
    pub fn new(words: &'a [U32]) -> Self {
        Self(words)
    }

    /// Checks a section that holds a filter. `field` names its length in the error.
    pub(crate) fn open(section: &'a [u8], field: &'static str) -> Result<Self, OpenError> {
        let words: &[U32] = view(Some(section), field)?;
        match u32::try_from(words.len()) {
            Ok(_) => Ok(Self(words)),
            Err(_) => Err(OpenError::corrupt(
                field,
                "fewer than 2^32 words",
                section.len() as u64,
            )),
        }
    }

    /// Which of so many `words` a hash is in, and its bits there.
    #[inline(always)]
    pub fn locate(hash: u64, words: usize) -> (usize, u32) {
        let bits = positions(hash).into_iter();
        (
            place(hash, words),
            bits.fold(0, |bits, at| bits | 1 << (at % 32)),
        )
    }

    /// Puts a hash in.
    pub fn insert(words: &mut [U32], hash: u64) {
        let (place, bits) = Self::locate(hash, words.len());
        if let Some(word) = words.get_mut(place) {
            *word = (word.get() | bits).into();
        }
    }

    /// True for each hash that was put in, and false for nearly every other.
    #[inline(always)]
    pub fn contains(self, hash: u64) -> bool {
        let Some(word) = self.0.get(place(hash, self.0.len())) else {
            return false;
        };
        let [first, second, third] = positions(hash);
        let bit = |at| word.get().wrapping_shr(at);
        bit(first) & bit(second) & bit(third) & 1 == 1
    }

    /// Starts to load the words of a group of hashes, given their low halves.
    #[inline(always)]
    pub(crate) fn prefetch(self, lows: &Lanes) {
        for &low in lows {
            prefetch(
                self.0
                    .as_ptr()
                    .wrapping_add(place(low.into(), self.0.len())),
            );
        }
    }

    /// A bit for each hash in these groups of a burst that it [contains](Self::contains).
    #[inline(always)]
    pub(crate) fn contains_each(
        self,
        isa: impl Isa,
        hashes: &BurstHashes,
        groups: Range<usize>,
    ) -> u64 {
        let (words, mut found) = (bytemuck::must_cast_slice(self.0), 0);
        for number in groups {
            let (highs, lows) = hashes.group(number);
            found |= lanes_where(
                isa,
                #[inline(always)]
                |at| {
                    let (highs, lows) = (at.load(highs), at.load(lows));
                    let words = lows.mul_high(words.len() as u32).fetch(words);
                    let bit = |at: Vector<_>| words >> (at & 31);
                    ((bit(lows) & bit(lows >> 5) & bit(highs)) << 31).signs()
                },
            ) << (GROUP * (number % GROUPS));
        }
        found
    }
}

#[inline(always)]
fn place(hash: u64, words: usize) -> usize {
    ((u64::from(hash as u32) * u64::from(words as u32)) >> 32) as usize
}

/// Each is taken modulo 32. A patch's edit holds a hash's high bits, so these add to what it knows.
#[inline(always)]
fn positions(hash: u64) -> [u32; WordFilter::PROBES as usize] {
    [hash as u32, hash as u32 >> 5, (hash >> 32) as u32]
}
