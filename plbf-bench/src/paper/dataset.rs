//! Scored keys and non-keys to build filters from and to count rates on.

use std::collections::HashSet;

use anyhow::{Result, ensure};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::distribution::{Distribution, SEGMENTS, Shares};

/// The paper tunes on this share of the non-keys, and counts on the rest.
const SAMPLE_SHARE: f64 = 0.4;

/// A key or a non-key.
#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub hash: u64,
    pub score: f32,
}

impl Item {
    /// A hash that is independent of those from other seeds.
    pub fn rehash(self, seed: u64) -> u64 {
        xxh3_64_with_seed(&self.hash.to_le_bytes(), seed)
    }
}

/// The rows of a scored file.
#[derive(Debug, Default)]
pub struct Rows {
    pub keys: Vec<Item>,
    pub non_keys: Vec<Item>,
}

/// Keys and two sets of non-keys. No hash is in two of the three.
#[derive(Debug)]
pub struct Dataset {
    pub keys: Vec<Item>,
    /// The non-keys that designs are tuned on.
    pub sample: Vec<Item>,
    /// The non-keys that rates are counted on.
    pub unseen: Vec<Item>,
    /// The highest score of each segment but the last.
    edges: Vec<f32>,
}

impl Dataset {
    /// Draws scores from a distribution over equal segments of `[0, 1]`.
    pub fn draw(distribution: &Distribution, keys: usize, non_keys: usize) -> Self {
        let segments = distribution.segments();
        let mut rng = fastrand::Rng::with_seed(1);
        let mut draw = |shares: &Shares, count: usize| -> Vec<Item> {
            let item = |_| Item {
                hash: rng.u64(..),
                score: (shares.edge_leaving(rng.f64()) as f32 - 0.5) / segments as f32,
            };
            (0..count).map(item).collect()
        };
        let keys = draw(&distribution.keys, keys);
        let (sample, unseen) = split(draw(&distribution.non_keys, non_keys));
        let edges = (1..segments).map(|edge| edge as f32 / segments as f32);
        Self {
            keys,
            sample,
            unseen,
            edges: edges.collect(),
        }
    }

    /// Takes a file's rows, and sets some non-keys aside unless `unseen` is
    /// given. Real scores pile up near 0 and 1, so segments end at quantiles.
    pub fn from_rows(rows: Rows, unseen: Option<Vec<Item>>) -> Result<Self> {
        let Rows { mut keys, non_keys } = rows;
        // A key with two scores is stored under both.
        keys.sort_by_key(|key| (key.hash, key.score.to_bits()));
        keys.dedup_by_key(|key| (key.hash, key.score.to_bits()));
        let (mut sample, mut unseen) = match unseen {
            Some(unseen) => (non_keys, unseen),
            None => split(non_keys),
        };
        let mut seen: HashSet<u64> = keys.iter().map(|key| key.hash).collect();
        sample.retain(|item| seen.insert(item.hash));
        unseen.retain(|item| seen.insert(item.hash));
        ensure!(!keys.is_empty(), "there are no keys");
        ensure!(!sample.is_empty(), "there are no non-keys to tune on");
        ensure!(
            !unseen.is_empty(),
            "there are no non-keys to count on that were not tuned on"
        );

        let mut edges = [quantiles(&keys), quantiles(&sample), vec![0.5]].concat();
        edges.sort_by(f32::total_cmp);
        edges.dedup();
        Ok(Self {
            keys,
            sample,
            unseen,
            edges,
        })
    }

    pub fn segment(&self, score: f32) -> usize {
        self.edges.partition_point(|&edge| edge < score)
    }

    /// The distribution of the keys and the sample.
    pub fn distribution(&self) -> Distribution {
        let shares = |items: &[Item]| {
            let mut counts = vec![0.0; self.edges.len() + 1];
            for item in items {
                counts[self.segment(item.score)] += 1.0;
            }
            Shares::new(&counts)
        };
        Distribution {
            keys: shares(&self.keys),
            non_keys: shares(&self.sample),
            half: self.segment(0.5) + 1,
        }
    }
}

/// Into a sample and the rest, whatever the order of the rows.
fn split(non_keys: Vec<Item>) -> (Vec<Item>, Vec<Item>) {
    let in_sample = |item: &Item| (item.rehash(u64::MAX) as f64) < SAMPLE_SHARE * u64::MAX as f64;
    non_keys.into_iter().partition(in_sample)
}

/// One class's half of the edges.
fn quantiles(items: &[Item]) -> Vec<f32> {
    const PARTS: usize = SEGMENTS / 2;
    let mut scores: Vec<f32> = items.iter().map(|item| item.score).collect();
    scores.sort_by(f32::total_cmp);
    let quantile = |part| scores[part * scores.len() / PARTS];
    (1..PARTS).map(quantile).collect()
}
