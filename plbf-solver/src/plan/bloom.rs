//! The costs of the Bloom layout: the false-positive rates of a blocked array before it is filled.
//!
//! The textbook formula undersizes a blocked filter, because some blocks and some words get more
//! than their share. Here the rounds of each [shape](Shape) that fall in a block are Poisson, so some
//! given bits of it are all clear with chance `exp(-Σ mean × touch)`, where `touch` is the chance that
//! one round of that shape sets any of them. That depends on how many of the bits lie in the query's
//! first word, and how many elsewhere. Inclusion and exclusion then give the chance that the bits of
//! a query are all set. Last, [`RoundCounts::shared_bit`] allows for the bit that the positions of
//! neighbouring probes share.

use std::array::from_fn;
use std::f64::consts::LOG2_E;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use plbf_kernel::raw::{BLOCK_BITS, ROUND_PROBES, RoundRates, WORD_BITS, WORD_PROBES};

use super::costs::{Costs, Demand, Ladder, Offer, Probes};
use crate::limits::MAX_IMAGE_BYTES;
use crate::write::BLOCK_BYTES;

/// How many lengths a round can have, and how many counts of probes its first word can.
const LENGTHS: usize = ROUND_PROBES as usize + 1;
const WORD_LENGTHS: usize = WORD_PROBES as usize + 1;
const BITS: f64 = BLOCK_BITS as f64;

/// A number for each count of given bits in one word, and then for each count of bits elsewhere.
type ByBits<T = f64> = [[T; LENGTHS]; WORD_LENGTHS];

/// A grade is a number of blocks.
pub(super) struct Bloom;

impl Costs for Bloom {
    fn bits_per_probe(&self) -> f64 {
        LOG2_E
    }

    fn pass_chances(&self) -> RangeInclusive<f64> {
        0.1..=0.9
    }

    /// An array that is empty enough meets any rate with one probe.
    fn floor(&self, rate: f64) -> Probes {
        Probes::from_whole((rate < 1.0).into())
    }

    fn luck(&self, array_bytes: u64) -> u64 {
        (array_bytes / BLOCK_BYTES).isqrt() / 8 * BLOCK_BYTES
    }

    fn grades(&self) -> RangeInclusive<u64> {
        1..=MAX_IMAGE_BYTES / BLOCK_BYTES
    }

    fn offer(&self, demand: &Demand, blocks: u64) -> Offer {
        let Demand {
            keys,
            extra_probes,
            range,
        } = demand;
        let (mut rounds, ladder) = (
            RoundCounts::default(),
            Ladder {
                shift: 0,
                range: *range,
            },
        );
        for (count, &keys) in (0..).zip(keys) {
            rounds.add(keys, ladder.probes(count).floor());
        }
        // The gate lengthens a key's first round by a few probes.
        rounds.add(extra_probes / 4.0, 4);
        Offer {
            bytes: blocks * BLOCK_BYTES,
            ladder,
            rounds: rounds.rates(blocks),
        }
    }
}

/// How many probes of a round lie in its first word, and how many anywhere in the block.
#[derive(Clone, Copy)]
struct Shape {
    in_word: usize,
    in_block: usize,
}

impl Shape {
    const COUNT: usize = 2 * LENGTHS;

    /// Every length of a first round, and then every length of a later one.
    fn numbered(number: usize) -> Self {
        let in_word = match number {
            ..LENGTHS => number.min(WORD_PROBES as usize),
            _ => 0,
        };
        let in_block = number % LENGTHS - in_word;
        Self { in_word, in_block }
    }

    /// How many pairs of its probes share a bit. Eight in the block close into a ring.
    fn neighbours(self) -> f64 {
        match self.in_block {
            full if full == ROUND_PROBES as usize => full as f64,
            partial => partial.saturating_sub(1) as f64,
        }
    }

    /// The chance that such a round sets any of `together` given bits of one word, or of `apart`
    /// others that are spread over the block.
    fn touch(self, together: usize, apart: usize) -> f64 {
        let word = f64::from(WORD_BITS);
        let misses = |bits: f64, probes| (0..probes).fold(1.0, |all, _| all * (1.0 - bits));
        // The chance that a word which holds `held` of the bits so far is missed.
        let word_misses = |held: usize| {
            let mut counts = [0.0; LENGTHS + WORD_LENGTHS];
            counts[held] = 1.0;
            for placed in together..together + apart {
                for count in (0..counts.len() - 1).rev() {
                    let moved = counts[count] * (word - count as f64) / (BITS - placed as f64);
                    (counts[count], counts[count + 1]) =
                        (counts[count] - moved, counts[count + 1] + moved);
                }
            }
            let each = (0..).zip(counts);
            each.map(|(count, chance)| chance * misses(f64::from(count) / word, self.in_word))
                .sum::<f64>()
        };
        let in_word = word / BITS * word_misses(together) + (1.0 - word / BITS) * word_misses(0);
        let in_word = if self.in_word == 0 { 1.0 } else { in_word };
        1.0 - in_word * misses((together + apart) as f64 / BITS, self.in_block)
    }

    /// The chance that its probes fall on so many different bits in the word, and so many others.
    fn distinct_bits(self) -> ByBits {
        let mut chances = ByBits::default();
        chances[0][0] = 1.0;
        for probe in 0..self.in_word + self.in_block {
            for (together, apart) in all_bits().rev() {
                let (chance, bits) = (chances[together][apart], (together + apart) as f64);
                let (new, next) = match probe < self.in_word {
                    true => (1.0 - bits / f64::from(WORD_BITS), (together + 1, apart)),
                    false => (1.0 - bits / BITS, (together, apart + 1)),
                };
                if chance > 0.0 {
                    chances[together][apart] -= chance * new;
                    chances[next.0][next.1] += chance * new;
                }
            }
        }
        chances
    }
}

/// The counts of bits, in one word and elsewhere, that a round can test.
fn all_bits() -> impl DoubleEndedIterator<Item = (usize, usize)> {
    let counts = |together| {
        if together == 0 {
            LENGTHS
        } else {
            LENGTHS - WORD_PROBES as usize
        }
    };
    (0..WORD_LENGTHS)
        .flat_map(move |together| (0..counts(together)).map(move |apart| (together, apart)))
}

/// [`Shape::touch`] for each shape.
static TOUCHES: LazyLock<ByBits<[f64; Shape::COUNT]>> = LazyLock::new(|| {
    from_fn(|together| {
        from_fn(|apart| from_fn(|shape| Shape::numbered(shape).touch(together, apart)))
    })
});

/// For each shape, the [`Shape::distinct_bits`] that can happen: their place, and their chance.
static DISTINCT_BITS: LazyLock<[Vec<(usize, f64)>; Shape::COUNT]> = LazyLock::new(|| {
    from_fn(|shape| {
        let chances = Shape::numbered(shape).distinct_bits().into_iter().flatten();
        chances
            .enumerate()
            .filter(|&(_, chance)| chance > 0.0)
            .collect()
    })
});

/// How many rounds of each [`Shape`] go into the array.
#[derive(Clone, Copy, Debug, Default)]
struct RoundCounts([f64; Shape::COUNT]);

impl RoundCounts {
    fn add(&mut self, keys: f64, probes: u32) {
        let later = probes.saturating_sub(ROUND_PROBES);
        self.0[(probes - later) as usize] += keys;
        self.0[LENGTHS + ROUND_PROBES as usize] += keys * f64::from(later / ROUND_PROBES);
        self.0[LENGTHS + (later % ROUND_PROBES) as usize] += keys;
    }

    /// The expected pass rates when these rounds are spread over `blocks`.
    fn rates(&self, blocks: u64) -> RoundRates {
        let all_set = self.all_set(blocks);
        let rate = |shape: usize| {
            let chances = DISTINCT_BITS[shape].iter();
            let rate: f64 = chances
                .map(|&(bits, chance)| chance * all_set.as_flattened()[bits])
                .sum();
            // In a nearly empty array the differences are rounding noise. Blocking never helps.
            rate.max((0..shape % LENGTHS).fold(1.0, |rate, _| rate * all_set[0][1]))
        };
        let independent: [f64; Shape::COUNT] = from_fn(rate);
        let pairs = self.pairs_per_probe();
        let rate = |shape: usize| independent[shape] * Self::shared_bit(pairs, &independent, shape);
        RoundRates {
            first: from_fn(rate),
            later: from_fn(|length| rate(LENGTHS + length)),
        }
    }

    /// The chance that so many given bits are all set.
    fn all_set(&self, blocks: u64) -> ByBits {
        let (mut chances, touches) = (ByBits::default(), &*TOUCHES);
        for (together, apart) in all_bits() {
            let shapes = self.0.iter().zip(&touches[together][apart]);
            let touching: f64 = shapes.map(|(rounds, touch)| rounds * touch).sum();
            chances[together][apart] = libm::exp(-touching / blocks as f64);
        }
        // These are the chances that all are clear. Each difference turns one bit from clear to set.
        for done in 1..LENGTHS {
            for row in &mut chances {
                (done..LENGTHS)
                    .rev()
                    .for_each(|apart| row[apart] = row[apart - 1] - row[apart]);
            }
        }
        for done in 1..WORD_LENGTHS {
            for together in (done..WORD_LENGTHS).rev() {
                chances[together] =
                    from_fn(|apart| chances[together - 1][apart] - chances[together][apart]);
            }
        }
        chances
    }

    /// How many pairs of neighbours the keys put in the array, for each of their probes.
    fn pairs_per_probe(&self) -> f64 {
        let (mut pairs, mut probes) = (0.0, 0.0);
        for (shape, rounds) in self.0.iter().enumerate() {
            pairs += rounds * Shape::numbered(shape).neighbours();
            probes += rounds * (shape % LENGTHS) as f64;
        }
        pairs / probes.max(1.0)
    }

    /// How many times as often a round of some shape passes as it would with `independent` probes.
    ///
    /// The highest bit of one position is the lowest of the next. So a block whose keys happen to
    /// favour its upper half also has more odd bits set, and a query that passes in the upper half
    /// tries an odd bit next. To second order, each pair of neighbours in a query raises its rate
    /// by `pairs ((1 - fill) / fill / 512)²`, where the keys put `pairs` such pairs in the block.
    fn shared_bit(pairs_per_probe: f64, independent: &[f64; Shape::COUNT], shape: usize) -> f64 {
        let neighbours = Shape::numbered(shape).neighbours();
        if neighbours == 0.0 {
            return 1.0;
        }
        // The fill of the blocks in which queries pass, which are the fuller ones.
        let fill = independent[shape] / independent[shape - 1].max(f64::MIN_POSITIVE);
        let fill = fill.clamp(f64::from(ROUND_PROBES) / BITS, 1.0 - f64::EPSILON);
        let pairs = pairs_per_probe * BITS * -libm::log1p(-fill);
        let lean = (1.0 - fill) / fill / BITS;
        1.0 + neighbours * pairs * lean * lean
    }
}

#[cfg(test)]
mod tests {
    use plbf_kernel::raw::{self, FirstRound, insert};

    use super::*;

    /// A prediction that took the words of a block as alike would be far off in these.
    #[test]
    fn predicted_rates_match_a_filled_array() {
        const BLOCKS: usize = 30_000;
        let mixed = [(25, 1), (20, 5), (10, 8), (7, 19)];
        for keys_per_block in [&mixed[..], &[(32, 10)], &[(20, 16)], &[(52, 7)], &[(80, 3)]] {
            let mut random = fastrand::Rng::with_seed(1);
            let (mut blocks, mut rounds) = (vec![[0; 64]; BLOCKS], RoundCounts::default());
            for &(keys, probes) in keys_per_block {
                rounds.add((keys * BLOCKS) as f64, probes);
                for _ in 0..keys * BLOCKS {
                    insert(&mut blocks, FirstRound::InWord, random.u64(..), probes);
                }
            }
            let predicted = rounds.rates(BLOCKS as u64);
            let real = raw::Bloom::open(blocks.as_flattened(), FirstRound::InWord).unwrap();
            let real = real.round_rates();
            for probes in 0..=16 {
                let ratio = predicted.rate(probes) / real.rate(probes);
                assert!(
                    (ratio - 1.0).abs() < 0.015,
                    "{keys_per_block:?}, {probes} probes: {ratio}"
                );
            }
        }
    }
}
