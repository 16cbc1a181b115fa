//! What the measured programs share. Each is counted whole, less the board.
#![no_std]

mod bloom;

pub use bloom::{BLOOM_BYTES, bloom_probes};

use board::{Event, Network, print};
use plbf_kernel::{DomainName, WireName};

/// Prints each query that `contains` finds, up to the next event of another kind.
#[inline(always)]
pub fn print_hits(
    network: &mut Network,
    mut contains: impl FnMut(&[u8]) -> Option<bool>,
) -> Option<()> {
    while let Some(Event::Query(key)) = network.next_event() {
        if contains(key)? {
            print(key);
            print("\n");
        }
    }
    Some(())
}

/// The same for a structure that holds hashes of ids.
#[inline(always)]
pub fn print_hashed_hits(mut network: Network, contains: impl Fn(u64) -> bool) -> Option<()> {
    print_hits(&mut network, |id| {
        Some(contains(xxhash_rust::xxh3::xxh3_64(
            <&[u8; 16]>::try_from(id).ok()?,
        )))
    })
}

/// A query as a wire name if it is one, and otherwise as a dotted name.
#[inline(always)]
pub fn domain_name(query: &[u8]) -> DomainName<'_> {
    WireName::parse(query).map_or(DomainName::new(query), DomainName::from)
}
