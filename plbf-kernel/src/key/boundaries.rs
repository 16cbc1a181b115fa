//! Cutting the names of a burst into their suffixes.
//!
//! Each name is folded once, and its suffixes are cut from that window. One suffix of every name is
//! taken at a time: a loop for each name would end at a branch that is mostly mispredicted.

use super::form::rarely;
use super::name::{boundaries, without_last};
use super::{Fold, Key, MAX_BURST, Place, Stride, Suffix, Texts, WINDOW_LEN, Windows, cut};
use crate::isa::{Spilled, entered, set_bits};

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
        mut live: u64,
        cuts: Cuts<'_, 'a, K>,
    ) -> u64 {
        for lane in set_bits(live).map(|lane| lane % MAX_BURST) {
            let (Some(whole), Some(Spilled(last)), Some(&full), Some(bits)) = (
                names.keys.get(lane),
                names.windows.get(lane),
                names.folded.lengths.get(lane),
                self.0.get_mut(lane),
            ) else {
                break;
            };
            let ahead = without_last(*bits, labels - 1);
            *bits = without_last(ahead, 1);
            let mut len = ahead.leading_zeros();
            if ahead == 0 {
                rarely();
                let found = entered!(isa, whole.name_in_place()?.suffix_len(isa, last, dots));
                let Some(found) = found else {
                    live ^= 1 << lane;
                    continue;
                };
                len = found as u32;
            }
            let place = Place {
                dots,
                is_whole: len == full,
            };
            live ^= u64::from(place.is_whole) << lane;
            let Some(length) = cuts.lengths.get_mut(cuts.windows.len()) else {
                break;
            };
            *length = len;
            let _ = cuts
                .windows
                .push(Spilled(cut(isa.narrow(), last, len as usize)));
            let (len, lane) = (len as u8, lane as u8);
            let _ = cuts.suffixes.push(Suffix {
                whole,
                len,
                lane,
                place,
            });
        }
        live
    }
}
