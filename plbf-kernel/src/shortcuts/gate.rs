//! The gate: the fewest probes that a key has, among those that look like a name.
//!
//! The model's loosest region may have one probe, which half of all names pass. But most names look
//! like few of the keys, and it costs little to store those few with more probes. A name that passes
//! fewer than its cell's count is then no key, whatever its score. Under a cap on the worst rate every
//! region has several probes, so the builder makes a gate mostly for an image that has no cap.

use core::hint::select_unpredictable;

use crate::format::{OpenError, ROUND_PROBES};
use crate::isa::{GROUP, Isa, Scalar, Spilled, Vector, low_bits, set_bits};
use crate::key::{Fold, Outlines, Window, tail_of};

/// The multipliers of a name's last four bytes, and of its count of dots.
const MULTIPLIERS: [u32; 2] = [0x9e37_79b1, 0x85eb_ca77];
/// If at most one name in so many is asked for, it is quickest to go straight to each.
const SPARSE: usize = 4;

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
        let (tail, dots) = (tail_of(window), isa.count_dots(window));
        features(Vector::splat(Scalar, tail), Vector::splat(Scalar, dots)).sum()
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

    /// Those of a burst's `lanes` whose first-round `failures` are among the probes that their cells
    /// count.
    #[inline(always)]
    pub(crate) fn stops_each<I: Fold>(
        self,
        isa: I,
        windows: &[Spilled<Window>],
        failures: &[u32],
        mut lanes: u64,
    ) -> u64 {
        let (windows, mut stopped) = (windows.get(..failures.len()).unwrap_or(windows), 0);
        // If many are asked for, wide vectors are quicker to take them all. They read whole words.
        if I::LANES >= GROUP
            && lanes.count_ones() as usize * SPARSE > windows.len()
            && self.0.len() >= size_of::<u32>()
        {
            let groups = windows.as_chunks().0;
            for (windows, failures) in groups.iter().zip(failures.as_chunks().0).rev() {
                let group = self.stops_group(isa.narrow(), isa.outlines(windows), failures);
                stopped = stopped << GROUP | u64::from(group);
            }
            stopped &= lanes;
            lanes &= !low_bits(groups.len() * GROUP);
        }
        for lane in set_bits(lanes) {
            let (Some(window), Some(&failed)) = (windows.get(lane), failures.get(lane)) else {
                break;
            };
            let Some(count) = self.count(Self::feature_of(isa, &window.0)) else {
                break;
            };
            stopped |= u64::from(failed & !(!0 << count) != 0) << lane;
        }
        stopped
    }

    /// A bit for each window that fails a probe which its cell counts. `isa` has a lane for each.
    #[inline(always)]
    fn stops_group(self, isa: impl Isa, outlines: Outlines, failures: &[u32; GROUP]) -> u16 {
        let (tails, dots) = (
            Vector::load(isa, &outlines.tails, 0),
            Vector::load(isa, &outlines.dots, 0),
        );
        let cells = features(tails, dots) >> (self.cell_bits().wrapping_neg() % 32);
        let words = (cells >> 3).fetch(self.0.as_chunks().0);
        let counts = (words >> ((cells & 7) << 2)) & 15;
        let counted = (Vector::splat(isa, 1) << counts) + u32::MAX;
        (Vector::load(isa, failures, 0) & counted).greater(0)
    }

    #[inline(always)]
    fn cell_bits(self) -> u32 {
        self.0.len().trailing_zeros() + 1
    }

    /// What the feature's cell holds. Every cell is there.
    #[inline(always)]
    fn count(self, feature: u32) -> Option<u32> {
        let cell = Self::cell(feature, self.cell_bits());
        Some(u32::from(*self.0.get(cell / 2)?) >> (cell % 2 * 4) & 15)
    }
}

#[inline(always)]
fn features<I: Isa>(tails: Vector<I>, dots: Vector<I>) -> Vector<I> {
    let [for_tail, for_dots] = MULTIPLIERS;
    tails * for_tail + dots * for_dots
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isa::{Backend, Selected, with_token};
    use crate::key::MAX_BURST;

    #[test]
    fn a_burst_stops_the_names_that_single_lookups_do() {
        let random = &mut fastrand::Rng::with_seed(1);
        for selected in Backend::ALL.iter().copied().filter_map(Selected::new) {
            for (len, count) in [1, 2, 4, 8, 256].into_iter().cycle().zip(0..=MAX_BURST) {
                let table: [u8; 256] = core::array::from_fn(|_| random.u8(..));
                let gate = Gate::open(&table[..len]).unwrap();
                let mut byte = |_| random.choice(*b"..abcdefg\xff").unwrap();
                let windows = [(); MAX_BURST].map(|()| Spilled(core::array::from_fn(&mut byte)));
                let failures =
                    [(); MAX_BURST].map(|()| random.u32(..256) << random.u32(..9) & 0xff);
                let [half, other, third] = [(); 3].map(|()| random.u64(..));
                for lanes in [u64::MAX, half, half & other & third] {
                    let lanes = lanes & low_bits(count);
                    let least =
                        |lane: usize| gate.probes(Gate::feature_of(Scalar, &windows[lane].0));
                    let expected = set_bits(lanes)
                        .filter(|&lane| failures[lane].trailing_zeros() < least(lane));
                    let found = with_token!(selected, |isa| gate.stops_each(
                        isa,
                        &windows[..count],
                        &failures,
                        lanes
                    ));
                    assert!(set_bits(found).eq(expected), "{len} bytes, {count} names");
                }
            }
        }
    }
}
