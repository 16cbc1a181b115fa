//! The Bloom layout: a key sets bits, and a probe tests one.
//!
//! A hash drives one *round*: up to eight probes in one block, which its high half picks. The block
//! is *split* into eight fields of 64 bits, and each probe has a field of its own. Field `i` is word
//! `i` of each half of the block, so a vector tests a whole round with a multiplication, a blend and
//! a shift, and takes no branch. A round starts at any field, so that short rounds fill them evenly.
//! Each later round comes from a remix of the hash.
//!
//! This is the split block filter of Putze, Sanders and Singler ("Cache-, Hash- and Space-Efficient
//! Bloom Filters", 2007), with a whole cache line for its block.
#![allow(unsafe_code)]

mod rates;
mod unsplit;

pub use rates::RoundRates;

use super::lines::{Group, Lines, MOST_BLOCKS};
use super::{LEFT, Probe, ProbeArray};
use crate::format::{Block, OpenError, ROUND_PROBES, view};
use crate::isa::{Isa, Lanes, Vector, lanes_from};
use crate::key::next_round;

/// The bits in a block. Bit `p` is bit `p % 8` of byte `p / 8`.
pub const BLOCK_BITS: u32 = 512;
const FIELDS: usize = ROUND_PROBES as usize;
/// The top six bits of a hash's low half, times one of these, pick a bit of that field.
pub(crate) const FIELD_MULTIPLIERS: [u32; FIELDS] = [
    0x9e37_79b1,
    0x85eb_ca77,
    0xc2b2_ae3d,
    0x27d4_eb2f,
    0x1656_67b1,
    0x7feb_352d,
    0x846c_a68b,
    0xd35a_2d97,
];

/// Where in its block a round's probes lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spread {
    /// One in each field, as in every array that is written.
    Split,
    /// Anywhere. Such an array is probed bit by bit.
    Unsplit,
}

impl Spread {
    /// The bit of its block that one probe of a round tests.
    #[inline(always)]
    pub fn position(self, hash: u64, probe: u32) -> u32 {
        if self == Self::Unsplit {
            return unsplit::position(hash, probe);
        }
        let field = (first_field(hash) + probe) % ROUND_PROBES;
        let multiplier = FIELD_MULTIPLIERS.get(field as usize).unwrap_or(&0);
        let product = (hash as u32).wrapping_mul(*multiplier);
        256 * (product >> 31) + 32 * field + (!product >> 26) % 32
    }

    fn most_blocks(self) -> u32 {
        match self {
            Self::Split => MOST_BLOCKS,
            Self::Unsplit => u32::MAX,
        }
    }
}

#[inline(always)]
fn first_field(hash: u64) -> u32 {
    (hash >> 32) as u32 % ROUND_PROBES
}

/// The block of a round. It is below `blocks`, unless that is zero.
#[inline(always)]
fn block_index(hash: u64, blocks: usize) -> usize {
    (((hash >> 32) * u64::from(blocks as u32)) >> 32) as usize
}

/// Sets the bits of the first `probes` probes of `hash`.
#[inline]
pub fn insert(blocks: &mut [Block], spread: Spread, mut hash: u64, probes: u32) {
    for done in (0..probes).step_by(ROUND_PROBES as usize) {
        let Some(block) = blocks.get_mut(block_index(hash, blocks.len())) else {
            return;
        };
        for probe in 0..(probes - done).min(ROUND_PROBES) {
            let position = spread.position(hash, probe) as usize;
            if let Some(byte) = block.get_mut(position / 8) {
                *byte |= 1 << (position % 8);
            }
        }
        hash = next_round(hash);
    }
}

/// A bit for each field of a split block in which a round passes, given the `low` half of its hash.
#[inline(always)]
fn passing_fields<I: Isa>(isa: I, block: &Block, low: u32) -> u8 {
    let word = |number: usize| {
        let word = block.as_chunks().0.get(number);
        word.map_or(0, |&word| u32::from_le_bytes(word))
    };
    let mut fields = 0;
    for start in I::starts(FIELDS) {
        let products = Vector::load(isa, &FIELD_MULTIPLIERS, start) * low;
        let front = Vector::from_fn(isa, |lane| word(start + lane));
        let back = Vector::from_fn(isa, |lane| word(FIELDS + start + lane));
        fields |= (products.choose(front, back) << ((products >> 26) & 31)).signs() << start;
    }
    fields as u8
}

/// A bit array of at least one block.
#[derive(Clone, Copy, Debug)]
pub struct Bloom<'a> {
    blocks: &'a [Block],
    spread: Spread,
}

impl<'a> Bloom<'a> {
    /// Checks a bit array's section.
    ///
    /// # Errors
    ///
    /// When it is not whole blocks, or has none or too many.
    pub fn open(section: &'a [u8], spread: Spread) -> Result<Self, OpenError> {
        let blocks: &[Block] = view(Some(section), "bit array's length")?;
        let count = blocks.len() as u64;
        if !(1..=spread.most_blocks().into()).contains(&count) {
            return Err(OpenError::corrupt("bit array", "1 to 2^28 blocks", count));
        }
        Ok(Self { blocks, spread })
    }

    /// The pass rates of this very array. Reads all of it.
    pub fn round_rates(self) -> RoundRates {
        RoundRates::of(self.blocks, self.spread)
    }

    #[inline(always)]
    fn block(self, hash: u64) -> &'a Block {
        // SAFETY: `open` checked that the count of blocks is a `u32` other than zero, so the index is
        // below it.
        unsafe { (self.blocks).get_unchecked(block_index(hash, self.blocks.len())) }
    }

    /// A bit for each field in which a round passes, if the array is split.
    #[inline(always)]
    pub(super) fn passing_fields(self, isa: impl Isa, hash: u64) -> Option<u8> {
        match self.spread {
            Spread::Split => Some(passing_fields(isa.narrow(), self.block(hash), hash as u32)),
            Spread::Unsplit => None,
        }
    }
}

impl<'a> ProbeArray<'a> for Bloom<'a> {
    #[inline(always)]
    fn leaves_some(self) -> bool {
        self.spread == Spread::Unsplit
    }

    #[inline(always)]
    fn lines(self) -> Lines<'a> {
        Lines {
            blocks: self.blocks,
            starts: self.blocks.len() as u32,
            lead: 0,
        }
    }

    #[inline(always)]
    unsafe fn screen(self, isa: impl Probe, group: Group<'_>) -> Lanes {
        if self.spread == Spread::Unsplit {
            return [LEFT; _];
        }
        lanes_from(
            isa,
            #[inline(always)]
            |at| {
                let (rounds, mut passes) = (group.places.iter().zip(group.lows), 0);
                for (&place, &low) in rounds.skip(at.start).take(at.len()).rev() {
                    // SAFETY: the caller vouches that the place is that of one of these blocks.
                    let block = unsafe { self.lines().at(place) };
                    passes = passes << 8 | u64::from(passing_fields(at.isa, block, low));
                }
                let mut passes = Vector::from_bytes(at.isa, passes);
                if group.in_order {
                    // A byte that is repeated rotates when it is shifted.
                    let first = at.load(group.highs) & (ROUND_PROBES - 1);
                    passes = (((passes << 8) + passes) >> first) & 0xff;
                }
                passes ^ 0xff
            },
        )
    }

    #[inline(always)]
    fn failures(self, isa: impl Isa, hash: u64) -> u8 {
        match self.quick_failures(isa, hash) {
            Some(failures) => failures,
            None => unsplit::failures(self.block(hash), hash),
        }
    }

    #[inline(always)]
    fn quick_failures(self, isa: impl Isa, hash: u64) -> Option<u8> {
        let fields = self.passing_fields(isa, hash)?;
        Some(!fields.rotate_right(first_field(hash)))
    }

    fn round_rates(self) -> RoundRates {
        self.round_rates()
    }
}
