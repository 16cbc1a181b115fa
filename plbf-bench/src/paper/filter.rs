//! A plan built from textbook Bloom filters, so that its rate can be counted.

use super::dataset::{Dataset, Item};
use super::plan::{Array, Plan};

struct BitArray<'a> {
    plan: &'a Array,
    /// Keeps the probes of different arrays independent.
    seed: u64,
    bits: Vec<bool>,
}

impl BitArray<'_> {
    fn positions(&self, item: Item, segment: usize) -> impl Iterator<Item = usize> + use<> {
        let region = (self.plan.probes.iter()).find(|(segments, _)| segments.contains(&segment));
        let probes = region.map_or(0, |&(_, probes)| probes);
        // An array with no bits holds no keys, and position 0 is then not set.
        let (seed, len) = (self.seed, self.bits.len().max(1) as u64);
        (0..probes).map(move |probe| (item.rehash(seed << 8 | u64::from(probe)) % len) as usize)
    }
}

pub struct Filter<'a> {
    dataset: &'a Dataset,
    arrays: Vec<BitArray<'a>>,
}

impl<'a> Filter<'a> {
    /// `plan` must have been tuned on this data set's distribution.
    pub fn build(plan: &'a Plan, dataset: &'a Dataset) -> Self {
        let keys = dataset.keys.len() as f64;
        let blank = |(plan, seed): (&'a Array, u64)| BitArray {
            plan,
            seed,
            bits: vec![false; (plan.bits_per_key * keys).ceil() as usize],
        };
        let mut arrays: Vec<BitArray> = plan.arrays.iter().zip(0..).map(blank).collect();
        for &key in &dataset.keys {
            let segment = dataset.segment(key.score);
            for array in &mut arrays {
                for position in array.positions(key, segment) {
                    array.bits[position] = true;
                }
            }
        }
        Self { dataset, arrays }
    }

    pub fn contains(&self, item: Item) -> bool {
        let segment = self.dataset.segment(item.score);
        self.arrays.iter().all(|array| {
            let is_set = |position| array.bits.get(position) == Some(&true);
            array.positions(item, segment).all(is_set)
        })
    }

    pub fn bits(&self) -> usize {
        self.arrays.iter().map(|array| array.bits.len()).sum()
    }
}
