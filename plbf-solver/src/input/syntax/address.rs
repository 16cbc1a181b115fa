//! IPv4 and IPv6 addresses, alone or with a port or a count, and ranges of them.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use ipnet::IpNet;

use super::{Findings, domain, entry_text, is_listed, words};
use crate::input::error::Fault;
use crate::input::{Cause, Dialect, Notice, Quoted};

/// Consecutive addresses as IPv6 numbers, with IPv4 in its mapped form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Range {
    first: u128,
    last: u128,
}

impl Range {
    fn new(first: IpAddr, last: IpAddr) -> Option<Self> {
        let number = |address| match address {
            IpAddr::V4(v4) => Ipv4Addr::to_ipv6_mapped(&v4).to_bits(),
            IpAddr::V6(v6) => Ipv6Addr::to_bits(v6),
        };
        (first.is_ipv4() == last.is_ipv4() && first <= last).then(|| Self {
            first: number(first),
            last: number(last),
        })
    }

    /// `192.0.2.1`, `192.0.2.1:80`, `192.0.2.0/24` or `192.0.2.1-192.0.2.9`.
    fn parse(word: &str) -> Option<Self> {
        if let Some((first, last)) = word.split_once('-') {
            return Self::new(first.trim().parse().ok()?, last.trim().parse().ok()?);
        }
        if let Some((address, prefix_len)) = word.split_once('/') {
            // The address parser of `std` refuses leading zeros; that of `ipnet` does not.
            let network = IpNet::new(address.parse().ok()?, prefix_len.parse().ok()?).ok()?;
            return Self::new(network.network(), network.broadcast());
        }
        let bare = word
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'));
        let address = (bare.unwrap_or(word).parse().ok())
            .or_else(|| word.parse().ok().as_ref().map(SocketAddr::ip))?;
        Self::new(address, address)
    }
}

pub(super) fn is_address(word: &str) -> bool {
    Range::parse(word).is_some()
}

pub(in crate::input) fn read(
    text: &[u8],
    dialect: &Dialect,
    found: &mut impl Findings,
) -> Result<(), Fault> {
    if let Ok(Ok(address)) = str::from_utf8(text).map(str::parse::<Ipv4Addr>) {
        return found.key(&address.octets());
    }
    let Some(entry) = entry_text(text, dialect, found)? else {
        return Ok(());
    };
    let entry = entry.split(" ;").next().unwrap_or(entry);
    // A range may have spaces around its dash, so the whole entry comes first.
    let candidates = [entry].into_iter().chain(words(entry));
    let mut ranges = candidates.filter_map(|word| Some((word, Range::parse(word)?)));
    let Some((word, range)) = ranges.next() else {
        return found.notice(why_not(entry));
    };
    // In `192.0.2.0 /24`, the address alone would lose the rest of the range.
    if !is_listed(word, entry, is_address)
        || entry.split_whitespace().nth(1).is_some_and(is_prefix_len)
    {
        return found.notice(Notice::Unreadable);
    }
    let is_sinkhole = |word: &str| matches!(word, "0.0.0.0" | "127.0.0.1" | "::" | "::1");
    if words(entry).next().is_some_and(is_sinkhole)
        && domain::hosts_names(entry).is_some_and(|names| {
            words(names).any(|name| name == "localhost" || domain::is_name(name))
        })
    {
        return found.notice(Notice::Name);
    }
    if word != entry && ranges.any(|(_, other)| other != range) {
        return Err(found.fault(Cause::SeveralKeys(Quoted::new(text))));
    }
    if range.last - range.first >= u128::from(dialect.max_range) {
        let (range, limit) = (Quoted::new(entry.as_bytes()), dialect.max_range);
        return Err(found.fault(Cause::WideRange { range, limit }));
    }
    if range.first < range.last {
        found.expand((range.last - range.first) as u64 + 1)?;
    }
    (range.first..=range.last).try_for_each(|number| {
        match Ipv6Addr::from_bits(number).to_canonical() {
            IpAddr::V4(v4) => found.key(&v4.octets()),
            IpAddr::V6(v6) => found.key(&v6.octets()),
        }
    })
}

fn is_prefix_len(word: &str) -> bool {
    matches!(word.as_bytes(), [b'/'] | [b'/', b'0'..=b'9', ..])
}

/// What an entry with no address is.
fn why_not(entry: &str) -> Notice {
    let is_padded = |word: &str| {
        let octets = word.split(['/', ':']).next().unwrap_or(word).split('.');
        octets.clone().count() == 4
            && octets.clone().all(|octet| octet.parse::<u8>().is_ok())
            && octets
                .clone()
                .any(|octet| octet.len() > 1 && octet.starts_with('0'))
    };
    let first = words(entry).next().unwrap_or(entry);
    if words(entry).any(is_padded) {
        Notice::LeadingZeros
    } else if domain::is_name(first) || domain::is_rule(entry) {
        Notice::Name
    } else if domain::is_url(first) && !first.starts_with(|c: char| c.is_ascii_digit()) {
        Notice::Url
    } else {
        Notice::Unreadable
    }
}
