//! What a reader finds, and where it goes.

use std::fmt;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::{Escaped, Refusal};
use crate::precedence::{Order, Precedence};

/// One rule or key. A line may hold several, as a hosts line does.
#[derive(Clone, Copy, Debug)]
pub struct Entry<'a> {
    /// What it is about.
    pub item: Item<'a>,
    /// What it says of that.
    pub verdict: Verdict,
    /// The label of a scored row, unless it is read as a [query](crate::Purpose::Query).
    pub label: Option<Label>,
    /// The score of a scored row. It is finite.
    pub score: Option<f32>,
    /// The name of its file.
    pub file: &'a str,
    /// Its line's number, from 1.
    pub line: u64,
    /// The whole line or row, without its end. From a [`Resolver`](crate::Resolver), the name.
    pub text: &'a [u8],
    /// Tells one reading of a file from any other, sooner than its name does.
    pub(crate) reading: Reading,
    pub(crate) order: Order,
    pub(crate) precedence: &'a Precedence<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reading(usize);

impl Reading {
    pub(crate) fn new() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        Self(COUNT.fetch_add(1, Ordering::Relaxed))
    }
}

/// What an entry is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Item<'a> {
    /// A domain name in lower-case punycode, with no trailing dot.
    Name(&'a [u8], Scope),
    /// An address, as 4 or 16 octets. An IPv4-mapped address has 4.
    Address(&'a [u8]),
    /// Two addresses or more.
    Range(AddressRange),
    /// A digest, as an even number of hex digits in either case. A query may have separators too.
    Digest(&'a [u8]),
    /// A URL. As a rule, one with a scheme is a page, and one without is a prefix. A rule for a whole
    /// host is a [name](Self::Name) or an [address](Self::Address).
    Url(&'a [u8]),
    /// Any bytes.
    Bytes(&'a [u8]),
}

impl<'a> Item<'a> {
    /// The item as the kernel and the builders take it, unless it is a range.
    #[inline]
    pub fn key(self) -> Option<&'a [u8]> {
        match self {
            Self::Name(key, _)
            | Self::Address(key)
            | Self::Digest(key)
            | Self::Url(key)
            | Self::Bytes(key) => Some(key),
            Self::Range(_) => None,
        }
    }

    /// The addresses that the item stands for, if any.
    pub fn addresses(self) -> Option<AddressRange> {
        let address: IpAddr = match self {
            Self::Range(range) => return Some(range),
            Self::Address(&[a, b, c, d]) => [a, b, c, d].into(),
            Self::Address(octets) => <[u8; 16]>::try_from(octets).ok()?.into(),
            _ => return None,
        };
        AddressRange::new(address, address)
    }
}

/// Shows the item safely for a terminal, and a name without its scope.
impl fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.addresses() {
            Some(range) => range.fmt(f),
            None => Escaped(self.key().unwrap_or_default()).fmt(f),
        }
    }
}

/// Which names a rule about a name covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    /// The name alone.
    Exact,
    /// Only the names under it.
    Under,
    /// The name and all under it.
    Subtree,
}

/// What an entry says of its item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// It is listed.
    Block,
    /// It is an exception.
    Allow,
    /// Another rule about it is withdrawn, as by Adblock's `$badfilter`.
    Withdraw,
}

/// Consecutive addresses of one family.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AddressRange {
    first: IpAddr,
    last: IpAddr,
}

impl AddressRange {
    /// Returns `None` if the ends are reversed, or of two families.
    pub fn new(first: IpAddr, last: IpAddr) -> Option<Self> {
        (first.is_ipv4() == last.is_ipv4() && first <= last).then_some(Self { first, last })
    }

    /// The lowest address.
    pub fn first(self) -> IpAddr {
        self.first
    }

    /// The highest address.
    pub fn last(self) -> IpAddr {
        self.last
    }

    /// The ends as IPv6 numbers, with IPv4 in its mapped form.
    pub fn numbers(self) -> (u128, u128) {
        let number = |address| match address {
            IpAddr::V4(v4) => v4.to_ipv6_mapped().to_bits(),
            IpAddr::V6(v6) => v6.to_bits(),
        };
        (number(self.first), number(self.last))
    }

    /// Each address in turn, with IPv4-mapped ones as IPv4.
    pub fn iter(self) -> impl Iterator<Item = IpAddr> {
        let (first, last) = self.numbers();
        (first..=last).map(|number| Ipv6Addr::from_bits(number).to_canonical())
    }
}

impl fmt::Display for AddressRange {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.first == self.last {
            true => self.first.fmt(f),
            false => write!(f, "{}-{}", self.first, self.last),
        }
    }
}

/// Which side of the set a scored row is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// In the set.
    Key,
    /// Not in the set.
    NonKey,
}

/// Takes a reader's entries in order. A closure is the simple way; a sink can also answer each
/// line as it comes.
pub trait Sink {
    /// Takes one entry.
    ///
    /// # Errors
    ///
    /// To stop the reader.
    fn entry(&mut self, entry: &Entry) -> Result<(), Refusal>;

    /// Says that the line whose entries came last was not read whole, or not for certain.
    fn doubt(&mut self) {}

    /// Whether another reading of the input, for another kind of key, takes this line. It is then
    /// counted as [of another kind](crate::Notice::OtherKind), and is no loss.
    fn is_taken_elsewhere(&self, _line: u64, _text: &[u8]) -> bool {
        false
    }

    /// Called between lines, before the reader may wait for input, and at the end.
    ///
    /// # Errors
    ///
    /// To stop the reader.
    fn pause(&mut self) -> Result<(), Refusal> {
        Ok(())
    }
}

pub(crate) struct Closure<F>(pub F);

impl<F: FnMut(&Entry) -> Result<(), Refusal>> Sink for Closure<F> {
    #[inline]
    fn entry(&mut self, entry: &Entry) -> Result<(), Refusal> {
        self.0(entry)
    }
}
