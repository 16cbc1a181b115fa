//! Fitting the weights of one model.
//!
//! A key with score `s` costs about `-ln f(s)` of space, and a non-key passes with `f(s)`. The best
//! `f` is proportional to `e^s` where `s` is the log ratio of keys to non-keys, so the space saved
//! is a KL divergence. The loss here is that divergence's dual, `E_keys[-s] + E_non_keys[e^s]`,
//! flattened where `f` saturates. It equals logistic regression with very heavy non-keys.

use plbf_kernel::raw::{ModelHeader, Score};

use super::codebook::{Codebook, Weight};
use super::examples::{Example, Rows};
use super::features::FeatureSet;

/// The ratio of keys to non-keys at which the loss flattens. It is below the ratio at which a
/// filter saturates, because a sample says too little about non-keys as rare as that.
const SATURATION: f32 = 50.0;
/// AdaGrad's step in a fit of [`LONG_FIT`] steps. A shorter fit takes larger ones, and trigrams,
/// which are many, halve it.
const LEARNING_RATE: f32 = 0.07;
const LONG_FIT: f32 = 800_000.0;
/// The share of the steps that are taken before weights are rounded to their codes.
const UNROUNDED_SHARE: f32 = 0.75;

/// The share of the steps that draw their non-key from all the examples. The others draw a group
/// first, so that a site with many names does not drown the rest.
const BY_EXAMPLE: f32 = 0.25;

/// All that is chosen about a model before it is fitted.
#[derive(Clone, Debug)]
pub(super) struct Recipe {
    pub features: FeatureSet,
    pub slot_bits: u8,
    pub code_bits: u8,
    /// The pull of each weight towards zero, in non-keys.
    pub shrinkage: f32,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    weight: f32,
    /// The weight as scores see it: rounded, once there is a codebook.
    effective: f32,
    /// The sum of its squared gradients, for AdaGrad.
    squares: f32,
    /// Its share of the shrinkage, each time that it is used.
    decay: f32,
}

struct Fitter<'a> {
    recipe: &'a Recipe,
    slots: Vec<Slot>,
    /// Needs no storing: thresholds absorb it.
    bias: f32,
    codebook: Option<Codebook>,
    hashes: Vec<u32>,
}

/// A fitted model.
pub(super) struct Fitted {
    pub recipe: Recipe,
    codebook: Codebook,
    codes: Vec<u8>,
}

impl Recipe {
    #[inline]
    fn slot(&self, hash: u32) -> usize {
        (hash >> (32 - self.slot_bits)) as usize
    }

    /// Each step learns from one key and one non-key.
    pub fn fit(self, keys: Rows<'_>, non_keys: Rows<'_>, steps: usize, seed: u64) -> Fitted {
        let slots = vec![Slot::default(); 1 << self.slot_bits];
        let mut fitter = Fitter {
            recipe: &self,
            slots,
            bias: 0.0,
            codebook: None,
            hashes: Vec::new(),
        };
        let groups: Vec<&[Example]> = non_keys.groups().collect();
        fitter.spread_shrinkage(keys, non_keys);

        let haste = (LONG_FIT / steps as f32).sqrt().sqrt().min(3.0);
        let learning_rate = LEARNING_RATE * haste * if self.features.trigrams { 0.5 } else { 1.0 };
        let mut random = fastrand::Rng::with_seed(seed);
        let rounding_step = (steps as f32 * UNROUNDED_SHARE) as usize;
        for (step, key) in keys.examples.iter().cycle().take(steps).enumerate() {
            if step == rounding_step {
                fitter.start_rounding();
            }
            let rate = learning_rate * (2.0 - 2.0 * step as f32 / steps as f32).min(1.0);
            fitter.learn(&keys, key, true, rate);
            let group = match random.f32() < BY_EXAMPLE {
                true => non_keys.examples,
                false => groups[random.u32(..groups.len() as u32) as usize],
            };
            let non_key = &group[random.u32(..group.len() as u32) as usize];
            fitter.learn(&non_keys, non_key, false, rate);
        }
        let Fitter {
            slots, codebook, ..
        } = fitter;
        let codebook = codebook.expect("there is at least one step");
        let codes = slots
            .iter()
            .map(|slot| codebook.encode(slot.weight))
            .collect();
        Fitted {
            recipe: self,
            codebook,
            codes,
        }
    }
}

impl Fitter<'_> {
    /// Divides each slot's shrinkage among its uses, so that a step touches only its own slots.
    fn spread_shrinkage(&mut self, keys: Rows<'_>, non_keys: Rows<'_>) {
        let mut uses_per_step = vec![0.0_f32; self.slots.len()];
        for rows in [keys, non_keys] {
            let (examples, groups) = (rows.examples.len() as f32, rows.groups().count() as f32);
            let share = |group: &[Example]| {
                BY_EXAMPLE / examples + (1.0 - BY_EXAMPLE) / groups / group.len() as f32
            };
            let shares = rows
                .groups()
                .flat_map(|group| group.iter().map(move |example| (example, share(group))));
            for (example, share) in shares {
                self.recipe
                    .features
                    .hashes(&rows, example, &mut self.hashes);
                self.hashes
                    .iter()
                    .for_each(|&hash| uses_per_step[self.recipe.slot(hash)] += share);
            }
        }
        let per_step = self.recipe.shrinkage / non_keys.groups().count() as f32;
        for (slot, uses) in self.slots.iter_mut().zip(uses_per_step) {
            slot.decay = per_step / uses.max(f32::MIN_POSITIVE);
        }
    }

    /// From here on scores use rounded weights, so that the others learn to make up for it.
    fn start_rounding(&mut self) {
        let weights = self.slots.iter().map(|slot| Weight {
            value: slot.weight,
            importance: slot.squares.sqrt(),
        });
        let codebook = Codebook::fit(self.recipe.code_bits, weights);
        self.slots
            .iter_mut()
            .for_each(|slot| slot.effective = codebook.round(slot.weight));
        self.codebook = Some(codebook);
    }

    #[inline]
    fn learn(&mut self, rows: &Rows<'_>, example: &Example, is_key: bool, rate: f32) {
        let recipe = self.recipe;
        recipe.features.hashes(rows, example, &mut self.hashes);
        let sum: f32 = self
            .hashes
            .iter()
            .map(|&hash| self.slots[recipe.slot(hash)].effective)
            .sum();
        let ratio = libm::expf((self.bias + sum).clamp(-30.0, 30.0));
        let unsaturated = SATURATION / (SATURATION + ratio);
        let gradient = if is_key {
            -unsaturated
        } else {
            ratio * unsaturated
        };
        self.bias -= 0.005 * rate * gradient;
        for &hash in &self.hashes {
            let slot = &mut self.slots[recipe.slot(hash)];
            slot.squares += gradient * gradient;
            let step = rate / (slot.squares + 1.0).sqrt();
            slot.weight = (slot.weight - step * gradient) / (1.0 + step * slot.decay);
            slot.effective = self
                .codebook
                .as_ref()
                .map_or(slot.weight, |codebook| codebook.round(slot.weight));
        }
    }
}

impl Fitted {
    /// The scores that the kernel would give.
    pub fn scores(&self, rows: Rows<'_>) -> Vec<Score> {
        let mut hashes = Vec::new();
        let weight =
            |&hash: &u32| i32::from(self.codebook.level(self.codes[self.recipe.slot(hash)]));
        let score = |example| {
            self.recipe.features.hashes(&rows, example, &mut hashes);
            Score(hashes.iter().map(weight).sum())
        };
        rows.examples.iter().map(score).collect()
    }

    /// The model section of an image.
    pub fn section(&self) -> Vec<u8> {
        let Recipe {
            ref features,
            slot_bits,
            code_bits,
            ..
        } = self.recipe;
        let header = ModelHeader {
            banks: features.banks.len() as u8,
            trigrams: features.trigrams.into(),
            slot_bits,
            code_bits,
            codebook: self.codebook.levels,
        };
        let mut section = [
            bytemuck::bytes_of(&header),
            bytemuck::cast_slice(&features.banks),
        ]
        .concat();
        let pack = |codes: &[u8]| {
            codes.iter().rev().fold(0, |byte: u8, code| {
                byte.unbounded_shl(code_bits.into()) | code
            })
        };
        section.extend(self.codes.chunks(usize::from(8 / code_bits)).map(pack));
        section
    }
}
