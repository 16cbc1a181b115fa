//! Exact sets of addresses, each kept as its sorted boundaries: an address is in a set if an odd
//! number of them lie at or below it.
//!
//! One small search serves every table, and is all that firmware links. Larger CPUs look in the
//! listed set, which every address must, by way of its directories.

#[cfg(portable)]
mod directory;

use crate::format::{DirectoryBits, OpenError, RangesHeader, U32, U64, U128, split_view};

/// A checked section of ranges, or no bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ranges<'a> {
    /// The header and the six tables.
    sets: &'a [u8],
    /// The rest of the section.
    #[cfg_attr(
        not(portable),
        expect(dead_code, reason = "a small core only searches")
    )]
    directories: &'a [u8],
}

/// The number of a set's first table.
const LISTED: usize = 0;
const ALLOWED: usize = 3;
/// The bytes of a boundary in each of a set's tables.
const WIDTHS: [usize; 3] = [size_of::<U32>(), size_of::<U64>(), size_of::<U128>()];

impl<'a> Ranges<'a> {
    pub fn open(section: &'a [u8]) -> Result<Self, OpenError> {
        Self::split(section).ok_or(OpenError::corrupt(
            "range table's length",
            "what its counts imply",
            section.len() as u64,
        ))
    }

    fn split(section: &'a [u8]) -> Option<Self> {
        let (counts, mut directories) = split_view::<[U32; 6]>(section)?;
        for (count, width) in counts.iter().zip(WIDTHS.iter().cycle()) {
            let bytes = usize::try_from(count.get()).ok()?.checked_mul(*width)?;
            directories = directories.get(bytes..)?;
        }
        if !directories.is_empty() {
            let (header, entries) = split_view::<DirectoryBits>(directories)?;
            let is_sound = header.bits.iter().all(|&bits| bits <= DirectoryBits::MOST)
                && entries.len() == size_of::<U32>() * entries_of(&header.bits);
            is_sound.then_some(())?;
        }
        let sets = section.get(..section.len() - directories.len())?;
        Some(Self { sets, directories })
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.sets.is_empty()
    }

    /// How many separate ranges are listed, and how many are allowed.
    pub fn counts(&self) -> [usize; 2] {
        [LISTED, ALLOWED].map(|set| {
            self.count(set).div_ceil(2) + (self.count(set + 1) + self.count(set + 2)).div_ceil(2)
        })
    }

    /// The answer for an address of 4 or 16 octets, given the array's. A patch's ranges hold the
    /// addresses that have entered or left each set.
    #[inline(always)]
    pub fn answer(&self, octets: &[u8], hit: bool, changed: Option<&Self>) -> bool {
        let changed = changed.filter(|changed| !changed.is_empty());
        hit && self.allows(octets) == changed.is_some_and(|changed| changed.allows(octets))
            || self.lists(octets) != changed.is_some_and(|changed| changed.lists(octets))
    }

    #[inline(always)]
    fn allows(&self, octets: &[u8]) -> bool {
        let has_holes = || self.count(ALLOWED) | self.count(ALLOWED + 1) | self.count(ALLOWED + 2);
        !(cfg!(portable) && has_holes() == 0) && self.holds(ALLOWED, octets)
    }

    #[cfg(not(portable))]
    #[inline(always)]
    fn lists(&self, octets: &[u8]) -> bool {
        self.holds(LISTED, octets)
    }

    /// Whether a set holds an address. A boundary is compared with as many octets as it has.
    #[inline(never)]
    fn holds(&self, set: usize, octets: &[u8]) -> bool {
        let (mut offset, mut below) = (size_of::<RangesHeader>(), 0);
        for (table, &width) in (0..set + WIDTHS.len()).zip(WIDTHS.iter().cycle()) {
            let (mut low, count) = (0, self.count(table));
            let applies = table >= set && (width == size_of::<U32>()) == (octets.len() == 4);
            let mut high = if applies { count } else { 0 };
            while low < high {
                let middle = low + (high - low) / 2;
                let end = offset + (middle + 1) * width;
                let boundary = self.sets.get(end - width..end).unwrap_or_default();
                let mut pairs = boundary.iter().rev().zip(octets);
                match pairs.find(|(byte, octet)| byte != octet) {
                    Some((byte, octet)) if byte > octet => high = middle,
                    _ => low = middle + 1,
                }
            }
            below += low;
            offset += count * width;
        }
        below % 2 == 1
    }

    /// The boundaries in a table. Opening has checked that they all fit the section.
    #[inline(always)]
    fn count(&self, table: usize) -> usize {
        let count = split_view::<[U32; 6]>(self.sets).and_then(|(counts, _)| counts.get(table));
        count.map_or(0, |count| count.get() as usize)
    }
}

/// The entries of directories with these numbers of bits.
#[inline(always)]
fn entries_of(bits: &[u8]) -> usize {
    bits.iter().map(|&bits| (1 << (bits % 32)) + 1).sum()
}
