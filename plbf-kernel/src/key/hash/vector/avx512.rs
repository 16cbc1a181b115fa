//! AVX-512: one product of each of eight windows in a vector.
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::{Multiply, PAIRS, Secret, TOGETHER, finish};
use crate::isa::{Avx512, Isa, Spilled};
use crate::key::Window;

impl Multiply for Avx512 {
    #[inline(always)]
    fn hash_window(self, secret: &Secret, window: &Window, so_far: u64) -> u64 {
        self.narrow().hash_window(secret, window, so_far)
    }

    #[inline(always)]
    fn hash_windows(
        self,
        secret: &Secret,
        windows: &[Spilled<Window>; TOGETHER],
        seed: u64,
    ) -> [u64; TOGETHER] {
        // SAFETY: the token proves AVX-512 F and DQ.
        unsafe { eight(secret, windows, seed) }
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn products(pairs: __m512i, secret: [u32; 2]) -> __m512i {
    let factors = _mm512_add_epi32(pairs, cast([secret; TOGETHER]));
    _mm512_mul_epu32(factors, _mm512_srli_epi64::<32>(factors))
}

/// The hashes of eight windows.
#[inline]
#[target_feature(enable = "avx512f,avx512dq")]
fn eight(secret: &Secret, windows: &[Spilled<Window>; TOGETHER], seed: u64) -> [u64; TOGETHER] {
    let two = |low: &Spilled<Window>, high: &Spilled<Window>| {
        _mm512_inserti64x4::<1>(_mm512_castsi256_si512(cast(low.0)), cast(high.0))
    };
    let [a, b, c, d, e, f, g, h] = windows;
    let [a, b, c, d] = [two(a, b), two(c, d), two(e, f), two(g, h)];
    let pick = |left, places: [u64; 8], right| _mm512_permutex2var_epi64(left, cast(places), right);
    let (fronts, backs) = ([0, 4, 8, 12, 1, 5, 9, 13], [2, 6, 10, 14, 3, 7, 11, 15]);
    let (fronts, backs) = (
        [pick(a, fronts, b), pick(c, fronts, d)],
        [pick(a, backs, b), pick(c, backs, d)],
    );
    let pairs: [__m512i; PAIRS] = [
        _mm512_shuffle_i64x2::<0b01_00_01_00>(fronts[0], fronts[1]),
        _mm512_shuffle_i64x2::<0b11_10_11_10>(fronts[0], fronts[1]),
        _mm512_shuffle_i64x2::<0b01_00_01_00>(backs[0], backs[1]),
        _mm512_shuffle_i64x2::<0b11_10_11_10>(backs[0], backs[1]),
    ];
    let (mut first, mut second) = (cast([seed; TOGETHER]), _mm512_setzero_si512());
    for (pairs, (&own, &next)) in pairs.into_iter().zip(secret.0.iter().zip(&secret.0[1..])) {
        first = _mm512_add_epi64(first, products(pairs, own));
        second = _mm512_add_epi64(second, products(pairs, next));
    }
    let (mut hashes, second): ([u64; TOGETHER], [u64; TOGETHER]) = (cast(first), cast(second));
    for (hash, second) in hashes.iter_mut().zip(second) {
        *hash = finish(*hash, second);
    }
    hashes
}
