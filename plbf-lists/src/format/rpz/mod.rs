//! Response policy zones: a record's owner is a trigger, and its data is the action.

pub(super) mod record;

use std::net::IpAddr;

use self::record::{Joiner, Record};
use super::Grammar;
use crate::Format;
use crate::error::Result;
use crate::intake::{Found, Intake, Origin};
use crate::precedence::Precedence;
use crate::text::{Head, Line, is_any, words};
use crate::value::{self, address, name};
use crate::{AddressRange, KeyKind, Notice, Scope, Verdict};

#[derive(Debug, Default)]
pub(super) struct Zone {
    joiner: Joiner,
    names: Names,
}

/// What the names in a zone are relative to. All are in lower case, with no last dot.
#[derive(Debug, Default)]
struct Names {
    /// The zone's own name. A resolver gets it from its configuration, so a file may not say.
    apex: Option<Vec<u8>>,
    /// What a relative name ends in. While the apex is not known, it is relative to that.
    origin: Vec<u8>,
    /// Whether the file has set the origin, if only to the root.
    has_origin: bool,
    /// The last owner, without the apex, or `None` if it is outside the zone.
    owner: Option<Vec<u8>>,
    /// The zone's own servers, whose addresses are no policy.
    servers: Vec<Vec<u8>>,
}

/// `is_rule` says whether a line is a rule of some other format.
pub(super) fn recognises(head: &Head, is_rule: fn(&[u8]) -> bool) -> bool {
    let is_start = |line: Line| {
        let first = words(line.text).next().unwrap_or_default();
        is_any(first, &["$ORIGIN", "$TTL"])
            || Record::parse(line.text).is_some_and(|record| record.is("SOA"))
    };
    let is_record = |line: Line| lone_record(line.text).is_some();
    // A blank owner or a parenthesis is no lone record, but a list's line is no record at all.
    let may_be_record = |line: Line| {
        is_record(line)
            || words(line.text).nth(1).is_some() && !is_rule(line.text)
            || line.text.starts_with(b" ")
    };
    head.entries().any(is_start)
        || 2 * head.entries().filter(|&line| is_record(line)).count() > head.entries().count()
            && head.entries().all(may_be_record)
}

/// A record on one line that is a policy wherever it stands.
fn lone_record(text: &[u8]) -> Option<Record<'_>> {
    let end = memchr::memchr2(b';', b'#', text).unwrap_or(text.len());
    Record::with_owner(&text[..end]).filter(|record| {
        let is_address = record.is("A") || record.is("AAAA");
        !record.has_more_data
            && (record.is("CNAME") || is_address && address::is_sinkhole(record.data).is_some())
    })
}

/// Reads a record among the lines of another format, and says whether `text` is one.
pub(super) fn read_lone_record(text: &[u8], found: &mut Found) -> Result<bool> {
    let Some(record) = lone_record(text) else {
        return Ok(false);
    };
    found.format = Format::Rpz;
    Names::default().read_record(record, found).map(|()| true)
}

impl Grammar for Zone {
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result {
        // This is no comment in a zone, but lists that are converted to one keep theirs.
        if line.text.starts_with(b"#") || !self.joiner.push(line)? {
            return Ok(());
        }
        let Joiner {
            text, first_line, ..
        } = &self.joiner;
        let shown = if *first_line == line.number {
            line.text
        } else {
            text
        };
        intake.read(Origin::new(*first_line, shown), |found| {
            self.names.read(text, found)
        })
    }

    fn finish(&mut self, _: &mut Intake) -> Result {
        self.joiner.finish()
    }
}

impl Names {
    /// No zone has more servers than this, so that finding one stays quick.
    const MAX_SERVERS: usize = 32;

    fn read(&mut self, text: &[u8], found: &mut Found) -> Result {
        found.is_explained = true;
        let mut words = words(text);
        match (words.next(), words.next()) {
            (None, _) => Ok(()),
            (Some([b'$', directive @ ..]), Some(name)) if is_any(directive, &["ORIGIN"]) => {
                self.set_origin(name);
                Ok(())
            }
            (Some([b'$', directive @ ..]), Some(_)) if is_any(directive, &["TTL", "DATE"]) => {
                Ok(())
            }
            (Some([b'$', ..]), Some(_)) => found.skip(Notice::Include),
            _ => match Record::parse(text) {
                Some(record) => self.read_record(record, found),
                None => found.skip(Notice::Unreadable),
            },
        }
    }

    fn set_origin(&mut self, name: &[u8]) {
        let mut origin = Vec::new();
        self.complete(name, &mut origin);
        // Past the longest name it can only give errors, so it need not grow.
        origin.truncate(2 * plbf_kernel::MAX_NAME_LEN);
        if self.apex.is_none() && name.ends_with(b".") && !origin.is_empty() {
            self.apex = Some(origin.clone());
        }
        (self.origin, self.has_origin) = (origin, true);
    }

    /// Writes `name` in full.
    fn complete(&self, name: &[u8], full: &mut Vec<u8>) {
        full.clear();
        match name {
            b"@" => full.extend_from_slice(&self.origin),
            [absolute @ .., b'.'] => full.extend_from_slice(absolute),
            relative if self.origin.is_empty() => full.extend_from_slice(relative),
            relative => [relative, b".", &self.origin]
                .iter()
                .for_each(|part| full.extend_from_slice(part)),
        }
        full.make_ascii_lowercase();
    }

    /// `name` without the apex, written in `buffer`, unless it is outside the zone.
    fn trigger(&self, name: &[u8], mut buffer: Vec<u8>) -> Option<Vec<u8>> {
        self.complete(name, &mut buffer);
        if let Some(apex) = &self.apex {
            let len = match buffer.strip_suffix(&apex[..])? {
                [] => 0,
                [trigger @ .., b'.'] => trigger.len(),
                _ => return None,
            };
            buffer.truncate(len);
        }
        Some(buffer)
    }

    fn read_record(&mut self, record: Record, found: &mut Found) -> Result {
        if record.is("SOA") && !record.owner.is_empty() {
            let mut apex = Vec::new();
            self.complete(record.owner, &mut apex);
            // With no origin given, it is the zone's name, as in a zone transfer.
            if !self.has_origin {
                self.origin.clone_from(&apex);
            }
            self.apex = Some(apex).filter(|apex| !apex.is_empty());
        }
        if !record.owner.is_empty() {
            let buffer = self.owner.take().unwrap_or_default();
            self.owner = self.trigger(record.owner, buffer);
        }
        if record.is("NS") && self.servers.len() < Self::MAX_SERVERS {
            self.servers.extend(self.trigger(record.data, Vec::new()));
        }
        let is_alias = record.is("CNAME");
        match &self.owner {
            _ if !is_alias && record.is_structural() => found.skip(Notice::Setting),
            None if is_alias => found.skip(Notice::OutOfZone),
            Some(trigger)
                if !trigger.is_empty() && (is_alias || !self.servers.contains(trigger)) =>
            {
                let is_allowed = is_alias && is_passthru(record.data, trigger);
                let verdict = if is_allowed {
                    Verdict::Allow
                } else {
                    Verdict::Block
                };
                read_trigger(trigger, verdict, found)?;
                if self.apex.is_none() && record.owner.ends_with(b".") && found.has_entry() {
                    found.note(Notice::UnnamedZone);
                }
                Ok(())
            }
            None if address::is_sinkhole(record.data) == Some(true) => {
                found.skip(Notice::OutOfZone)
            }
            _ => found.skip(Notice::Setting),
        }
    }
}

/// Whether an alias lets the query have its true answer: at once, or when it is sent over TCP.
/// The first form of the format said so with an alias to the trigger itself.
fn is_passthru(target: &[u8], trigger: &[u8]) -> bool {
    let target = target.strip_suffix(b".").unwrap_or(target);
    is_any(target, &["rpz-passthru", "rpz-tcp-only"]) || target.eq_ignore_ascii_case(trigger)
}

fn read_trigger(trigger: &[u8], verdict: Verdict, found: &mut Found) -> Result {
    let (rest, last) = match memchr::memrchr(b'.', trigger) {
        Some(dot) => (&trigger[..dot], &trigger[dot + 1..]),
        None => (&b""[..], trigger),
    };
    match (last, found.dialect.kind) {
        (b"rpz-ip", KeyKind::Ip) => match str::from_utf8(rest).ok().and_then(reversed_prefix) {
            Some(range) => found.range(verdict, range, &Precedence::PLAIN),
            None => found.skip(Notice::Unreadable),
        },
        (b"rpz-ip" | b"rpz-client-ip" | b"rpz-nsip" | b"rpz-nsdname", _) | (_, KeyKind::Ip) => {
            found.skip(Notice::OtherTrigger)
        }
        _ if trigger == b"*" => found.skip(Notice::EveryName),
        _ if name::is_local(trigger) => found.skip(Notice::LocalName),
        _ => {
            let (scope, written) = match trigger.strip_prefix(b"*.") {
                Some(parent) => (Scope::Under, parent),
                None => (Scope::Exact, trigger),
            };
            value::read_rule_name(written, scope, verdict, &Precedence::PLAIN, found)
        }
    }
}

/// `24.0.2.0.192` is 192.0.2.0/24, and `48.zz.1.db8.2001` is 2001:db8:1::/48.
fn reversed_prefix(labels: &str) -> Option<AddressRange> {
    let (length, address) = labels.split_once('.')?;
    let parts: Vec<&str> = address.rsplit('.').collect();
    let address: IpAddr = match parts.join(".").parse() {
        Ok(v4) => v4,
        Err(_) => {
            let v6 = parts.join(":");
            let (before, after) = v6.split_once("zz").unwrap_or((&v6, ""));
            let gap = if v6.contains("zz") { "::" } else { "" };
            let (before, after) = (before.trim_end_matches(':'), after.trim_start_matches(':'));
            [before, gap, after].concat().parse().ok()?
        }
    };
    address::prefix(address, length.parse().ok()?)
}
