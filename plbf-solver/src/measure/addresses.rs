//! Sets of addresses, so that a wide range is not looked up one address at a time.

use std::net::{IpAddr, Ipv6Addr};

use plbf_kernel::raw::{Section, Sections};
use plbf_kernel::{Filter, ListSet};
use plbf_lists::AddressRange;

use crate::rules::ranges::RangeTable;

/// The first address and the last as IPv6 numbers, with IPv4 in its mapped form.
pub(super) type Span = (u128, u128);

const IPV4: Span = (0xFFFF << 32, (1 << 48) - 1);

pub(super) fn address(number: u128) -> IpAddr {
    Ipv6Addr::from_bits(number).to_canonical()
}

/// The spans of a range. An IPv6 range that holds all the mapped addresses says nothing of IPv4.
pub(super) fn spans(range: AddressRange) -> Vec<Span> {
    let (first, last) = range.numbers();
    match range.first().is_ipv6() && first <= IPV4.0 && IPV4.1 <= last {
        true => AddressSet(vec![IPV4]).gaps((first, last)),
        false => vec![(first, last)],
    }
}

/// Spans in order, no two of which overlap.
#[derive(Clone, Debug, Default)]
pub(super) struct AddressSet(Vec<Span>);

impl FromIterator<Span> for AddressSet {
    fn from_iter<I: IntoIterator<Item = Span>>(spans: I) -> Self {
        let mut spans: Vec<Span> = spans.into_iter().collect();
        spans.sort_unstable();
        spans.dedup_by(|next, kept| {
            let overlaps = next.0 <= kept.1;
            if overlaps {
                kept.1 = kept.1.max(next.1);
            }
            overlaps
        });
        Self(spans)
    }
}

impl AddressSet {
    /// The addresses of any of some `lists`, given those of `each` list.
    pub fn union(each: &[Self], lists: ListSet) -> Self {
        let chosen = lists.iter().map_while(|list| each.get(list));
        chosen.flat_map(|listed| &listed.0).copied().collect()
    }

    /// The addresses that each list of an image holds as ranges.
    pub fn listed_by_each(filter: &Filter) -> Vec<Self> {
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
        (listed.map(|listed| listed.into_iter().map(|span| span.into_inner()).collect())).collect()
    }

    fn overlapping(&self, (first, last): Span) -> impl Iterator<Item = Span> {
        let start = self.0.partition_point(|span| span.1 < first);
        self.0[start..]
            .iter()
            .copied()
            .take_while(move |span| span.0 <= last)
    }

    pub fn overlaps(&self, span: Span) -> bool {
        self.overlapping(span).next().is_some()
    }

    /// The parts of `span` that are not in the set.
    pub fn gaps(&self, span: Span) -> Vec<Span> {
        let (mut gaps, mut next) = (Vec::new(), Some(span.0));
        for (first, last) in self.overlapping(span) {
            gaps.extend(
                next.filter(|&next| next < first)
                    .map(|next| (next, first - 1)),
            );
            next = last.checked_add(1);
        }
        gaps.extend(
            next.filter(|&next| next <= span.1)
                .map(|next| (next, span.1)),
        );
        gaps
    }
}
