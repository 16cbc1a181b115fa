//! AVX2: eight lanes.
#![allow(unsafe_code)]

use core::arch::x86_64::*;
use core::hint::black_box;

use bytemuck::must_cast as cast;

use super::{Isa, Op, Spilled};

cpufeatures::new!(cpu, "avx2", "bmi1", "bmi2", "lzcnt", "popcnt");

/// Proof that the CPU has AVX2, BMI1, BMI2, LZCNT and POPCNT.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(pub(super) ());

impl Avx2 {
    #[inline]
    pub fn detect() -> Option<Self> {
        cpu::get().then_some(Self(()))
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
#[inline]
fn enter<T>(work: impl FnOnce() -> T) -> T {
    // The compiler heeds `inline(never)` only in a call from a function with the same features.
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    #[inline(never)]
    fn apart<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    apart(work)
}

impl Isa for Avx2 {
    type Register = __m256i;
    type Narrow = Self;

    const NEAR_BYTES: usize = 384 << 10;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: `detect` made the token, so the CPU has these features.
        unsafe { enter(work) }
    }

    #[inline(always)]
    fn apply(self, lanes: __m256i, op: Op<'_, __m256i>) -> __m256i {
        // SAFETY: the token proves AVX2.
        unsafe {
            match op {
                Op::And(other) => _mm256_and_si256(lanes, other),
                Op::Xor(other) => _mm256_xor_si256(lanes, other),
                Op::Add(other) => _mm256_add_epi32(lanes, other),
                Op::Mul(other) => _mm256_mullo_epi32(lanes, other),
                Op::MulHigh(factor) => {
                    let factor = _mm256_set1_epi64x(factor.into());
                    let even = _mm256_mul_epu32(lanes, factor);
                    let odd = _mm256_mul_epu32(_mm256_srli_epi64::<32>(lanes), factor);
                    _mm256_blend_epi32::<0b1010_1010>(_mm256_srli_epi64::<32>(even), odd)
                }
                Op::Shl(bits) => _mm256_sllv_epi32(lanes, bits),
                Op::Shr(bits) => _mm256_srlv_epi32(lanes, bits),
                Op::Select(table) => _mm256_permutevar8x32_epi32(cast(*table), lanes),
                Op::SelectByte(table) => _mm256_shuffle_epi8(cast([*table; 2]), lanes),
            }
        }
    }

    /// These are plain loads. They are as fast as a gather instruction on AMD cores, and faster on
    /// Intel cores whose microcode guards against gather data sampling.
    #[inline(always)]
    fn fetch(self, words: &[[u8; 4]], lanes: __m256i) -> __m256i {
        let Some(last) = words.len().checked_sub(1) else {
            return cast([0_u32; 8]);
        };
        let (last, mut found) = (u32::try_from(last).unwrap_or(u32::MAX), [0_u32; 8]);
        // SAFETY: the token proves AVX2, and no place is past the last word.
        unsafe {
            let places = Spilled::<[u32; 8]>(cast(_mm256_min_epu32(lanes, cast([last; 8]))));
            // From memory, a place is one load. The compiler would pick the vector apart.
            for (found, &place) in found.iter_mut().zip(&black_box(&places).0) {
                *found = u32::from_le_bytes(*words.get_unchecked(place as usize));
            }
        }
        cast(found)
    }

    #[inline(always)]
    fn greater(self, left: __m256i, right: __m256i) -> u16 {
        // SAFETY: the token proves AVX2.
        unsafe { _mm256_movemask_ps(cast(_mm256_cmpgt_epi32(left, right))) as u16 }
    }
}
