//! Zeek's logs and intel files: tab-separated values with no quoting, under a `#fields` line.

use super::Grammar;
use super::table::{Role, declared, is_name_asked};
use crate::error::{Cause, Fault};
use crate::intake::{Found, Intake};
use crate::text::{Head, Line, is_any};
use crate::value::{self, address, name::Name};
use crate::{Column, Dialect, KeyKind, Notice, Quoted, Scope, Verdict};

/// A row of `dns.log` has this many fields, or more with some scripts. `conn.log` has fewer.
const DNS_FIELDS: usize = 24;

#[derive(Debug)]
pub(super) struct Rows {
    separator: u8,
    /// What stands for an unset field, and for an empty one.
    absent: [Vec<u8>; 2],
    /// Those of the last `#fields` line, as logs may be joined.
    columns: Option<Columns>,
}

#[derive(Clone, Copy, Debug)]
struct Columns {
    key: usize,
    is_asked: bool,
    /// An intel file's `indicator_type`.
    kind: Option<usize>,
    /// Its `meta.whitelist`, which makes a row an exception.
    exempt: Option<usize>,
}

impl Default for Rows {
    fn default() -> Self {
        Self {
            separator: b'\t',
            absent: [b"-".into(), b"(empty)".into()],
            columns: None,
        }
    }
}

pub(super) fn recognises(head: &Head, dialect: &Dialect) -> bool {
    let is_directive =
        |line: &Line| line.text.starts_with(b"#fields\t") || line.text.starts_with(b"#separator ");
    head.lines.iter().any(is_directive)
        || dialect.key_column.is_none()
            && head
                .content()
                .next()
                .is_some_and(|line| usual_columns(line.text).is_some())
}

/// The columns of an intel file or a `dns.log` whose header is not seen, as behind `tail -f`.
fn usual_columns(row: &[u8]) -> Option<Columns> {
    let fields: Vec<&[u8]> = row.split(|&byte| byte == b'\t').take(DNS_FIELDS).collect();
    let (key, kind) = match fields[..] {
        [_, kind, ..] if kind.starts_with(b"Intel::") => (0, Some(1)),
        [
            _,
            [b'C', ..],
            _,
            _,
            _,
            _,
            b"udp" | b"tcp",
            _,
            _,
            _,
            _,
            b"-" | [b'C', b'_', ..],
            ..,
        ] if fields.len() == DNS_FIELDS => (9, None),
        _ => return None,
    };
    Some(Columns {
        key,
        is_asked: kind.is_none(),
        kind,
        exempt: None,
    })
}

impl Grammar for Rows {
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result<(), Fault> {
        let line = line.without_bom();
        match (line.text, self.columns) {
            ([b'#', directive @ ..], _) => self.direct(directive, line, intake.dialect),
            (text, _) if text.trim_ascii().is_empty() => Ok(()),
            (text, columns) => intake.read(line.into(), |found| {
                match columns.or_else(|| usual_columns(text)) {
                    Some(columns) => self.read_row(columns, found),
                    None => found.skip(Notice::Unreadable),
                }
            }),
        }
    }
}

impl Rows {
    fn direct(&mut self, directive: &[u8], line: Line, dialect: &Dialect) -> Result<(), Fault> {
        if let Some(separator) = directive.strip_prefix(b"separator ") {
            self.separator =
                (unescaped(separator.trim_ascii()).first()).map_or(b'\t', |&byte| byte);
            return Ok(());
        }
        let mut fields = directive
            .trim_ascii_end()
            .split(|&byte| byte == self.separator);
        match fields.next().unwrap_or_default() {
            b"unset_field" => self.absent[0] = fields.next().unwrap_or_default().into(),
            b"empty_field" => self.absent[1] = fields.next().unwrap_or_default().into(),
            b"fields" => {
                let names: Vec<_> = fields.map(|name| name.trim_ascii().to_vec()).collect();
                self.columns = Some(Columns::new(&names, line, dialect)?);
            }
            _ => {}
        }
        Ok(())
    }

    fn read_row(&self, columns: Columns, found: &mut Found) -> Result<(), Fault> {
        let row = found.origin.text;
        let field = |index: usize| {
            let start = match index.checked_sub(1) {
                Some(before) => memchr::memchr_iter(self.separator, row).nth(before)? + 1,
                None => 0,
            };
            row[start..].split(|&byte| byte == self.separator).next()
        };
        let kind = (columns.kind).map(|column| field(column).unwrap_or_default().trim_ascii());
        let Some(key) = field(columns.key).filter(|_| kind != Some(b"")) else {
            return found.skip(Notice::Unreadable);
        };
        if kind.is_some_and(|kind| declared::is_other(kind, found.dialect.kind)) {
            return found.skip(Notice::OtherKind);
        }
        if self.absent.iter().any(|absent| absent == key) {
            return found.skip(Notice::NotAQuery);
        }
        let decoded;
        let key = match key.contains(&b'\\') {
            true => {
                decoded = unescaped(key);
                &decoded
            }
            false => key,
        };
        if (columns.exempt.and_then(field))
            .is_some_and(|flag| is_any(flag.trim_ascii(), &["T", "1"]))
        {
            exempt(key.trim_ascii(), found)
        } else if columns.is_asked {
            value::read_asked(key, found)
        } else {
            value::read_whole(key, found)
        }
    }
}

impl Columns {
    fn new(names: &[Vec<u8>], line: Line, dialect: &Dialect) -> Result<Self, Fault> {
        let role = Role::key(dialect);
        let place = |name: &str| names.iter().position(|other| other == name.as_bytes());
        let found = match &dialect.key_column {
            Some(Column::Numbered(number)) => {
                Vec::from_iter((number.get() <= names.len()).then(|| number.get() - 1))
            }
            None if dialect.kind == KeyKind::Bytes && place("query").is_some() => {
                Vec::from_iter(place("query"))
            }
            _ => role.find(names),
        };
        let key = role.only(&found, Quoted::new(line.text));
        let key = key.map_err(|cause: Cause| cause.at(line.number))?;
        Ok(Self {
            key,
            is_asked: is_name_asked(&names[key]),
            kind: declared::column(names, key),
            exempt: place("meta.whitelist"),
        })
    }
}

fn exempt(key: &[u8], found: &mut Found) -> Result<(), Fault> {
    let range = str::from_utf8(key).ok().and_then(address::parse);
    let plain = &crate::precedence::Precedence::PLAIN;
    match (found.dialect.kind, range, Name::new(key)) {
        (KeyKind::Ip, Some(range), _) => found.range(Verdict::Allow, range),
        (KeyKind::Domain, None, Some(name)) => {
            found.rule(Verdict::Allow, name.item(Scope::Exact), plain)
        }
        (KeyKind::Digest, ..) if value::digest::parse(key) == Some(key) => {
            found.rule(Verdict::Allow, crate::Item::Digest(key), plain)
        }
        (KeyKind::Url, ..) => found.rule(Verdict::Allow, crate::Item::Url(key), plain),
        (KeyKind::Bytes, ..) => found.rule(Verdict::Allow, crate::Item::Bytes(key), plain),
        _ => found.skip(Notice::Unreadable),
    }
}

/// `text` with each `\xHH` and `\\` as the byte that it stands for.
fn unescaped(mut text: &[u8]) -> Vec<u8> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16).map(|digit| digit as u8);
    let mut bytes = Vec::with_capacity(text.len());
    loop {
        let (byte, rest) = match text {
            [] => return bytes,
            [b'\\', b'\\', rest @ ..] => (b'\\', rest),
            [b'\\', after @ ..] => match after {
                [b'x', high, low, rest @ ..] => (digit(high).zip(digit(low)))
                    .map_or((b'\\', after), |(high, low)| (high << 4 | low, rest)),
                _ => (b'\\', after),
            },
            [byte, rest @ ..] => (*byte, rest),
        };
        bytes.push(byte);
        text = rest;
    }
}
