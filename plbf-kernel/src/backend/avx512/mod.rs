//! AVX-512 with VBMI: eight keys to a vector, one probe to a byte. A block is one register, so one
//! byte permutation fetches all the probes of two keys.
#![allow(unsafe_code)]

mod names;

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::avx2::{self, BIT_OF_BYTE};
use super::{Isa, Lanes, Task};
use crate::array::{Block, Group, PATTERN_MULTIPLIER, pattern};
use crate::format::Bank;
use crate::model::{Classes, Model, Names, Octet, VOWELS};
use crate::name::{PADDING, WINDOW_LEN, Window};
use crate::regions::Cutoffs;
use crate::score::Score;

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

/// The vowels differ in their low five bits, so each has its own place in this table. Other places
/// hold a byte that does not belong there.
#[expect(clippy::indexing_slicing, reason = "evaluated at compile time")]
const VOWEL_TABLE: Window = {
    let mut table = [0; WINDOW_LEN];
    table[0] = 1;
    let mut vowels = VOWELS.as_slice();
    while let [vowel, rest @ ..] = vowels {
        table[*vowel as usize % WINDOW_LEN] = *vowel;
        vowels = rest;
    }
    table
};

/// Proof that the CPU has every feature that [`enter`] enables.
#[derive(Clone, Copy)]
pub(crate) struct Avx512(());

impl Avx512 {
    #[inline]
    pub fn detect() -> Option<Self> {
        cpu::get().then_some(Self(()))
    }

    /// Whether some probe of the first round misses that the score surely needs.
    ///
    /// This is assembly because intrinsics cannot be inlined into a caller that is not compiled for
    /// them, and the call would cost as much as the test. Registers from 16 up need no `vzeroupper`.
    #[inline(always)]
    pub fn turns_away(self, block: &Block, hash: u64, reject_up_to: &Cutoffs, score: Score) -> bool {
        static BITS: [i64; 2] = [BIT_OF_BYTE; 2];
        let misses: u32;
        // SAFETY: the token proves AVX-512 F, BW, VL and VBMI. The three memory operands are reads of
        // 64, 32 and 16 bytes through references to that many, and each register written is declared.
        unsafe {
            core::arch::asm!(
                "vmovq xmm16, {pattern}",
                "vprorq xmm17, xmm16, 3",
                "vpermb zmm17, zmm17, [{block}]",
                "vpermb xmm16, xmm16, [{bits}]",
                "vpbroadcastd ymm18, {score:e}",
                "vpcmpled k1, ymm18, [{cutoffs}]",
                "vptestnmb k1 {{k1}}, xmm16, xmm17",
                "kmovd {misses:e}, k1",
                pattern = in(reg) pattern(hash),
                block = in(reg) block,
                bits = in(reg) &BITS,
                score = in(reg) score.0,
                cutoffs = in(reg) reject_up_to,
                misses = lateout(reg) misses,
                out("zmm16") _,
                out("zmm17") _,
                out("zmm18") _,
                out("k1") _,
                options(pure, readonly, nostack, preserves_flags),
            );
        }
        misses != 0
    }

    /// For each of eight lanes, eight times its depth, plus up to seven.
    #[inline(always)]
    fn eight_runs(self, group: Group<'_>, lane: usize, hashes: __m512i) -> __m512i {
        // SAFETY: the token proves AVX-512 F, CD, DQ and VBMI.
        unsafe {
            let patterns = _mm512_mullo_epi64(hashes, _mm512_set1_epi64(PATTERN_MULTIPLIER as i64));
            // The first probe goes to the top byte, so that a count of leading zeros finds the depth.
            let from_bit = |bit: u64| _mm512_set1_epi64((0x0008_1018_2028_3038 + bit * 0x0101_0101_0101_0101) as i64);
            let in_byte = _mm512_multishift_epi64_epi8(from_bit(0), patterns);
            let in_block = _mm512_multishift_epi64_epi8(from_bit(3), patterns);
            // Six bits pick a byte of a block, and the seventh sends odd lanes to the second block.
            let places = _mm512_or_si512(
                _mm512_and_si512(in_block, _mm512_set1_epi8(63)),
                _mm512_maskz_mov_epi64(0b1010_1010, _mm512_set1_epi8(64)),
            );
            let front = _mm512_mask_blend_epi64(
                0b1100_1100,
                probed_pair(group, lane, places),
                probed_pair(group, lane + 2, places),
            );
            let back = _mm512_mask_blend_epi64(
                0b1100_1100,
                probed_pair(group, lane + 4, places),
                probed_pair(group, lane + 6, places),
            );
            let probed = _mm512_mask_blend_epi64(0b1111_0000, front, back);
            let bits = _mm512_permutexvar_epi8(in_byte, _mm512_set1_epi64(BIT_OF_BYTE));
            _mm512_lzcnt_epi64(_mm512_andnot_si512(probed, bits))
        }
    }
}

#[inline]
#[target_feature(enable = "avx512vbmi")]
fn probed_pair(group: Group<'_>, lane: usize, places: __m512i) -> __m512i {
    _mm512_permutex2var_epi8(cast(*group.block(lane)), places, cast(*group.block(lane + 1)))
}

#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vpopcntdq")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
#[inline(never)]
fn enter<T: Task>(isa: Avx512, task: T) -> T::Output {
    task.run(isa)
}

impl Isa for Avx512 {
    /// A group takes so few instructions that the processor looks ahead across the second-level cache.
    const NEAR_BYTES: usize = super::SECOND_LEVEL_BYTES;
    const SCORES_NAMES: bool = true;

    #[inline(always)]
    fn enter<T: Task>(self, task: T) -> T::Output {
        // SAFETY: `detect` made the token, so the CPU has these features.
        unsafe { enter(self, task) }
    }

    #[inline(always)]
    fn depth(self, block: &Block, hash: u64) -> u32 {
        let pattern = pattern(hash);
        // SAFETY: the token proves AVX-512 VL and VBMI.
        let misses = unsafe {
            let places = _mm512_castsi128_si512(_mm_cvtsi64_si128(pattern.rotate_right(3) as i64));
            let probed = _mm512_castsi512_si128(_mm512_permutexvar_epi8(places, cast(*block)));
            let pattern = _mm_cvtsi64_si128(pattern as i64);
            let bits = _mm_permutexvar_epi8(pattern, _mm_set1_epi64x(BIT_OF_BYTE));
            _mm_cvtsi128_si64(_mm_andnot_si128(probed, bits))
        };
        misses.trailing_zeros() / 8
    }

    #[inline(always)]
    fn depths(self, group: Group<'_>) -> Lanes {
        let [front, back]: [__m512i; 2] = cast(*group.hashes());
        let (front, back) = (self.eight_runs(group, 0, front), self.eight_runs(group, 8, back));
        let low_halves: Lanes = core::array::from_fn(|lane| 2 * lane as i32);
        // SAFETY: the token proves AVX-512 F.
        unsafe {
            cast(_mm512_srli_epi32::<3>(_mm512_permutex2var_epi32(front, cast(low_halves), back)))
        }
    }

    #[inline(always)]
    fn cutoffs(self, cutoffs: &Cutoffs, depths: Lanes) -> Lanes {
        // SAFETY: the token proves AVX-512 F.
        unsafe {
            let rows = _mm512_min_epi32(cast(depths), _mm512_set1_epi32(7));
            cast(_mm512_permutexvar_epi32(rows, _mm512_castsi256_si512(cast(*cutoffs))))
        }
    }

    #[inline(always)]
    fn survivors(self, reject_up_to: &Cutoffs, depths: Lanes, scores: Lanes) -> u16 {
        // Every score is above the cutoff for a depth of 8.
        let cutoffs = cast([*reject_up_to, [i32::MIN; _]]);
        // SAFETY: the token proves AVX-512 F.
        self.greater(scores, cast(unsafe { _mm512_permutexvar_epi32(cast(depths), cutoffs) }))
    }

    #[inline(always)]
    fn greater(self, left: Lanes, right: Lanes) -> u16 {
        // SAFETY: the token proves AVX-512 F.
        unsafe { _mm512_cmpgt_epi32_mask(cast(left), cast(right)) }
    }

    #[inline(always)]
    fn window(self, name: &[u8]) -> Window {
        let start = name.as_ptr_range().end.wrapping_sub(WINDOW_LEN);
        let in_name = (u64::MAX << WINDOW_LEN.saturating_sub(name.len())) as u32;
        // SAFETY: the token proves AVX-512 BW and VL. The load reads only the bytes in its mask,
        // which are the last `min(32, name.len())` of the name.
        unsafe {
            let bytes = _mm256_mask_loadu_epi8(splat(PADDING), in_name, start.cast());
            let upper = within(bytes, b'A', b'Z') & in_name;
            cast(_mm256_mask_add_epi8(bytes, upper, bytes, splat(b'a' - b'A')))
        }
    }

    #[inline(always)]
    fn classes(self, window: &Window) -> Classes {
        let bytes: __m256i = cast(*window);
        // SAFETY: the token proves AVX-512 BW, VL and VBMI.
        unsafe {
            let vowels = _mm256_permutexvar_epi8(bytes, cast(VOWEL_TABLE));
            Classes {
                dots: _mm256_cmpeq_epi8_mask(bytes, splat(b'.')),
                digits: within(bytes, b'0', b'9'),
                hyphens: _mm256_cmpeq_epi8_mask(bytes, splat(b'-')),
                vowels: _mm256_cmpeq_epi8_mask(bytes, vowels),
            }
        }
    }

    #[inline(always)]
    fn score_names(self, model: &Model<'_>, names: &Names) -> Lanes {
        // SAFETY: the token proves AVX-512 BW, CD, VBMI and VPOPCNTDQ.
        unsafe { names::score(model, names) }
    }

    #[inline(always)]
    fn bank_hashes(self, bank: &Bank, number: u32, words: &Octet) -> Octet {
        // SAFETY: the token proves AVX2.
        unsafe { avx2::bank_hashes(bank, number, words) }
    }

    #[inline(always)]
    fn weigh(self, model: &Model<'_>, hashes: Octet) -> i32 {
        // SAFETY: the token proves AVX2.
        unsafe { avx2::weigh(model, hashes) }
    }
}

#[inline(always)]
fn splat(byte: u8) -> __m256i {
    cast([byte; WINDOW_LEN])
}

#[inline]
#[target_feature(enable = "avx512bw,avx512vl")]
fn within(bytes: __m256i, low: u8, high: u8) -> u32 {
    _mm256_cmple_epu8_mask(_mm256_sub_epi8(bytes, splat(low)), splat(high - low))
}
