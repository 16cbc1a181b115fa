//! The ribbon layout: the builder solves for the bytes, and a probe tests one bit of a sum of them.
//!
//! A hash drives one [`Round`] of up to eight probes. It picks nine bytes from a *window* of three
//! half blocks, which lies in two neighbouring cache lines. Each probe compares one bit of their
//! exclusive or with one bit of the hash. A round that the builder could not fit has its *bump bit*
//! set, and is found, rehashed, in the next and much smaller *layer*.
//!
//! This is bumped ribbon retrieval (Dillinger, Hübschle-Schneider, Sanders and Walzer, arXiv
//! 2109.01892) with a length for each key (Hermann and others, arXiv 2510.27588), except that an
//! equation has a few bytes in place of half of all its band's bits. So it takes byte shuffles or
//! plain loads, and no parities.
#![allow(unsafe_code)]

mod round;
mod scalar;

#[cfg(avx)]
mod avx2;
#[cfg(portable)]
mod portable;

pub(crate) use round::PICK_MULTIPLIERS;
pub use round::{BUMP_BYTE, COLUMNS, HALF, Round};
pub(crate) use scalar::Probe;

use super::{Depths, GROUP, LaterRounds, ProbeArray, RoundRates};
use crate::format::{Aligned, Block, OpenError, ROUND_PROBES, RibbonHeader, split_view, view};
use core::hint::black_box;

use crate::isa::{Isa, Vector, low_bits, prefetch, set_bits};
use crate::key::{Fold, Hasher, Key};
use crate::regions::{Regions, Score};

/// What the screen gives for a round that is bumped, in place of its depth.
const BUMPED: u32 = ROUND_PROBES + 1;
/// With fewer later rounds than this, it is quicker to take them one by one than as a group.
const FEWEST_IN_GROUP: usize = 6;

/// The half blocks that a round picks from.
type Window = [[u8; HALF]; 3];

/// The layers' blocks, one after another, and one more for the last windows to reach into.
#[derive(Clone, Copy, Debug)]
pub struct Ribbon<'a> {
    header: &'a RibbonHeader,
    blocks: &'a [Block],
    /// The blocks of the first layer: at least one, and fewer than there are. It is a copy, so this
    /// holds even if a mapped file changes.
    first_layer: u32,
}

/// The first rounds of a group.
#[repr(C, align(64))]
pub(crate) struct Group<'a> {
    ribbon: Ribbon<'a>,
    /// Starts the vectors on a line, and not at offset zero, where the compiler would store the
    /// first lane apart and skew the rest.
    _gap: [Aligned<()>; 0],
    hashes: [u64; GROUP],
    /// Where each window starts in `ribbon`, from [`Ribbon::offset`].
    offsets: [usize; GROUP],
}

impl<'a> Group<'a> {
    /// The window of a lane, modulo [`GROUP`]. It starts to load that lane of `ahead`.
    #[inline(always)]
    fn window(&self, lane: usize, ahead: Option<&Self>) -> &'a Window {
        if let Some(ahead) = ahead {
            self.ribbon.prefetch_at(ahead.offset(lane));
        }
        // SAFETY: `locate` took every offset from this ribbon.
        unsafe { self.ribbon.window_at(self.offset(lane)) }
    }

    #[inline(always)]
    fn offset(&self, lane: usize) -> usize {
        self.offsets.get(lane % GROUP).copied().unwrap_or_default()
    }

    /// The windows of four lanes, from `lane` on and `step` apart.
    #[cfg(portable)]
    #[inline(always)]
    fn four(&self, lane: usize, step: usize, ahead: Option<&Self>) -> [&'a Window; 4] {
        [
            self.window(lane, ahead),
            self.window(lane + step, ahead),
            self.window(lane + 2 * step, ahead),
            self.window(lane + 3 * step, ahead),
        ]
    }
}

impl<'a> Ribbon<'a> {
    /// Checks a ribbon's section, in constant time.
    ///
    /// # Errors
    ///
    /// When its layers do not add up to its blocks.
    pub fn open(section: &'a [u8]) -> Result<Self, OpenError> {
        let short = OpenError::corrupt(
            "ribbon's length",
            "at least its header",
            section.len() as u64,
        );
        let (header, blocks) = split_view::<RibbonHeader>(section).ok_or(short)?;
        let blocks: &[Block] = view(Some(blocks), "ribbon's length")?;
        let [first_layer, ..] = header.layers.map(|layer| layer.get());
        if first_layer == 0 {
            return Err(OpenError::corrupt(
                "ribbon's first layer",
                "at least 1 block",
                0,
            ));
        }
        let (mut total, mut has_ended) = (u64::from(first_layer), false);
        for layer in header
            .layers
            .iter()
            .skip(1)
            .map(|layer| u64::from(layer.get()))
        {
            if has_ended && layer != 0 {
                return Err(OpenError::corrupt(
                    "ribbon's layer after an empty one",
                    "0 blocks",
                    layer,
                ));
            }
            (total, has_ended) = (total + layer, layer == 0);
        }
        if total + 1 != blocks.len() as u64 {
            return Err(OpenError::corrupt(
                "ribbon's layers",
                "one block fewer than it has",
                total,
            ));
        }
        Ok(Self {
            header,
            blocks,
            first_layer,
        })
    }

    /// How many leading probes of `hash` pass. No round is begun at or past `limit`.
    #[inline(always)]
    pub fn exact_depth(self, hash: u64, limit: u32) -> u32 {
        self.depth(hash, limit)
    }

    /// A bit for each probe of a round that fails. A builder can choose these bits for its keys, and
    /// so store a value for each.
    #[inline(always)]
    pub fn retrieve(self, hash: u64) -> u8 {
        let round = Round(hash);
        scalar::failures(self.window(round), round).unwrap_or_else(|| self.retrieve_bumped(round))
    }

    /// The same for a round that the first layer has bumped. One that every layer bumps, as only a
    /// damaged image can, passes.
    #[inline(never)]
    fn retrieve_bumped(self, mut round: Round) -> u8 {
        let mut before = self.first_layer as usize;
        for blocks in self.header.layers.iter().skip(1).map(|layer| layer.get()) {
            round = round.bumped(self.header.salt.get());
            let Some(window) = self.later_window(round, before, blocks) else {
                break;
            };
            if let Some(failed) = scalar::failures(window, round) {
                return failed;
            }
            before = before.saturating_add(blocks as usize);
        }
        0
    }

    #[inline(always)]
    fn bumped_depth(self, hash: u64) -> u32 {
        self.retrieve_bumped(Round(hash)).trailing_zeros()
    }

    /// Finds the windows of a group of rounds.
    #[inline(always)]
    fn locate(self, hashes: &[u64; GROUP]) -> Group<'a> {
        let mut offsets = [0; _];
        for (offset, &hash) in offsets.iter_mut().zip(hashes) {
            *offset = self.offset(Round(hash));
        }
        Group {
            ribbon: self,
            _gap: [],
            hashes: *hashes,
            offsets,
        }
    }

    /// Where a round's window starts in the first layer.
    #[inline(always)]
    fn offset(self, round: Round) -> usize {
        round.start(self.first_layer) * size_of::<Block>() + round.lead()
    }

    /// # Safety
    ///
    /// `offset` must come from [`Self::offset`] on this ribbon.
    #[inline(always)]
    unsafe fn window_at(self, offset: usize) -> &'a Window {
        // SAFETY: `start` is below `first_layer`, which `open` checked to be below the count of
        // blocks. So two blocks begin there, and `lead` is at most a half. Bytes need no alignment.
        unsafe { &*self.blocks.as_ptr().byte_add(offset).cast() }
    }

    #[inline(always)]
    fn window(self, round: Round) -> &'a Window {
        // SAFETY: the offset is this ribbon's.
        unsafe { self.window_at(self.offset(round)) }
    }

    #[inline(always)]
    fn prefetch_at(self, offset: usize) {
        let first = self.blocks.as_ptr().wrapping_byte_add(offset);
        prefetch(first);
        prefetch(first.wrapping_add(1));
    }

    /// A round's window in a layer of `blocks` that has others `before` it. `None` past the last layer.
    #[inline(always)]
    fn later_window(self, round: Round, before: usize, blocks: u32) -> Option<&'a Window> {
        let rest = self.blocks.get(before..)?.get(round.start(blocks)..)?;
        let bytes = rest.as_flattened().get(round.lead()..)?;
        bytes.as_chunks().0.first_chunk()
    }
}

impl<'a> ProbeArray for Ribbon<'a> {
    type Staged = Group<'a>;

    const UNFINISHED: u32 = BUMPED;

    #[inline(always)]
    fn bytes(self) -> usize {
        size_of_val(self.blocks)
    }

    #[inline(always)]
    fn stage(self, isa: impl Fold, hasher: &Hasher, keys: &[impl Key; GROUP]) -> Group<'a> {
        self.locate(&hasher.with_address_hash(false).hash_group(isa, keys))
    }

    #[inline(always)]
    fn prefetch_lane(self, group: &Group<'a>, lane: usize) {
        self.prefetch_at(group.offset(lane));
    }

    #[inline(always)]
    fn prefetch(self, hash: u64) {
        self.prefetch_at(self.offset(Round(hash)));
    }

    #[inline(always)]
    fn screen(self, isa: impl Probe, group: &Group<'a>, ahead: Option<&Group<'a>>) -> Depths {
        isa.depths(group, ahead)
    }

    #[inline(always)]
    fn finish_screening(self, group: &Group<'a>, lane: usize) -> u32 {
        self.bumped_depth(Self::hash_of(group, lane))
    }

    #[inline(always)]
    fn hash_of(group: &Group<'a>, lane: usize) -> u64 {
        group.hashes.get(lane).copied().unwrap_or_default()
    }

    #[inline(always)]
    fn first_depth(self, hash: u64) -> u32 {
        self.later_depth(hash)
    }

    #[inline(always)]
    fn later_depth(self, hash: u64) -> u32 {
        self.retrieve(hash).trailing_zeros()
    }

    /// Every round of a ribbon is alike, so later ones go through the screen too.
    #[inline(always)]
    fn failing(self, isa: impl Probe, rounds: &LaterRounds) -> u64 {
        let groups = rounds
            .hashes
            .as_chunks()
            .0
            .iter()
            .zip(rounds.needed.as_chunks().0);
        let (mut done, mut failing, mut bumped) = (0, 0, 0);
        for (hashes, needed) in groups {
            if done + FEWEST_IN_GROUP > rounds.len {
                break;
            }
            let depths = isa.depths(black_box(&self.locate(hashes)), None);
            failing |= u64::from(exceeding(isa, needed, &depths)) << done;
            bumped |= u64::from(exceeding(isa, &depths, &[ROUND_PROBES as i32; _])) << done;
            done += GROUP;
        }
        for round in set_bits(bumped & low_bits(rounds.len)) {
            if let (Some(&hash), Some(&needed)) =
                (rounds.hashes.get(round), rounds.needed.get(round))
            {
                failing |= u64::from(self.bumped_depth(hash) < needed as u32) << round;
            }
        }
        failing & low_bits(rounds.len) | rounds.failing_from(self, done)
    }

    #[inline(always)]
    fn turns_away(self, hash: u64, regions: &Regions<'_>, score: Score) -> bool {
        let depth = scalar::depth(self.window(Round(hash)), Round(hash));
        depth.is_some_and(|depth| regions.rules_out(depth, score))
    }

    fn round_rates(self) -> RoundRates {
        RoundRates::HALVING
    }
}

/// A bit for each lane in which `left` is the greater.
#[inline(always)]
fn exceeding<I: Isa>(isa: I, left: &Depths, right: &Depths) -> u16 {
    let mut mask = 0;
    for start in I::starts(GROUP) {
        mask |= Vector::load(isa, left, start).greater(Vector::load(isa, right, start)) << start;
    }
    mask
}
