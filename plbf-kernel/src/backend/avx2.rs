//! AVX2: four keys to a vector, one probe to a byte.
//!
//! Nothing here gathers. Plain loads are as fast on AMD cores, and faster on Intel cores whose
//! microcode guards against gather data sampling.
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::portable::Portable;
use super::{Isa, Lanes, Task};
use crate::array::{Block, Group, pattern};
use crate::format::{BANK_FEATURES, Bank, Picks};
use crate::model::{Classes, FEATURE_MULTIPLIERS, FEATURE_SHIFT, Model, Octet};
use crate::name::Window;
use crate::regions::Cutoffs;

cpufeatures::new!(cpu, "avx2", "bmi1", "bmi2", "lzcnt", "popcnt");

/// Byte `i` has bit `i` set.
pub(super) const BIT_OF_BYTE: i64 = 0x8040_2010_0804_0201_u64 as i64;

/// Proof that the CPU has AVX2, BMI1, BMI2, LZCNT and POPCNT.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

impl Avx2 {
    #[inline]
    pub fn detect() -> Option<Self> {
        cpu::get().then_some(Self(()))
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
#[inline(never)]
fn enter<T: Task>(isa: Avx2, task: T) -> T::Output {
    task.run(isa)
}

impl Isa for Avx2 {
    const NEAR_BYTES: usize = 384 << 10;

    #[inline(always)]
    fn enter<T: Task>(self, task: T) -> T::Output {
        // SAFETY: `detect` made the token, so the CPU has these features.
        unsafe { enter(self, task) }
    }

    #[inline(always)]
    fn depth(self, block: &Block, hash: u64) -> u32 {
        // SAFETY: the token proves AVX2.
        unsafe { depth(block, hash) }
    }

    #[inline(always)]
    fn depths(self, group: Group<'_>) -> Lanes {
        // SAFETY: the token proves AVX2.
        unsafe {
            let front = narrow(four_depths(group, 0), four_depths(group, 4));
            cast([front, narrow(four_depths(group, 8), four_depths(group, 12))])
        }
    }

    #[inline(always)]
    fn cutoffs(self, cutoffs: &Cutoffs, depths: Lanes) -> Lanes {
        let [front, back]: [__m256i; 2] = cast(depths);
        // SAFETY: the token proves AVX2.
        unsafe { cast([cutoffs_of(cutoffs, front), cutoffs_of(cutoffs, back)]) }
    }

    #[inline(always)]
    fn survivors(self, reject_up_to: &Cutoffs, depths: Lanes, scores: Lanes) -> u16 {
        let ([front_depths, back_depths], [front, back]) = (cast(depths), cast(scores));
        // SAFETY: the token proves AVX2.
        unsafe {
            survivors(reject_up_to, front_depths, front) | survivors(reject_up_to, back_depths, back) << 8
        }
    }

    #[inline(always)]
    fn greater(self, left: Lanes, right: Lanes) -> u16 {
        let ([left_front, left_back], [right_front, right_back]) = (cast(left), cast(right));
        // SAFETY: the token proves AVX2.
        unsafe { greater(left_front, right_front) | greater(left_back, right_back) << 8 }
    }

    #[inline(always)]
    fn window(self, name: &[u8]) -> Window {
        Portable.window(name)
    }

    #[inline(always)]
    fn classes(self, window: &Window) -> Classes {
        Portable.classes(window)
    }

    #[inline(always)]
    fn bank_hashes(self, bank: &Bank, number: u32, words: &Octet) -> Octet {
        // SAFETY: the token proves AVX2.
        unsafe { bank_hashes(bank, number, words) }
    }

    #[inline(always)]
    fn weigh(self, model: &Model<'_>, hashes: Octet) -> i32 {
        // SAFETY: the token proves AVX2.
        unsafe { weigh(model, hashes) }
    }
}

/// Eight small 64-bit values, as 32-bit values.
#[inline]
#[target_feature(enable = "avx2")]
fn narrow(front: __m256i, back: __m256i) -> __m256i {
    _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi32(front, back))
}

/// In the low nibble of each byte, where its probe falls in a quarter of a block. The top bit of
/// that byte of the pattern picks a quarter in a half, and that of the second result the half.
#[inline]
#[target_feature(enable = "avx2")]
fn places(patterns: __m256i) -> (__m256i, __m256i) {
    let in_quarter = _mm256_and_si256(_mm256_srli_epi64::<3>(patterns), _mm256_set1_epi8(15));
    let half = _mm256_or_si256(_mm256_srli_epi64::<1>(patterns), _mm256_slli_epi64::<63>(patterns));
    (in_quarter, half)
}

/// All ones in each byte whose probe finds a set bit in the same byte of `probed`.
#[inline]
#[target_feature(enable = "avx2")]
fn found(patterns: __m256i, probed: __m256i) -> __m256i {
    let bit = _mm256_and_si256(patterns, _mm256_set1_epi8(7));
    let bits = _mm256_shuffle_epi8(_mm256_set1_epi64x(BIT_OF_BYTE), bit);
    _mm256_cmpeq_epi8(_mm256_and_si256(probed, bits), bits)
}

/// The bytes that two keys probe, given their places in both 128-bit lanes. The low lane holds the
/// candidates from even quarters of the blocks, and the high lane those from odd quarters.
#[inline]
#[target_feature(enable = "avx2")]
fn candidates(blocks: [&Block; 2], in_quarter: __m256i, half: __m256i) -> __m256i {
    let [[first_low, first_high], [second_low, second_high]]: [[__m256i; 2]; 2] =
        cast(blocks.map(|block| *block));
    let both = |first, second| {
        let first = _mm256_shuffle_epi8(first, in_quarter);
        _mm256_blend_epi32::<0b1100_1100>(first, _mm256_shuffle_epi8(second, in_quarter))
    };
    _mm256_blendv_epi8(both(first_low, second_low), both(first_high, second_high), half)
}

#[inline]
#[target_feature(enable = "avx2")]
fn depth(block: &Block, hash: u64) -> u32 {
    let patterns = _mm256_set1_epi64x(pattern(hash) as i64);
    let (in_quarter, half) = places(patterns);
    let even = candidates([block; 2], in_quarter, half);
    let probed = _mm256_blendv_epi8(even, _mm256_permute2x128_si256::<0x11>(even, even), patterns);
    (_mm256_movemask_epi8(found(patterns, probed)) as u8).trailing_ones()
}

/// The depths of four lanes, one in each 64 bits.
#[inline]
#[target_feature(enable = "avx2")]
fn four_depths(group: Group<'_>, lane: usize) -> __m256i {
    let hashes = group.hashes().get(lane..).and_then(<[u64]>::first_chunk::<4>);
    let patterns: __m256i = cast(hashes.copied().unwrap_or_default().map(pattern));
    let (in_quarter, half) = places(patterns);
    let front = candidates(
        [group.block(lane), group.block(lane + 1)],
        _mm256_permute2x128_si256::<0x00>(in_quarter, in_quarter),
        _mm256_permute2x128_si256::<0x00>(half, half),
    );
    let back = candidates(
        [group.block(lane + 2), group.block(lane + 3)],
        _mm256_permute2x128_si256::<0x11>(in_quarter, in_quarter),
        _mm256_permute2x128_si256::<0x11>(half, half),
    );
    let even = _mm256_permute2x128_si256::<0x20>(front, back);
    let odd = _mm256_permute2x128_si256::<0x31>(front, back);
    let found = found(patterns, _mm256_blendv_epi8(even, odd, patterns));
    // Adding one carries through the leading run of found probes and clears just those bytes.
    let run = _mm256_andnot_si256(_mm256_add_epi64(found, _mm256_set1_epi64x(1)), found);
    _mm256_sad_epu8(_mm256_and_si256(run, _mm256_set1_epi8(1)), _mm256_setzero_si256())
}

#[inline]
#[target_feature(enable = "avx2")]
fn cutoffs_of(cutoffs: &Cutoffs, depths: __m256i) -> __m256i {
    _mm256_permutevar8x32_epi32(cast(*cutoffs), _mm256_min_epi32(depths, _mm256_set1_epi32(7)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn survivors(reject_up_to: &Cutoffs, depths: __m256i, scores: __m256i) -> u16 {
    let above = _mm256_cmpgt_epi32(scores, _mm256_permutevar8x32_epi32(cast(*reject_up_to), depths));
    // The shift takes a depth of 8 to the sign bit.
    let survivors = _mm256_or_si256(above, _mm256_slli_epi32::<28>(depths));
    _mm256_movemask_ps(_mm256_castsi256_ps(survivors)) as u16
}

#[inline]
#[target_feature(enable = "avx2")]
fn greater(left: __m256i, right: __m256i) -> u16 {
    _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(left, right))) as u16
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn bank_hashes(bank: &Bank, number: u32, words: &Octet) -> Octet {
    let pick = |picks: &Picks| {
        let places = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(picks.words)));
        _mm256_and_si256(_mm256_permutevar8x32_epi32(cast(*words), places), cast(picks.masks))
    };
    let times = |state, by: u32| _mm256_mullo_epi32(state, _mm256_set1_epi32(by as i32));
    let fold = |state| _mm256_xor_si256(state, _mm256_srli_epi32::<FEATURE_SHIFT>(state));

    let [first_multiplier, second_multiplier, last_multiplier] = FEATURE_MULTIPLIERS;
    let features = _mm256_add_epi32(
        _mm256_set1_epi32((number * BANK_FEATURES as u32) as i32),
        _mm256_setr_epi32(1, 2, 3, 4, 5, 6, 7, 8),
    );
    let salts = times(features, last_multiplier);
    let state = times(_mm256_xor_si256(pick(&bank.first), salts), first_multiplier);
    let state = times(_mm256_xor_si256(fold(state), pick(&bank.second)), second_multiplier);
    cast(times(fold(state), last_multiplier))
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn weigh(model: &Model<'_>, hashes: Octet) -> i32 {
    let header = &model.header;
    let slots = _mm256_srlv_epi32(cast(hashes), _mm256_set1_epi32(32 - i32::from(header.slot_bits)));
    let bits = _mm256_mullo_epi32(slots, _mm256_set1_epi32(header.code_bits.into()));
    let Some(last) = model.codes.len().checked_sub(1) else { return 0 };
    let offsets: Octet = cast(_mm256_min_epu32(_mm256_srli_epi32::<3>(bits), _mm256_set1_epi32(last as i32)));
    let mut bytes = 0;
    for (place, offset) in offsets.iter().enumerate() {
        // SAFETY: no offset is above `last`. The read is of a reference, and is volatile only to keep
        // it one load, where the compiler would pick vector lanes apart.
        let byte = unsafe { *model.codes.get_unchecked(core::ptr::read_volatile(offset) as usize) };
        bytes |= i64::from(byte) << (8 * place);
    }
    let mut weights = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(bytes));
    if header.code_bits != 8 {
        let codes = _mm256_srlv_epi32(weights, _mm256_and_si256(bits, _mm256_set1_epi32(7)));
        let mask = _mm256_set1_epi32(1_i32.wrapping_shl(header.code_bits.into()) - 1);
        let codebook = _mm256_broadcastsi128_si256(cast(header.codebook));
        weights = _mm256_shuffle_epi8(codebook, _mm256_and_si256(codes, mask));
    }
    // Each weight is the low byte of its lane.
    let weights = _mm256_srai_epi32::<24>(_mm256_slli_epi32::<24>(weights));
    cast::<_, [i32; BANK_FEATURES]>(weights).iter().sum()
}
