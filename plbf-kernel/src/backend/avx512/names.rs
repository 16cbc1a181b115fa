//! The model for 16 names at once, one name to a lane.
//!
//! This is `name_words`, `bank_hashes` and `Model::weight` over again, turned on their side: one
//! name at a time, most of the work is scalar. The tests hold it to those, and so does every build,
//! which scores its keys singly and then looks them all up in batches.

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::VOWEL_TABLE;
use crate::backend::{LANES, Lanes};
use crate::format::{BANK_FEATURES, Picks};
use crate::model::{FEATURE_MULTIPLIERS, FEATURE_SHIFT, Model, Names};
use crate::name::WINDOW_LEN;

/// Two windows to a vector.
type Windows = [__m512i; LANES / 2];
/// Each word of the 16 profiles.
type Words = [__m512i; 8];

#[inline]
#[target_feature(enable = "avx512f")]
fn splat(value: u32) -> __m512i {
    _mm512_set1_epi32(value as i32)
}

/// The sum of each name's features in the model's banks.
#[target_feature(enable = "avx512bw,avx512cd,avx512vbmi,avx512vpopcntdq")]
pub(super) fn score(model: &Model<'_>, names: &Names) -> Lanes {
    let words = words(bytemuck::must_cast_ref::<_, [[u8; 64]; LANES / 2]>(&names.windows), cast(names.lengths));
    let mut sums = _mm512_setzero_si512();
    for (bank, number) in model.banks.iter().zip(0_u32..) {
        let mut bits = [_mm512_setzero_si512(); BANK_FEATURES];
        for (feature, bits) in bits.iter_mut().enumerate() {
            let (first, second) = (pick(&bank.first, feature, &words), pick(&bank.second, feature, &words));
            *bits = code_position(model, feature_hash(number * BANK_FEATURES as u32 + feature as u32 + 1, first, second));
        }
        sums = _mm512_add_epi32(sums, weigh(model, &bits));
    }
    cast(sums)
}

#[inline]
#[target_feature(enable = "avx512bw,avx512cd,avx512vbmi,avx512vpopcntdq")]
fn words(pairs: &[[u8; 64]; LANES / 2], full_len: __m512i) -> Words {
    let windows: Windows = cast(*pairs);
    let vowel_table: __m512i = cast([VOWEL_TABLE; 2]);
    let mut classes = [[0_u64; LANES / 2]; 4];
    let [dots, digits, hyphens, vowels] = &mut classes;
    for ((((&bytes, dots), digits), hyphens), vowels) in windows.iter().zip(dots).zip(digits).zip(hyphens).zip(vowels) {
        let byte = |byte: u8| _mm512_set1_epi8(byte as i8);
        *dots = _mm512_cmpeq_epi8_mask(bytes, byte(b'.'));
        *digits = _mm512_cmple_epu8_mask(_mm512_sub_epi8(bytes, byte(b'0')), byte(9));
        *hyphens = _mm512_cmpeq_epi8_mask(bytes, byte(b'-'));
        *vowels = _mm512_cmpeq_epi8_mask(bytes, _mm512_permutexvar_epi8(bytes, vowel_table));
    }
    // Masks go to memory in one step each, but to vector lanes in three.
    let [dots, digits, hyphens, vowels]: [__m512i; 4] = cast(*core::hint::black_box(&classes));

    let least = |left, right| _mm512_min_epu32(left, right);
    let plus = |left, right| _mm512_add_epi32(left, right);
    let len = least(full_len, splat(WINDOW_LEN as u32));
    let last = least(_mm512_lzcnt_epi32(dots), len);
    let past_last = plus(last, splat(1));
    let room = _mm512_sub_epi32(len, least(past_last, len));
    let second = least(_mm512_lzcnt_epi32(_mm512_sllv_epi32(dots, past_last)), room);
    let from_start = _mm512_srlv_epi32(dots, _mm512_sub_epi32(splat(WINDOW_LEN as u32), len));
    let below_first = _mm512_andnot_si512(from_start, _mm512_sub_epi32(from_start, splat(1)));
    let first = least(_mm512_popcnt_epi32(below_first), len);

    let pack = |a, b, c, d| {
        let low = _mm512_or_si512(a, _mm512_slli_epi32::<8>(b));
        _mm512_or_si512(low, _mm512_or_si512(_mm512_slli_epi32::<16>(c), _mm512_slli_epi32::<24>(d)))
    };
    let count = |class| _mm512_popcnt_epi32(class);
    let tail = four(&windows, splat(4));
    let past_top = _mm512_slli_epi32::<3>(_mm512_sub_epi32(splat(4), least(last, splat(4))));
    [
        pack(least(full_len, splat(255)), count(dots), count(digits), count(hyphens)),
        pack(last, second, first, count(vowels)),
        four(&windows, len),
        tail,
        four(&windows, splat(8)),
        _mm512_srlv_epi32(tail, past_top),
        four(&windows, plus(past_last, second)),
        four(&windows, plus(past_last, splat(4))),
    ]
}

/// For each window, the four bytes that start `back` from its end, moved if need be to lie in it.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi")]
fn four(windows: &Windows, back: __m512i) -> __m512i {
    let back = _mm512_min_epu32(_mm512_max_epu32(back, splat(4)), splat(WINDOW_LEN as u32));
    // One permutation reaches four windows. These are the places just past each, byte by byte.
    let ends = _mm512_set4_epi32(0x8382_8180_u32 as i32, 0x6362_6160, 0x4342_4140, 0x2322_2120);
    let places = _mm512_sub_epi32(ends, _mm512_mullo_epi32(back, splat(0x0101_0101)));
    let [a, b, c, d, e, f, g, h] = *windows;
    let front = _mm512_mask_blend_epi32(0xf0f0, _mm512_permutex2var_epi8(a, places, b), _mm512_permutex2var_epi8(c, places, d));
    let rear = _mm512_mask_blend_epi32(0xf0f0, _mm512_permutex2var_epi8(e, places, f), _mm512_permutex2var_epi8(g, places, h));
    _mm512_mask_blend_epi32(0xff00, front, rear)
}

#[inline]
#[target_feature(enable = "avx512f")]
fn pick(picks: &Picks, feature: usize, words: &Words) -> __m512i {
    let word = picks.words.get(feature).and_then(|&word| words.get(usize::from(word) % words.len()));
    match (word, picks.masks.get(feature)) {
        (Some(&word), Some(mask)) => _mm512_and_si512(word, splat(mask.get())),
        _ => _mm512_setzero_si512(),
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn feature_hash(feature: u32, first: __m512i, second: __m512i) -> __m512i {
    let times = |state, by| _mm512_mullo_epi32(state, splat(by));
    let fold = |state| _mm512_xor_si512(state, _mm512_srli_epi32::<{ FEATURE_SHIFT as u32 }>(state));
    let [first_multiplier, second_multiplier, last_multiplier] = FEATURE_MULTIPLIERS;
    let state = times(_mm512_xor_si512(first, splat(feature.wrapping_mul(last_multiplier))), first_multiplier);
    let state = times(_mm512_xor_si512(fold(state), second), second_multiplier);
    times(fold(state), last_multiplier)
}

/// The position, in bits, of each feature's code.
#[inline]
#[target_feature(enable = "avx512f")]
fn code_position(model: &Model<'_>, hashes: __m512i) -> __m512i {
    let slots = _mm512_srlv_epi32(hashes, splat(32 - u32::from(model.header.slot_bits)));
    _mm512_sllv_epi32(slots, splat(model.header.code_bits.trailing_zeros()))
}

/// The sum of the weights whose codes are at these positions.
#[inline]
#[target_feature(enable = "avx512bw")]
fn weigh(model: &Model<'_>, positions: &[__m512i; BANK_FEATURES]) -> __m512i {
    let mut sums = _mm512_setzero_si512();
    let Some(last) = model.codes.len().checked_sub(1) else { return sums };
    let mut offsets = [[0_u32; LANES]; BANK_FEATURES];
    for (offsets, &bits) in offsets.iter_mut().zip(positions) {
        *offsets = cast(_mm512_min_epu32(_mm512_srli_epi32::<3>(bits), splat(last as u32)));
    }
    let code_bits = model.header.code_bits;
    let codebook = _mm512_broadcast_i32x4(cast(model.header.codebook));
    for (offsets, &bits) in offsets.iter().zip(positions) {
        let mut bytes = [0_u8; LANES];
        for (byte, offset) in bytes.iter_mut().zip(offsets) {
            // SAFETY: no offset is above `last`. The read is of a reference, and is volatile only to
            // keep it one load, where the compiler would pick vector lanes apart.
            *byte = unsafe { *model.codes.get_unchecked(core::ptr::read_volatile(offset) as usize) };
        }
        let mut weights = _mm512_cvtepu8_epi32(cast(bytes));
        if code_bits != 8 {
            let codes = _mm512_srlv_epi32(weights, _mm512_and_si512(bits, splat(7)));
            let codes = _mm512_and_si512(codes, splat(1_u32.wrapping_shl(code_bits.into()) - 1));
            weights = _mm512_shuffle_epi8(codebook, codes);
        }
        // Each weight is the low byte of its lane.
        sums = _mm512_add_epi32(sums, _mm512_srai_epi32::<24>(_mm512_slli_epi32::<24>(weights)));
    }
    sums
}
