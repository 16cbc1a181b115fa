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

use core::hint::black_box;

use super::lines::{Group, HALF_BLOCK, Lines, MOST_BLOCKS};
use super::{ProbeArray, RoundRates};
use crate::format::{Block, OpenError, RibbonHeader, split_view, view};
use crate::isa::{GROUP, Isa, Lanes, Scalar, Vector, lanes_from};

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
        if !(1..=MOST_BLOCKS).contains(&first_layer) {
            return Err(OpenError::corrupt(
                "ribbon's first layer",
                "1 to 2^28 blocks",
                first_layer.into(),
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
        self.depth(Scalar, hash, limit)
    }

    /// A bit for each probe of a round that fails. A builder can choose these bits for its keys, and
    /// so store a value for each.
    #[inline(always)]
    pub fn retrieve(&self, hash: u64) -> u8 {
        let round = Round(hash);
        scalar::failures(self.window(round), round).unwrap_or_else(|| self.retrieve_bumped(round))
    }

    /// The same for the `wanted` lanes of a group, with [`LEFT`](super::LEFT) for one that is bumped.
    #[inline(always)]
    pub(crate) fn retrieve_group(
        self,
        isa: impl Probe,
        (highs, lows): (&Lanes, &Lanes),
        wanted: u8,
    ) -> Lanes {
        // The lines of the other lanes have not been asked for, so those read the first block.
        let places = &lanes_from(
            isa,
            #[inline(always)]
            |at| {
                let lanes = Vector::from_fn(at.isa, |lane| (at.start + lane) as u32);
                let is_wanted = (Vector::splat(at.isa, wanted.into()) >> lanes) & 1;
                self.lines().places(at.load(highs), at.load(lows)) * is_wanted
            },
        );
        // SAFETY: each place is from these lines, or is that of the hash zero.
        unsafe {
            self.screen(
                isa,
                Group {
                    highs,
                    lows,
                    places: black_box(places),
                    in_order: true,
                },
            )
        }
    }

    /// The same for a round that the first layer has bumped. One that every layer bumps, as only a
    /// damaged image can, passes.
    #[inline(never)]
    fn retrieve_bumped(&self, mut round: Round) -> u8 {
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

    /// Starts to load what [`retrieve`](Self::retrieve) will read.
    #[inline(always)]
    pub(crate) fn prefetch(self, hash: u64) {
        self.lines()
            .prefetch(core::iter::once(self.lines().place(hash)));
    }

    /// # Safety
    ///
    /// The place must come from this ribbon's lines.
    #[inline(always)]
    unsafe fn window_at(self, place: u32) -> &'a Window {
        // SAFETY: it starts in the first half or in the middle of a block of the first layer, and
        // `open` checked that another block follows that layer.
        unsafe { self.lines().at(place) }
    }

    /// A round's window in the first layer.
    #[inline(always)]
    fn window(self, round: Round) -> &'a Window {
        // SAFETY: the place is this ribbon's.
        unsafe { self.window_at(self.lines().place(round.0)) }
    }

    /// A round's window in a layer of `blocks` that has others `before` it. `None` past the last layer.
    #[inline(always)]
    fn later_window(self, round: Round, before: usize, blocks: u32) -> Option<&'a Window> {
        let rest = self.blocks.get(before..)?.get(round.start(blocks)..)?;
        let bytes = rest.as_flattened().get(round.lead()..)?;
        bytes.as_chunks().0.first_chunk()
    }
}

impl<'a> ProbeArray<'a> for Ribbon<'a> {
    /// Those that are bumped.
    #[inline(always)]
    fn leaves_some(self) -> bool {
        true
    }

    #[inline(always)]
    fn lines(self) -> Lines<'a> {
        Lines {
            blocks: self.blocks,
            starts: self.first_layer,
            lead: HALF_BLOCK,
        }
    }

    #[inline(always)]
    unsafe fn screen(self, isa: impl Probe, group: Group<'_>) -> Lanes {
        // SAFETY: the contract is the same.
        let window = |lane: usize| unsafe {
            self.window_at(group.places.get(lane % GROUP).copied().unwrap_or_default())
        };
        isa.failures(window, group.highs, group.lows)
    }

    #[inline(always)]
    fn failures(self, _: impl Isa, hash: u64) -> u8 {
        self.retrieve(hash)
    }

    #[inline(always)]
    fn quick_failures(self, _: impl Isa, hash: u64) -> Option<u8> {
        scalar::failures(self.window(Round(hash)), Round(hash))
    }

    fn round_rates(self) -> RoundRates {
        RoundRates::HALVING
    }
}
