//! The Bloom layout: a key sets bits, and a probe tests one.
//!
//! A hash drives one *round*: up to eight probes in one block, which its high half picks. The hash's
//! product with an odd constant is the *pattern*, and probe `j` is the nine bits of the pattern that
//! start at bit `8 j`. Each later round comes from a remix of the hash.
//!
//! The first four probes of a key are the exception. They lie in one 32-bit word of the block, the
//! *first word*, and come from the low half of the hash. So the screen takes one load for each key,
//! and then tests a key in each lane of a vector with nothing but shifts. That rules out about 90%
//! of non-keys. Words fill less evenly than blocks do, which costs about a quarter of a bit for each key at
//! a rate of 0.1%.
#![allow(unsafe_code)]

mod rates;

pub use rates::RoundRates;

use core::ops::Range;

use super::{Depths, GROUP, Probe, ProbeArray};
use crate::format::{Block, OpenError, ROUND_PROBES, view};
use crate::isa::{Isa, Scalar, Vector, prefetch};
use crate::key::{Fold, Halves, Hasher, Key, next_round};
use crate::regions::{Regions, Score};

/// The bits in a block. Bit `p` is bit `p % 8` of byte `p / 8`.
pub const BLOCK_BITS: u32 = 512;
/// The bits in the first word.
pub const WORD_BITS: u32 = 32;
const BLOCK_WORDS: usize = (BLOCK_BITS / WORD_BITS) as usize;
/// The probes that lie in the first word.
pub const WORD_PROBES: u32 = 4;
/// Where each probe's five bits start in the low half of a hash. The bits above them pick the word.
const PROBE_SHIFTS: [u32; WORD_PROBES as usize] = [8, 13, 18, 23];
const WORD_SHIFT: u32 = 28;

/// Where a key's first four probes lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FirstRound {
    /// In the first word, as in every array that is written.
    InWord,
    /// Anywhere in the block, like all the others. Such an array has no screen.
    InBlock,
}

impl FirstRound {
    /// The bit of its block that one probe of a round tests. Later rounds are all
    /// [`InBlock`](Self::InBlock).
    #[inline(always)]
    pub fn position(self, hash: u64, probe: u32) -> u32 {
        match PROBE_SHIFTS.get(probe as usize) {
            Some(shift) if self == Self::InWord => {
                (hash as u32 >> WORD_SHIFT) * WORD_BITS + (hash as u32 >> shift) % WORD_BITS
            }
            _ => {
                hash.wrapping_mul(0xd134_2543_de82_ef95)
                    .rotate_right(8 * probe) as u32
                    % BLOCK_BITS
            }
        }
    }

    /// With the first word, the number of any word must fit a 32-bit lane.
    fn most_blocks(self) -> u32 {
        match self {
            Self::InWord => 1 << WORD_SHIFT,
            Self::InBlock => u32::MAX,
        }
    }
}

/// The block of a round. It is below `blocks`, unless that is zero.
#[inline(always)]
fn block_index(hash: u64, blocks: usize) -> usize {
    (((hash >> 32) * u64::from(blocks as u32)) >> 32) as usize
}

/// Sets the bits of the first `probes` probes of `hash`.
#[inline]
pub fn insert(blocks: &mut [Block], mut round: FirstRound, mut hash: u64, probes: u32) {
    for done in (0..probes).step_by(ROUND_PROBES as usize) {
        let Some(block) = blocks.get_mut(block_index(hash, blocks.len())) else {
            return;
        };
        for probe in 0..(probes - done).min(ROUND_PROBES) {
            let position = round.position(hash, probe) as usize;
            if let Some(byte) = block.get_mut(position / 8) {
                *byte |= 1 << (position % 8);
            }
        }
        (round, hash) = (FirstRound::InBlock, next_round(hash));
    }
}

/// How many leading probes pass, of these that lie anywhere in a block. It takes no branch, since
/// one for each probe would be mispredicted for most keys.
#[inline(always)]
fn depth_in_block(block: &Block, hash: u64, probes: Range<u32>) -> u32 {
    let (mut passes, mut depth) = (1, 0);
    for probe in probes {
        let position = FirstRound::InBlock.position(hash, probe);
        passes &= word_of(block, position / WORD_BITS).wrapping_shr(position);
        depth += passes;
    }
    depth
}

#[inline(always)]
fn word_of(block: &Block, number: u32) -> u32 {
    let word = block.as_chunks().0.get(number as usize);
    word.map_or(0, |&word| u32::from_le_bytes(word))
}

/// How many leading probes pass in each lane's first word, given the low half of its hash.
#[inline(always)]
fn depths_in_words<I: Isa>(isa: I, words: Vector<I>, lows: Vector<I>) -> Vector<I> {
    let (mut passes, mut depths) = (Vector::splat(isa, 1), Vector::splat(isa, 0));
    for shift in PROBE_SHIFTS {
        passes = passes & (words >> ((lows >> shift) & (WORD_BITS - 1)));
        depths = depths + passes;
    }
    depths
}

/// A bit array of at least one block.
#[derive(Clone, Copy, Debug)]
pub struct Bloom<'a> {
    blocks: &'a [Block],
    first_round: FirstRound,
}

/// The first words of a group.
#[repr(C, align(32))]
pub(crate) struct StagedWords<'a> {
    /// The number of each word in `array`, which has them all.
    numbers: [u32; GROUP],
    hashes: Halves<GROUP>,
    array: Bloom<'a>,
}

impl<'a> StagedWords<'a> {
    /// The first word of a lane, modulo [`GROUP`], and the block that it lies in.
    #[inline(always)]
    fn word_and_block(&self, lane: usize) -> (u32, &'a Block) {
        let number = self.numbers.get(lane % GROUP).copied().unwrap_or_default() as usize;
        let words = self.array.blocks.as_ptr().cast::<[u8; 4]>();
        // SAFETY: `stage_on` made the number from a block of this array and a word of that block. If
        // it wrapped, the array has more words than a `u32` can number. Bytes need no alignment.
        unsafe {
            let block = &*words.add(number - number % BLOCK_WORDS).cast();
            (u32::from_le_bytes(*words.add(number)), block)
        }
    }
}

impl<'a> Bloom<'a> {
    /// Checks a bit array's section.
    ///
    /// # Errors
    ///
    /// When it is not whole blocks, or has none or too many.
    pub fn open(section: &'a [u8], first_round: FirstRound) -> Result<Self, OpenError> {
        let blocks: &[Block] = view(Some(section), "bit array's length")?;
        let count = blocks.len() as u64;
        if !(1..=first_round.most_blocks().into()).contains(&count) {
            return Err(OpenError::corrupt("bit array", "1 to 2^28 blocks", count));
        }
        Ok(Self {
            blocks,
            first_round,
        })
    }

    /// The pass rates of this very array. Reads all of it.
    pub fn round_rates(self) -> RoundRates {
        RoundRates::of(self.blocks, self.first_round)
    }

    #[inline(always)]
    fn block(self, hash: u64) -> &'a Block {
        // SAFETY: `open` checked that the count of blocks is a `u32` other than zero, so the index is
        // below it.
        unsafe { (self.blocks).get_unchecked(block_index(hash, self.blocks.len())) }
    }

    /// Whether the array has a first word, in which this hash fails a probe. The mask of the probes is
    /// made while the word loads.
    #[inline(always)]
    pub(super) fn fails_first_word(self, hash: u64) -> bool {
        let bit = |shift: u32| 1_u32.wrapping_shl(hash as u32 >> shift);
        let probes = PROBE_SHIFTS
            .into_iter()
            .fold(0, |bits, shift| bits | bit(shift));
        self.first_round == FirstRound::InWord
            && probes & !word_of(self.block(hash), hash as u32 >> WORD_SHIFT) != 0
    }

    /// The first-round depth of a hash that has passed the first word, if the array has one.
    #[inline(always)]
    fn depth_past_word(self, block: &Block, hash: u64) -> u32 {
        match self.first_round {
            FirstRound::InWord => {
                WORD_PROBES + depth_in_block(block, hash, WORD_PROBES..ROUND_PROBES)
            }
            FirstRound::InBlock => depth_in_block(block, hash, 0..ROUND_PROBES),
        }
    }

    #[inline(always)]
    fn depth_in_word(self, hash: u64) -> u32 {
        let word = word_of(self.block(hash), hash as u32 >> WORD_SHIFT);
        let [word, low] = [word, hash as u32].map(|lane| Vector::splat(Scalar, lane));
        depths_in_words(Scalar, word, low).sum()
    }

    #[inline(always)]
    fn stage_on<I: Isa>(self, isa: I, hashes: Halves<GROUP>) -> StagedWords<'a> {
        let mut numbers = [0; _];
        for start in I::starts(GROUP) {
            let blocks = Vector::load(isa, &hashes.highs, start).mul_high(self.blocks.len() as u32);
            let words = Vector::load(isa, &hashes.lows, start) >> WORD_SHIFT;
            ((blocks << BLOCK_WORDS.ilog2()) + words).store(&mut numbers, start);
        }
        StagedWords {
            numbers,
            hashes,
            array: self,
        }
    }

    /// The words are plain loads, which are quicker than a gather.
    #[inline(always)]
    fn screen_on<I: Isa>(self, isa: I, group: &StagedWords<'_>) -> Depths {
        let mut depths = [0; GROUP];
        for start in I::starts(GROUP) {
            let words = Vector::from_fn(isa, |lane| group.word_and_block(start + lane).0);
            let lows = Vector::load(isa, &group.hashes.lows, start);
            depths_in_words(isa, words, lows).store(&mut depths, start);
        }
        bytemuck::must_cast(depths)
    }
}

impl<'a> ProbeArray for Bloom<'a> {
    type Staged = StagedWords<'a>;

    const UNFINISHED: u32 = WORD_PROBES;

    #[inline(always)]
    fn bytes(self) -> usize {
        size_of_val(self.blocks)
    }

    #[inline(always)]
    fn stage(self, isa: impl Fold, hasher: &Hasher, keys: &[impl Key; GROUP]) -> StagedWords<'a> {
        self.stage_on(isa.narrow(), hasher.hash_halves(isa, keys))
    }

    #[inline(always)]
    fn prefetch_lane(self, group: &StagedWords<'a>, lane: usize) {
        let number = group.numbers.get(lane).copied().unwrap_or_default();
        prefetch(
            self.blocks
                .as_ptr()
                .cast::<u32>()
                .wrapping_add(number as usize),
        );
    }

    #[inline(always)]
    fn prefetch(self, hash: u64) {
        prefetch(
            self.blocks
                .as_ptr()
                .wrapping_add(block_index(hash, self.blocks.len())),
        );
    }

    #[inline(always)]
    fn screen(
        self,
        isa: impl Probe,
        group: &StagedWords<'a>,
        ahead: Option<&StagedWords<'a>>,
    ) -> Depths {
        if let Some(ahead) = ahead {
            (0..GROUP).for_each(|lane| self.prefetch_lane(ahead, lane));
        }
        match self.first_round {
            FirstRound::InWord => self.screen_on(isa.narrow(), group),
            FirstRound::InBlock => [Self::UNFINISHED as i32; _],
        }
    }

    #[inline(always)]
    fn finish_screening(self, group: &StagedWords<'a>, lane: usize) -> u32 {
        self.depth_past_word(group.word_and_block(lane).1, Self::hash_of(group, lane))
    }

    #[inline(always)]
    fn hash_of(group: &StagedWords<'a>, lane: usize) -> u64 {
        let half = |halves: &[u32; GROUP]| halves.get(lane).map_or(0, |&half| u64::from(half));
        half(&group.hashes.highs) << 32 | half(&group.hashes.lows)
    }

    #[inline(always)]
    fn first_depth(self, hash: u64) -> u32 {
        if self.first_round == FirstRound::InWord
            && let depth @ ..WORD_PROBES = self.depth_in_word(hash)
        {
            return depth;
        }
        self.depth_past_word(self.block(hash), hash)
    }

    #[inline(always)]
    fn later_depth(self, hash: u64) -> u32 {
        depth_in_block(self.block(hash), hash, 0..ROUND_PROBES)
    }

    #[inline(always)]
    fn turns_away(self, hash: u64, regions: &Regions<'_>, score: Score) -> bool {
        regions.rules_out(WORD_PROBES - 1, score) && self.fails_first_word(hash)
            || regions.rules_out(self.first_depth(hash), score)
    }

    fn round_rates(self) -> RoundRates {
        self.round_rates()
    }
}
