//! The filters of pleat and sux, each built on all cores and in the form that its docs call fastest.
//! Ten bits give 0.098%, and a byte 0.39%.

use std::time::Instant;

use anyhow::Result;
use dsi_progress_logger::no_logs;
use mem_dbg::{MemSize, SizeFlags};
use plbf_kernel::KeyHash;
use sux::bits::BitFieldVec;
use sux::dict::VFilter;
use sux::func::shard_edge::Fuse3NoShards;
use sux::traits::TryIntoUnaligned;

use super::{Built, Timed};
use crate::peers::Peer;
use crate::runs::{Mode, Run, STREAM_LEN};
use crate::synthetic::{Queries, RATE, Synthetic};

pub(super) type PleatHomogeneous = pleat::filter::Ribbon<10>;
pub(super) type PleatStandard = pleat::filter::StdRibbon<10>;
type Sux<D> = VFilter<u64, D, [u64; 1], Fuse3NoShards>;
type SuxAligned = Sux<BitFieldVec<Box<[usize]>>>;
pub(super) struct SuxTenBits(<SuxAligned as TryIntoUnaligned>::Unaligned);
pub(super) type SuxBytes = Sux<Box<[u8]>>;

fn threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl Peer for PleatHomogeneous {
    const NAME: &str = "pleat";

    fn build(hashes: &[u64], _rate: f64) -> Result<Self> {
        Ok(Self::from_keys_parallel(hashes, threads()))
    }

    #[inline]
    fn contains(&self, hash: u64) -> bool {
        self.contains(hash)
    }

    fn bytes(&self) -> usize {
        self.size_bytes()
    }
}

impl Peer for PleatStandard {
    const NAME: &str = "pleat";

    fn build(hashes: &[u64], _rate: f64) -> Result<Self> {
        Ok(Self::from_keys_parallel(hashes, threads())?)
    }

    #[inline]
    fn contains(&self, hash: u64) -> bool {
        self.contains(hash)
    }

    fn bytes(&self) -> usize {
        self.size_bytes()
    }
}

/// The one peer with a batch call, which prefetches.
pub(super) struct PleatBatched(PleatHomogeneous);

impl PleatBatched {
    pub fn build(set: Synthetic) -> Result<Timed> {
        let (hashes, start) = (set.key_hashes(), Instant::now());
        let filter = Self(Peer::build(&hashes, RATE)?);
        Ok((Box::new(filter), start.elapsed()))
    }
}

impl Built for PleatBatched {
    fn bytes(&self) -> usize {
        self.0.size_bytes()
    }

    fn run<'a>(&'a self, mode: Mode, queries: &'a Queries) -> Run<'a> {
        Run::new(&queries.hashes, &[], move |hashes, _| {
            let (mut keys, mut hits) = ([0; STREAM_LEN], [false; STREAM_LEN]);
            let count = |batch: &[KeyHash]| {
                let (keys, hits) = (&mut keys[..batch.len()], &mut hits[..batch.len()]);
                keys.iter_mut()
                    .zip(batch)
                    .for_each(|(key, hash)| *key = hash.0);
                self.0.contains_batch(keys, hits);
                hits.iter().filter(|&&hit| hit).count()
            };
            hashes.chunks(mode.batch_len()).map(count).sum()
        })
    }
}

impl Peer for SuxTenBits {
    const NAME: &str = "sux";

    fn build(hashes: &[u64], _rate: f64) -> Result<Self> {
        let filter = SuxAligned::try_par_new(hashes, 10, no_logs![])?;
        Ok(Self(filter.try_into_unaligned()?))
    }

    #[inline]
    fn contains(&self, hash: u64) -> bool {
        self.0.contains(hash)
    }

    fn bytes(&self) -> usize {
        self.0.mem_size(SizeFlags::default())
    }
}

impl Peer for SuxBytes {
    const NAME: &str = "sux";

    fn build(hashes: &[u64], _rate: f64) -> Result<Self> {
        Self::try_par_new(hashes, no_logs![])
    }

    #[inline]
    fn contains(&self, hash: u64) -> bool {
        self.contains(hash)
    }

    fn bytes(&self) -> usize {
        self.mem_size(SizeFlags::default())
    }
}
