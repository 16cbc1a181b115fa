//! IPv4 and IPv6 addresses, alone or with a port, and ranges of them.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use ipnet::IpNet;

use crate::AddressRange;

/// `192.0.2.1`, `192.0.2.1:80`, `192.0.2.0/24`, `192.0.2.0/255.255.255.0` or `192.0.2.1-192.0.2.9`.
pub(crate) fn parse(word: &str) -> Option<AddressRange> {
    if let Ok(address) = word.parse() {
        return AddressRange::new(address, address);
    }
    if let Some((address, length)) = word.split_once('/') {
        let mask = || ipnet::ipv4_mask_to_prefix(length.parse().ok()?).ok();
        let address: IpAddr = address.parse().ok()?;
        return prefix(
            address,
            (length.parse().ok()).or_else(|| mask().filter(|_| address.is_ipv4()))?,
        );
    }
    if let Some((first, last)) = word.split_once(['-', '–']) {
        return AddressRange::new(first.trim().parse().ok()?, last.trim().parse().ok()?);
    }
    let address = match word
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
    {
        Some(bare) => bare.parse().ok()?,
        None => word.parse::<SocketAddr>().ok()?.ip(),
    };
    AddressRange::new(address, address)
}

/// The commonest forms, `192.0.2.1` and `192.0.2.0/24`, in a fifth of the time that [`parse`] takes.
#[inline]
pub(crate) fn parse_ipv4(text: &[u8]) -> Option<([u8; 4], u8)> {
    let (a, [b'.', rest @ ..]) = decimal(text)? else {
        return None;
    };
    let (b, [b'.', rest @ ..]) = decimal(rest)? else {
        return None;
    };
    let (c, [b'.', rest @ ..]) = decimal(rest)? else {
        return None;
    };
    match decimal(rest)? {
        (d, []) => Some(([a, b, c, d], 32)),
        (d, [b'/', rest @ ..]) => match decimal(rest)? {
            (length @ ..=32, []) => Some(([a, b, c, d], length)),
            _ => None,
        },
        _ => None,
    }
}

/// The byte that `text` starts with, with no leading zero, and what follows it.
#[inline(always)]
fn decimal(text: &[u8]) -> Option<(u8, &[u8])> {
    let digit = |byte: &u8| u16::from(byte - b'0');
    let (number, rest) = match text {
        [a @ b'1'..=b'9', b @ b'0'..=b'9', c @ b'0'..=b'9', rest @ ..] => {
            (100 * digit(a) + 10 * digit(b) + digit(c), rest)
        }
        [a @ b'1'..=b'9', b @ b'0'..=b'9', rest @ ..] => (10 * digit(a) + digit(b), rest),
        [a @ b'0'..=b'9', rest @ ..] => (digit(a), rest),
        _ => return None,
    };
    Some((number.try_into().ok()?, rest))
}

/// The addresses that share their first `length` bits with `address`.
pub(crate) fn prefix(address: IpAddr, length: u8) -> Option<AddressRange> {
    let network = IpNet::new(address, length).ok()?;
    AddressRange::new(network.network(), network.broadcast())
}

/// The number of leading bits that all the addresses of `range` share.
pub(crate) fn shared_bits(range: AddressRange) -> u8 {
    let (first, last) = range.numbers();
    let mapping = if range.first().is_ipv4() { 96 } else { 0 };
    ((first ^ last).leading_zeros() - mapping) as u8
}

/// What is left of `range` without those `holes` that lie wholly inside it. A hole is its first
/// and last [numbers](AddressRange::numbers).
pub(crate) fn without(range: AddressRange, holes: &BTreeSet<(u128, u128)>) -> Vec<AddressRange> {
    let address = |number| match range.first() {
        IpAddr::V4(_) => IpAddr::from(Ipv4Addr::from_bits(number as u32)),
        IpAddr::V6(_) => IpAddr::from(Ipv6Addr::from_bits(number)),
    };
    let ((first, last), mut pieces) = (range.numbers(), Vec::new());
    let mut next = Some(first);
    for &(start, end) in holes
        .range((first, 0)..=(last, last))
        .filter(|hole| hole.1 <= last)
    {
        if let Some(from) = next.filter(|&from| from < start) {
            pieces.extend(AddressRange::new(address(from), address(start - 1)));
        }
        next = next
            .zip(end.checked_add(1))
            .map(|(from, after)| from.max(after));
    }
    let rest = next.filter(|&from| from <= last);
    pieces.extend(rest.and_then(|from| AddressRange::new(address(from), range.last())));
    pieces
}

/// The range between two cells, which are both addresses or both decimal integers.
pub(crate) fn between(first: &[u8], last: &[u8]) -> Option<AddressRange> {
    let (first, last) = (str::from_utf8(first).ok()?, str::from_utf8(last).ok()?);
    if let (Ok(first), Ok(last)) = (first.parse(), last.parse()) {
        return AddressRange::new(first, last);
    }
    // A data frame writes whole numbers as `1.0`. Only those of IPv4 are then still exact.
    let integer = |text: &str| match text.strip_suffix(".0") {
        Some(whole) => whole.parse::<u32>().ok().map(u128::from),
        None => text.parse().ok(),
    };
    let (first, last) = (integer(first)?, integer(last)?);
    match (u32::try_from(first), u32::try_from(last)) {
        (Ok(first), Ok(last)) => {
            AddressRange::new(Ipv4Addr::from(first).into(), Ipv4Addr::from(last).into())
        }
        _ => AddressRange::new(Ipv6Addr::from(first).into(), Ipv6Addr::from(last).into()),
    }
}

/// Whether an answer of this address blocks a name, or `None` if `text` is no address.
#[inline]
pub(crate) fn is_sinkhole(text: &[u8]) -> Option<bool> {
    if matches!(text, b"0.0.0.0" | b"127.0.0.1" | b"0") {
        return Some(true);
    }
    let text = str::from_utf8(text).ok()?;
    let (address, _zone) = text.split_once('%').unwrap_or((text, ""));
    let address = address.parse::<IpAddr>().ok()?.to_canonical();
    Some(address.is_unspecified() || address.is_loopback() || address == Ipv4Addr::BROADCAST)
}

/// Whether `word` starts with an address such as `192.000.002.010`.
pub(crate) fn has_leading_zeros(word: &str) -> bool {
    let address = word.split(['/', ':', '-', ' ']).next().unwrap_or(word);
    let mut octets = address.split('.');
    octets.clone().count() == 4
        && octets.clone().all(|octet| octet.parse::<u8>().is_ok())
        && octets.any(|octet| octet.len() > 1 && octet.starts_with('0'))
}

/// The range on a line that has it in no field of its own.
pub(crate) fn of_block(line: &str) -> Option<AddressRange> {
    delegated(line).or_else(|| labelled(line))
}

/// A regional registry's `arin|US|ipv4|192.0.2.0|256|20260101|allocated`. The number is a count
/// of addresses for IPv4, and a prefix's length for IPv6.
fn delegated(line: &str) -> Option<AddressRange> {
    let mut fields = line.split('|').skip(2);
    let (family, first, size) = (fields.next()?, fields.next()?, fields.next()?);
    match (family, first.parse().ok()?) {
        ("ipv4", IpAddr::V4(first)) => {
            let more = size.parse::<u32>().ok()?.checked_sub(1)?;
            let last = Ipv4Addr::from(first.to_bits().checked_add(more)?);
            AddressRange::new(first.into(), last.into())
        }
        ("ipv6", first) => prefix(first, size.parse().ok()?),
        _ => None,
    }
}

/// PeerGuardian's `Some network:192.0.2.0-192.0.2.255`.
fn labelled(line: &str) -> Option<AddressRange> {
    let (first, last) = line.rsplit_once(':')?.1.split_once('-')?;
    let [first, last] = [first, last].map(|end| end.trim().parse::<Ipv4Addr>().ok());
    AddressRange::new(first?.into(), last?.into())
}
