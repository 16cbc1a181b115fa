//! The tables of the pf firewall: `table <name> persist { 192.0.2.0/24, !192.0.2.53 }` in
//! `pf.conf`, or a table's own file of addresses. A `!` makes an exception.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use super::Grammar;
use super::sets::Sets;
use crate::error::{Error, Result};
use crate::intake::{Found, Intake};
use crate::text::{Head, after, is_any, split_at};
use crate::value::address;
use crate::{AddressRange, Dialect, Notice};

const OUT_OF_PLACE: &str = "has no place in a table of pf; correct it, or put a # before its line";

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
enum State {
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
    state: State,
    name: Vec<u8>,
    sets: Sets,
    /// Whether the last line ended in a backslash.
    is_continued: bool,
    /// Whether the last statement is a `block` rule or a `pass` rule.
    rule_blocks: Option<bool>,
    /// For each table that such rules name, the line of one that passes it, unless one blocks it.
    passed: BTreeMap<Vec<u8>, Option<u64>>,
}

impl Tables {
    pub(super) fn new(dialect: &Dialect) -> Result<Self> {
        Ok(Self {
            state: State::Bare,
            name: Vec::new(),
            sets: Sets::new("table", dialect)?,
            is_continued: false,
            rule_blocks: None,
            passed: BTreeMap::new(),
        })
    }

    /// Sees which statement a line starts, unless it goes on with one.
    fn start(&mut self, first: &[u8], second: Option<&[u8]>, found: &mut Found) {
        let is_macro = first.contains(&b'=') || second.is_some_and(|word| word.starts_with(b"="));
        let is_keyword = second.is_some()
            && first
                .iter()
                .all(|&byte| byte.is_ascii_alphabetic() || byte == b'-');
        self.state = match self.state {
            State::Braces(_) | State::Other(1..) => return,
            _ if self.is_continued => return,
            State::Options if first == b"{" => return,
            _ if is_any(first, &["include", "load"]) => {
                found.note(Notice::Include);
                State::Other(0)
            }
            _ if is_macro || is_keyword && !is_any(first, &["table"]) || first == b"}" => {
                found.note(Notice::Setting);
                State::Other(0)
            }
            _ => {
                self.name.clear();
                State::Bare
            }
        };
        self.rule_blocks = is_any(first, &["block", "pass"]).then(|| is_any(first, &["block"]));
    }

    /// Notes what the rule that is being read does with a table that it names after `before`.
    fn note_use(&mut self, table: &[u8], before: &[u8], line: u64) {
        // The table after `overload` is only filled by the rule.
        if let Some(blocks) = self
            .rule_blocks
            .filter(|_| !is_any(before, &["overload", "(overload"]))
        {
            let passed = self.passed.entry(table.into()).or_insert(Some(line));
            passed.take_if(|_| blocks != (before == b"!"));
        }
    }

    fn read_entry(&mut self, token: &[u8], is_hole: bool, found: &mut Found) -> Result {
        let token = token
            .strip_prefix(b"\"")
            .and_then(|rest| rest.strip_suffix(b"\""))
            .unwrap_or(token);
        let range = range(token);
        // An exception that is not understood would leave its addresses blocked.
        if range.is_none() && (is_hole || token == b"{" || is_any(token, &["not"])) {
            return Err(found.refuse_part(token, OUT_OF_PLACE));
        }
        self.sets.read(&self.name, token, range, is_hole, found)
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
    fn read_line(&mut self, text: &[u8], found: &mut Found) -> Result {
        let mut tokens = tokens(text);
        let mut ahead = tokens.clone();
        let Some(first) = ahead.next() else {
            return Ok(());
        };
        self.start(first, ahead.next(), found);
        self.is_continued = text.trim_ascii_end().ends_with(b"\\");
        let mut has_address = false;
        let mut last = first;
        while let Some(token) = tokens.next() {
            let before = std::mem::replace(&mut last, token);
            self.state = match (self.state, token) {
                (State::Other(depth), b"{") => State::Other(depth.saturating_add(1)),
                (State::Other(depth), b"}") => State::Other(depth.saturating_sub(1)),
                (State::Other(_), [b'<', table @ .., b'>']) => {
                    self.note_use(table, before, found.origin.line);
                    continue;
                }
                (State::Other(_), _) => {
                    has_address |= range(token).is_some();
                    continue;
                }
                (State::Bare, _) if is_any(token, &["table"]) => State::Name,
                (State::Name, [b'<', name @ .., b'>']) => {
                    name.clone_into(&mut self.name);
                    State::Options
                }
                (State::Options, _) if is_any(token, &["persist", "const", "counters"]) => continue,
                (State::Options, _) if is_any(token, &["file"]) => State::File,
                (State::File, _) => {
                    self.sets.read(&self.name, b"$", None, false, found)?;
                    State::Options
                }
                (State::Options, b"{") => State::Braces(found.origin.line),
                (State::Braces(_), b"}") => State::Options,
                (State::Bare | State::Braces(_), b"!") => {
                    self.read_entry(tokens.next().unwrap_or(token), true, found)?;
                    continue;
                }
                (State::Bare | State::Braces(_), _) => {
                    self.read_entry(token, false, found)?;
                    continue;
                }
                _ => return Err(found.refuse_part(token, OUT_OF_PLACE)),
            };
        }
        // A rule's own addresses are in no table, and may hold for only some packets.
        if has_address {
            found.note(Notice::NarrowRule);
        }
        Ok(())
    }

    fn finish(&mut self, intake: &mut Intake) -> Result {
        if let State::Braces(line) = self.state {
            return Err(Error::new("a table opens here and is never closed").at(line));
        }
        for (table, passed) in &self.passed {
            if let Some(line) = *passed {
                self.sets
                    .check_passed(table)
                    .map_err(|error| error.at(line))?;
            }
        }
        self.sets.finish(intake)
    }
}
