//! Storing real weights as short codes.
//!
//! Each code stands for one level, and a weight gets the code of the nearest. The levels are placed
//! by Lloyd's method: in turn, each weight goes to its nearest level, and each level moves to the
//! mean of its weights.

use std::ops::RangeInclusive;

pub(super) struct Weight {
    pub value: f32,
    pub importance: f32,
}

/// The weights that codes stand for, as multiples of one unit.
pub(super) struct Codebook {
    pub code_bits: u8,
    unit: f32,
    /// The weight of each code, in units. An 8-bit code is its own weight instead.
    pub levels: [i8; 16],
    /// The code nearest to each weight in units, indexed by its two's complement byte.
    nearest: [u8; 256],
}

impl Codebook {
    /// Places the levels so that weights with more `importance` move less.
    pub fn fit(code_bits: u8, weights: impl Iterator<Item = Weight> + Clone) -> Self {
        let largest = weights
            .clone()
            .fold(1e-3, |largest: f32, weight| largest.max(weight.value.abs()));
        let nearest = std::array::from_fn(|byte| byte as u8);
        let mut codebook = Self {
            code_bits,
            unit: largest / 127.0,
            levels: [0; 16],
            nearest,
        };
        if code_bits == 8 {
            return codebook;
        }
        let mut importance = [0.0; 256];
        for weight in weights {
            importance[usize::from(codebook.units(weight.value) as u8)] +=
                f64::from(weight.importance);
        }

        let count = 1 << code_bits;
        for (code, level) in codebook.levels[..count].iter_mut().enumerate() {
            *level = ((2 * code as i32 + 1) * 64 / count as i32 - 64) as i8;
        }
        if code_bits == 1 {
            codebook.levels[..2].copy_from_slice(&best_two_levels(&importance));
        }
        for _ in 0..50 {
            codebook.assign();
            let mut cells = [(0.0, 0.0); 16];
            for (byte, importance) in importance.into_iter().enumerate() {
                let (mass, moment) = &mut cells[usize::from(codebook.nearest[byte])];
                *mass += importance;
                *moment += importance * f64::from(byte as i8);
            }
            for (level, (mass, moment)) in codebook.levels.iter_mut().zip(cells) {
                *level = if mass > 0.0 {
                    (moment / mass).round() as i8
                } else {
                    *level
                };
            }
        }
        codebook.assign();
        codebook
    }

    #[inline]
    pub fn encode(&self, weight: f32) -> u8 {
        self.nearest[usize::from(self.units(weight) as u8)]
    }

    /// The integer weight of a code, as the kernel reads it.
    #[inline]
    pub fn level(&self, code: u8) -> i8 {
        if self.code_bits == 8 {
            code as i8
        } else {
            self.levels[usize::from(code % 16)]
        }
    }

    /// The nearest weight that can be stored.
    #[inline]
    pub fn round(&self, weight: f32) -> f32 {
        f32::from(self.level(self.encode(weight))) * self.unit
    }

    #[inline]
    fn units(&self, weight: f32) -> i8 {
        (weight / self.unit + 0.5_f32.copysign(weight)) as i8
    }

    fn assign(&mut self) {
        self.nearest = std::array::from_fn(|byte| {
            let distance = |&code: &u8| self.levels[usize::from(code)].abs_diff(byte as i8);
            (0..1 << self.code_bits)
                .min_by_key(distance)
                .unwrap_or_default()
        });
    }
}

/// The two levels with the least squared error, given the importance of each weight in units.
///
/// From an even start, Lloyd's method can settle on the two halves of the many weights near zero,
/// and lose the few large ones that tell keys from non-keys. So every cut is tried.
fn best_two_levels(importance: &[f64; 256]) -> [i8; 2] {
    // The mean of a side, and how much of the squared error its level removes.
    let side = |weights: RangeInclusive<i8>| {
        let masses = weights.map(|weight| (importance[usize::from(weight as u8)], weight));
        let (mass, moment) = masses.fold((0.0, 0.0), |(total, moment), (mass, weight)| {
            (total + mass, moment + mass * f64::from(weight))
        });
        let mean = moment / f64::max(mass, f64::MIN_POSITIVE);
        (mean.round() as i8, mean * moment)
    };
    let cuts = (i8::MIN..i8::MAX).map(|cut| [side(i8::MIN..=cut), side(cut + 1..=i8::MAX)]);
    let gain = |[low, high]: &[(i8, f64); 2]| low.1 + high.1;
    let best = cuts.max_by(|left, right| gain(left).total_cmp(&gain(right)));
    best.unwrap_or_default().map(|(level, _)| level)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_bit_keeps_a_large_weight_apart_from_the_noise() {
        let noise = (-50..=50).map(|step| step as f32 / 500.0);
        let weights = noise.chain([3.0, -2.0]).map(|value| Weight {
            value,
            importance: 1.0,
        });
        let codebook = Codebook::fit(1, weights);
        assert!(codebook.round(3.0) - codebook.round(0.1) > 2.9);
    }
}
