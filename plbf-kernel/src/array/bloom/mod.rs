//! The Bloom layout: a key sets bits, and a probe tests one.
//!
//! A hash drives one *round*: up to eight probes in one block. Its high half picks the block.
//! Its product with an odd constant is the *pattern*, and probe `j` is the nine bits of the pattern
//! that start at bit `8 j`. So one multiplication places all eight probes, one to a byte, which is
//! the shape that byte shuffles want. Each later round comes from a remix of the hash.
#![allow(unsafe_code)]

mod rates;
mod scalar;

#[cfg(avx)]
mod avx2;
#[cfg(avx)]
mod avx512;
#[cfg(portable)]
mod portable;

pub use rates::RoundRates;
pub(super) use scalar::Probe;

use super::{Depths, GROUP, ProbeArray};
use crate::format::{Aligned, Block, OpenError, ROUND_PROBES, view};
use crate::isa::{Selected, prefetch, with_token};
use crate::key::next_round;
use crate::regions::{Cutoffs, Score};

/// The bits in a block. Bit `p` is bit `p % 8` of byte `p / 8`.
pub const BLOCK_BITS: u32 = 512;

#[inline(always)]
fn pattern(hash: u64) -> u64 {
    hash.wrapping_mul(0xd134_2543_de82_ef95)
}

/// The bit of its block that a round's `probe` tests.
#[inline(always)]
fn position(pattern: u64, probe: u32) -> usize {
    (pattern.rotate_right(8 * probe) % u64::from(BLOCK_BITS)) as usize
}

/// Below `blocks`, unless that is zero: the first factor is below 2^32.
#[inline(always)]
fn block_index(hash: u64, blocks: u32) -> usize {
    (((hash >> 32) * u64::from(blocks)) >> 32) as usize
}

/// Sets the bits of the first `probes` probes of `hash`.
#[inline]
pub fn insert(blocks: &mut [Block], mut hash: u64, probes: u32) {
    let count = blocks.len() as u32;
    for done in (0..probes).step_by(ROUND_PROBES as usize) {
        let Some(block) = blocks.get_mut(block_index(hash, count)) else {
            return;
        };
        for probe in 0..(probes - done).min(ROUND_PROBES) {
            let position = position(pattern(hash), probe);
            if let Some(byte) = block.get_mut(position / 8) {
                *byte |= 1 << (position % 8);
            }
        }
        hash = next_round(hash);
    }
}

/// A bit array of 1 to 2^32 - 1 blocks.
#[derive(Clone, Copy, Debug)]
pub struct Bloom<'a> {
    blocks: &'a [Block],
}

/// The first rounds of a group.
#[repr(C, align(64))]
pub(crate) struct Group<'a> {
    array: Bloom<'a>,
    /// Starts the vectors on a line, and not at offset zero, where the compiler would store the
    /// first lane apart and skew the rest.
    _gap: [Aligned<()>; 0],
    /// Until the group is finished, these are the hashes.
    patterns: [u64; GROUP],
    /// Where each block starts in `array`, from [`Bloom::offset`].
    offsets: [usize; GROUP],
}

impl<'a> Group<'a> {
    /// The block of a lane, modulo [`GROUP`]. It starts to load that lane of `ahead`.
    #[inline(always)]
    fn block(&self, lane: usize, ahead: Option<&Self>) -> &'a Block {
        if let Some(ahead) = ahead {
            prefetch(
                self.array
                    .blocks
                    .as_ptr()
                    .wrapping_byte_add(ahead.offset(lane)),
            );
        }
        // SAFETY: `stage` took every offset from this array.
        unsafe { self.array.block_at(self.offset(lane)) }
    }

    #[inline(always)]
    fn offset(&self, lane: usize) -> usize {
        self.offsets.get(lane % GROUP).copied().unwrap_or_default()
    }
}

impl<'a> Bloom<'a> {
    /// `None` if there are no blocks, or too many.
    pub fn new(blocks: &'a [Block]) -> Option<Self> {
        u32::try_from(blocks.len())
            .is_ok_and(|count| count > 0)
            .then_some(Self { blocks })
    }

    /// Checks a bit array's section.
    ///
    /// # Errors
    ///
    /// When it is not 1 to 2^32 - 1 whole blocks.
    pub fn open(section: &'a [u8]) -> Result<Self, OpenError> {
        let blocks = view(Some(section), "bit array's length")?;
        let count = blocks.len() as u64;
        Self::new(blocks).ok_or(OpenError::corrupt(
            "bit array",
            "1 to 2^32 - 1 blocks",
            count,
        ))
    }

    /// The pass rates of this very array. Reads all of it.
    pub fn round_rates(self) -> RoundRates {
        RoundRates::of(self.blocks)
    }

    #[inline(always)]
    fn offset(self, hash: u64) -> usize {
        block_index(hash, self.blocks.len() as u32) * size_of::<Block>()
    }

    /// # Safety
    ///
    /// `offset` must come from [`Self::offset`] on this array.
    #[inline(always)]
    unsafe fn block_at(self, offset: usize) -> &'a Block {
        // SAFETY: `new` checked that the block count is a non-zero `u32`, so `block_index` is
        // below it, and `offset` is the start of a block.
        unsafe { &*self.blocks.as_ptr().byte_add(offset) }
    }

    #[inline(always)]
    fn block(self, hash: u64) -> &'a Block {
        // SAFETY: the offset is this array's.
        unsafe { self.block_at(self.offset(hash)) }
    }
}

impl<'a> ProbeArray for Bloom<'a> {
    type Staged = Group<'a>;

    #[inline(always)]
    fn bytes(self) -> usize {
        size_of_val(self.blocks)
    }

    #[inline(always)]
    fn stage(self, _: impl super::Probe, hashes: &[u64; GROUP]) -> Group<'a> {
        let mut offsets = [0; _];
        for (place, &hash) in offsets.iter_mut().zip(hashes) {
            *place = self.offset(hash);
        }
        Group {
            patterns: *hashes,
            offsets,
            array: self,
            _gap: [],
        }
    }

    #[inline(always)]
    fn finish(self, group: &mut Group<'a>) {
        for place in &mut group.patterns {
            *place = pattern(*place);
        }
    }

    #[inline(always)]
    fn prefetch(self, group: &Group<'a>, lane: usize) {
        prefetch(self.blocks.as_ptr().wrapping_byte_add(group.offset(lane)));
    }

    #[inline(always)]
    fn depths(
        self,
        isa: impl super::Probe,
        group: &Group<'a>,
        ahead: Option<&Group<'a>>,
    ) -> Depths {
        Probe::depths(isa, group, ahead)
    }

    #[inline(always)]
    fn round_depth(self, isa: impl super::Probe, hash: u64) -> u32 {
        Probe::depth(isa, self.block(hash), pattern(hash))
    }

    #[inline(always)]
    fn prefetch_first(self, hash: u64) {
        prefetch(self.block(hash));
    }

    #[inline(always)]
    fn turns_away(
        self,
        backend: Selected,
        hash: u64,
        reject_up_to: &Cutoffs,
        score: Score,
    ) -> bool {
        let (block, pattern) = (self.block(hash), pattern(hash));
        with_token!(backend, |isa| Probe::turns_away(
            isa,
            block,
            pattern,
            reject_up_to,
            score
        ))
    }

    fn round_rates(self) -> RoundRates {
        self.round_rates()
    }
}
