//! How often a random hash passes a filled array.
//!
//! The rates are exact. A round's probes lie in different fields of one block, so it passes with the
//! product of those fields' fills. That is averaged over the blocks, and over the fields to start at.

use super::{FIELDS, Spread, unsplit};
use crate::format::{Block, ROUND_PROBES};

/// A chance for each length of a round, from 0 to 8 probes.
type ByLength = [f64; FIELDS + 1];

/// The chance that a random hash passes a round of each length.
#[derive(Clone, Copy, Debug)]
pub struct RoundRates(pub ByLength);

impl RoundRates {
    /// Those of an array in which each probe passes with chance one half.
    pub const HALVING: Self = Self([
        1.0, 0.5, 0.25, 0.125, 0.0625, 0.03125, 0.015625, 0.0078125, 0.00390625,
    ]);

    pub(super) fn of(blocks: &[Block], spread: Spread) -> Self {
        let mut sums = ByLength::default();
        for block in blocks {
            let rates = match spread {
                Spread::Split => split_rates(block),
                Spread::Unsplit => unsplit::rates(block),
            };
            (sums.iter_mut().zip(rates)).for_each(|(sum, rate)| *sum += rate);
        }
        Self(sums.map(|sum| sum / blocks.len() as f64))
    }

    /// The chance that a random hash passes `probes` probes. Rounds are independent.
    pub fn rate(&self, probes: u32) -> f64 {
        let of = |probes: u32| self.0.get(probes as usize).copied().unwrap_or(1.0);
        let last = of(probes % ROUND_PROBES);
        (0..probes / ROUND_PROBES).fold(last, |rate, _| rate * of(ROUND_PROBES))
    }
}

fn split_rates(block: &Block) -> ByLength {
    let halves: &[[[u8; 4]; FIELDS]; 2] = bytemuck::must_cast_ref(block);
    let mut fills = [0.0; FIELDS];
    for half in halves {
        for (fill, &word) in fills.iter_mut().zip(half) {
            *fill += f64::from(u32::from_le_bytes(word).count_ones()) / 64.0;
        }
    }
    // For each field to start at, the chance to pass the probes so far.
    let mut chances = [1.0; FIELDS];
    core::array::from_fn(|_| {
        let rate = chances.iter().sum::<f64>() / FIELDS as f64;
        (chances.iter_mut().zip(fills)).for_each(|(chance, fill)| *chance *= fill);
        fills.rotate_left(1);
        rate
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::array::{Bloom, ProbeArray};
    use crate::isa::Scalar;
    use crate::key::mix;

    /// The low half has even bits and the high half odd ones, and two words are full. So a rate that
    /// took the probes as independent, or the fields as alike, would be far off.
    #[test]
    fn rates_are_those_counted_on_a_lopsided_block() {
        const DRAWS: u64 = 1 << 18;
        let block: Block = core::array::from_fn(|byte| match byte {
            ..8 => 0xff,
            8..32 => 0x55,
            _ => 0xaa,
        });
        for spread in [Spread::Split, Spread::Unsplit] {
            let array = Bloom::open(&block, spread).unwrap();
            let mut counts = [0; 17];
            (0..DRAWS).for_each(|draw| counts[array.depth(Scalar, mix(draw), 16) as usize] += 1);
            for probes in 0..=16 {
                let counted = f64::from(counts[probes..].iter().sum::<u32>());
                let expected = array.round_rates().rate(probes as u32) * DRAWS as f64;
                let is_near = (counted - expected).abs() <= 4.0 * expected.sqrt();
                assert!(is_near, "{spread:?}, {probes}: {counted}, not {expected}");
            }
        }
    }
}
