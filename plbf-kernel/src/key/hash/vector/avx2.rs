//! AVX2: a window's four products in one vector, or one product of each of four windows.
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::{Halves, Multiply, PAIRS, Secret, Sums, finish, next_round};
use crate::isa::{Avx2, GROUP, Spilled};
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
    fn sum_windows(self, secret: &Secret, windows: &[Spilled<Window>; GROUP], seed: u64) -> Sums {
        let [a, b, c, d, e, f, g, h] = windows;
        // SAFETY: the token proves AVX2.
        let (one, other) = unsafe {
            (
                four(secret, [a, b, e, f], seed),
                four(secret, [c, d, g, h], seed),
            )
        };
        Sums {
            firsts: cast([one[0], other[0]]),
            seconds: cast([one[1], other[1]]),
        }
    }

    #[inline(always)]
    fn finish_sums(self, sums: &Sums) -> Halves {
        // SAFETY: the token proves AVX2.
        unsafe { split(sums.finished()) }
    }

    #[inline(always)]
    fn next_rounds(self, hashes: &Halves) -> Halves {
        let [highs, lows] = cast(*hashes);
        // SAFETY: the token proves AVX2.
        unsafe {
            let mut hashes: [u64; GROUP] = cast([
                _mm256_unpacklo_epi32(lows, highs),
                _mm256_unpackhi_epi32(lows, highs),
            ]);
            for hash in &mut hashes {
                *hash = next_round(*hash);
            }
            split(hashes)
        }
    }
}

/// The halves of hashes that come in the order 0, 1, 4, 5, 2, 3, 6, 7. That takes no shuffle from one
/// side of a vector to the other, which is slow.
#[inline]
#[target_feature(enable = "avx2")]
fn split(hashes: [u64; GROUP]) -> Halves {
    let [one, other]: [__m256; 2] = cast(hashes);
    cast([
        _mm256_shuffle_ps::<0b11_01_11_01>(one, other),
        _mm256_shuffle_ps::<0b10_00_10_00>(one, other),
    ])
}

#[inline]
#[target_feature(enable = "avx2")]
fn products(pairs: __m256i, secret: __m256i) -> __m256i {
    let factors = _mm256_add_epi32(pairs, secret);
    _mm256_mul_epu32(factors, _mm256_srli_epi64::<32>(factors))
}

/// The first sums of four windows, and their second ones.
#[inline]
#[target_feature(enable = "avx2")]
fn four(secret: &Secret, [a, b, c, d]: [&Spilled<Window>; 4], seed: u64) -> [__m256i; 2] {
    let halves = |window: &Spilled<Window>| cast::<_, [__m128i; 2]>(window.0);
    let [a, b, c, d] = [halves(a), halves(b), halves(c), halves(d)];
    let fronts = [_mm256_set_m128i(c[0], a[0]), _mm256_set_m128i(d[0], b[0])];
    let backs = [_mm256_set_m128i(c[1], a[1]), _mm256_set_m128i(d[1], b[1])];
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
    [first, second]
}
