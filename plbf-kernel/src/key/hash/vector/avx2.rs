//! AVX2: a window's four products in one vector, or one product of each of four windows.
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::{Multiply, PAIRS, Secret, TOGETHER, finish};
use crate::isa::Avx2;
use crate::key::Window;

impl Multiply for Avx2 {
    #[inline(always)]
    fn hash_window(self, secret: &Secret, window: &Window, so_far: u64) -> u64 {
        let ([first @ .., _], [_, second @ ..]) = (secret.0, secret.0);
        // SAFETY: the token proves AVX2.
        let [first, second]: [u64; 2] = unsafe {
            let first = products(cast(*window), cast(first));
            let second = products(cast(*window), cast(second));
            let [low, high]: [__m128i; 2] = cast(_mm256_add_epi64(
                _mm256_unpacklo_epi64(first, second),
                _mm256_unpackhi_epi64(first, second),
            ));
            cast(_mm_add_epi64(low, high))
        };
        finish(first.wrapping_add(so_far), second)
    }

    #[inline(always)]
    fn hash_windows(
        self,
        secret: &Secret,
        windows: &[Window; TOGETHER],
        seed: u64,
    ) -> [u64; TOGETHER] {
        let [front, back] = bytemuck::must_cast_ref::<_, [[[[u8; 16]; 2]; 4]; 2]>(windows);
        // SAFETY: the token proves AVX2.
        unsafe { cast([four(secret, front, seed), four(secret, back, seed)]) }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn products(pairs: __m256i, secret: __m256i) -> __m256i {
    let factors = _mm256_add_epi32(pairs, secret);
    _mm256_mul_epu32(factors, _mm256_srli_epi64::<32>(factors))
}

/// The hashes of four windows, each given as its halves.
#[inline]
#[target_feature(enable = "avx2")]
fn four(secret: &Secret, [a, b, c, d]: &[[[u8; 16]; 2]; 4], seed: u64) -> __m256i {
    let (fronts, backs) = (
        [cast([a[0], c[0]]), cast([b[0], d[0]])],
        [cast([a[1], c[1]]), cast([b[1], d[1]])],
    );
    let pairs: [__m256i; PAIRS] = [
        _mm256_unpacklo_epi64(fronts[0], fronts[1]),
        _mm256_unpackhi_epi64(fronts[0], fronts[1]),
        _mm256_unpacklo_epi64(backs[0], backs[1]),
        _mm256_unpackhi_epi64(backs[0], backs[1]),
    ];
    let (mut first, mut second) = (cast([seed; 4]), _mm256_setzero_si256());
    for (pairs, (&own, &next)) in pairs.into_iter().zip(secret.0.iter().zip(&secret.0[1..])) {
        first = _mm256_add_epi64(first, products(pairs, cast([own; 4])));
        second = _mm256_add_epi64(second, products(pairs, cast([next; 4])));
    }
    let (mut hashes, second): ([u64; 4], [u64; 4]) = (cast(first), cast(second));
    for (hash, second) in hashes.iter_mut().zip(second) {
        *hash = finish(*hash, second);
    }
    cast(hashes)
}
