//! The markers: a small Bloom filter of the suffixes that have keys under them.
//!
//! A walk starts at a name's shortest suffix, and goes on to a longer one only past a marker, as in
//! Waldvogel, Varghese, Turner and Plattner, "Scalable High Speed IP Routing Lookups" (SIGCOMM 1997).
//! Few sites have keys deeper than themselves, so most walks end at the site.

use crate::format::{OpenError, U32, view};

/// A checked section of markers: words of 32 bits. A marker is three bits of one word.
#[derive(Clone, Copy, Debug)]
pub struct Markers<'a>(&'a [U32]);

impl<'a> Markers<'a> {
    /// The bits that a marker sets.
    pub const PROBES: u32 = 3;

    /// Checks a section of markers.
    ///
    /// # Errors
    ///
    /// When it is not 1 to 2^32 - 1 whole words.
    pub fn open(section: &'a [u8]) -> Result<Self, OpenError> {
        let words: &[U32] = view(Some(section), "markers' length")?;
        if u32::try_from(words.len()).is_ok_and(|count| count > 0) {
            return Ok(Self(words));
        }
        let count = words.len() as u64;
        Err(OpenError::corrupt("markers", "1 to 2^32 - 1 words", count))
    }

    /// Marks the suffix that has this hash. Every suffix of a stored key that the walk tries must be
    /// marked, but for the key itself.
    pub fn insert(words: &mut [U32], hash: u64) {
        if let Some(word) = words.get_mut(place(hash, words.len())) {
            *word = (word.get() | bits(hash)).into();
        }
    }

    /// Whether there may be keys under the suffix that has this hash.
    #[inline(always)]
    pub fn contains(self, hash: u64) -> bool {
        let word = self.0.get(place(hash, self.0.len()));
        word.is_none_or(|word| bits(hash) & !word.get() == 0)
    }
}

/// The low half of a hash picks the word.
#[inline(always)]
fn place(hash: u64, words: usize) -> usize {
    ((u64::from(hash as u32) * u64::from(words as u32)) >> 32) as usize
}

/// The high half picks the bits, with five of its own for each.
#[inline(always)]
fn bits(hash: u64) -> u32 {
    let high = (hash >> 32) as u32;
    (0..Markers::PROBES).fold(0, |bits, probe| bits | 1 << ((high >> (5 * probe)) % 32))
}
