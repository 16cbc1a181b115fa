//! Arrays whose blocks are not split into fields, which are read and no longer written.
//!
//! A hash's product with an odd constant is its *pattern*, and probe `j` tests the bit that the nine
//! bits of the pattern from `8 j` on name. So the highest bit of one position is the lowest of the
//! next, and the last of eight wraps round to the first. The chance to pass them all is a sum over
//! those shared bits, which is a power of one small matrix.

use crate::format::{Block, ROUND_PROBES};

/// For a probe whose position has a given lowest bit (the row): the chance that its position has a
/// given highest bit (the column), and that it passes.
type Transfer = [[f64; 2]; 2];

#[inline(always)]
pub(super) fn position(hash: u64, probe: u32) -> u32 {
    let pattern = hash.wrapping_mul(0xd134_2543_de82_ef95);
    pattern.rotate_right(8 * probe) as u32 % (8 * size_of::<Block>() as u32)
}

/// A bit for each probe of a round that fails. It takes no branch, since one for each probe would be
/// mispredicted for most keys.
#[inline(never)]
pub(super) fn failures(block: &Block, hash: u64) -> u8 {
    let mut passes = 0;
    for position in (0..ROUND_PROBES).rev().map(|probe| position(hash, probe)) {
        let word = block.as_chunks().0.get(position as usize / 32);
        let word = word.map_or(0, |&word| u32::from_le_bytes(word));
        passes = 2 * passes + word.wrapping_shr(position) % 2;
    }
    !passes as u8
}

/// The chance that a random round of each length passes in one block.
pub(super) fn rates(block: &Block) -> [f64; ROUND_PROBES as usize + 1] {
    let (transfer, mut power) = (transfer(block), [[1.0, 0.0], [0.0, 1.0]]);
    let mut rates = [0.0; ROUND_PROBES as usize + 1];
    let [partial @ .., full] = &mut rates;
    for rate in partial {
        *rate = power.as_flattened().iter().sum::<f64>() / 2.0;
        power = product(power, transfer);
    }
    let [[even, _], [_, odd]] = power;
    *full = even + odd;
    rates
}

fn transfer(block: &Block) -> Transfer {
    let halves: &[[[u8; 8]; 4]; 2] = bytemuck::must_cast_ref(block);
    [0x5555_5555_5555_5555, 0xaaaa_aaaa_aaaa_aaaa].map(|parity: u64| {
        halves.map(|half| {
            let set = half.map(|word| (u64::from_le_bytes(word) & parity).count_ones());
            f64::from(set.iter().sum::<u32>()) / 256.0
        })
    })
}

fn product(left: Transfer, [[a, b], [c, d]]: Transfer) -> Transfer {
    left.map(|[first, second]| [first * a + second * c, first * b + second * d])
}
