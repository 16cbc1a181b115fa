//! The ids in an image, through the plain reader.
#![no_std]
#![no_main]

use plbf_kernel::{Id, Reader};

static IMAGE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/plbf"));

fn main(mut network: board::Network) -> Option<()> {
    let mut reader = Reader::closed(IMAGE);
    reader.open_in_place().ok()?;
    sizes::print_hits(&mut network, |id| {
        reader.contains(Id::<16>(id.try_into().ok()?)).ok()
    })
}

board::entry!(main);
