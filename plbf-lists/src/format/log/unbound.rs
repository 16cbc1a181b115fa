//! Unbound: `info: 192.0.2.10 example.com. A IN`, or the same after `query:` or `reply:`.

use super::message::{Message, after_each, is_class};
use crate::text::{split_at, words};
use crate::value::address;

pub(super) fn parse(line: &[u8]) -> Option<Message<'_>> {
    let tags: [&[u8]; 3] = [b"info: ", b"query: ", b"reply: "];
    let message = tags.iter().find_map(|tag| after_each(line, tag).next())?;
    let is_client = |word: &[u8]| {
        let address = split_at(word, b'@').map_or(word, |(address, _port)| address);
        address != b"0" && address::is_sinkhole(address).is_some()
    };
    // `inform` zones and `log-local-actions` put the zone and its type before the client.
    let mut words = words(message);
    let first = words.next()?;
    if !(is_client(first) || first.ends_with(b".") && is_client(words.nth(1)?)) {
        return None;
    }
    let name = words.next().filter(|name| name.ends_with(b"."))?;
    Some(match words.nth(1) {
        Some(class) if is_class(class) => Message::Query(name),
        _ => Message::Damaged,
    })
}
