//! dnsmasq and Pi-hole: `query[A] example.com from 192.0.2.10`.

use super::message::{Message, after_each};
use crate::text::split_at;

pub(super) fn parse(line: &[u8]) -> Option<Message<'_>> {
    // A query for a zone that dnsmasq is the authority of is logged as `auth`.
    let rest = (after_each(line, b"query[").next()).or_else(|| {
        after_each(line, b"auth[").find(|rest| rest.first().is_some_and(u8::is_ascii_uppercase))
    })?;
    // The name is not escaped, and may hold blanks.
    let name = split_at(rest, b' ')
        .filter(|(kind, _)| kind.ends_with(b"]"))
        .and_then(|(_, rest)| Some(&rest[..rest.windows(6).rposition(|six| six == b" from ")?]));
    Some(match name {
        Some(b"<name unprintable>") | None => Message::Damaged,
        Some(name) => Message::Query(name),
    })
}
