//! Cutting the names of a burst into their suffixes.
//!
//! Each name is folded once, and its suffixes are cut from that window. One suffix of every name is
//! taken at a time: a loop for each name would end at a branch that is mostly mispredicted. A step
//! cuts whole groups, and fills the last with suffixes that are not wanted, so that its loops nearly
//! always run as long as they did for the burst before.

use super::name::{boundaries, without_last};
use super::suffix::Suffix;
use super::{BurstLanes, Fold, Folded, GROUPS, Key, Keys, MAX_BURST, Stride, SuffixPlace};
use super::{Texts, WINDOW_LEN, Window, Windows, cut};
use crate::isa::{GROUP, Isa, Spilled, entered, extend, lanes_where, set_bits};

/// A name's *tag* is its lane, and its length above that. It has so many bits.
const TAG_BITS: u32 = 16;
/// Lies between a name's boundaries and its tag, and so stands for all the boundaries before those.
const FLOOR: u64 = 1 << TAG_BITS;
/// The length that a step gives to a suffix whose start the boundaries do not cover.
const UNCOVERED: u32 = FLOOR.leading_zeros();

/// The names that are still being cut, each in a *slot*.
///
/// A slot has a bit for each byte that comes before a label which is yet to be passed. The top bit
/// is the last byte's. Below those come [`FLOOR`] and the name's tag.
pub(crate) struct Boundaries([u64; MAX_BURST]);

/// What is known of the suffixes that have been cut. Their windows lie apart.
pub(crate) struct Cuts {
    /// Their lengths, and which are wanted.
    pub folded: Folded,
    /// The tag of each one's name, with anything above it.
    tags: BurstLanes,
    /// The dots in those of each group.
    dots: [u8; GROUPS],
}

/// Those suffixes as keys.
pub(crate) struct Suffixes<'a, K> {
    pub names: &'a [K],
    pub cuts: &'a Cuts,
}

impl Boundaries {
    pub const NONE: Self = Self([0; _]);

    /// Puts each name in the slot of its lane, and covers its last window.
    #[inline(always)]
    pub fn cover_last<S>(&mut self, isa: impl Fold, names: &Texts<'_, S>) {
        let windows = (names.windows.iter()).zip(names.folded.lengths.0.as_flattened());
        for ((slot, (window, &len)), lane) in self.0.iter_mut().zip(windows).zip(FLOOR..) {
            *slot = boundaries(isa, &window.0, len as usize) | u64::from(len << 8) | lane;
        }
    }

    /// Covers some of the window before that too, which pays if many walks will get that far.
    #[inline(always)]
    pub fn cover_earlier(&mut self, isa: impl Fold, names: &Texts<'_, &[impl Key]>) {
        let mut long = 0;
        for group in 0..names.windows.len() / GROUP {
            long |= names.folded.long(isa, group);
        }
        for lane in set_bits(long) {
            if let Some(name) = names.keys.get(lane).and_then(|key| key.name_in_place())
                && let Some(slot) = self.0.get_mut(lane)
            {
                let end = name.len().saturating_sub(WINDOW_LEN);
                *slot |= boundaries(isa, &name.window(isa, end), end) >> WINDOW_LEN & !(FLOOR - 1);
            }
        }
    }

    /// Moves the names in the `kept` slots to the first ones, and cuts the next suffix from each. Those
    /// go after the `windows` that there are, which must have room.
    #[inline(always)]
    pub fn step(
        &mut self,
        isa: impl Fold,
        lasts: &[Spilled<Window>],
        Stride { labels, dots }: Stride,
        kept: u64,
        (windows, cuts): (&mut Windows, &mut Cuts),
    ) {
        // This sets all the groups from here on. Each has a byte, which is a bit for each window.
        let later = u64::MAX.unbounded_shl(windows.len() as u32);
        let all = u64::from_le_bytes(cuts.dots) & !later | u64::from_le_bytes([dots; _]) & later;
        cuts.dots = all.to_le_bytes();
        for _ in 2..labels {
            self.0.iter_mut().for_each(|slot| *slot = past_label(*slot));
        }
        // Most walks start with two labels, and go on by one.
        match labels {
            1 => entered!(isa, self.cut_each(isa, lasts, false, kept, windows, cuts)),
            _ => entered!(isa, self.cut_each(isa, lasts, true, kept, windows, cuts)),
        }
    }

    #[inline(always)]
    #[expect(clippy::indexing_slicing, reason = "the remainders are in range")]
    fn cut_each(
        &mut self,
        isa: impl Fold,
        lasts: &[Spilled<Window>],
        skips: bool,
        mut kept: u64,
        windows: &mut Windows,
        cuts: &mut Cuts,
    ) {
        let (from, count) = (
            windows.len(),
            (kept.count_ones() as usize).next_multiple_of(GROUP),
        );
        let (Some(lengths), Some(tags)) = (
            (cuts.folded.lengths.0.as_flattened_mut()).get_mut(from..from + count),
            cuts.tags.0.as_flattened_mut().get_mut(from..from + count),
        ) else {
            return;
        };
        extend(
            windows,
            count,
            #[inline(always)]
            |slot| {
                // Past the last, this is the first slot again.
                let before = self.0[kept.trailing_zeros() as usize % MAX_BURST];
                let bits = if skips { past_label(before) } else { before };
                kept &= kept.wrapping_sub(1);
                self.0[slot % MAX_BURST] = past_label(bits);
                (*lengths.get_mut(slot)?, *tags.get_mut(slot)?) =
                    (bits.leading_zeros(), bits as u32);
                let Spilled(last) = lasts.get(usize::from(bits as u8))?;
                Some(Spilled(cut(isa.narrow(), last, bits.leading_zeros() as u8)))
            },
        );
    }
}

#[inline(always)]
fn past_label(slot: u64) -> u64 {
    without_last(slot, 1) | FLOOR
}

impl Cuts {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            folded: Folded::NONE,
            tags: BurstLanes::ZERO,
            dots: [0; _],
        }
    }

    /// The lane of a suffix's name.
    #[inline(always)]
    pub fn lane(&self, index: usize) -> usize {
        self.tags.get(index) as usize % MAX_BURST
    }

    #[inline(always)]
    pub fn place(&self, index: usize) -> SuffixPlace {
        SuffixPlace {
            dots: self.dots.get(index / GROUP).copied().unwrap_or_default(),
            is_whole: self.folded.lengths.get(index) == self.tags.get(index) >> 8 & 0xff,
        }
    }

    /// The suffixes of one group that are shorter than their names.
    #[inline(always)]
    pub fn partial(&self, isa: impl Isa, group: usize) -> u64 {
        let (tags, lengths) = (self.tags.group(group), self.folded.lengths.group(group));
        let partial = lanes_where(
            isa,
            #[inline(always)]
            |at| ((at.load(tags) >> 8) & 0xff).greater(at.load(lengths)),
        );
        partial << (GROUP * (group % GROUPS))
    }

    /// Searches for the starts of the `long` suffixes that are not covered, and gives those that
    /// have more windows than one. A suffix that its name is too short for is no longer wanted.
    #[inline(always)]
    pub fn measure(
        &mut self,
        isa: impl Fold,
        names: &Texts<'_, &[impl Key]>,
        mut long: u64,
    ) -> u64 {
        for index in set_bits(long) {
            let lane = self.lane(index);
            if self.folded.lengths.get(index) == UNCOVERED
                && let Some(name) = names.keys.get(lane).and_then(|key| key.name_in_place())
                && let Some(Spilled(last)) = names.windows.get(lane)
            {
                let len = name.suffix_len(isa, last, self.place(index).dots);
                self.folded.names &= !(u64::from(len.is_none()) << index);
                let len = len.unwrap_or_default();
                self.folded.lengths.set(index, len as u32);
                long &= !(u64::from(len <= WINDOW_LEN) << index);
            }
        }
        long
    }
}

impl<'a, K: Key> Keys for Suffixes<'a, K> {
    type Key = Suffix<'a, K>;

    #[inline(always)]
    fn at(self, index: usize) -> Option<Suffix<'a, K>> {
        Some(Suffix {
            whole: self.names.get(self.cuts.lane(index))?,
            len: self.cuts.folded.lengths.get(index) as u8,
        })
    }
}

impl<K> Clone for Suffixes<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Suffixes<'_, K> {}
