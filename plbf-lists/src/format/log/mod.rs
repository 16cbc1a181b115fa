//! Resolvers' query logs. Only the name asked counts. Whatever a logger puts before the resolver's
//! own message, such as a time, a host and a process, is passed over.

mod bind;
mod coredns;
mod dnsmasq;
mod message;
mod unbound;

use self::message::Message;
use super::Grammar;
use crate::error::Fault;
use crate::intake::{Found, Intake};
use crate::text::{Head, Line, words};
use crate::value;
use crate::{Format, Notice};

type Parser = fn(&[u8]) -> Option<Message<'_>>;

/// Each format, its grammar, and the names that its process logs under.
const LOGS: [(Format, Parser, &[&str]); 4] = [
    (
        Format::DnsmasqLog,
        dnsmasq::parse,
        &["dnsmasq", "dnsmasq-dhcp", "pihole-FTL"],
    ),
    (Format::BindLog, bind::parse, &["named"]),
    (Format::UnboundLog, unbound::parse, &["unbound"]),
    (Format::CoreDnsLog, coredns::parse, &["coredns"]),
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
pub(super) fn read_query(text: &[u8], found: &mut Found) -> Result<bool, Fault> {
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
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result<(), Fault> {
        let line = line.without_bom();
        intake.read(line.into(), |found| {
            if read_query(line.text, found)? {
                return Ok(());
            }
            let mut words = words(line.text);
            match (words.next(), words.nth(1)) {
                (None | Some([b'#', ..]), _) => Ok(()),
                // CoreDNS starts with its zones and its version, each on a line.
                (_, None) if found.format != Format::CoreDnsLog => found.skip(Notice::Unreadable),
                _ => found.skip(Notice::NotAQuery),
            }
        })
    }
}
