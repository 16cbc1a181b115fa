//! Stores the same 5,000 ids of 16 bytes in each structure, for a false-positive rate of 1 in 65,536.

use std::{env, error::Error, fs, path::PathBuf};

use plbf_solver::kernel::Layout;
use plbf_solver::{ListBuilder, Options, Target};
use xxhash_rust::xxh3::xxh3_64;

include!("src/bloom.rs");

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/bloom.rs");
    let folder = PathBuf::from(env::var("OUT_DIR")?);
    let ids = Vec::from_iter((1..=5000).map(|number| format!("id-{number:013}")));
    let hashes = Vec::from_iter(ids.iter().map(|id| xxh3_64(id.as_bytes())));

    let options = Options::new(Target::Rate(1.0 / 65536.0)).layout(Layout::Ribbon);
    let mut builder = ListBuilder::new(options)?;
    ids.iter()
        .try_for_each(|id| builder.add_key(id).map(drop))?;
    builder.build()?.save(folder.join("plbf"))?;

    #[cfg(feature = "xorf")]
    {
        use xorf::{BinaryFuse16, DmaSerializable};

        let (fuse, mut descriptor) = (
            BinaryFuse16::try_from(&hashes)?,
            [0; BinaryFuse16::DESCRIPTOR_LEN],
        );
        fuse.dma_copy_descriptor_to(&mut descriptor);
        fs::write(folder.join("xorf-descriptor"), descriptor)?;
        fs::write(folder.join("xorf"), fuse.dma_fingerprints())?;
    }

    let mut bits = vec![0_u8; BLOOM_BYTES];
    for bit in hashes.iter().copied().flat_map(bloom_probes) {
        bits[bit / 8] |= 1 << (bit % 8);
    }
    fs::write(folder.join("bloom"), bits)?;

    // The rate needs 28.3 bits of each hash, so this has a lower one.
    let mut table = Vec::from_iter(hashes.iter().map(|&hash| hash as u32));
    table.sort_unstable();
    Ok(fs::write(folder.join("table.rs"), format!("{table:?}"))?)
}
