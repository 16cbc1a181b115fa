//! Generated keys with scores that give about 6 bits per key at a rate of 0.1%.
//!
//! An entry is a number. Those below the key count are keys, and the next million are the sample.

use std::f64::consts::TAU;

use anyhow::Result;
use plbf_kernel::KeyKind;
use plbf_kernel::raw::{Hasher, mix};
use plbf_solver::{Image, Options, ScoredBuilder, Target};

/// The rate at which every filter is compared.
pub const RATE: f64 = 0.001;
/// The non-keys that the builder sees.
pub const SAMPLE: u32 = 1_000_000;
/// Scores are normal with unit spread, and this much higher for keys.
const SEPARATION: f64 = 2.95;

/// A set of keys, and the traffic around it.
#[derive(Clone, Copy, Debug)]
pub struct Synthetic {
    /// How many keys there are.
    pub keys: u32,
}

impl Synthetic {
    /// The score of an entry.
    pub fn score(self, id: u32) -> f32 {
        let noise = mix(!u64::from(id));
        let unit = |bits: u64| (f64::from(bits as u32) + 0.5) / f64::from(u32::MAX);
        let normal = (-2.0 * unit(noise).ln()).abs().sqrt() * (TAU * unit(noise >> 32)).cos();
        (normal + if id < self.keys { SEPARATION } else { 0.0 }) as f32
    }

    /// The hash of an entry, as plbf computes it, so that peers can be given the same.
    pub fn hash(id: u32) -> u64 {
        Hasher::new(KeyKind::Bytes, 0).hash(id)
    }

    /// The hashes of all the keys.
    pub fn key_hashes(self) -> Vec<u64> {
        (0..self.keys).map(Self::hash).collect()
    }

    /// The image of the keys.
    pub fn build(self) -> Result<Image> {
        let mut builder = ScoredBuilder::new(Options::new(Target::Rate(RATE)))?;
        (0..self.keys).try_for_each(|id| builder.add_key(id, self.score(id)))?;
        (self.keys..self.keys + SAMPLE)
            .try_for_each(|id| builder.add_non_key(id, self.score(id)))?;
        Ok(builder.build()?)
    }

    /// Queries of which `members` percent are keys. The others are distinct, and not in the sample.
    pub fn queries(self, count: u32, members: u8) -> Queries {
        let mut random = fastrand::Rng::with_seed(1);
        let unseen = self.keys + SAMPLE..self.keys + SAMPLE + count;
        let pick = |unseen| {
            if random.u8(..100) < members {
                random.u32(..self.keys)
            } else {
                unseen
            }
        };
        let ids: Vec<u32> = unseen.map(pick).collect();
        Queries {
            wide_ids: ids.iter().map(|&id| id.into()).collect(),
            hashes: ids
                .iter()
                .map(|&id| plbf_kernel::KeyHash(Self::hash(id)))
                .collect(),
            scores: ids.iter().map(|&id| self.score(id)).collect(),
            ids,
        }
    }
}

/// The same queries as each type of key.
#[derive(Debug)]
pub struct Queries {
    /// As `u32` keys.
    pub ids: Vec<u32>,
    /// As `u64` keys.
    pub wide_ids: Vec<u64>,
    /// As ready-made hashes.
    pub hashes: Vec<plbf_kernel::KeyHash>,
    /// Their scores.
    pub scores: Vec<f32>,
}
