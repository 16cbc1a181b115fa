//! 128-bit vectors: four keys to a vector, one pick to a byte.

use bytemuck::must_cast as cast;
use wide::{ShuffleExt, i32x4, u8x16, u32x4};

use super::round::{PICK_MASK, PICK_MULTIPLIERS};
use super::scalar::{failures_of, rounds};
use super::{HALF, Probe, Window};
use crate::array::LEFT;
use crate::isa::{Lanes, Portable, Scalar};

impl Probe for Portable {
    #[inline(always)]
    fn failures<'a>(
        self,
        window: impl Fn(usize) -> &'a Window,
        highs: &Lanes,
        lows: &Lanes,
    ) -> Lanes {
        if cfg!(shuffles) {
            shuffled_failures(window, highs, lows)
        } else {
            Scalar.failures(window, highs, lows)
        }
    }
}

#[inline(always)]
fn shuffled_failures<'a>(
    window: impl Fn(usize) -> &'a Window,
    highs: &Lanes,
    lows: &Lanes,
) -> Lanes {
    let [front, back]: [u32x4; 2] = cast(*lows);
    let picked = [
        four_keys([window(0), window(1), window(2), window(3)], front),
        four_keys([window(4), window(5), window(6), window(7)], back),
    ];
    let mut found = Lanes::default();
    let rounds = rounds(highs, lows).zip(picked.as_flattened());
    for (found, (round, &[bumps, a, b, c])) in found.iter_mut().zip(rounds) {
        *found = failures_of(round, a ^ b ^ c, bumps).map_or(LEFT, u32::from);
    }
    found
}

/// For each key: its bump bits, and three bytes that add up to its sum.
#[inline(always)]
fn four_keys([a, b, c, d]: [&Window; 4], lows: u32x4) -> [[u8; 4]; 4] {
    let mut picked = [u8x16::ZERO; 3];
    let halves = a.iter().zip(b).zip(c.iter().zip(d));
    for ((picked, multiplier), ((a, b), (c, d))) in
        picked.iter_mut().zip(PICK_MULTIPLIERS).zip(halves)
    {
        let splat = u32x4::splat;
        // The low byte fetches the half's last, which may hold the bump bits.
        let places = (lows * splat(multiplier)) & splat(PICK_MASK) | splat(HALF as u32 - 1);
        let from = |half: &[u8; HALF]| cast::<_, [u8x16; 2]>(*half).shuffle(cast(places));
        let (even, front) = (
            cast::<_, u8x16>([!0_u32, 0, !0, 0]),
            cast::<_, u8x16>([!0_u64, 0]),
        );
        *picked = front.select(even.select(from(a), from(b)), even.select(from(c), from(d)));
    }
    let [first, second, third] = picked;
    let leads: u8x16 = cast(cast::<_, i32x4>(lows) >> 31);
    let low_bytes: u8x16 = cast([0xff_u32; 4]);
    cast(low_bytes.select(leads.select(first, second), first ^ second ^ third))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plain SSE2 does not take this way, so other tests may not reach it.
    #[test]
    fn shuffles_find_what_loads_do() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let mut windows = [Window::default(); 8];
            random.fill(windows.as_flattened_mut().as_flattened_mut());
            let [highs, lows] = [(); 2].map(|()| [0; 8].map(|_| random.u32(..)));
            let window = |lane: usize| &windows[lane];
            assert_eq!(
                shuffled_failures(window, &highs, &lows),
                Scalar.failures(window, &highs, &lows)
            );
        }
    }
}
