//! 128-bit vectors through `wide`: NEON, SSE2 or WebAssembly SIMD, chosen at compile time.

use bytemuck::must_cast as cast;
use wide::{ShuffleExt, i32x4, u8x16, u32x4};

use super::{Isa, Op, Scalar};

#[derive(Clone, Copy, Default)]
pub(crate) struct Portable;

impl Isa for Portable {
    type Register = u32x4;
    #[cfg(shuffles)]
    type Narrow = Self;
    /// Plain SSE2 cannot multiply, shift or select lane by lane.
    #[cfg(not(shuffles))]
    type Narrow = Scalar;

    #[inline(always)]
    fn narrow(self) -> Self::Narrow {
        Default::default()
    }

    #[inline(always)]
    fn apply(self, lanes: u32x4, op: Op<'_, u32x4>) -> u32x4 {
        let each = |op| lanes.to_array().map(|lane| Scalar.apply(lane, op)).into();
        match op {
            Op::And(other) => lanes & other,
            Op::Xor(other) => lanes ^ other,
            Op::Add(other) => lanes + other,
            Op::Mul(other) => lanes * other,
            Op::MulHigh(factor) => lanes.mul_keep_high(u32x4::splat(factor)),
            Op::Shl(bits) => lanes.unbounded_shl(bits),
            Op::Shr(bits) => lanes.unbounded_shr(bits),
            Op::Select(table) if !cfg!(shuffles) => each(Op::Select(table)),
            Op::SelectByte(table) if !cfg!(shuffles) => each(Op::SelectByte(table)),
            Op::Select(table) => {
                let starts = (lanes & u32x4::splat(7)) * u32x4::splat(0x0404_0404);
                let places = starts + u32x4::splat(0x0302_0100);
                cast(cast::<_, [u8x16; 2]>(*table).shuffle(cast(places)))
            }
            Op::SelectByte(table) => cast(u8x16::from(*table).shuffle(cast(lanes))),
        }
    }

    #[inline(always)]
    fn greater(self, left: u32x4, right: u32x4) -> u16 {
        let [left, right]: [i32x4; 2] = cast([left, right]);
        left.simd_gt(right).to_bitmask() as u16
    }
}
