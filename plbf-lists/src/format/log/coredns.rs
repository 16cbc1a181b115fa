//! CoreDNS: `[INFO] 192.0.2.10:5353 - 101 "A IN example.com. udp 41 false 4096" NOERROR ...`.

use super::message::{Message, is_class};
use crate::text::{is_any, split_at, words};

pub(super) fn parse(line: &[u8]) -> Option<Message<'_>> {
    let (before, question) = split_at(line, b'"')?;
    let mut before = words(before).rev();
    let is_id = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
    let mut words = words(question);
    if !is_id(before.next()?) || before.next()? != b"-" || !is_class(words.nth(1)?) {
        return None;
    }
    // A blank in a name has a backslash before it, so the name ends where the protocol follows.
    let name = split_at(question, b' ').and_then(|(_type, rest)| split_at(rest, b' '));
    let name = name.and_then(|(_class, rest)| {
        let is_end = |&at: &usize| {
            rest[..at].ends_with(b".")
                && rest
                    .get(at..at + 5)
                    .is_some_and(|next| is_any(next, &[" udp ", " tcp "]))
        };
        memchr::memchr_iter(b' ', rest)
            .find(is_end)
            .map(|end| &rest[..end])
    });
    Some(name.map_or(Message::Damaged, Message::Query))
}
