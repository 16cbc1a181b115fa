//! Tells a table from plain lines, and finds its separator and its header.

use super::key_column::{Start, pair};
use super::rows::uncommented;
use crate::error::Result;
use crate::format::grammar::Choice;
use crate::format::lines::{self, Mixed};
use crate::row::{Header, Role, Separator, cells};
use crate::text::{Head, Line, is_filler, without_comment};
use crate::value::{address, is_column_name, is_identifier};
use crate::{Column, Dialect, Format, KeyKind, Notice};

pub(in crate::format) fn detect(head: &Head, dialect: &Dialect) -> Result<Choice> {
    let plain = |dialect| Ok(Choice::new(Format::Lines, Mixed::new(head, dialect)?));
    let Some(first) = head.entries().next().or(head.content().next()) else {
        return plain(&Dialect::new(dialect.kind));
    };
    let (role, top) = (Role::key(dialect), Header::new(first, Separator::COMMA));
    let start = if let Some(header) = known_header(head, dialect) {
        Some(Start::new(head, header, true))
    } else if let Some(Column::Numbered(_)) = dialect.key_column {
        Some(by_first_row(head, first, dialect))
    } else if let Some(header) = lone_header(head, &role) {
        // A bare name says nothing of commas and quotes in the lines below it.
        if header.line.text.trim_ascii() == header.cells[0] {
            let mut lines = Mixed::new(head, dialect)?;
            lines.header = header.line.number;
            return Ok(Choice::new(Format::Lines, lines));
        }
        Some(Start::new(head, header, true))
    } else if role.is_chosen() {
        top.column(&role).map(|_| None)?
    } else if dialect.is_free_form() {
        of_text(head, dialect)?
    } else {
        of_values(head, dialect)
    };
    if let Some(start) = start {
        return start.choose(head, dialect);
    }
    let mut choice = plain(dialect)?;
    if dialect.is_free_form() && top.width() == 1 && top.names(&role) {
        choice.remark = Some((Notice::MaybeHeader, first.number, first.text.into()));
    }
    Ok(choice)
}

/// Whether a row has only words, as a header has.
fn is_header(row: &Header) -> bool {
    let is_word =
        |cell: &Vec<u8>| is_column_name(cell) && !cell.first().is_some_and(u8::is_ascii_digit);
    row.width() > 1 && row.cells.iter().all(is_word)
}

/// The first line of several names, one of which is the key's, with a row under it. The rows of a
/// query may not have arrived yet.
fn known_header<'a>(head: &Head<'a>, dialect: &Dialect) -> Option<Header<'a>> {
    let role = Role::key(dialect);
    let is_candidate = |header: &Header| {
        let has_marks = header.separator != Separator::Blanks;
        let is_range = |(first, last)| has_marks || last == first + 1;
        header.width() > 1
            && header.cells.iter().all(|cell| is_column_name(cell))
            && ((has_marks || role.is_named()) && header.names(&role)
                || Role::range(dialect, &header.cells).is_some_and(is_range))
    };
    head.headers().filter(is_candidate).find(|header| {
        let rows = head.rows_under(header);
        match rows.first() {
            // A comment is the header only if the rows match it.
            Some(next) if is_filler(header.line.text) => {
                rows.iter().any(|row| row.span == header.span)
                    && next.span >= header.span
                    && !is_candidate(next)
            }
            Some(next) if is_candidate(next) => next.cells == header.cells,
            // Among byte keys, `key,value` is one more key.
            Some(next) => {
                next.span != 1 || !dialect.is_free_form() && rows.iter().any(|row| row.span > 1)
            }
            None => !is_filler(header.line.text) && (!head.is_whole || head.content().count() == 1),
        }
    })
}

/// A lone column name. A word such as `hash` may also be a key, so unless the user names it, only
/// titles may be above it, and no bare word next under it.
fn lone_header<'a>(head: &Head<'a>, role: &Role) -> Option<Header<'a>> {
    let as_row = |line: Line<'a>| {
        Header::new(
            line,
            Separator::trailing(line.text).unwrap_or(Separator::COMMA),
        )
    };
    let header = (head.content().map(as_row)).find(|row| row.width() == 1 && row.names(role))?;
    let is_title =
        |line: Line| line.text.trim_ascii().contains(&b' ') && !lines::may_be_rule(line.text);
    let mut above = head
        .content()
        .take_while(|line| line.number < header.line.number);
    let next = head.content().find(|line| line.number > header.line.number);
    let is_certain =
        above.all(is_title) && next.is_some_and(|next| is_identifier(as_row(next).cell(0)));
    (role.is_chosen() || is_certain).then_some(header)
}

/// A table with no known header, whose key column is given by its number.
fn by_first_row<'a>(head: &Head<'a>, first: Line<'a>, dialect: &Dialect) -> Start<'a> {
    let is_cut_by = |&separator: &Separator| cells(first.text, separator).len() > 1;
    let separator = (Separator::ALL.into_iter().find(is_cut_by))
        .unwrap_or_else(|| Separator::trailing(first.text).unwrap_or(Separator::COMMA));
    let top = Header::new(first, separator);
    let has_header = dialect.kind != KeyKind::Bytes && is_header(&top);
    Start::new(head, top, has_header)
}

/// A table of names, addresses or digests. Its rows start at the first line with a key, and all
/// have one separator. A line of words just above them is their header.
fn of_values<'a>(head: &Head<'a>, dialect: &Dialect) -> Option<Start<'a>> {
    let is_for_names = dialect.kind == KeyKind::Domain;
    let is_block = |text| {
        str::from_utf8(text)
            .ok()
            .and_then(address::of_block)
            .is_some()
    };
    if (head.entries()).any(|line| lines::is_rule(line.text) || is_block(line.text))
        || is_for_names && head.entries().all(|line| lines::is_hosts_line(line.text))
    {
        return None;
    }
    Separator::ALL.into_iter().find_map(|separator| {
        let lines = head.entries().map(|line| {
            let text = uncommented(line.text);
            // Lists of addresses put a remark after a `;`.
            let remark = memchr::memmem::find(text, b" ;").filter(|_| !is_for_names);
            let text = &text[..remark.unwrap_or(text.len())];
            Line { text, ..line }
        });
        let mut above = Header::rows(lines, separator);
        let is_data = |row: &Header| {
            !row.cells.iter().all(|cell| is_column_name(cell)) || pair(row, 0).is_some()
        };
        let rows = above.split_off(above.iter().position(is_data)?);
        let header = above.pop().filter(|header| {
            is_header(header)
                && header.span >= rows[0].width()
                && rows[0].span > 1
                && separator != Separator::Blanks
        });
        let start = Start {
            has_header: header.is_some(),
            top: header.unwrap_or_else(|| Header::new(rows[0].line, separator)),
            rows,
        };
        start.looks_like_table(head, dialect).then_some(start)
    })
}

/// Any line can be a byte key or a URL, so lines that all have one separator are more likely a
/// table than keys. It is read only if it plainly has one column of URLs.
fn of_text<'a>(head: &Head<'a>, dialect: &Dialect) -> Result<Option<Start<'a>>> {
    let lines: Vec<Line> = head.entries().collect();
    if dialect.has_url_rules() && lines.iter().any(|line| lines::is_rule(line.text)) {
        return Ok(None);
    }
    let is_said = dialect.format == Some(Format::Table);
    let mut has_columns =
        lines.len() > 1 && (lines.iter()).all(|line| Separator::trailing(line.text).is_some());
    for separator in Separator::ALL {
        let row = |&line: &Line<'a>| {
            Header::new(
                Line {
                    text: without_comment(line.text),
                    ..line
                },
                separator,
            )
        };
        let mut rows: Vec<Header> = lines.iter().map(row).collect();
        // A title may be above the rows.
        rows.drain(..usize::from(rows.len() > 3 && rows[0].width() != rows[1].width()));
        let has_identifier = |row: &Header| row.cells.iter().any(|cell| is_identifier(cell));
        let is_prose = separator == Separator::Blanks && !rows.iter().all(has_identifier);
        if has_columns || is_prose || rows.is_empty() || rows.iter().any(|row| row.span < 2) {
            has_columns |= is_said && !is_prose && rows.iter().any(|row| row.width() > 1);
            continue;
        }
        let top = Header::new(rows[0].line, separator);
        let has_header = is_header(&top) && rows[1..].iter().any(has_identifier);
        if dialect.kind == KeyKind::Url && (has_header || has_url_column(&rows)) {
            return Ok(Some(Start::new(head, top, has_header)));
        }
        has_columns = rows.len() > 1 || is_said;
    }
    match has_columns {
        true => Err(lines[0].refuse(
            "seems to have columns, but no header names the key; pass --key-column (and check \
             --kind), or --exact if whole lines are the keys",
        )),
        false => Ok(None),
    }
}

/// Whether the rows have one column of URLs, and the columns around it cannot be part of the URL.
fn has_url_column(rows: &[Header]) -> bool {
    let has_scheme = |cell: &Vec<u8>| memchr::memmem::find(cell, b"://").is_some();
    let Some(key) = rows[0].cells.iter().position(has_scheme) else {
        return false;
    };
    let is_only = |row: &Header| {
        (row.cells.iter().enumerate()).all(|(index, cell)| has_scheme(cell) == (index == key))
            && !row.cells.iter().take(key).any(|cell| cell.contains(&b'/'))
    };
    let is_delimited = rows[0].separator == Separator::Byte(b'\t')
        || rows[0].line.text.starts_with(b"\"")
        || key + 1 == rows[0].width();
    is_delimited && rows.iter().all(is_only)
}
