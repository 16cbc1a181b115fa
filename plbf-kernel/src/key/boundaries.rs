//! Cutting the names of a burst into their suffixes.
//!
//! Each name is folded once, and its suffixes are cut from that window. One suffix of every name is
//! taken at a time: a loop for each name would end at a branch that is mostly mispredicted.

use super::name::{boundaries, without_last};
use super::{Fold, Key, MAX_BURST, Stride, Suffix, SuffixPlace, Texts, WINDOW_LEN, Windows, cut};
use crate::isa::rarely;
use crate::isa::{Spilled, entered, extend_both, set_bits};

/// Room for suffixes. Like [`Windows`], it is a local of its own.
pub(crate) type Suffixes<'a, K> = heapless::Vec<Suffix<'a, K>, MAX_BURST>;

/// Where the suffixes go that a step cuts, each with its last window and its length.
pub(crate) struct Cuts<'room, 'a, K> {
    pub suffixes: &'room mut Suffixes<'a, K>,
    pub windows: &'room mut Windows,
    pub lengths: &'room mut [u32; MAX_BURST],
}

/// For each name, a bit for each byte that comes before a label which is yet to be passed. The top
/// bit is the last byte's. A suffix that starts before the bytes that these cover is searched for.
pub(crate) struct Boundaries([u64; MAX_BURST]);

impl Boundaries {
    pub const NONE: Self = Self([0; _]);

    /// Covers each name's last window.
    #[inline(always)]
    pub fn cover_last(&mut self, isa: impl Fold, names: Texts<'_, impl Key>) {
        let windows = names.windows.iter().zip(&names.folded.lengths);
        for (bits, (window, &len)) in self.0.iter_mut().zip(windows) {
            *bits = boundaries(isa, &window.0, len as usize);
        }
    }

    /// Covers the window before that too, which pays if many walks will get that far.
    #[inline(always)]
    pub fn cover_earlier(&mut self, isa: impl Fold, names: Texts<'_, impl Key>) {
        for lane in set_bits(names.folded.long(isa, 0..names.windows.len())) {
            if let Some(name) = names.keys.get(lane).and_then(|key| key.name_in_place())
                && let Some(bits) = self.0.get_mut(lane)
            {
                let end = name.len().saturating_sub(WINDOW_LEN);
                *bits |= boundaries(isa, &name.window(isa, end), end) >> WINDOW_LEN;
            }
        }
    }

    /// Cuts the next suffix from each `live` name, and gives those that have a longer one. There
    /// must be room for them all.
    #[inline(always)]
    pub fn step<'a, K: Key>(
        &mut self,
        isa: impl Fold,
        names: &Texts<'a, K>,
        Stride { labels, dots }: Stride,
        live: u64,
        mut cuts: Cuts<'_, 'a, K>,
    ) -> u64 {
        if labels > 2 {
            for lane in set_bits(live) {
                if let Some(bits) = self.0.get_mut(lane) {
                    *bits = without_last(*bits, labels - 1);
                }
            }
        }
        // Most walks start with two labels, and go on by one. This passes the first of two.
        let (kept, mut uncovered) = (u64::MAX >> u32::from(labels == 2), 0);
        let mut longer = cuts.add(
            isa,
            names,
            live,
            dots,
            #[inline(always)]
            |lane| {
                let bits = self.0.get_mut(lane)?;
                let ahead = *bits & kept.wrapping_shr(bits.leading_zeros());
                if ahead == 0 {
                    rarely();
                    (*bits, uncovered) = (0, uncovered | 1 << lane);
                    return None;
                }
                *bits = without_last(ahead, 1);
                Some(ahead.leading_zeros() as u8)
            },
        );
        // A call in that loop would cost it its registers.
        if uncovered != 0 {
            longer |= entered!(
                isa,
                cuts.add(
                    isa,
                    names,
                    uncovered,
                    dots,
                    #[inline(always)]
                    |lane| {
                        let (name, last) = (names.keys.get(lane)?, names.windows.get(lane)?);
                        let len = name.name_in_place()?.suffix_len(isa, &last.0, dots)?;
                        Some(len as u8)
                    }
                )
            );
        }
        longer
    }
}

impl<'a, K> Cuts<'_, 'a, K> {
    /// Adds the suffix with so many `dots` of each of `lanes` that `len_of` gives a length for, and
    /// gives those that have a longer one.
    #[inline(always)]
    fn add(
        &mut self,
        isa: impl Fold,
        names: &Texts<'a, K>,
        lanes: u64,
        dots: u8,
        mut len_of: impl FnMut(usize) -> Option<u8>,
    ) -> u64 {
        // With one length, they take one test of a lane.
        let count = names.keys.len().min(names.windows.len()).min(MAX_BURST);
        let (Some(keys), Some(windows)) = (names.keys.get(..count), names.windows.get(..count))
        else {
            return 0;
        };
        let (full_lengths, lengths) = (&names.folded.lengths, &mut *self.lengths);
        let (mut lanes, mut longer) = (set_bits(lanes), 0);
        extend_both(
            self.suffixes,
            self.windows,
            #[inline(always)]
            |index| loop {
                let lane = lanes.next()?;
                let (whole, Spilled(last)) = (keys.get(lane)?, windows.get(lane)?);
                let Some(len) = len_of(lane) else { continue };
                let is_whole = u32::from(len) == *full_lengths.get(lane)?;
                longer |= u64::from(!is_whole) << lane;
                *lengths.get_mut(index)? = len.into();
                let suffix = Suffix {
                    whole,
                    len,
                    lane: lane as u8,
                    place: SuffixPlace { dots, is_whole },
                };
                return Some((suffix, Spilled(cut(isa.narrow(), last, len))));
            },
        );
        longer
    }
}
