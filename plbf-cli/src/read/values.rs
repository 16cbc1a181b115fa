//! Entries that a program holds in memory, as those of the Python package are.

use std::net::{IpAddr, Ipv4Addr};

use plbf_kernel::KeyKind;
use plbf_lists::Quoted;

/// A key or a range, in the form that the builders take.
#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    /// Text or octets.
    Bytes(&'a [u8]),
    /// An integer or an IPv4 address.
    Integer(u64),
    /// The first and the last of some addresses.
    Range(IpAddr, IpAddr),
}

impl Value<'_> {
    /// The value for a message about an image of this kind.
    pub fn show(self, kind: KeyKind) -> String {
        match (self, kind) {
            (Self::Integer(bits), KeyKind::Ip) => Ipv4Addr::from_bits(bits as u32).to_string(),
            (Self::Integer(integer), _) => integer.to_string(),
            (Self::Bytes(bytes), _) => match <[u8; 16]>::try_from(bytes) {
                Ok(octets) if kind == KeyKind::Ip => IpAddr::from(octets).to_string(),
                _ => Quoted::new(bytes).to_string(),
            },
            (Self::Range(first, last), _) => format!("{first}-{last}"),
        }
    }
}
