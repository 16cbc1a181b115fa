//! Zeek's logs and intel files: tab-separated values with no quoting, under a `#fields` line.

use std::borrow::Cow;
use std::ops::Range;

use super::Grammar;
use crate::error::Result;
use crate::intake::{Found, Intake};
use crate::row::{Cells, Columns, Places, Role, is_name_asked};
use crate::text::{Head, Line};
use crate::{Dialect, KeyKind, Notice, value};

/// A row of `dns.log` has this many fields, or more with some scripts. `conn.log` has fewer.
const DNS_FIELDS: usize = 24;

#[derive(Debug)]
pub(super) struct Rows {
    separator: u8,
    /// What stands for an unset field, and for an empty one.
    absent: [Vec<u8>; 2],
    /// Those of the last `#fields` line, as logs may be joined.
    columns: Option<Columns>,
    is_asked: bool,
    /// Where the fields of the last row are.
    spans: Vec<Range<usize>>,
}

impl Default for Rows {
    fn default() -> Self {
        Self {
            separator: b'\t',
            absent: [b"-".into(), b"(empty)".into()],
            columns: None,
            is_asked: false,
            spans: Vec::new(),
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
                .is_some_and(|line| usual_names(line.text).is_some())
}

/// The names in an intel file or a `dns.log` whose header is not seen, as behind `tail -f`.
fn usual_names(row: &[u8]) -> Option<Cells> {
    let fields: Vec<&[u8]> = row.split(|&byte| byte == b'\t').take(DNS_FIELDS).collect();
    let is_dns = fields.len() == DNS_FIELDS
        && fields[1].starts_with(b"C")
        && matches!(fields[6], b"udp" | b"tcp")
        && matches!(fields[11], b"-" | [b'C', b'_', ..]);
    let names = match fields[..] {
        [_, kind, ..] if kind.starts_with(b"Intel::") => "indicator indicator_type",
        _ if is_dns => "ts uid id.orig_h id.orig_p id.resp_h id.resp_p proto trans_id rtt query",
        _ => return None,
    };
    Some(names.split(' ').map(Vec::from).collect())
}

impl Grammar for Rows {
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result {
        if let [b'#', directive @ ..] = line.text {
            return self.direct(directive, line, intake);
        }
        if self.columns.is_none()
            && let Some(names) = usual_names(line.text)
        {
            self.name(&names, line, intake)?;
        }
        match line.text.trim_ascii() {
            [] => Ok(()),
            _ => intake.read(line.into(), |found| self.read_row(line.text, found)),
        }
    }

    fn finish(&mut self, intake: &mut Intake) -> Result {
        (self.columns.iter()).try_for_each(|columns| columns.finish(&mut intake.tally))
    }
}

impl Rows {
    fn direct(&mut self, directive: &[u8], line: Line, intake: &mut Intake) -> Result {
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
                self.name(&names, line, intake)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Takes the names of the columns that follow.
    fn name(&mut self, names: &Cells, line: Line, intake: &mut Intake) -> Result {
        let dialect = intake.dialect;
        let query = names.iter().position(|name| name == b"query");
        let find = |dialect: &Dialect| match query {
            Some(query) if dialect.kind == KeyKind::Bytes && dialect.key_column.is_none() => {
                Ok(query)
            }
            _ => Role::key(dialect).column(names, line),
        };
        let key = find(dialect).or_else(|error| {
            intake.tally.ignored_key_column = dialect.shares_key_column;
            find(&dialect.without_columns())
                .ok()
                .filter(|_| dialect.shares_key_column)
                .ok_or(error)
        })?;
        self.finish(intake)?;
        let places = Places::new(key, None, names, dialect);
        self.columns = Some(Columns::new(places, names, dialect)?);
        self.is_asked = is_name_asked(&names[key]);
        Ok(())
    }

    fn read_row(&mut self, row: &[u8], found: &mut Found) -> Result {
        let Some(columns) = &mut self.columns else {
            return found.skip(Notice::Unreadable);
        };
        let (places, mut start) = (columns.places, 0);
        let ends = memchr::memchr_iter(self.separator, row).chain([row.len()]);
        // In traffic, the fields after the key serve only to select rows.
        let is_cut = found.dialect.is_traffic() && found.dialect.selections.is_empty();
        let last = places
            .key
            .max(places.kind.unwrap_or(0))
            .max(places.rest.unwrap_or(0));
        self.spans.clear();
        self.spans.extend(
            ends.take(if is_cut { last + 1 } else { usize::MAX })
                .map(|end| std::mem::replace(&mut start, end + 1)..end),
        );
        let field = |column: usize| self.spans.get(column).map(|span| &row[span.clone()]);
        let is_absent = |field: &[u8]| self.absent.iter().any(|absent| absent == field);
        let cell = |column| {
            field(column)
                .filter(|field| !is_absent(field))
                .unwrap_or_default()
                .trim_ascii()
        };
        let has_kind = (places.kind)
            .is_none_or(|column| !field(column).unwrap_or_default().trim_ascii().is_empty());
        let Some(key) = field(places.key).filter(|_| has_kind) else {
            return found.skip(Notice::Unreadable);
        };
        columns.read(self.spans.len(), cell, found, |found| {
            let text = match key.contains(&b'\\') {
                true => Cow::Owned(unescaped(key)),
                false => Cow::Borrowed(key),
            };
            match (is_absent(key), self.is_asked) {
                (true, _) => found.skip(Notice::NotAQuery),
                (_, true) => value::read_asked(&text, found),
                _ => value::read_whole(&text, found),
            }
        })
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
