//! What a round's hash says: which bytes it reads, and what they must add up to.
//!
//! The picks come from the low half of the hash, and all else from the high half. So the
//! fingerprint is independent of the sum that it is compared with, and a random hash passes each
//! probe with chance one half, whatever the blocks hold.

use crate::key::mix;

/// The bits of a byte. Each is solved for on its own, across all the bytes of the ribbon.
pub const COLUMNS: usize = 8;
/// The byte of a block that holds its bump bits. Those before it are what the builder solves for.
pub const BUMP_BYTE: u8 = 63;

/// The bytes in half a block.
pub const HALF: usize = 32;

/// One for each half of a window.
pub(crate) const PICK_MULTIPLIERS: [u32; 3] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d];
/// The bits of such a product that are picks.
#[cfg(portable)]
pub(super) const PICK_MASK: u32 = 0x1f1f_1f00;
/// Where the fingerprint starts in the high half. The class lies below it.
pub(super) const FINGERPRINT_SHIFT: u32 = 3;

/// The hash of up to eight probes, in one layer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Round(pub u64);

impl Round {
    #[inline(always)]
    fn high(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// Which of a layer's `blocks` it starts in. It rises with the hash.
    #[inline(always)]
    pub fn start(self, blocks: u32) -> usize {
        ((u64::from(self.high()) * u64::from(blocks)) >> 32) as usize
    }

    /// Which bump bit of that block is the round's. It is also the column of its first probe, so
    /// that rounds of few probes load all the columns evenly.
    #[inline(always)]
    pub fn class(self) -> u32 {
        self.high() % COLUMNS as u32
    }

    /// Bit `j` is what probe `j` must find in its column of the sum.
    #[inline(always)]
    pub fn fingerprint(self) -> u8 {
        (self.high() >> FINGERPRINT_SHIFT) as u8
    }

    /// Where in that block its window begins: at the start, or in the middle.
    #[inline(always)]
    pub fn lead(self) -> usize {
        (self.0 as u32 >> 31) as usize * HALF
    }

    /// In each half block of the window, the places of three bytes. The exclusive or of all nine is
    /// the round's *sum*.
    ///
    /// Were the count even, flipping a whole half would change no sum, and one byte in 32 would be
    /// wasted.
    #[inline(always)]
    pub fn picks(self) -> [[usize; 3]; 3] {
        let [first, second, third] = PICK_MULTIPLIERS;
        [
            self.picks_by(first),
            self.picks_by(second),
            self.picks_by(third),
        ]
    }

    /// The picks in the half block that has this one of the [`PICK_MULTIPLIERS`].
    #[inline(always)]
    pub(crate) fn picks_by(self, multiplier: u32) -> [usize; 3] {
        let product = (self.0 as u32).wrapping_mul(multiplier) as usize;
        [
            (product >> 8) % HALF,
            (product >> 16) % HALF,
            (product >> 24) % HALF,
        ]
    }

    /// The same probes in the next layer.
    #[inline(always)]
    pub fn bumped(self, salt: u32) -> Self {
        Self(mix(self.0.wrapping_add(salt.into())))
    }
}
