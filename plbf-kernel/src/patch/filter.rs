//! The Bloom filter in front of a patch's edits: three bits of one 32-bit word.

use crate::format::U32;

/// Holds each edited hash, and that of each suffix on the way to an added name. So a walk that the
/// base would end must go on past a suffix that is in here.
#[derive(Clone, Copy, Debug, Default)]
pub struct EditFilter<'a>(&'a [U32]);

impl<'a> EditFilter<'a> {
    pub(super) fn new(words: &'a [U32]) -> Self {
        Self(words)
    }

    /// Which of so many `words` a hash is in, and its bits there.
    #[inline(always)]
    pub fn locate(hash: u64, words: usize) -> (usize, u32) {
        let word = (u64::from(hash as u32) * u64::from(words as u32)) >> 32;
        // An edit holds a hash's high bits, so these add to what it knows.
        let bit = |shift: u32| 1 << (hash >> shift & 31);
        (word as usize, bit(0) | bit(5) | bit(32))
    }

    /// False for nearly every hash that was not put in, and for all if there are no words.
    #[inline(always)]
    pub fn contains(self, hash: u64) -> bool {
        let (word, bits) = Self::locate(hash, self.0.len());
        self.0.get(word).is_some_and(|word| bits & !word.get() == 0)
    }
}
