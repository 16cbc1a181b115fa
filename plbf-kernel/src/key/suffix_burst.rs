//! Cutting a burst of names into bursts of their suffixes.
//!
//! Each name is folded once, and its suffixes are cut from that window. One label of every name is
//! taken at a time: a loop for each name would end at a branch that is mostly mispredicted.

use super::form::rarely;
use super::{
    Fold, Form, Key, KeyKind, KeyWriter, MAX_BURST, MAX_NAME_LEN, Name, NameBuffer, SuffixLabels,
    Window,
};
use crate::isa::set_bits;

/// How many bytes of a name one word of boundaries covers.
const STRIDE: usize = u64::BITS as usize;

/// A name and its last window.
struct Whole<'a> {
    window: Window,
    name: Name<'a>,
}

/// The end of a name, from the start of a label.
#[derive(Clone, Copy)]
pub(crate) struct Suffix<'a> {
    whole: &'a Whole<'a>,
    len: u8,
    /// The name's place in its burst.
    pub lane: u8,
}

impl Suffix<'_> {
    #[inline(always)]
    fn name(&self) -> Name<'_> {
        self.whole.name.suffix(self.len.into())
    }
}

impl Key for Suffix<'_> {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline(always)]
    fn form<'a>(&'a self, _: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        self.name().form(buffer)
    }

    #[inline(always)]
    fn name_in_place(&self) -> Option<Name<'_>> {
        Some(self.name())
    }

    #[inline(always)]
    fn folded(&self) -> Option<(&Window, u8)> {
        Some((&self.whole.window, self.len))
    }
}

impl SuffixLabels {
    /// Shows `visit` the [`suffixes`](Self::suffixes) of at most 64 keys, up to 64 at a time. It
    /// gives the mask of the keys that it left out, since they cannot be read in place.
    #[inline(always)]
    pub(crate) fn for_each_burst(
        self,
        isa: impl Fold,
        keys: &[impl Key],
        mut visit: impl FnMut(&[Suffix<'_>]),
    ) -> u64 {
        let mut wholes = heapless::Vec::<Whole<'_>, MAX_BURST>::new();
        // For each name, those that are left among the bytes before the last `skipped`.
        let (mut boundaries, mut skipped) = ([0_u64; MAX_BURST], [0_u8; MAX_BURST]);
        // The names that have boundaries left there, and those that have more bytes before them.
        let (mut live, mut long, mut others) = (0, 0, 0);
        for (lane, (key, boundaries)) in keys.iter().zip(&mut boundaries).enumerate() {
            let (window, name) = match key.name_in_place() {
                Some(name) => {
                    let window;
                    (window, *boundaries) = name.boundaries(isa, name.len());
                    long |= u64::from(name.len() >= STRIDE) << lane;
                    (window, name)
                }
                None => {
                    rarely();
                    others |= 1 << lane;
                    (Window::default(), Name::dotted(&[]))
                }
            };
            live |= u64::from(*boundaries != 0) << lane;
            if wholes.push(Whole { window, name }).is_err() {
                break;
            }
        }

        let mut pending = heapless::Vec::<Suffix<'_>, MAX_BURST>::new();
        // Bit 0 is for the next suffix. The shift is arithmetic, so that bit 31 stays set.
        let mut counts = self.0 as i32;
        while counts != 0 && live | long != 0 {
            while long & !live != 0 {
                let lane = (long & !live).trailing_zeros() as usize % MAX_BURST;
                let (Some(Whole { name, .. }), Some(boundaries), Some(skipped)) = (
                    wholes.get(lane),
                    boundaries.get_mut(lane),
                    skipped.get_mut(lane),
                ) else {
                    return others;
                };
                *skipped += STRIDE as u8;
                (_, *boundaries) = name.boundaries(isa, name.len() - usize::from(*skipped));
                live |= u64::from(*boundaries != 0) << lane;
                let unread = name.len().min(MAX_NAME_LEN) - usize::from(*skipped);
                long ^= u64::from(unread < STRIDE) << lane;
            }
            let is_wanted = counts & 1 != 0;
            if is_wanted && pending.len() + live.count_ones() as usize > MAX_BURST {
                visit(&pending);
                pending.clear();
            }
            for lane in set_bits(live) {
                let (Some(whole), Some(boundaries), Some(&skipped)) = (
                    wholes.get(lane),
                    boundaries.get_mut(lane),
                    skipped.get(lane),
                ) else {
                    break;
                };
                let back = boundaries.leading_zeros();
                *boundaries ^= (1_u64 << 63).wrapping_shr(back);
                live ^= u64::from(*boundaries == 0) << lane;
                let (len, lane) = (skipped + back as u8, lane as u8);
                if is_wanted && usize::from(len) <= MAX_NAME_LEN {
                    let _ = pending.push(Suffix { whole, len, lane });
                }
            }
            counts >>= 1;
        }
        visit(&pending);
        others
    }
}
