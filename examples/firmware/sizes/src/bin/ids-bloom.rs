//! The ids in a textbook Bloom filter.
#![no_std]
#![no_main]

static BITS: &[u8; sizes::BLOOM_BYTES] = include_bytes!(concat!(env!("OUT_DIR"), "/bloom"));

fn main(network: board::Network) -> Option<()> {
    let is_set = |bit: usize| BITS[bit / 8] >> (bit % 8) & 1 == 1;
    sizes::print_hashed_hits(network, |hash| sizes::bloom_probes(hash).all(is_set))
}

board::entry!(main);
