//! A Bloom filter of hashes that takes one load: each hash has three bits of one 32-bit word.
//!
//! The low half of a hash picks the word. For many hashes, the words are loaded one by one, and the
//! bits of eight are then tested at once. The markers and a patch's edits each have such a filter.

use crate::format::{OpenError, U32, view};
use crate::isa::{Isa, Vector};

/// The hashes that are tested at a time: one for each lane of the widest narrow vector.
const GROUP_LEN: usize = 8;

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

    /// A bit for each of at most 64 keys whose `hash` it [contains](Self::contains).
    #[inline(always)]
    pub(crate) fn contains_each<K>(
        self,
        isa: impl Isa,
        keys: &[K],
        hash: impl Fn(&K) -> u64,
    ) -> u64 {
        let (groups, rest) = keys.as_chunks::<GROUP_LEN>();
        let mut found = 0;
        for key in rest.iter().rev() {
            found = found << 1 | u64::from(self.contains(hash(key)));
        }
        for keys in groups.iter().rev() {
            let mut hashes = [0; GROUP_LEN];
            for (place, key) in hashes.iter_mut().zip(keys) {
                *place = hash(key);
            }
            found = found << GROUP_LEN | u64::from(self.contains_group(isa.narrow(), &hashes));
        }
        found
    }

    /// The words are plain loads, and the rest is in vectors of at most eight lanes.
    #[inline(always)]
    fn contains_group<I: Isa>(self, isa: I, hashes: &[u64; GROUP_LEN]) -> u16 {
        let mut words = [0; GROUP_LEN];
        for (word, &hash) in words.iter_mut().zip(hashes) {
            let Some(found) = self.0.get(place(hash, self.0.len())) else {
                return 0;
            };
            *word = found.get();
        }
        let (lows, highs) = (
            hashes.map(|hash| hash as u32),
            hashes.map(|hash| (hash >> 32) as u32),
        );
        let mut found = 0;
        for start in (0..GROUP_LEN / I::LANES).map(|vector| vector * I::LANES) {
            let (words, lows) = (
                Vector::load(isa, &words, start),
                Vector::load(isa, &lows, start),
            );
            let bit = |at: Vector<I>| words >> (at & 31);
            let all = bit(lows) & bit(lows >> 5) & bit(Vector::load(isa, &highs, start));
            found |= (all & 1).greater(0) << start;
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
