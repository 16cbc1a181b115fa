//! AVX-512 with VBMI: sixteen lanes.
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::{Avx2, HasAvx2, Isa, Op, SECOND_LEVEL_BYTES};

cpufeatures::new!(
    cpu,
    "avx512f",
    "avx512bw",
    "avx512cd",
    "avx512dq",
    "avx512vl",
    "avx512vbmi",
    "avx512vpopcntdq",
    "avx2",
    "bmi1",
    "bmi2",
    "lzcnt",
    "popcnt"
);

/// Proof that the CPU has every feature that [`enter`] enables, and so all of [`Avx2`]'s.
#[derive(Clone, Copy)]
pub(crate) struct Avx512(());

impl Avx512 {
    #[inline]
    pub fn detect() -> Option<Self> {
        cpu::get().then_some(Self(()))
    }
}

// SAFETY: `detect` makes the token, and asks for those features too.
unsafe impl HasAvx2 for Avx512 {}

#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi")]
#[target_feature(enable = "avx512vpopcntdq,avx2,bmi1,bmi2,lzcnt,popcnt")]
#[inline(never)]
fn enter<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl Isa for Avx512 {
    type Register = __m512i;
    type Narrow = Avx2;

    /// A loop takes so few instructions that the processor looks ahead across the second-level cache.
    const NEAR_BYTES: usize = SECOND_LEVEL_BYTES;

    #[inline(always)]
    fn narrow(self) -> Avx2 {
        Avx2(())
    }

    #[inline(always)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: `detect` made the token, so the CPU has these features.
        unsafe { enter(work) }
    }

    #[inline(always)]
    fn apply(self, lanes: __m512i, op: Op<'_, __m512i>) -> __m512i {
        // SAFETY: the token proves AVX-512 F, BW, CD and VPOPCNTDQ.
        unsafe {
            match op {
                Op::And(other) => _mm512_and_si512(lanes, other),
                Op::Xor(other) => _mm512_xor_si512(lanes, other),
                Op::Add(other) => _mm512_add_epi32(lanes, other),
                Op::Mul(other) => _mm512_mullo_epi32(lanes, other),
                Op::MulHigh(factor) => {
                    let halves: [__m256i; 2] = cast(lanes);
                    cast(halves.map(|half| self.narrow().apply(half, Op::MulHigh(factor))))
                }
                Op::Shl(bits) => _mm512_sllv_epi32(lanes, bits),
                Op::Shr(bits) => _mm512_srlv_epi32(lanes, bits),
                Op::Select(table) => _mm512_permutexvar_epi32(lanes, cast([*table; 2])),
                Op::SelectByte(table) => _mm512_shuffle_epi8(cast([*table; 4]), lanes),
            }
        }
    }

    #[inline(always)]
    fn greater(self, left: __m512i, right: __m512i) -> u16 {
        // SAFETY: the token proves AVX-512 F.
        unsafe { _mm512_cmpgt_epi32_mask(left, right) }
    }
}
