//! Pairs of addresses that no header calls ranges. They may as well be a source and a destination,
//! or a sinkhole and what it blocks, so each must look like a block of a network's plan.

use std::net::Ipv4Addr;

use crate::value::address;

/// A block is a run of at most this many equal prefixes.
const MAX_RUN: u128 = 4096;
/// Unless it is one prefix, each has at least 8 addresses.
const MIN_HOST_BITS: u32 = 3;

#[derive(Debug, Default)]
pub(super) struct Blocks {
    /// The number after the last row's block.
    next: Option<u128>,
}

impl Blocks {
    /// Whether two cells are one more block. It must be aligned or go on from the row before,
    /// and must not start at a sinkhole's address.
    pub(super) fn admit(&mut self, first: &[u8], last: &[u8]) -> bool {
        let Some(range) = address::between(first, last) else {
            return false;
        };
        let is_sinkhole = matches!(first, b"0.0.0.0" | b"127.0.0.1" | b"::" | b"::1");
        let is_netmask = range.last() == Ipv4Addr::BROADCAST;
        let (first, last) = range.numbers();
        let follows = std::mem::replace(&mut self.next, last.checked_add(1)) == Some(first);
        !is_sinkhole && (follows || !is_netmask && is_aligned(first, last))
    }
}

fn is_aligned(first: u128, last: u128) -> bool {
    let host_bits = first.trailing_zeros().min(last.trailing_ones());
    let more = (last - first).checked_shr(host_bits).unwrap_or(0);
    more == 0 || host_bits >= MIN_HOST_BITS && more < MAX_RUN
}
