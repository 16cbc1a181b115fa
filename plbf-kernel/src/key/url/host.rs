//! The canonical form of a host.
//!
//! A name is decoded and lowered, and loses its empty labels. Of one that is longer than a name can
//! be, the end is kept, which holds every suffix that could be listed. An IPv4 address, in any of the
//! forms that browsers take, becomes four decimal numbers. An IPv6 address becomes its eight groups,
//! in brackets, unless it stands for an IPv4 address.

use core::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::escape::{decode, digit, encode, hex_digit};
use super::{cut, is_skipped, is_slash};
use crate::key::{MAX_NAME_LEN, NameBuffer};

/// The first 96 bits of the addresses by which NAT64 reaches IPv4 (RFC 6052).
const NAT64: u128 = 0x64_ff9b << 64;

/// Writes the host of an `authority` that has no user, and gives the address that it is, if any.
#[inline(never)]
pub(super) fn write(authority: &[u8], buffer: &mut NameBuffer) -> Option<IpAddr> {
    let (name, port) = cut(authority, |byte| byte == b':');
    let address = match port.get(1..).is_some_and(|port| port.contains(&b':')) {
        true => ipv6(authority, buffer),
        false => None,
    };
    let address = address.or_else(|| write_name(name, buffer).map(IpAddr::V4))?;
    buffer.clear();
    match address {
        IpAddr::V4(address) => write_numbers(&address.octets().map(u16::from), 10, b'.', buffer),
        IpAddr::V6(address) => {
            let _ = buffer.push(b'[');
            write_numbers(&address.segments(), 16, b':', buffer);
            let _ = buffer.push(b']');
        }
    }
    Some(address)
}

/// Writes a name, and gives the IPv4 address that it spells, if any.
fn write_name(name: &[u8], buffer: &mut NameBuffer) -> Option<Ipv4Addr> {
    // The first pass finds the length, and only a name that is too long takes a second.
    let mut skipped = 0;
    loop {
        let (mut len, mut numbers, mut lacks_dot) = (0_usize, Numbers::new(), false);
        buffer.clear();
        decode(name.iter().copied(), &mut |byte| {
            if byte == b'.' {
                lacks_dot = len > 0;
                return;
            }
            let is_after_dot = core::mem::take(&mut lacks_dot);
            let mut put = |byte: u8| {
                numbers.take(byte);
                len += 1;
                if len > skipped {
                    let _ = buffer.push(byte.to_ascii_lowercase());
                }
            };
            if is_after_dot {
                put(b'.');
            }
            let is_delimiter = is_slash(byte) || matches!(byte, b'?' | b'@' | b':' | b'[');
            encode(byte, is_delimiter, put);
        });
        if len <= skipped + MAX_NAME_LEN {
            return numbers.address();
        }
        skipped = len - MAX_NAME_LEN;
    }
}

/// The address in `[2001:db8::1]:80`, without any zone. The brackets may be missing.
fn ipv6(authority: &[u8], buffer: &mut NameBuffer) -> Option<IpAddr> {
    buffer.clear();
    let text = cut(authority, |byte| matches!(byte, b']' | b'%')).0;
    for &byte in text.iter().filter(|&&byte| !is_skipped(byte)) {
        buffer.push(byte).ok()?;
    }
    let ([b'[', text @ ..] | text) = buffer.as_slice();
    let gap = (text.iter().zip(text.iter().skip(1))).position(|pair| pair == (&b':', &b':'));
    let (before, after) = (gap.and_then(|gap| text.split_at_checked(gap))).unwrap_or((text, &[]));
    let ((high, high_len), (low, low_len)) =
        (groups(before)?, groups(after.get(2..).unwrap_or_default())?);
    let missing = u128::BITS.checked_sub(high_len + low_len)?;
    let bits = high.unbounded_shl(missing + low_len) | low;
    (gap.is_some() == (missing > 0)).then(|| match bits >> 32 {
        NAT64 => Ipv4Addr::from_bits(bits as u32).into(),
        _ => Ipv6Addr::from_bits(bits).to_canonical(),
    })
}

/// The value of some groups of an IPv6 address, and how many bits they fill. The standard library's
/// parser would link a path to a panic.
fn groups(text: &[u8]) -> Option<(u128, u32)> {
    let mut groups = text
        .split(|&byte| byte == b':')
        .filter(|_| !text.is_empty());
    groups.try_fold((0_u128, 0), |(bits, len), group| {
        let (value, width) = match group.len() {
            1..=4 => (
                group
                    .iter()
                    .try_fold(0, |value, &byte| Some(value << 4 | u32::from(digit(byte)?)))?,
                16,
            ),
            _ => {
                let mut numbers = Numbers::new();
                group.iter().for_each(|&byte| numbers.take(byte));
                (
                    numbers.address().filter(|_| numbers.count == 3)?.to_bits(),
                    32,
                )
            }
        };
        Some((bits << width | u128::from(value), len + width))
    })
}

fn write_numbers(numbers: &[u16], radix: u16, separator: u8, buffer: &mut NameBuffer) {
    for &number in numbers {
        let mut unit = 1;
        while number.checked_div(unit) >= Some(radix) {
            unit *= radix;
        }
        while let Some(value) = number.checked_div(unit).and_then(|n| n.checked_rem(radix)) {
            let _ = buffer.push(hex_digit(value as u8).to_ascii_lowercase());
            unit = unit.checked_div(radix).unwrap_or_default();
        }
        let _ = buffer.push(separator);
    }
    buffer.pop();
}

/// Reads a host, a byte at a time, as one to four numbers with dots between. Each is decimal, octal
/// after `0`, or hexadecimal after `0x`, and the last fills all the bytes that are left.
struct Numbers {
    /// The numbers before the last, in their places, and how many they are.
    earlier: u32,
    count: u32,
    /// The number at hand. `None` once the host is known to be no address.
    last: Option<u32>,
    radix: u8,
    /// How many bytes the number at hand has, up to 255.
    len: u8,
}

impl Numbers {
    fn new() -> Self {
        Self {
            earlier: 0,
            count: 0,
            last: Some(0),
            radix: 10,
            len: 0,
        }
    }

    #[inline]
    fn take(&mut self, byte: u8) {
        let Some(last) = self.last else {
            return;
        };
        let len = core::mem::replace(&mut self.len, 0);
        match (byte, len, self.radix) {
            (b'.', ..) if last <= 255 && self.count < 3 => {
                self.earlier |= last << (24 - 8 * self.count);
                (self.count, self.last, self.radix) = (self.count + 1, Some(0), 10);
                return;
            }
            (b'0', 0, _) => self.radix = 8,
            (b'x' | b'X', 1, 8) => self.radix = 16,
            (.., radix) => {
                let value = digit(byte).filter(|&value| value < radix);
                let shifted = last.checked_mul(radix.into());
                self.last =
                    (shifted.zip(value)).and_then(|(sum, value)| sum.checked_add(value.into()));
            }
        }
        self.len = len.saturating_add(1);
    }

    fn address(&self) -> Option<Ipv4Addr> {
        let fits = |last: &u32| self.len > 0 && last.leading_zeros() >= 8 * self.count;
        (self.last.filter(fits)).map(|last| Ipv4Addr::from_bits(self.earlier | last))
    }
}
