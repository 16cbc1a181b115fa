//! Arithmetic that is written once for every width, and masks of lanes.

use core::ops;

use bytemuck::{Pod, Zeroable};

use super::Isa;

/// What [`Isa::apply`] does to each lane. It is always a constant, so the choice costs nothing.
///
/// Lanes are unsigned, arithmetic wraps, and a shift by 32 or more gives zero.
#[derive(Clone, Copy)]
pub(crate) enum Op<'a, Register> {
    And(Register),
    Xor(Register),
    Add(Register),
    Mul(Register),
    /// The high half of each lane's product with one number.
    MulHigh(u32),
    Shl(Register),
    Shr(Register),
    /// `table[lane % 8]`.
    Select(&'a [u32; 8]),
    /// `table[lane]` in the low byte, and anything above it. Each lane must be below 16.
    SelectByte(&'a [u8; 16]),
}

/// [`Isa::LANES`] values of 32 bits. An operator takes another vector, or one `u32` for all lanes.
#[derive(Clone, Copy)]
pub(crate) struct Vector<I: Isa> {
    isa: I,
    lanes: I::Register,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Unaligned<T>(T);

/// The right-hand side of an operator.
pub(crate) trait Operand<I: Isa> {
    fn lanes(self, isa: I) -> I::Register;
}

impl<I: Isa> Operand<I> for Vector<I> {
    #[inline(always)]
    fn lanes(self, _: I) -> I::Register {
        self.lanes
    }
}

impl<I: Isa> Operand<I> for u32 {
    #[inline(always)]
    fn lanes(self, isa: I) -> I::Register {
        Vector::from_fn(isa, |_| self).lanes
    }
}

impl<I: Isa> Vector<I> {
    #[inline(always)]
    pub fn from_fn(isa: I, mut value: impl FnMut(usize) -> u32) -> Self {
        let mut lanes = I::Register::zeroed();
        for (lane, place) in values_mut(&mut lanes).iter_mut().enumerate() {
            *place = value(lane);
        }
        Self { isa, lanes }
    }

    /// `value` in every lane.
    #[inline(always)]
    pub fn splat(isa: I, value: u32) -> Self {
        let lanes = value.lanes(isa);
        Self { isa, lanes }
    }

    /// A byte in each lane, lowest first.
    #[inline(always)]
    pub fn from_bytes(isa: I, bytes: u64) -> Self {
        let table = bytemuck::must_cast([bytes.to_le(); 2]);
        Self::from_fn(isa, |lane| lane as u32).apply(Op::SelectByte(&table)) & 0xff
    }

    /// The 32-bit values from `start` on, or zeros if there are too few.
    #[inline(always)]
    pub fn load<T: Pod>(isa: I, values: &[T], start: usize) -> Self {
        let bytes = bytemuck::try_cast_slice(values.get(start..start + I::LANES).unwrap_or(&[]));
        let lanes = bytes.and_then(bytemuck::try_pod_read_unaligned);
        let lanes = lanes.unwrap_or(Zeroable::zeroed());
        Self { isa, lanes }
    }

    /// Writes the lanes to `values`, from `start` on.
    #[inline(always)]
    pub fn store(self, values: &mut [u32], start: usize) {
        if let Some(places) = values.get_mut(start..start + I::LANES)
            && let Ok([place]) = bytemuck::try_cast_slice_mut::<_, Unaligned<I::Register>>(places)
        {
            *place = Unaligned(self.lanes);
        }
    }

    #[inline(always)]
    pub fn values(&self) -> &[u32] {
        bytemuck::try_cast_slice(core::slice::from_ref(&self.lanes)).unwrap_or(&[])
    }

    #[inline(always)]
    pub fn sum(self) -> u32 {
        self.values()
            .iter()
            .fold(0, |sum, &lane| sum.wrapping_add(lane))
    }

    #[inline(always)]
    pub fn apply(self, op: Op<'_, I::Register>) -> Self {
        let lanes = self.isa.apply(self.lanes, op);
        Self { lanes, ..self }
    }

    /// The high half of each lane's product with `factor`.
    #[inline(always)]
    pub fn mul_high(self, factor: u32) -> Self {
        self.apply(Op::MulHigh(factor))
    }

    /// Each lane's word of a table, as [`Isa::fetch`] has it.
    #[inline(always)]
    pub fn fetch(self, words: &[[u8; 4]]) -> Self {
        let lanes = self.isa.fetch(words, self.lanes);
        Self { lanes, ..self }
    }

    /// For each lane, that of `set` if its top bit is set, and otherwise that of `clear`. The
    /// compiler makes one blend of this.
    #[inline(always)]
    pub fn choose(self, clear: Self, set: Self) -> Self {
        clear ^ ((clear ^ set) & ((self >> 31) * u32::MAX))
    }

    /// The top bit of each lane.
    #[inline(always)]
    pub fn signs(self) -> u16 {
        Self::splat(self.isa, 0).greater(self)
    }

    /// A bit for each lane that is the greater, as a signed number.
    #[inline(always)]
    pub fn greater(self, other: impl Operand<I>) -> u16 {
        self.isa.greater(self.lanes, other.lanes(self.isa))
    }
}

#[inline(always)]
pub(super) fn values_mut(register: &mut impl Pod) -> &mut [u32] {
    bytemuck::try_cast_slice_mut(core::slice::from_mut(register)).unwrap_or_default()
}

macro_rules! operators {
    ($($trait:ident::$method:ident => $op:ident),*) => {$(
        impl<I: Isa, R: Operand<I>> ops::$trait<R> for Vector<I> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: R) -> Self {
                self.apply(Op::$op(other.lanes(self.isa)))
            }
        }
    )*};
}

operators!(BitAnd::bitand => And, BitXor::bitxor => Xor);
operators!(Add::add => Add, Mul::mul => Mul, Shl::shl => Shl, Shr::shr => Shr);

/// The positions of the set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// A mask of the first `count` lanes, up to 64.
#[inline(always)]
pub(crate) fn low_bits(count: usize) -> u64 {
    !u64::MAX.unbounded_shl(count.min(64) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isa::{Backend, Scalar, Selected, with_token};

    fn check<I: Isa>(isa: I, random: &mut fastrand::Rng) {
        // Runs of ones find the edges of every shift and comparison.
        let mut value = |_| match random.u8(..3) {
            0 => random.u32(..40),
            1 => u32::MAX.unbounded_shr(random.u32(..33)) << random.u32(..32),
            _ => random.u32(..),
        };
        let [left, right] = [(); 2].map(|()| Vector::from_fn(isa, &mut value));
        let table: [u32; 8] = core::array::from_fn(value);
        for lane in 0..I::LANES {
            let [one, other] = [left, right].map(|all| Vector::load(Scalar, all.values(), lane));
            let expected = results(one, other, &table).map(|result| result.sum());
            assert_eq!(
                results(left, right, &table).map(|all| all.values()[lane]),
                expected
            );
            assert_eq!(left.greater(right) >> lane & 1, one.greater(other));
        }
    }

    fn results<I: Isa>(a: Vector<I>, b: Vector<I>, table: &[u32; 8]) -> [Vector<I>; 12] {
        let words: &[[u8; 4]; 8] = bytemuck::must_cast_ref(table);
        let bytes: &[[u8; 16]; 2] = bytemuck::must_cast_ref(table);
        [
            a & b,
            a ^ b,
            a + b,
            a * b,
            a.mul_high(table[0]),
            a << b,
            a >> b,
            a.apply(Op::Select(table)),
            (a & 15).apply(Op::SelectByte(&bytes[0])) & 0xff,
            a.fetch(words),
            (a & 7).fetch(&words[..5]),
            a.fetch(&[]),
        ]
    }

    #[test]
    fn every_width_agrees_with_scalar() {
        let random = &mut fastrand::Rng::with_seed(1);
        for selected in Backend::ALL.iter().copied().filter_map(Selected::new) {
            (0..2000).for_each(|_| with_token!(selected, |isa| check(isa, random)));
        }
    }
}
