//! Pairs of addresses that no header calls ranges. They may as well be a source and a destination,
//! or a sinkhole and what it blocks, so each must look like a block of a network's plan.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use crate::value::address;

/// A block is a run of at most this many equal prefixes.
const MAX_RUN: u128 = 4096;
/// Unless it is one prefix, each has at least 8 addresses.
const MIN_HOST_BITS: u32 = 3;
const SINKHOLES: [IpAddr; 4] = [
    IpAddr::V4(Ipv4Addr::UNSPECIFIED),
    IpAddr::V4(Ipv4Addr::LOCALHOST),
    IpAddr::V6(Ipv6Addr::UNSPECIFIED),
    IpAddr::V6(Ipv6Addr::LOCALHOST),
];

/// The blocks so far, each as its first number and its last.
#[derive(Debug, Default)]
pub(super) struct Blocks {
    /// Those that came in rising order, as nearly all do.
    rising: Vec<(u128, u128)>,
    others: BTreeMap<u128, u128>,
    /// The number after the last row's block.
    next: Option<u128>,
}

impl Blocks {
    /// Whether two cells are one more block. It must be aligned or go on from the row before, must
    /// not overlap another, and must not start at a sinkhole's address.
    pub(super) fn admit(&mut self, first: &[u8], last: &[u8]) -> bool {
        let Some(range) = address::between(first, last) else {
            return false;
        };
        let is_sinkhole =
            SINKHOLES.contains(&range.first()) && !first.iter().all(u8::is_ascii_digit);
        let is_netmask = range.last() == Ipv4Addr::BROADCAST;
        let (first, last) = range.numbers();
        let follows = std::mem::replace(&mut self.next, last.checked_add(1)) == Some(first);
        !is_sinkhole
            && (follows || !is_netmask && is_aligned(first, last))
            && self.insert(first, last)
    }

    /// Whether the block is clear of the others, or is one of them again.
    fn insert(&mut self, first: u128, last: u128) -> bool {
        if self.rising.last().is_none_or(|top| top.1 < first) {
            self.rising.push((first, last));
            return true;
        }
        let below = &self.rising[..self.rising.partition_point(|block| block.0 <= last)];
        let other = self
            .others
            .range(..=last)
            .next_back()
            .map(|(a, b)| (*a, *b));
        match below.last().copied().max(other) {
            Some(near) if near.1 >= first => near == (first, last),
            _ => self.others.insert(first, last).is_none(),
        }
    }
}

fn is_aligned(first: u128, last: u128) -> bool {
    let host_bits = first.trailing_zeros().min(last.trailing_ones());
    let more = (last - first).checked_shr(host_bits).unwrap_or(0);
    more == 0 || host_bits >= MIN_HOST_BITS && more < MAX_RUN
}
