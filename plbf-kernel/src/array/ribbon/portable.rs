//! 128-bit vectors: four keys to a vector, one pick to a byte.

use bytemuck::must_cast as cast;
use wide::{ShuffleExt, i32x4, u8x16, u32x4};

use super::round::{PICK_MASK, PICK_MULTIPLIERS};
use super::scalar::failures_of;
use super::{BUMPED, Depths, GROUP, Group, HALF, Probe, Round, Window};
use crate::isa::{Portable, Scalar};

impl Probe for Portable {
    #[inline(always)]
    fn depths(self, group: &Group<'_>, ahead: Option<&Group<'_>>) -> Depths {
        if cfg!(shuffles) {
            shuffled_depths(group, ahead)
        } else {
            Scalar.depths(group, ahead)
        }
    }
}

#[inline(always)]
fn shuffled_depths(group: &Group<'_>, ahead: Option<&Group<'_>>) -> Depths {
    let mut depths = [[0; 4]; GROUP / 4];
    let quarters = depths.iter_mut().zip(group.hashes.as_chunks::<4>().0);
    for (quarter, (depths, hashes)) in quarters.enumerate() {
        let picked = four_keys(group.four(4 * quarter, 1, ahead), hashes);
        for ((depth, &hash), [bumps, a, b, c]) in depths.iter_mut().zip(hashes).zip(picked) {
            let failed = failures_of(Round(hash), a ^ b ^ c, bumps);
            *depth = failed.map_or(BUMPED, u8::trailing_zeros) as i32;
        }
    }
    cast(depths)
}

/// For each key: its bump bits, and three bytes that add up to its sum.
#[inline(always)]
fn four_keys([a, b, c, d]: [&Window; 4], hashes: &[u64; 4]) -> [[u8; 4]; 4] {
    let lows: u32x4 = cast(hashes.map(|hash| hash as u32));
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
    use crate::array::ribbon::Ribbon;

    /// Plain SSE2 does not take this way, so other tests may not reach it.
    #[test]
    fn shuffles_find_what_loads_do() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut section = [0; 32 + 9 * 64];
        section[4] = 8;
        random.fill(&mut section[32..]);
        let ribbon = Ribbon::open(&section).unwrap();
        for _ in 0..1000 {
            let group = ribbon.locate(&[0; GROUP].map(|_| random.u64(..)));
            assert_eq!(shuffled_depths(&group, None), Scalar.depths(&group, None));
        }
    }
}
