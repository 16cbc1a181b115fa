//! A *group*: eight lanes, which take one vector or several.

use bytemuck::Pod;

use super::{Isa, Vector};

/// The lanes of a group.
pub(crate) const GROUP: usize = 8;

/// A value for each lane of a group.
pub(crate) type Lanes = [u32; GROUP];

/// The part of a group that one vector takes.
#[derive(Clone, Copy)]
pub(crate) struct Part<I> {
    pub isa: I,
    /// Its first lane.
    pub start: usize,
}

impl<I: Isa> Part<I> {
    /// How many lanes it has.
    #[inline(always)]
    pub fn len(self) -> usize {
        I::LANES
    }

    /// This part of a group's 32-bit values.
    #[inline(always)]
    pub fn load<T: Pod>(self, values: &[T; GROUP]) -> Vector<I> {
        Vector::load(self.isa, values, self.start)
    }
}

/// The values that `values` gives for each part of a group.
#[inline(always)]
pub(crate) fn lanes_from<I: Isa>(
    isa: I,
    mut values: impl FnMut(Part<I::Narrow>) -> Vector<I::Narrow>,
) -> Lanes {
    let (isa, mut lanes) = (isa.narrow(), [0; GROUP]);
    for start in I::Narrow::starts(GROUP) {
        values(Part { isa, start }).store(&mut lanes, start);
    }
    lanes
}

/// The mask of a group, from the `mask` of each part.
#[inline(always)]
pub(crate) fn lanes_where<I: Isa>(isa: I, mut mask: impl FnMut(Part<I::Narrow>) -> u16) -> u64 {
    let (isa, mut lanes) = (isa.narrow(), 0);
    for start in I::Narrow::starts(GROUP) {
        lanes |= u64::from(mask(Part { isa, start })) << start;
    }
    lanes
}
