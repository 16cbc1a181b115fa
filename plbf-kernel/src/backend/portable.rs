//! 128-bit vectors through `wide`: two keys to a vector, one probe to a byte.

use bytemuck::must_cast as cast;
use wide::{i32x4, u8x16, u64x2};

use super::{Isa, LANES, Lanes, scalar};
use crate::array::{Block, Group, pattern};
use crate::model::{Classes, VOWELS};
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
        let [misses, _] = misses([block; 2], [hash; 2]);
        misses.trailing_zeros() / 8
    }

    #[inline(always)]
    fn depths(self, group: &Group<'_>) -> Lanes {
        let mut depths = [[0; 2]; LANES / 2];
        let pairs = depths.iter_mut().zip(group.hashes().as_chunks().0);
        for (pair, (depths, &hashes)) in pairs.enumerate() {
            let blocks = [group.block(2 * pair), group.block(2 * pair + 1)];
            *depths = misses(blocks, hashes).map(|misses| misses.trailing_zeros() / 8);
        }
        cast(depths)
    }

    #[inline(always)]
    fn greater(self, left: Lanes, right: Lanes) -> u16 {
        let (left, right): ([i32x4; 4], [i32x4; 4]) = (cast(left), cast(right));
        let quarters = left.into_iter().zip(right).rev();
        quarters.fold(0, |mask, (left, right)| mask << 4 | left.simd_gt(right).to_bitmask() as u16)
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
            let bytes: u8x16 = cast(u64x2::new(words));
            let lower = bytes | (within(bytes, b'A', b'Z') & u8x16::splat(b'a' - b'A'));
            let places = u8x16::new(core::array::from_fn(|place| first + place as u8));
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

/// For two keys, a word whose byte `j` is non-zero if probe `j` finds a clear bit.
#[inline(always)]
fn misses(blocks: [&Block; 2], hashes: [u64; 2]) -> [u64; 2] {
    let patterns = hashes.map(pattern);
    let bytes: u8x16 = cast(patterns);
    // 1 << (byte % 8), from the three low bits in turn.
    let has = |bit| (bytes & u8x16::splat(bit)).simd_eq(u8x16::splat(bit));
    let bits = has(1).select(u8x16::splat(0xaa), u8x16::splat(0x55))
        & has(2).select(u8x16::splat(0xcc), u8x16::splat(0x33))
        & has(4).select(u8x16::splat(0xf0), u8x16::splat(0x0f));
    cast(bits & !probed_bytes(blocks, patterns))
}

/// The byte of its block that each probe falls in: one table lookup for each key.
#[cfg(not(all(target_feature = "sse2", not(target_feature = "ssse3"))))]
#[inline(always)]
fn probed_bytes(blocks: [&Block; 2], patterns: [u64; 2]) -> u8x16 {
    use wide::ShuffleExt;

    let indices = cast::<_, u8x16>(patterns.map(|pattern| pattern.rotate_right(3))) & u8x16::splat(63);
    let [first, second] = blocks.map(|block| cast::<_, [u8x16; 4]>(*block).shuffle(indices));
    cast::<_, u8x16>([u64::MAX, 0]).select(first, second)
}

/// The byte of its block that each probe falls in. SSE2 has no byte shuffle, so these are loads.
#[cfg(all(target_feature = "sse2", not(target_feature = "ssse3")))]
#[inline(always)]
fn probed_bytes(blocks: [&Block; 2], patterns: [u64; 2]) -> u8x16 {
    let probed = |block: &Block, pattern: u64| {
        (0..8).fold(0, |bytes, probe| {
            let index = pattern.rotate_right(8 * probe + 3) as usize % block.len();
            bytes | block.get(index).map_or(0, |&byte| u64::from(byte)) << (8 * probe)
        })
    };
    let ([first, second], [first_pattern, second_pattern]) = (blocks, patterns);
    cast(u64x2::new([probed(first, first_pattern), probed(second, second_pattern)]))
}
