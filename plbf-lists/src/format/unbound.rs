//! Unbound's configuration: `local-zone:` and `local-data:`.

use super::Grammar;
use super::rpz::record::Record;
use crate::Format;
use crate::error::Result;
use crate::intake::Found;
use crate::precedence::{Precedence, Rank};
use crate::text::{Head, words};
use crate::value::{self, address, name};
use crate::{Notice, Scope, Verdict};

#[derive(Debug, Default)]
pub(super) struct Config {
    /// A view's rules hold only for the clients that are given it.
    is_in_view: bool,
}

pub(super) fn recognises(head: &Head) -> bool {
    (head.entries()).any(|line| is_rule(line.text) || words(line.text).next() == Some(b"server:"))
}

pub(super) fn is_rule(text: &[u8]) -> bool {
    let text = text.trim_ascii_start();
    text.starts_with(b"local-zone:") || text.starts_with(b"local-data:")
}

/// The attributes and values of a line, up to its comment.
struct Tokens<'a>(&'a [u8]);

impl<'a> Tokens<'a> {
    /// Takes `name:`, which needs no blank after it.
    fn attribute(&mut self) -> Option<&'a [u8]> {
        let text = self.0.trim_ascii_start();
        let is_letter = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'-';
        let (name, rest) = text.split_at(text.iter().take_while(is_letter).count());
        self.0 = rest.strip_prefix(b":").filter(|_| !name.is_empty())?;
        Some(name)
    }

    fn value(&mut self) -> Option<&'a [u8]> {
        let (value, rest) = match self.0.trim_ascii_start() {
            [] | [b'#', ..] => return None,
            [quote @ (b'"' | b'\''), rest @ ..] => crate::text::split_at(rest, *quote)?,
            text => {
                let is_end = |byte: &u8| byte.is_ascii_whitespace() || *byte == b'#';
                text.split_at(text.iter().position(is_end).unwrap_or(text.len()))
            }
        };
        self.0 = rest;
        Some(value)
    }
}

impl Grammar for Config {
    fn read_line(&mut self, text: &[u8], found: &mut Found) -> Result {
        found.format = Format::Unbound;
        let mut tokens = Tokens(text);
        while let Some(attribute) = tokens.attribute() {
            match attribute {
                b"local-zone" | b"local-data" if self.is_in_view => {
                    return found.skip(Notice::NarrowRule);
                }
                b"local-zone" => match (tokens.value(), tokens.value()) {
                    (Some(zone), Some(action)) => read_zone(zone, action, found)?,
                    _ => return found.skip(Notice::Unreadable),
                },
                b"local-data" => match tokens.value().and_then(Record::with_owner) {
                    Some(record) => read_data(record, found)?,
                    None => return found.skip(Notice::Unreadable),
                },
                // These narrow a zone to some clients. The zone stays, for all.
                b"local-zone-tag" | b"local-zone-override" => {
                    return found.skip(Notice::NarrowRule);
                }
                b"include" | b"include-toplevel" => return found.skip(Notice::Include),
                b"server" | b"view" | b"forward-zone" | b"stub-zone" | b"auth-zone" | b"rpz"
                | b"remote-control" | b"python" => self.is_in_view = attribute == b"view",
                _ => return found.skip(Notice::Setting),
            }
        }
        match tokens.0.trim_ascii_start() {
            [] | [b'#', ..] => Ok(()),
            _ => found.skip(Notice::Unreadable),
        }
    }
}

fn read_zone(zone: &[u8], action: &[u8], found: &mut Found) -> Result {
    let (verdict, rank) = match action {
        b"static" | b"refuse" | b"redirect" | b"deny" | b"inform_deny" | b"inform_redirect"
        | b"always_nxdomain" | b"always_null" | b"always_refuse" | b"always_nodata"
        | b"always_deny" => (Verdict::Block, Rank::Plain),
        b"transparent" | b"typetransparent" | b"inform" | b"noview" | b"ipset" => {
            (Verdict::Allow, Rank::Plain)
        }
        b"always_transparent" => (Verdict::Allow, Rank::Important),
        b"nodefault" => return found.skip(Notice::Setting),
        b"block_a" | b"block_aaaa" => return found.skip(Notice::NarrowRule),
        _ => return found.skip(Notice::Unreadable),
    };
    match (zone, verdict) {
        (b".", Verdict::Block) => found.skip(Notice::EveryName),
        (b".", _) => found.skip(Notice::Setting),
        _ if name::is_local(zone) => found.skip(Notice::LocalName),
        _ => value::read_rule_name(zone, Scope::Subtree, verdict, &Precedence::of(rank), found),
    }
}

fn read_data(record: Record, found: &mut Found) -> Result {
    let is_real = match record.data {
        target if record.is("CNAME") => target != b".",
        data if record.is("A") || record.is("AAAA") => match address::is_sinkhole(data) {
            Some(is_sinkhole) => !is_sinkhole,
            None => return found.skip(Notice::Unreadable),
        },
        _ => return found.skip(Notice::Setting),
    };
    let (owner, plain) = (record.owner, &Precedence::PLAIN);
    match name::is_local(owner) {
        true => found.note(Notice::LocalName),
        false => value::read_rule_name(owner, Scope::Exact, Verdict::Block, plain, found)?,
    }
    if is_real && found.has_entry() {
        found.note(Notice::RealAddress);
    }
    Ok(())
}
