//! The ids in a sorted table of 32-bit hashes.
#![no_std]
#![no_main]

static TABLE: &[u32] = &include!(concat!(env!("OUT_DIR"), "/table.rs"));

fn main(network: board::Network) -> Option<()> {
    sizes::print_hashed_hits(network, |hash| TABLE.binary_search(&(hash as u32)).is_ok())
}

board::entry!(main);
