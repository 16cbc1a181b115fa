//! A Bloom filter of hashes that takes one load: each hash has three bits of one 32-bit word.

use crate::format::{OpenError, U32, view};
use crate::key::KeyHash;

/// The words of such a filter. With none, it holds no hash.
#[derive(Clone, Copy, Debug, Default)]
pub struct WordFilter<'a>(&'a [U32]);

impl<'a> WordFilter<'a> {
    /// The bits that a hash has.
    pub const PROBES: u32 = 3;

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

    /// A bit for each of at most 64 hashes that it [contains](Self::contains).
    #[inline(always)]
    pub(crate) fn contains_each(self, hashes: &[KeyHash]) -> u64 {
        (hashes.iter()).rfold(0, |found, hash| {
            found << 1 | u64::from(self.contains(hash.0))
        })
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
