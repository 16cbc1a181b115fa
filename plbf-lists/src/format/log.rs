//! Resolvers' query logs. Only the name asked counts. Whatever a logger puts before the resolver's
//! own message, such as a time, a host and a process, is passed over.

use super::Grammar;
use crate::error::Result;
use crate::intake::Found;
use crate::text::{Head, Line, after, is_any, split_at, words};
use crate::value::{self, address};
use crate::{Format, Notice};

type Parser = fn(&[u8]) -> Option<Message<'_>>;

/// Each format, its grammar, and the names that its process logs under.
const LOGS: [(Format, Parser, &[&str]); 4] = [
    (
        Format::DnsmasqLog,
        dnsmasq,
        &["dnsmasq", "dnsmasq-dhcp", "pihole-FTL"],
    ),
    (Format::BindLog, bind, &["named"]),
    (Format::UnboundLog, unbound, &["unbound"]),
    (Format::CoreDnsLog, coredns, &["coredns"]),
];

pub(super) fn recognise(head: &Head) -> Option<Format> {
    let has_query = |parse: Parser| head.entries().any(|line| parse(line.text).is_some());
    let has_tag = |processes: &[&str]| {
        let is_tag = |word: &[u8]| {
            let mut rests = processes
                .iter()
                .filter_map(|name| word.strip_prefix(name.as_bytes()));
            rests.any(|rest| matches!(rest, [b'[', b'0'..=b'9', ..] | [b':']))
        };
        head.entries()
            .any(|line| words(line.text).take(6).any(is_tag))
    };
    let log = LOGS.iter().find(|(_, parse, _)| has_query(*parse));
    let is_banner =
        |line: Line| line.text.starts_with(b"CoreDNS-") || line.text.starts_with(b"[INFO] plugin/");
    if log.is_none() && head.entries().any(is_banner) {
        return Some(Format::CoreDnsLog);
    }
    let log = log.or_else(|| LOGS.iter().find(|(_, _, processes)| has_tag(processes)));
    log.map(|(format, ..)| *format)
}

/// Reads `text` if it is a query, and says whether it is. One system log may hold the queries of
/// two resolvers, so each grammar is tried, the file's own first.
pub(super) fn read_query(text: &[u8], found: &mut Found) -> Result<bool> {
    let own = LOGS.iter().filter(|log| log.0 == found.format);
    let others = LOGS.iter().filter(|log| log.0 != found.format);
    match own.chain(others).find_map(|(_, parse, _)| parse(text)) {
        Some(Message::Query(name)) => value::read_asked(name, found)?,
        Some(Message::Damaged) => found.note(Notice::Unreadable),
        None => return Ok(false),
    }
    Ok(true)
}

pub(super) struct Log;

impl Grammar for Log {
    fn read_line(&mut self, text: &[u8], found: &mut Found) -> Result {
        if read_query(text, found)? {
            return Ok(());
        }
        let mut words = words(text);
        match (words.next(), words.nth(1)) {
            (None | Some([b'#', ..]), _) => Ok(()),
            // CoreDNS starts with its zones and its version, each on a line.
            (_, None) if found.format != Format::CoreDnsLog => found.skip(Notice::Unreadable),
            _ => found.skip(Notice::NotAQuery),
        }
    }
}

/// What a line of a log is to one resolver's grammar.
enum Message<'a> {
    /// A query for this name.
    Query(&'a [u8]),
    /// A query that is cut short, or whose name the resolver would not print.
    Damaged,
}

/// What follows each `mark` in `text`, which starts a word.
fn after_each<'a>(text: &'a [u8], mark: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    memchr::memchr_iter(mark[0], text)
        .filter(|&at| at == 0 || text[at - 1].is_ascii_whitespace())
        .filter_map(|at| text[at..].strip_prefix(mark))
}

/// Whether `word` is the class of a query.
fn is_class(word: &[u8]) -> bool {
    is_any(word, &["IN", "CH", "HS", "ANY", "NONE"]) || after(word, "CLASS").is_some()
}

/// dnsmasq and Pi-hole: `query[A] example.com from 192.0.2.10`.
fn dnsmasq(line: &[u8]) -> Option<Message<'_>> {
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

/// BIND: `client @0x7f 192.0.2.10#5353 (example.com): view inside: query: example.com IN A +E(0)`.
fn bind(line: &[u8]) -> Option<Message<'_>> {
    let client = after_each(line, b"client ").next()?;
    // Blanks in a name are escaped, so none can hold this mark.
    let mut words = words(after_each(client, b"query: ").next()?);
    Some(match (words.next(), words.next()) {
        (Some(name), Some(class)) if is_class(class) => Message::Query(name),
        _ => Message::Damaged,
    })
}

/// Unbound: `info: 192.0.2.10 example.com. A IN`, or the same after `query:` or `reply:`.
fn unbound(line: &[u8]) -> Option<Message<'_>> {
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

/// CoreDNS: `[INFO] 192.0.2.10:5353 - 101 "A IN example.com. udp 41 false 4096" NOERROR ...`.
fn coredns(line: &[u8]) -> Option<Message<'_>> {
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
