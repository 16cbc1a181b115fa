//! The ranges of an image as sets, so that a wide range is not looked up one address at a time.

use std::net::{IpAddr, Ipv6Addr};
use std::ops::RangeInclusive;

use plbf_kernel::raw::{Section, Sections};
use plbf_kernel::{Filter, ListSet};

use crate::rules::ranges::{AddressRange, AddressSet, Point, RangeTable};

pub(super) fn address(point: Point) -> IpAddr {
    Ipv6Addr::from_bits(point).to_canonical()
}

/// The addresses that a range in a file means, just as a build takes them.
pub(super) fn spans(
    range: plbf_lists::AddressRange,
) -> impl Iterator<Item = RangeInclusive<Point>> {
    // Its ends are in order and of one family, so it is never refused.
    let range = AddressRange::new(range.first(), range.last());
    range.into_iter().flat_map(AddressRange::spans)
}

/// The addresses of any of some `lists`, given those of `each` list.
pub(super) fn union(each: &[AddressSet], lists: ListSet) -> AddressSet {
    let chosen = lists.iter().map_while(|list| each.get(list));
    chosen.flat_map(AddressSet::iter).cloned().collect()
}

/// The addresses that each list of an image holds as ranges.
pub(super) fn listed_by_each(filter: &Filter) -> Vec<AddressSet> {
    let tables = |sections: Sections| match filter.lists().len() {
        0 => vec![RangeTable::read(
            sections.get(Section::RANGES).unwrap_or_default(),
        )],
        count => RangeTable::read_each(
            sections.get(Section::LIST_RANGES).unwrap_or_default(),
            count,
        ),
    };
    let patch = (filter.info().patch_bytes > 0).then(|| filter.newest());
    let layers = tables(filter.base())
        .into_iter()
        .zip(tables(patch.unwrap_or_default()));
    let listed = layers.map(|(base, changes)| base.toggled(&changes).listed);
    listed.collect()
}
