//! 128-bit vectors through `wide`: two keys to a vector, one probe to a byte.

use bytemuck::must_cast as cast;
use wide::{ShuffleExt, i32x4, u8x16};

use super::{Isa, LANES, Lanes, PORTABLE_SHUFFLES, scalar};
use crate::array::{Block, Group, pattern};
use crate::model::{Classes, VOWELS};
use crate::regions::Cutoffs;
use crate::name::{PADDING, WINDOW_LEN, Window};

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Portable {
    /// The module is built only for targets that have the vectors.
    pub fn detect() -> Option<Self> {
        Some(Self)
    }
}

impl Isa for Portable {
    #[inline(always)]
    fn depth(self, block: &Block, hash: u64) -> u32 {
        if !PORTABLE_SHUFFLES {
            return scalar::depth(block, hash);
        }
        let [misses, _] = shuffled_misses([block; 2], [hash; 2]);
        misses.trailing_zeros() / 8
    }

    #[inline(always)]
    fn depths(self, group: Group<'_>) -> Lanes {
        if !PORTABLE_SHUFFLES {
            return loaded_depths(group);
        }
        let mut depths = [[0; 2]; LANES / 2];
        let pairs = depths.iter_mut().zip(group.hashes().as_chunks().0);
        for (pair, (depths, &hashes)) in pairs.enumerate() {
            let blocks = [group.block(2 * pair), group.block(2 * pair + 1)];
            *depths = shuffled_misses(blocks, hashes).map(|misses| misses.trailing_zeros() / 8);
        }
        cast(depths)
    }

    #[inline(always)]
    fn cutoffs(self, cutoffs: &Cutoffs, depths: Lanes) -> Lanes {
        if !PORTABLE_SHUFFLES {
            return scalar::cutoffs(cutoffs, depths);
        }
        let mut quarters: [i32x4; 4] = cast(depths);
        for quarter in &mut quarters {
            let places = quarter.min(i32x4::splat(7)) * i32x4::splat(0x0404_0404) + i32x4::splat(0x0302_0100);
            *quarter = cast(cast::<_, [u8x16; 2]>(*cutoffs).shuffle(cast(places)));
        }
        cast(quarters)
    }

    #[inline(always)]
    fn greater(self, left: Lanes, right: Lanes) -> u16 {
        let (left, right): ([i32x4; 4], [i32x4; 4]) = (cast(left), cast(right));
        let mut mask = 0;
        for (quarter, (left, right)) in left.iter().zip(&right).enumerate() {
            mask |= left.simd_gt(*right).to_bitmask() << (4 * quarter);
        }
        mask as u16
    }

    #[inline(always)]
    fn window(self, name: &[u8]) -> Window {
        if name.len() < 8 {
            return scalar::window(name);
        }
        // Each word is one load that stays inside the name, shifted to end where it should.
        let word = |back: usize| {
            let bytes = name.get(name.len().saturating_sub(back)..).and_then(<[u8]>::first_chunk);
            let short = back.saturating_sub(name.len()) as u32;
            bytes.map_or(0, |&bytes| u64::from_le_bytes(bytes)).wrapping_shl(8 * short)
        };
        let padded = u8x16::splat(WINDOW_LEN.saturating_sub(name.len()) as u8);
        let fold = |words: [u64; 2], first: u8| {
            let bytes: u8x16 = cast(words);
            let lower = bytes | (within(bytes, b'A', b'Z') & u8x16::splat(b'a' - b'A'));
            let places: u8x16 = cast::<[u8; 16], _>(core::array::from_fn(|place| first + place as u8));
            places.simd_lt(padded).select(u8x16::splat(PADDING), lower)
        };
        cast([fold([word(32), word(24)], 0), fold([word(16), word(8)], 16)])
    }

    #[inline(always)]
    fn classes(self, window: &Window) -> Classes {
        let [front, back]: [u8x16; 2] = cast(*window);
        let mask = |class: fn(u8x16) -> u8x16| class(front).to_bitmask() | class(back).to_bitmask() << 16;
        Classes {
            dots: mask(|bytes| bytes.simd_eq(u8x16::splat(b'.'))),
            digits: mask(|bytes| within(bytes, b'0', b'9')),
            hyphens: mask(|bytes| bytes.simd_eq(u8x16::splat(b'-'))),
            vowels: mask(|bytes| {
                let equal = VOWELS.map(|vowel| bytes.simd_eq(u8x16::splat(vowel)));
                equal.into_iter().fold(u8x16::ZERO, |any, one| any | one)
            }),
        }
    }
}

#[inline(always)]
fn within(bytes: u8x16, low: u8, high: u8) -> u8x16 {
    (bytes - u8x16::splat(low)).simd_le(u8x16::splat(high - low))
}

/// `1 << (byte % 8)` for each byte, from its three low bits in turn.
#[inline(always)]
fn probe_bits(patterns: u8x16) -> u8x16 {
    let by_bit = |bit, if_clear| (patterns & u8x16::splat(bit)).simd_eq(u8x16::splat(bit)) ^ u8x16::splat(if_clear);
    by_bit(1, 0x55) & by_bit(2, 0x33) & by_bit(4, 0x0f)
}

/// For two keys, a word whose byte `j` is non-zero if probe `j` finds a clear bit. A block is four
/// vectors, so NEON fetches all of a key's probes with one table lookup.
#[inline(always)]
fn shuffled_misses(blocks: [&Block; 2], hashes: [u64; 2]) -> [u64; 2] {
    let patterns = hashes.map(pattern);
    let places = cast::<_, u8x16>(patterns.map(|pattern| pattern.rotate_right(3))) & u8x16::splat(63);
    let [first, second] = blocks.map(|block| cast::<_, [u8x16; 4]>(*block).shuffle(places));
    let probed = cast::<_, u8x16>([u64::MAX, 0]).select(first, second);
    cast(probe_bits(cast(patterns)) & !probed)
}

/// The depths of a group, with one load for each probe and the rest in vectors.
#[inline(always)]
fn loaded_depths(group: Group<'_>) -> Lanes {
    let patterns = group.hashes().map(pattern);
    // Each `black_box` keeps bytes in memory, where one is a single load or store.
    let places: [[u8; 8]; LANES] = cast(patterns.map(|pattern| pattern.rotate_right(3)));
    let mut probed = [[0_u8; 8]; LANES];
    for (lane, (bytes, places)) in probed.iter_mut().zip(core::hint::black_box(&places)).enumerate() {
        let block = group.block(lane);
        for (byte, place) in bytes.iter_mut().zip(places) {
            *byte = block.get(usize::from(place % 64)).copied().unwrap_or_default();
        }
    }
    let probed: [u8x16; LANES / 2] = cast(*core::hint::black_box(&probed));
    let mut depths = [[0; 2]; LANES / 2];
    for ((depths, probed), patterns) in depths.iter_mut().zip(probed).zip(cast::<_, [u8x16; LANES / 2]>(patterns)) {
        let misses = !(probe_bits(patterns) & !probed).simd_eq(u8x16::ZERO).to_bitmask();
        *depths = [misses, misses >> 8].map(|misses| (misses | 1 << 8).trailing_zeros());
    }
    cast(depths)
}
