//! BIND: `client @0x7f 192.0.2.10#5353 (example.com): view inside: query: example.com IN A +E(0)`.

use super::message::{Message, after_each, is_class};
use crate::text::words;

pub(super) fn parse(line: &[u8]) -> Option<Message<'_>> {
    let client = after_each(line, b"client ").next()?;
    // Blanks in a name are escaped, so none can hold this mark.
    let mut words = words(after_each(client, b"query: ").next()?);
    Some(match (words.next(), words.next()) {
        (Some(name), Some(class)) if is_class(class) => Message::Query(name),
        _ => Message::Damaged,
    })
}
