//! Ranges of addresses, and the sets that they make.
//!
//! Both families share one line of 128-bit numbers, on which IPv4 is the IPv4-mapped block.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use plbf_kernel::raw::Form;
use rangemap::RangeInclusiveSet;

/// An address's place on the line.
pub(crate) type Point = u128;
pub(crate) type AddressSet = RangeInclusiveSet<Point>;

pub(crate) const FIRST_IPV4: Point = 0xffff << 32;
pub(crate) const LAST_IPV4: Point = FIRST_IPV4 + u32::MAX as Point;

/// The place of a key that is an address.
pub(crate) fn point(form: Form<'_>) -> Option<Point> {
    match form {
        Form::Integer(integer) => Some(FIRST_IPV4 + Point::from(u32::try_from(integer).ok()?)),
        Form::Ipv6(octets) => Some(Point::from_be_bytes(octets)),
        _ => None,
    }
}

/// The key at a place.
pub(crate) fn form(point: Point) -> Form<'static> {
    match point {
        FIRST_IPV4..=LAST_IPV4 => Form::Integer((point - FIRST_IPV4) as u64),
        _ => Form::Ipv6(point.to_be_bytes()),
    }
}

/// A range as it was given.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct AddressRange {
    first: Point,
    last: Point,
    /// It is an IPv6 range that holds the whole mapped block, and so says nothing of IPv4.
    skips_ipv4: bool,
}

impl AddressRange {
    /// The error says what is wrong with it.
    pub fn new(first: IpAddr, last: IpAddr) -> Result<Self, &'static str> {
        let is_ipv6 = first.is_ipv6() && last.is_ipv6();
        let is_ipv4 = first.to_canonical().is_ipv4() && last.to_canonical().is_ipv4();
        if !is_ipv6 && !is_ipv4 {
            return Err("one end is IPv4 and the other IPv6");
        }
        let [first, last] = [first, last].map(|address| match address {
            IpAddr::V4(address) => address.to_ipv6_mapped().to_bits(),
            IpAddr::V6(address) => address.to_bits(),
        });
        if first > last {
            return Err("it ends before it starts");
        }
        Ok(Self {
            first,
            last,
            skips_ipv4: is_ipv6 && first <= FIRST_IPV4 && LAST_IPV4 <= last,
        })
    }

    /// The range of one address.
    pub fn of(point: Point) -> Self {
        Self {
            first: point,
            last: point,
            skips_ipv4: false,
        }
    }

    /// One less than the number of its addresses.
    pub fn width(self) -> Point {
        self.last - self.first
    }

    pub fn only_point(self) -> Option<Point> {
        (self.first == self.last).then_some(self.first)
    }

    /// The stretches of the line that it means.
    pub fn spans(self) -> impl Iterator<Item = RangeInclusive<Point>> {
        let spans = if self.skips_ipv4 {
            [
                Some(self.first..=FIRST_IPV4 - 1),
                Some(LAST_IPV4 + 1..=self.last),
            ]
        } else {
            [Some(self.first..=self.last), None]
        };
        spans.into_iter().flatten().filter(|span| !span.is_empty())
    }
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct RangeTable {
    /// The addresses that always match.
    pub listed: AddressSet,
    /// The addresses that never do, unless they are also in `listed`.
    pub allowed: AddressSet,
}

impl RangeTable {
    pub fn is_empty(&self) -> bool {
        self.listed.is_empty() && self.allowed.is_empty()
    }

    /// The addresses on either side of the ends of every `step`th range.
    pub fn edges(&self, step: usize) -> impl Iterator<Item = Point> {
        let spans = self.listed.iter().chain(self.allowed.iter()).step_by(step);
        let ends = spans.flat_map(|span| [*span.start(), *span.end()]);
        ends.chain([FIRST_IPV4, LAST_IPV4])
            .flat_map(|end| [end.wrapping_sub(1), end, end.wrapping_add(1)])
    }
}
