//! The tables of the pf firewall: `table <name> persist { 192.0.2.0/24, !192.0.2.53 }` in
//! `pf.conf`, or a table's own file of addresses. A `!` makes an exception.

use std::net::Ipv4Addr;

use super::Grammar;
use crate::error::{Fault, Flaw, Quoted};
use crate::intake::{Found, Intake};
use crate::row::verdict::{Groups, Ruling, Says};
use crate::text::{Head, Line, after, is_any, split_at};
use crate::value::{self, address};
use crate::{AddressRange, Dialect, Notice};

#[derive(Debug, thiserror::Error)]
enum PfFlaw {
    #[error("{0} has no place in a table of pf; correct it, or put a # before its line")]
    Token(Quoted),
    #[error("a table opens here and is never closed")]
    Open,
}

impl Flaw for PfFlaw {}

/// The words that start the other statements of `pf.conf`.
const STATEMENTS: [&str; 17] = [
    "set",
    "block",
    "pass",
    "match",
    "scrub",
    "nat",
    "rdr",
    "binat",
    "no",
    "antispoof",
    "anchor",
    "nat-anchor",
    "rdr-anchor",
    "scrub-anchor",
    "queue",
    "altq",
    "}",
];

/// A line's words and braces, up to its comment.
fn tokens(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let text = split_at(text, b'#').map_or(text, |(before, _comment)| before);
    let is_mark = |byte: &u8| b"{}!".contains(byte);
    (text.split(|byte| b" \t,\\".contains(byte))).flat_map(move |word| {
        word.chunk_by(move |a, b| !is_mark(a) && !is_mark(b) && *a != b'>' && *b != b'<')
    })
}

pub(super) fn recognises(head: &Head) -> bool {
    let is_table = |text: &[u8]| {
        after(text, "table").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"<"))
    };
    head.entries()
        .any(|line| is_table(line.text.trim_ascii_start()))
}

/// What the next token is part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Place {
    /// A line of addresses, with no table around it.
    Bare,
    Name,
    Options,
    File,
    /// A table's braces, which opened on this line.
    Braces(u64),
    /// Another statement, inside this many braces.
    Other(u32),
}

#[derive(Debug)]
pub(super) struct Tables {
    place: Place,
    name: Vec<u8>,
    groups: Groups,
    /// Whether the last line ended in a backslash.
    is_continued: bool,
}

impl Tables {
    pub(super) fn new(dialect: &Dialect) -> Result<Self, Fault> {
        Ok(Self {
            place: Place::Bare,
            name: Vec::new(),
            groups: Groups::new("table", dialect)?,
            is_continued: false,
        })
    }

    /// Sees which statement a line starts, unless it goes on with one.
    fn start(&mut self, first: &[u8], second: Option<&[u8]>, found: &mut Found) {
        let is_macro = first.contains(&b'=') || second.is_some_and(|word| word.starts_with(b"="));
        self.place = match self.place {
            Place::Braces(_) | Place::Other(1..) => return,
            _ if self.is_continued => return,
            Place::Options if first == b"{" => return,
            _ if is_any(first, &["include", "load"]) => {
                found.note(Notice::Include);
                Place::Other(0)
            }
            _ if is_macro || is_any(first, &STATEMENTS) => {
                found.note(Notice::Setting);
                Place::Other(0)
            }
            _ => {
                self.name.clear();
                Place::Bare
            }
        };
    }

    fn read_line(&mut self, text: &[u8], found: &mut Found) -> Result<(), Fault> {
        let mut tokens = tokens(text);
        let mut ahead = tokens.clone();
        let Some(first) = ahead.next() else {
            return Ok(());
        };
        self.start(first, ahead.next(), found);
        self.is_continued = text.trim_ascii_end().ends_with(b"\\");
        let mut has_address = false;
        while let Some(token) = tokens.next() {
            self.place = match (self.place, token) {
                (Place::Other(depth), b"{") => Place::Other(depth.saturating_add(1)),
                (Place::Other(depth), b"}") => Place::Other(depth.saturating_sub(1)),
                (Place::Other(_), _) => {
                    has_address |= range(token).is_some();
                    continue;
                }
                (Place::Bare, _) if is_any(token, &["table"]) => Place::Name,
                (Place::Name, [b'<', name @ .., b'>']) => {
                    name.clone_into(&mut self.name);
                    Place::Options
                }
                (Place::Options, _) if is_any(token, &["persist", "const", "counters"]) => continue,
                (Place::Options, _) if is_any(token, &["file"]) => Place::File,
                (Place::File, _) => {
                    self.groups
                        .read(&self.name, found, |found| found.skip(Notice::Include))?;
                    Place::Options
                }
                (Place::Options, b"{") => Place::Braces(found.origin.line),
                (Place::Braces(_), b"}") => Place::Options,
                (Place::Bare | Place::Braces(_), b"!") => {
                    self.read_entry(tokens.next().unwrap_or(token), Some(Says::Allow), found)?;
                    continue;
                }
                (Place::Bare | Place::Braces(_), _) => {
                    self.read_entry(token, None, found)?;
                    continue;
                }
                _ => return Err(found.fault(PfFlaw::Token(Quoted::new(token)))),
            };
        }
        // A rule's own addresses are in no table, and may hold for only some packets.
        if has_address {
            found.note(Notice::NarrowRule);
        }
        Ok(())
    }

    fn read_entry(
        &mut self,
        token: &[u8],
        says: Option<Says>,
        found: &mut Found,
    ) -> Result<(), Fault> {
        let token = token
            .strip_prefix(b"\"")
            .and_then(|rest| rest.strip_suffix(b"\""))
            .unwrap_or(token);
        let range = range(token);
        // An exception that is not understood would leave its addresses blocked.
        if range.is_none() && (says.is_some() || token == b"{" || is_any(token, &["not"])) {
            return Err(found.fault(PfFlaw::Token(Quoted::new(token))));
        }
        self.groups.read(&self.name, found, |found| match token {
            [b'$', ..] => found.skip(Notice::Include),
            _ if says.is_some() && found.stance.allows => found.skip(Notice::NarrowRule),
            _ => {
                let short = range.filter(|_| short_prefix(token).is_some());
                Ruling::of(says).apply(found, |found| value::read_address(token, short, found))
            }
        })
    }
}

fn range(token: &[u8]) -> Option<AddressRange> {
    address::parse(str::from_utf8(token).ok()?).or_else(|| short_prefix(token))
}

/// pf lets a prefix leave out its last zeros, as in `172.16/12`.
fn short_prefix(token: &[u8]) -> Option<AddressRange> {
    let (start, length) = str::from_utf8(token).ok()?.split_once('/')?;
    let missing = 3_usize
        .checked_sub(start.matches('.').count())
        .filter(|&missing| missing > 0)?;
    let first: Ipv4Addr = [start, &".0".repeat(missing)].concat().parse().ok()?;
    address::prefix(first.into(), length.parse().ok()?)
}

impl Grammar for Tables {
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result<(), Fault> {
        let line = line.without_bom();
        intake.read(line.into(), |found| self.read_line(line.text, found))
    }

    fn finish(&self) -> Result<(), Fault> {
        match self.place {
            Place::Braces(line) => Err(PfFlaw::Open.at(line)),
            _ => Ok(()),
        }
    }
}
