//! Plain integer code: a vector of one lane. It defines the right answers.

use super::{Isa, Op};

#[derive(Clone, Copy, Default)]
pub(crate) struct Scalar;

impl Isa for Scalar {
    type Register = u32;
    type Narrow = Self;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn apply(self, lane: u32, op: Op<'_, u32>) -> u32 {
        match op {
            Op::And(other) => lane & other,
            Op::Xor(other) => lane ^ other,
            Op::Add(other) => lane.wrapping_add(other),
            Op::Mul(other) => lane.wrapping_mul(other),
            Op::MulHigh(factor) => ((u64::from(lane) * u64::from(factor)) >> 32) as u32,
            Op::Shl(bits) => lane.unbounded_shl(bits),
            Op::Shr(bits) => lane.unbounded_shr(bits),
            Op::Select(table) => table.get(lane as usize % 8).map_or(0, |&word| word),
            Op::SelectByte(table) => table.get(lane as usize % 16).map_or(0, |&byte| byte.into()),
        }
    }

    #[inline(always)]
    fn greater(self, left: u32, right: u32) -> u16 {
        (left.cast_signed() > right.cast_signed()).into()
    }
}
