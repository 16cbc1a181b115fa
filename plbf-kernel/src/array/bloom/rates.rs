//! How often a random hash passes a filled array.
//!
//! The rates are exact, and come from the fill of each block and of each of its words. The probes in
//! the first word are independent, so a word passes `j` of them with its fill to the power `j`. The
//! other probes are not: the highest bit of one position is the lowest of the next, and the last of
//! eight wraps round to the first. So the chance to pass them all is a sum over those shared bits,
//! which is a power of one small matrix.

use super::{BLOCK_BITS, FirstRound, WORD_BITS, WORD_PROBES};
use crate::format::{Block, ROUND_PROBES};

/// A chance for each length of a round, from 0 to 8 probes.
type ByLength = [f64; ROUND_PROBES as usize + 1];

/// The chance that a random hash passes a round of each length.
#[derive(Clone, Copy, Debug)]
pub struct RoundRates {
    /// For a key's first round.
    pub first: ByLength,
    /// For any later one.
    pub later: ByLength,
}

/// For a probe whose position has a given lowest bit (the row): the chance that its position has a
/// given highest bit (the column), and that it passes.
type Transfer = [[f64; 2]; 2];

impl RoundRates {
    /// Those of an array in which each probe passes with chance one half.
    pub const HALVING: Self = {
        let halves = [
            1.0, 0.5, 0.25, 0.125, 0.0625, 0.03125, 0.015625, 0.0078125, 0.00390625,
        ];
        Self {
            first: halves,
            later: halves,
        }
    };

    pub(super) fn of(blocks: &[Block], first_round: FirstRound) -> Self {
        let (mut first, mut later) = ([0.0; _], [0.0; _]);
        let add = |sums: &mut ByLength, rates: ByLength| {
            (sums.iter_mut().zip(rates)).for_each(|(sum, rate)| *sum += rate);
        };
        for block in blocks {
            let in_block = rates_in_block(block);
            add(&mut later, in_block);
            match first_round {
                FirstRound::InWord => add(&mut first, rates_from_word(block, in_block)),
                FirstRound::InBlock => add(&mut first, in_block),
            }
        }
        let [first, later] = [first, later].map(|sums| sums.map(|sum| sum / blocks.len() as f64));
        Self { first, later }
    }

    /// The chance that a random hash passes `probes` probes. Rounds are independent.
    pub fn rate(&self, probes: u32) -> f64 {
        let of = |rates: &ByLength, probes: u32| rates.get(probes as usize).copied().unwrap_or(1.0);
        let later = probes.saturating_sub(ROUND_PROBES);
        let ends = of(&self.first, probes - later) * of(&self.later, later % ROUND_PROBES);
        (0..later / ROUND_PROBES).fold(ends, |rate, _| rate * of(&self.later, ROUND_PROBES))
    }
}

/// The rates of one block, for a round that lies anywhere in it.
fn rates_in_block(block: &Block) -> ByLength {
    let (transfer, mut power) = (transfer(block), [[1.0, 0.0], [0.0, 1.0]]);
    let mut rates = ByLength::default();
    let [partial @ .., full] = &mut rates;
    for rate in partial {
        *rate = power.as_flattened().iter().sum::<f64>() / 2.0;
        power = product(power, transfer);
    }
    let [[even, _], [_, odd]] = power;
    *full = even + odd;
    rates
}

/// The rates of one block, for a round that starts in one word and goes on at the rates `in_block`.
fn rates_from_word(block: &Block, in_block: ByLength) -> ByLength {
    let mut sums = [0_u32; WORD_PROBES as usize + 1];
    for &word in block.as_chunks().0 {
        let (set, mut power) = (u32::from_le_bytes(word).count_ones(), 1);
        for sum in &mut sums {
            (*sum, power) = (*sum + power, power * set);
        }
    }
    core::array::from_fn(|probes| {
        let in_word = probes.min(WORD_PROBES as usize);
        let ways = BLOCK_BITS / WORD_BITS * WORD_BITS.pow(in_word as u32);
        let rates = sums.get(in_word).zip(in_block.get(probes - in_word));
        rates.map_or(1.0, |(&sum, rest)| f64::from(sum) / f64::from(ways) * rest)
    })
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::array::{Bloom, ProbeArray};
    use crate::key::mix;

    /// The low half has even bits and the high half odd ones, and two words are full. So a rate that
    /// took the probes as independent, or the words as alike, would be far off.
    #[test]
    fn rates_are_those_counted_on_a_lopsided_block() {
        const DRAWS: u64 = 1 << 18;
        let block: Block = core::array::from_fn(|byte| match byte {
            ..8 => 0xff,
            8..32 => 0x55,
            _ => 0xaa,
        });
        for first_round in [FirstRound::InWord, FirstRound::InBlock] {
            let array = Bloom::open(&block, first_round).unwrap();
            let mut counts = [0; 17];
            (0..DRAWS).for_each(|draw| counts[array.depth(mix(draw), 16) as usize] += 1);
            for probes in 0..=16 {
                let counted = f64::from(counts[probes..].iter().sum::<u32>());
                let expected = array.round_rates().rate(probes as u32) * DRAWS as f64;
                let is_near = (counted - expected).abs() <= 4.0 * expected.sqrt();
                assert!(
                    is_near,
                    "{first_round:?}, {probes}: {counted}, not {expected}"
                );
            }
        }
    }
}
