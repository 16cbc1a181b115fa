//! Sets of addresses, so that a wide range is not looked up one address at a time.

use std::net::{IpAddr, Ipv6Addr};

use bytemuck::Pod;
use plbf_kernel::raw::{RangesHeader, Section, Sections, U32, U64, U128};
use plbf_kernel::{Filter, ListSet};
use plbf_lists::AddressRange;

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
    /// The addresses that an image, which has passed the kernel's checks, lists as ranges.
    pub fn listed_in(image: &[u8]) -> Self {
        let filter = Filter::open_without_checksum(image);
        filter.map_or_else(
            |_| Self::default(),
            |filter| Self::listed_by(&filter, ListSet::ALL),
        )
    }

    /// The addresses that any of some lists of an image holds as ranges.
    pub fn listed_by(filter: &Filter, lists: ListSet) -> Self {
        // A patch holds the boundaries that have come or gone, so one that is in both cancels out.
        let patch = (filter.info().patch_bytes > 0).then(|| filter.newest());
        let layers: Vec<Sections> = [filter.base()].into_iter().chain(patch).collect();
        let of_list = |list: Option<usize>| {
            let mut edges = Edges::default();
            for &layer in &layers {
                ranges_of(layer, list).and_then(|section| edges.read(section));
            }
            edges.spans()
        };
        match filter.lists().len() {
            0 => of_list(None).collect(),
            count => (lists.iter().take_while(|&list| list < count))
                .flat_map(|list| of_list(Some(list)))
                .collect(),
        }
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

/// The section of ranges of one named list, or of an image that has none.
fn ranges_of(sections: Sections<'_>, list: Option<usize>) -> Option<&[u8]> {
    let Some(list) = list else {
        return sections.get(Section::RANGES);
    };
    let mut rest = sections.get(Section::LIST_RANGES)?;
    let next = || {
        let length = take::<U32>(&mut rest, 1)?.first()?.get();
        take::<u8>(&mut rest, length)
    };
    std::iter::from_fn(next).nth(list)
}

/// Where the listed addresses of each family start and end.
#[derive(Default)]
struct Edges {
    ipv4: Vec<u128>,
    ipv6: Vec<u128>,
}

impl Edges {
    /// Adds those of a section that has passed the kernel's checks.
    fn read(&mut self, mut rest: &[u8]) -> Option<()> {
        let counts = take::<RangesHeader>(&mut rest, 1)?.first()?.listed;
        let ipv4 = take::<U32>(&mut rest, counts.ipv4.get())?.iter();
        let subnets = take::<U64>(&mut rest, counts.ipv6_subnets.get())?.iter();
        let others = take::<U128>(&mut rest, counts.ipv6.get())?.iter();
        (self.ipv4).extend(ipv4.map(|edge| IPV4.0 + u128::from(edge.get())));
        (self.ipv6).extend(subnets.map(|edge| u128::from(edge.get()) << 64));
        self.ipv6.extend(others.map(|edge| edge.get()));
        Some(())
    }

    fn spans(self) -> impl Iterator<Item = Span> {
        let ipv6 = between(self.ipv6, u128::MAX).into_iter();
        (ipv6.flat_map(|span| AddressSet(vec![IPV4]).gaps(span))).chain(between(self.ipv4, IPV4.1))
    }
}

fn take<'a, T: Pod>(bytes: &mut &'a [u8], count: u32) -> Option<&'a [T]> {
    let len = usize::try_from(count).ok()?.checked_mul(size_of::<T>())?;
    bytemuck::try_cast_slice(bytes.split_off(..len)?).ok()
}

/// The spans that boundaries open and close in turn. The last may be open, up to `top`.
fn between(mut edges: Vec<u128>, top: u128) -> Vec<Span> {
    edges.sort_unstable();
    let span = |pair: &[u128]| match *pair {
        [first, end] => (first < end).then(|| (first, end - 1)),
        _ => Some((pair[0], top)),
    };
    edges.chunks(2).filter_map(span).collect()
}
