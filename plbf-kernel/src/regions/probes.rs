//! Probe counts that need not be whole.

use crate::format::{MAX_PROBES, OpenError, PLAIN_PROBES, Section};

/// Spreads the bits of a hash over its top byte, apart from how any layout uses them.
const DITHER_MULTIPLIER: u64 = 0xa076_1d64_78bd_642f;

/// A region's probe count, in 256ths. A fraction is the share of hashes that take one probe more.
///
/// A key's own count never falls as this rises, so probes stay nested.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Probes(pub u16);

impl Probes {
    /// The parts of a probe.
    pub const ONE: u16 = 256;
    /// The most that a region can have.
    pub const MAX: Self = Self::new(MAX_PROBES as u8, 0);

    /// `whole` probes, and one more for `mix` of every 256 hashes.
    #[inline(always)]
    pub const fn new(whole: u8, mix: u8) -> Self {
        Self(u16::from_be_bytes([whole, mix]))
    }

    /// The same count for every hash.
    pub const fn from_whole(probes: u32) -> Self {
        Self::new(probes as u8, 0)
    }

    /// The most that an image allows its regions, from its [`Section::PROBES`].
    pub(crate) fn limit(section: Option<&[u8]>) -> Result<Self, OpenError> {
        match section {
            None => Ok(Self::from_whole(PLAIN_PROBES)),
            Some(&[most]) if u32::from(most) <= MAX_PROBES => Ok(Self::new(most, 0)),
            Some(_) => Err(OpenError::UnknownSection {
                tag: Section::PROBES,
            }),
        }
    }

    /// The mean over all hashes.
    pub fn mean(self) -> f64 {
        f64::from(self.0) / f64::from(Self::ONE)
    }

    /// The fewest probes that a key takes.
    #[inline(always)]
    pub fn floor(self) -> u32 {
        u32::from(self.0) >> 8
    }

    /// The most probes that a key takes.
    #[inline(always)]
    pub fn ceil(self) -> u32 {
        u32::from(self.0).div_ceil(256)
    }

    /// How many of every 256 hashes take the greater count.
    #[inline(always)]
    pub fn mix(self) -> u8 {
        self.0 as u8
    }

    /// The probes that the key with this hash takes.
    #[inline(always)]
    pub fn for_hash(self, hash: u64) -> u32 {
        (u32::from(self.0) + dither(hash)) >> 8
    }

    /// The highest count that a key with this hash and depth passes.
    #[inline(always)]
    pub(crate) fn passed(hash: u64, depth: u32) -> Self {
        Self::new(depth as u8, !dither(hash) as u8)
    }

    /// The chance that a random hash passes, given that chance for each whole count.
    pub fn rate(self, whole: impl Fn(u32) -> f64) -> f64 {
        let share = f64::from(self.mix()) / 256.0;
        (1.0 - share) * whole(self.floor()) + share * whole(self.ceil())
    }
}

#[inline(always)]
fn dither(hash: u64) -> u32 {
    (hash.wrapping_mul(DITHER_MULTIPLIER) >> 56) as u32
}
