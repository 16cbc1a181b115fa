//! Opens an image in SPI flash, and looks up names, dotted or in wire form. It is only measured.
#![no_std]
#![no_main]

use board::Flash;
use plbf_kernel::{Partition, Reader};

fn main(mut network: board::Network) -> Option<()> {
    let mut reader = Reader::closed(Partition::new(Flash, 0..6 << 20));
    reader.open_in_place().ok()?;
    sizes::print_hits(&mut network, |name| {
        reader.contains(sizes::domain_name(name)).ok()
    })
}

board::entry!(main);
