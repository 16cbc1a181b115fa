//! The ranges of an image as sets, so that a wide range is not looked up one address at a time.

use std::net::{IpAddr, Ipv6Addr};

use plbf_kernel::{Filter, ListSet};
use plbf_solver::exact::stored_ranges;

/// Addresses of both families, on the line that [`plbf_solver::exact`] describes.
pub(super) type AddressSet = rangemap::RangeInclusiveSet<u128>;

pub(super) fn address(point: u128) -> IpAddr {
    Ipv6Addr::from_bits(point).to_canonical()
}

/// The addresses of any of some `lists`, given those of `each` list.
pub(super) fn union(each: &[AddressSet], lists: ListSet) -> AddressSet {
    let chosen = lists.iter().map_while(|list| each.get(list));
    chosen.flat_map(AddressSet::iter).cloned().collect()
}

/// The addresses that each list of an image holds as ranges.
pub(super) fn listed_by_each(filter: &Filter) -> Vec<AddressSet> {
    stored_ranges(filter)
        .into_iter()
        .map(AddressSet::from_iter)
        .collect()
}
