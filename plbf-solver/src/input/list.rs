//! Lists: an entry on each line, or a table with a column of keys.

use plbf_kernel::KeyKind;

use super::error::Fault;
use super::fields::{Separator, cells};
use super::keys::{Keys, Origin};
use super::layout::{HEAD_LINES, Head, Header, Role, is_digest, is_filler, is_identifier};
use super::lines::{Line, Lines};
use super::syntax;
use super::table::{Parsed, Shape, Table};
use super::{Cause, Column, Dialect, Notice, Quoted, Sink, Tally};

#[derive(Debug)]
enum Layout {
    /// An entry on each line after this one: a lone column name, or 0.
    Lines {
        header: u64,
    },
    Table {
        table: Table,
        key: usize,
    },
}

impl Layout {
    const PLAIN: Self = Self::Lines { header: 0 };

    fn table(shape: Shape, key: usize) -> Self {
        let table = Table::new(shape);
        Self::Table { table, key }
    }

    fn has_header(&self) -> bool {
        matches!(self, Self::Table { table, .. } if table.has_header())
    }
}

pub(super) fn read<S: Sink>(
    lines: &mut Lines,
    dialect: &Dialect,
    sink: &mut S,
) -> Result<Tally, Fault> {
    let mut keys = Keys::new(dialect, sink);
    Head::wait(lines, |head| S::IS_QUERY && !head.lines.is_empty())?;
    let mut layout = detect(&Head::of(lines), dialect, &mut keys)?;
    let is_guess = !Head::of(lines).is_whole;
    let likely_kind = likely_kind(&Head::of(lines)).filter(|_| dialect.kind == KeyKind::Bytes);
    loop {
        while let Some(line) = lines.next_arrived() {
            match &mut layout {
                Layout::Lines { header } if line.number > *header => keys.read_line(line)?,
                Layout::Lines { .. } if is_filler(line.text) => {}
                Layout::Lines { .. } => keys.note(Notice::Header, line),
                Layout::Table { table, key } => match table.parse(line)? {
                    Parsed::Nothing => {}
                    // Only a byte key or a URL could have been mistaken for a header.
                    Parsed::Header if !dialect.is_free_form() => {}
                    Parsed::Title | Parsed::Header => keys.note(Notice::Header, line),
                    Parsed::Row(row) => {
                        let origin = Origin::new(row.line, row.text);
                        keys.read_cell(origin, row.field(*key), row.is_padded)?;
                    }
                },
            }
        }
        if !keys.wait(lines)? {
            break;
        }
        // Queries are answered as they come, so a title may have come without its header.
        let is_open = matches!(layout, Layout::Lines { .. }) && lines.taken() < HEAD_LINES as u64;
        if is_guess
            && is_open
            && let Ok(later) = detect(&Head::of(lines), dialect, &mut keys)
            && (dialect.key_column.is_some() || later.has_header())
        {
            layout = later;
        }
    }
    if let Layout::Table { table, .. } = layout {
        table.finish()?;
    }
    Ok(Tally {
        likely_kind,
        ..keys.finish()?
    })
}

fn likely_kind(head: &Head) -> Option<KeyKind> {
    let mut kinds = head.content().map(|line| syntax::likely_kind(line.text));
    kinds
        .next()?
        .filter(|&first| kinds.all(|kind| kind == Some(first)))
}

fn detect<S: Sink>(head: &Head, dialect: &Dialect, keys: &mut Keys<S>) -> Result<Layout, Fault> {
    if !dialect.is_exact() {
        head.check_is_text()?;
    } else if dialect.key_column.is_none() {
        return Ok(Layout::PLAIN);
    }
    let Some(first) = head.content().next() else {
        return Ok(Layout::PLAIN);
    };
    let digests = head
        .content()
        .filter(|line| is_digest(syntax::without_comment(line.text).trim_ascii()));
    keys.is_among_digests = !dialect.is_exact() && 2 * digests.count() >= head.content().count();
    let role = Role::key(dialect);
    if let Some(header) = find_header(head, &role) {
        let is_key = |line: &Line| {
            is_identifier(line.text.trim_ascii()) && header.separator.find(line.text).is_none()
        };
        match head
            .content()
            .take_while(|line| line.number < header.line.number)
            .find(is_key)
        {
            Some(line) if dialect.is_free_form() || role.is_chosen() => {
                return Err(Cause::DataAboveHeader(Quoted::new(line.text)).at(line.number));
            }
            // Names and addresses can be found in a row without its header.
            Some(_) => return Ok(Layout::PLAIN),
            None => {}
        }
        if !S::IS_QUERY && header.names(&Role::label(dialect)) {
            keys.note(Notice::LabelsIgnored, header.line);
        }
        return Ok(Layout::table(header.shape(), header.column(&role)?));
    }
    if let Some(Column::Numbered(_)) = dialect.key_column {
        let is_cut_by = |&separator: &Separator| cells(first.text, separator).len() > 1;
        let separator = (Separator::ALL.into_iter().find(is_cut_by))
            .unwrap_or_else(|| trailing_separator(first.text).unwrap_or(Separator::COMMA));
        let width = cells(first.text, separator).len();
        let key = Header::new(first, separator).column(&role)?;
        // What follows the key in a log line has any number of words.
        let width = if separator == Separator::Blanks {
            usize::MAX
        } else {
            width
        };
        return Ok(Layout::table(Shape::headless(separator, width), key));
    }
    if let Some(header) = find_lone_header(head, &role) {
        // A bare name says nothing of commas and quotes in the lines below it.
        let is_csv = header.line.text.trim_ascii() != header.cells[0];
        return Ok(match is_csv {
            true => Layout::table(header.shape(), 0),
            false => Layout::Lines {
                header: header.line.number,
            },
        });
    }
    let top = Header::new(first, Separator::COMMA);
    if role.is_chosen() {
        top.column(&role)?;
    }
    if !dialect.is_free_form() {
        return Ok(Layout::PLAIN);
    }
    if !S::IS_QUERY && top.width() == 1 && top.names(&role) {
        keys.note(Notice::MaybeHeader, first);
    }
    detect_headless(head, dialect.kind)
}

/// A header of several columns, one of which is the key. The rows of a query
/// may not have arrived yet.
fn find_header<'a>(head: &Head<'a>, role: &Role) -> Option<Header<'a>> {
    let is_candidate = |header: &Header| {
        header.width() > 1
            && (header.separator != Separator::Blanks || role.is_named())
            && header.names(role)
            && !header.cells.iter().any(|cell| is_identifier(cell))
    };
    head.headers().filter(is_candidate).find(|header| {
        let next = head.content().find(|line| line.number > header.line.number);
        let next = next.map(|line| Header::new(line, header.separator));
        if is_filler(header.line.text) {
            // A comment is the header only if the rows match it.
            next.is_some_and(|next| next.width() == header.width() && !is_candidate(&next))
        } else {
            match next {
                Some(next) if is_candidate(&next) => next.cells == header.cells,
                // Among words, `key,value` is one more key.
                Some(next) => header.separator.find(next.line.text).is_some(),
                None => !head.is_whole || head.content().count() == 1,
            }
        }
    })
}

/// The `,` or `;` that a spreadsheet leaves after a row's last field.
fn trailing_separator(text: &[u8]) -> Option<Separator> {
    let last = text.trim_ascii_end().last().copied();
    last.filter(|byte| b",;".contains(byte))
        .map(Separator::Byte)
}

/// A lone column name. A word such as `hash` may also be a key, so unless the
/// user names it, only titles may be above it and few words below.
fn find_lone_header<'a>(head: &Head<'a>, role: &Role) -> Option<Header<'a>> {
    let as_row = |line: Line<'a>| {
        Header::new(
            line,
            trailing_separator(line.text).unwrap_or(Separator::COMMA),
        )
    };
    let header = (head.content().map(as_row)).find(|row| row.width() == 1 && row.names(role))?;
    let is_word = |line| {
        !as_row(line)
            .cells
            .first()
            .is_some_and(|cell| is_identifier(cell))
    };
    let is_title =
        |line: Line| line.text.trim_ascii().contains(&b' ') && !syntax::is_rule(line.text);
    let (above, below): (Vec<_>, Vec<_>) = (head.content())
        .filter(|line| line.number != header.line.number)
        .partition(|line| line.number < header.line.number);
    let words = below.iter().filter(|&&line| is_word(line)).count();
    let is_certain = above.into_iter().all(is_title) && 2 * words < below.len();
    (role.is_chosen() || is_certain).then_some(header)
}

/// Any line can be a byte key or a URL, so lines that all have the same
/// structure are more likely another format than keys.
fn detect_headless(head: &Head, kind: KeyKind) -> Result<Layout, Fault> {
    let lines: Vec<Line> = head
        .content()
        .filter(|line| !syntax::is_remark(line.text))
        .collect();
    let Some(first) = lines.first() else {
        return Ok(Layout::PLAIN);
    };
    let rules: Vec<&Line> = lines
        .iter()
        .filter(|line| syntax::is_rule(line.text))
        .collect();
    if 2 * rules.len() > lines.len() {
        return Err(Cause::ListSyntax(Quoted::new(rules[0].text)).at(rules[0].number));
    }
    if lines.len() > 1
        && lines
            .iter()
            .all(|line| trailing_separator(line.text).is_some())
    {
        return Err(Cause::UnnamedColumns(Quoted::new(first.text)).at(first.number));
    }
    for separator in Separator::ALL {
        let rows: Vec<_> = (lines.iter())
            .map(|line| cells(syntax::without_comment(line.text), separator))
            .collect();
        // A title may be above the rows.
        let rows = &rows[usize::from(rows.len() > 3 && rows[0].len() != rows[1].len())..];
        let width = rows[0].len();
        let is_prose = separator == Separator::Blanks
            && !rows
                .iter()
                .all(|row| row.iter().any(|cell| is_identifier(cell)));
        if width < 2 || is_prose || rows.iter().any(|row| row.len() < 2) {
            continue;
        }
        if kind == KeyKind::Url
            && let Some(key) = url_column(rows, separator, first.text)
        {
            return Ok(Layout::table(Shape::headless(separator, width), key));
        }
        if rows.len() > 1 {
            return Err(Cause::UnnamedColumns(Quoted::new(first.text)).at(first.number));
        }
    }
    Ok(Layout::PLAIN)
}

/// The one column of URLs, unless the columns after it could be part of the URL.
fn url_column(rows: &[Vec<Vec<u8>>], separator: Separator, first_line: &[u8]) -> Option<usize> {
    let has_scheme = |cell: &Vec<u8>| memchr::memmem::find(cell, b"://").is_some();
    let key = rows[0].iter().position(has_scheme)?;
    let is_only = |row: &Vec<Vec<u8>>| {
        (row.iter().enumerate()).all(|(index, cell)| has_scheme(cell) == (index == key))
            && !row.iter().take(key).any(|cell| cell.contains(&b'/'))
    };
    let is_delimited = separator == Separator::Byte(b'\t')
        || first_line.starts_with(b"\"")
        || key + 1 == rows[0].len();
    (is_delimited && rows.iter().all(is_only)).then_some(key)
}
