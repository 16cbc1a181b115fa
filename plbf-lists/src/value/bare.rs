//! Parses one key that comes from a program and not from a line, so that nothing is around it.

use std::borrow::Cow;

use super::{address, digest, name::Name};
use crate::AddressRange;

/// A valid name, in lower-case punycode with no trailing dot.
pub fn name(text: &[u8]) -> Option<Cow<'_, [u8]>> {
    Name::new(text).map(Name::into_bytes)
}

/// A name that is looked up, in the same form. Any label that is not valid is only lowered.
pub fn asked_name(text: &[u8]) -> Cow<'_, [u8]> {
    name(text).unwrap_or_else(|| super::name::by_labels(text).into())
}

/// A URL as a browser would ask for it: with a Unicode host in punycode.
pub fn url(text: &[u8]) -> Cow<'_, [u8]> {
    super::url::as_sent(text)
}

/// An address, a prefix or a range.
pub fn addresses(text: &str) -> Option<AddressRange> {
    address::parse(text)
}

/// The hexadecimal digits of a digest.
pub fn digest(text: &[u8]) -> Option<Cow<'_, [u8]>> {
    digest::parse(text)
}
