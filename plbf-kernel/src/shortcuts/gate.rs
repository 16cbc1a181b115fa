//! The gate: the fewest probes that a key has, among those that look like a name.
//!
//! The model's loosest region may have one probe, which half of all names pass. But most names look
//! like few of the keys, and it costs little to store those few with more probes. A name that passes
//! fewer than its cell's count is then no key, whatever its score.

use core::hint::select_unpredictable;

use crate::format::{OpenError, ROUND_PROBES};
use crate::isa::{Scalar, Spilled, set_bits};
use crate::key::{Fold, Window};

/// The multipliers of a name's last four bytes, and of its count of dots.
const MULTIPLIERS: [u32; 2] = [0x9e37_79b1, 0x85eb_ca77];

/// A checked gate: a count of probes for each cell, two cells to a byte.
#[derive(Clone, Copy, Debug)]
pub struct Gate<'a>(&'a [u8]);

impl<'a> Gate<'a> {
    /// A gate has from 2 to `2^MAX_CELL_BITS` cells, and their number is a power of two.
    pub const MAX_CELL_BITS: u32 = 20;
    /// The highest count that a cell can ask for. A higher one is read as this.
    pub const MAX_PROBES: u32 = ROUND_PROBES;

    /// Checks a gate's section.
    ///
    /// # Errors
    ///
    /// When its length is not a power of two up to 2^19.
    pub fn open(section: &'a [u8]) -> Result<Self, OpenError> {
        let len = section.len();
        if len.is_power_of_two() && len.ilog2() < Self::MAX_CELL_BITS {
            return Ok(Self(section));
        }
        let expected = "a power of two up to 2^19";
        Err(OpenError::corrupt("gate's length", expected, len as u64))
    }

    /// What decides the cell of a dotted name with no trailing dot, in any case.
    pub fn feature(name: &[u8]) -> u32 {
        Self::feature_of(Scalar, &Scalar.window(name, name.len()))
    }

    /// A hash of the window's last four bytes and its count of dots.
    #[inline(always)]
    pub(crate) fn feature_of(isa: impl Fold, window: &Window) -> u32 {
        let [.., a, b, c, d] = *window;
        let (tail, dots) = (u32::from_le_bytes([a, b, c, d]), isa.count_dots(window));
        let [for_tail, for_dots] = MULTIPLIERS;
        let tail = tail.wrapping_mul(for_tail);
        tail.wrapping_add(dots.wrapping_mul(for_dots))
    }

    /// A feature's cell in a gate of `2^cell_bits` cells: its top bits.
    #[inline(always)]
    pub fn cell(feature: u32, cell_bits: u32) -> usize {
        feature.wrapping_shr(cell_bits.wrapping_neg()) as usize
    }

    /// Writes a cell's count into a section that starts as zeros.
    pub fn set(section: &mut [u8], cell: usize, probes: u32) {
        if let Some(byte) = section.get_mut(cell / 2) {
            *byte |= (probes.min(Self::MAX_PROBES) as u8) << (cell % 2 * 4);
        }
    }

    /// The fewest probes that a key with this feature passes.
    #[inline(always)]
    pub fn probes(self, feature: u32) -> u32 {
        let count = self.count(feature).unwrap_or_default();
        select_unpredictable(count < Self::MAX_PROBES, count, Self::MAX_PROBES)
    }

    /// Those of a burst's `lanes` whose depths are under their cells' counts. None of them may have
    /// a depth of [`MAX_PROBES`](Self::MAX_PROBES).
    #[inline(always)]
    pub(crate) fn stops_each(
        self,
        isa: impl Fold,
        windows: &[Spilled<Window>],
        depths: &[i32],
        lanes: u64,
    ) -> u64 {
        let (windows, mut stopped) = (windows.get(..depths.len()).unwrap_or(windows), 0);
        for lane in set_bits(lanes) {
            let (Some(window), Some(&depth)) = (windows.get(lane), depths.get(lane)) else {
                break;
            };
            let Some(count) = self.count(Self::feature_of(isa, &window.0)) else {
                break;
            };
            stopped |= u64::from((depth as u32) < count) << lane;
        }
        stopped
    }

    /// What the feature's cell holds. Every cell is there.
    #[inline(always)]
    fn count(self, feature: u32) -> Option<u32> {
        let cell = Self::cell(feature, self.0.len().trailing_zeros() + 1);
        Some(u32::from(*self.0.get(cell / 2)?) >> (cell % 2 * 4) & 15)
    }
}
