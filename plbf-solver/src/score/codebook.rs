//! Storing real weights as short codes.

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
    /// Places the levels by Lloyd's method, so that weights with more `importance` move less.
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
