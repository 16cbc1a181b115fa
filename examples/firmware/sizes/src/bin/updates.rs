//! The program `names`, with a patch, and the checksums of both files. It is only measured.
#![no_std]
#![no_main]

use board::Flash;
use plbf_kernel::{Checksum, Partition, Reader};

fn main(mut network: board::Network) -> Option<()> {
    let (image, patch) = (
        Partition::new(Flash, 0..6 << 20),
        Partition::new(Flash, 6 << 20..7 << 20),
    );
    let mut reader = Reader::closed(image.clone());
    reader.open_in_place().ok()?;
    for file in [image, patch.clone()] {
        Checksum::verify(file).ok()?;
    }
    reader.apply_patch(patch).ok()?;
    sizes::print_hits(&mut network, |name| {
        reader.contains(sizes::domain_name(name)).ok()
    })
}

board::entry!(main);
