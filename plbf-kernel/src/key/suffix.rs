//! The suffixes of a name that a lookup tries where subdomains match.

use super::{MAX_NAME_LEN, Name};
use crate::isa::Scalar;

/// The label counts of an image's keys: bit `n - 1` for `n` labels, and bit 31 for 32 or more.
///
/// To match subdomains a lookup tries the suffixes that have one of these counts, and no others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SuffixLabels(pub u32);

impl SuffixLabels {
    /// Whether no suffix is tried, as in an image that matches exactly.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The most lookups that one name makes. It has at most 127 labels.
    pub fn most_lookups(self) -> u32 {
        self.0.count_ones().max(1) + (self.0 >> 31) * (127 - 32)
    }

    /// Adds the label count of a key.
    pub fn insert(&mut self, name: &[u8]) {
        let dots = name.iter().filter(|&&byte| byte == b'.').count();
        self.0 |= 1 << dots.min(31);
    }

    /// Whether a suffix that has so many dots is tried.
    #[inline(always)]
    pub(crate) fn tries(self, dots: u8) -> bool {
        self.0 >> dots.min(31) & 1 == 1
    }

    /// The way from each suffix that is tried to the next, shortest first.
    #[inline(always)]
    pub(crate) fn strides(self) -> impl Iterator<Item = Stride> {
        // Bit 0 is for one more label. The shifts are arithmetic, so that bit 31 stays set.
        let (mut counts, mut dots) = (self.0 as i32, u8::MAX);
        core::iter::from_fn(move || {
            let skipped = (counts != 0).then(|| counts.trailing_zeros())?;
            (counts, dots) = (counts >> skipped >> 1, dots.wrapping_add(skipped as u8 + 1));
            let labels = skipped + 1;
            Some(Stride { labels, dots })
        })
    }

    /// The suffixes of `name` that could be keys, shortest first. The name is its own suffix.
    #[inline]
    pub fn suffixes(self, name: &[u8]) -> impl Iterator<Item = &[u8]> {
        let mut taken = 0;
        self.strides().map_while(move |stride| {
            let len = Name::dotted(name).longer_suffix(Scalar, taken, stride.labels)?;
            taken = len + 1;
            name.get(name.len() - len..).filter(|_| len <= MAX_NAME_LEN)
        })
    }
}

/// From one suffix that is tried to the next.
#[derive(Clone, Copy)]
pub(crate) struct Stride {
    /// How many labels it adds: at least one.
    pub labels: u32,
    /// The dots in the suffix that it reaches.
    pub dots: u8,
}
