//! The filters that plbf is measured against. Each takes ready-made 64-bit hashes.

use anyhow::{Result, anyhow};
use xorf::Filter as _;

/// A filter that does without scores.
pub trait Peer: Sized + Sync {
    /// The name of its crate.
    const NAME: &str;

    /// Holds these distinct hashes, at the nearest rate to `rate` that it offers.
    fn build(hashes: &[u64], rate: f64) -> Result<Self>;
    /// Whether the hash may be in the set.
    fn contains(&self, hash: u64) -> bool;
    /// The size of its table.
    fn bytes(&self) -> usize;
}

/// A classic Bloom filter, whose probes range over the whole array.
pub type Fastbloom = fastbloom::BloomFilter;
/// Parquet's split-block Bloom filter: eight probes in 32 bytes, with AVX2 or NEON.
pub type Sbbf = sbbf_rs_safe::Filter;
/// A binary fuse filter with 8-bit fingerprints. Its rate is 0.39%; the next on offer is 0.0015%.
pub type Fuse = xorf::BinaryFuse8;

impl Peer for Fastbloom {
    const NAME: &str = "fastbloom";

    fn build(hashes: &[u64], rate: f64) -> Result<Self> {
        let mut filter = Self::with_false_pos(rate).expected_items(hashes.len());
        for &hash in hashes {
            filter.insert_hash(hash);
        }
        Ok(filter)
    }

    #[inline]
    fn contains(&self, hash: u64) -> bool {
        self.contains_hash(hash)
    }

    fn bytes(&self) -> usize {
        self.num_bits() / 8
    }
}

impl Peer for Sbbf {
    const NAME: &str = "sbbf-rs-safe";

    fn build(hashes: &[u64], rate: f64) -> Result<Self> {
        let loads = (1..).map(|hundredths| f64::from(hundredths) / 100.0);
        let keys_per_block = loads
            .take_while(|&load| split_block_rate(load) <= rate)
            .last();
        let blocks =
            hashes.len() as f64 / keys_per_block.ok_or(anyhow!("{rate} is too low a rate"))?;
        // The constructor multiplies bits per key by keys, so this asks for a number of bytes.
        let mut filter = Self::new(8, 32 * blocks.ceil() as usize);
        for &hash in hashes {
            filter.insert_hash(hash);
        }
        Ok(filter)
    }

    #[inline]
    fn contains(&self, hash: u64) -> bool {
        self.contains_hash(hash)
    }

    fn bytes(&self) -> usize {
        self.as_bytes().len()
    }
}

/// A block holds a Poisson number of keys, each of which sets one bit in each of its eight words.
fn split_block_rate(keys_per_block: f64) -> f64 {
    let mut chance = (-keys_per_block).exp();
    let terms = (1..400).map(|keys| {
        chance *= keys_per_block / f64::from(keys);
        chance * (1.0 - (31.0_f64 / 32.0).powi(keys)).powi(8)
    });
    terms.sum()
}

impl Peer for Fuse {
    const NAME: &str = "xorf";

    fn build(hashes: &[u64], _rate: f64) -> Result<Self> {
        Self::try_from(hashes).map_err(|cause| anyhow!("xorf: {cause}"))
    }

    #[inline]
    fn contains(&self, hash: u64) -> bool {
        xorf::Filter::contains(self, &hash)
    }

    fn bytes(&self) -> usize {
        self.len()
    }
}

#[cfg(test)]
mod tests {
    use plbf_kernel::raw::mix;

    use super::*;

    fn counted_rate<P: Peer>() -> f64 {
        let keys: Vec<u64> = (0..50_000).map(mix).collect();
        let peer = P::build(&keys, 0.004).unwrap();
        assert!(keys.iter().all(|&hash| peer.contains(hash)));
        (50_000..550_000)
            .filter(|&id| peer.contains(mix(id)))
            .count() as f64
            / 500_000.0
    }

    #[test]
    fn peers_are_sized_for_the_rate_asked() {
        for rate in [
            counted_rate::<Fastbloom>(),
            counted_rate::<Sbbf>(),
            counted_rate::<Fuse>(),
        ] {
            assert!((0.0035..0.0045).contains(&rate), "{rate}");
        }
    }
}
