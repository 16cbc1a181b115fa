//! Reads a table's rows, and holds each to what the first ones showed.

use super::blocks::Blocks;
use crate::account::several_keys;
use crate::error::{Error, Result};
use crate::format::grammar::Grammar;
use crate::format::{clash, lines};
use crate::intake::{Found, Intake, Origin};
use crate::row::operator::{self, Section};
use crate::row::{Columns, Parsed, Role, Row, Table, has_open_quote};
use crate::text::{Line, is_named, is_remark, without_cell_error, without_comment};
use crate::value::{self, address, verbatim};
use crate::{KeyKind, Notice};

#[derive(Debug)]
pub(super) struct Rows {
    pub table: Table,
    pub columns: Columns,
    /// Where the last range ended, if only their looks say that two columns are ranges.
    pub blocks: Option<Blocks>,
    /// With no header and no flag to vouch for the table, the grammar for lines that are no rows.
    pub others: Option<lines::Mixed>,
}

impl Grammar for Rows {
    fn read(&mut self, mut line: Line, intake: &mut Intake) -> Result {
        let (whole, dialect) = (line, intake.dialect);
        if !self.columns.is_settled && !dialect.is_free_form() && !self.table.is_open() {
            line.text = uncommented(whole.text);
        }
        if let Some(others) = &mut self.others
            && !self.table.is_open()
            && (others.marks.section != Default::default() || is_no_row(line.text, &self.table))
        {
            return intake.read(whole.into(), |found| others.read_value(whole.text, found));
        }
        let row = match self.table.parse(line)? {
            Parsed::Row(row) => row,
            Parsed::Nothing => return Ok(()),
            Parsed::Title => return intake.read_title(line),
            // Only a byte key could have been mistaken for a header.
            Parsed::Header if dialect.kind != KeyKind::Bytes => return Ok(()),
            Parsed::Header => {
                intake.tally.note(Notice::Header, line.number, line.text);
                return Ok(());
            }
        };
        let text = if row.line == line.number {
            whole.text
        } else {
            row.text
        };
        let (key, cell) = (self.columns.places.key, |column| row.trimmed(column));
        intake.read(Origin::new(row.line, text), |found| {
            if !cell(key).contains(&b'.') && !dialect.is_traffic() && !is_long_hex(cell(key)) {
                check_is_data(&row, &self.columns, found)?;
            }
            if row.extra > 0 && !has_wide_remark(&row, key, dialect.kind) {
                return Err(row.too_wide());
            }
            // A row with no pair of addresses is reported as any damaged one is.
            if let Some(blocks) = &mut self.blocks
                && let (first, last) = (cell(key), cell(key + 1))
                && !blocks.admit(first, last)
                && address::between(first, last)
                    .or(address::between(last, first))
                    .is_some()
            {
                return found.stop_at_stray(|found| several_keys(found.origin, dialect.kind));
            }
            (self.columns).read(row.len(), cell, found, |found| read_cell(&row, key, found))
        })
    }

    fn finish(&mut self, intake: &mut Intake) -> Result {
        self.table.finish()?;
        self.others
            .iter_mut()
            .try_for_each(|others| others.finish(intake))?;
        self.columns.finish(&mut intake.tally)
    }
}

/// Reads a row's key.
#[inline]
pub(crate) fn read_cell(row: &Row, column: usize, found: &mut Found) -> Result {
    let cell = row.field(column);
    let text = cell.text.trim_ascii();
    if found.dialect.is_free_form() {
        verbatim::read_cell(cell, row.is_padded, found)?;
    } else if !value::read_bare(text, found)? && !text.is_empty() && !is_remark(text) {
        value::read_or_asked(text, found, |found| {
            let text = without_comment(text);
            if lines::is_rule(text) && lines::read_rule(text, found)? {
                return Ok(());
            }
            value::utf8(text, found)?.map_or(Ok(()), |word| value::read(word, found))
        })?;
    }
    let is_scored = found.origin.score.is_some();
    if !found.is_silent() || !is_scored && row.text.starts_with(b"#") {
        Ok(())
    } else if is_scored && text.is_empty() {
        Err(Error::new("the key is empty").at(row.line))
    } else {
        found.skip(Notice::Unreadable)
    }
}

/// Whether a line among rows with no header is a comment, a rule or a lone key.
#[inline]
fn is_no_row(text: &[u8], table: &Table) -> bool {
    let may_be_rule = matches!(
        text,
        [b'|' | b'@' | b'0' | b'a' | b's' | b'l', ..] | [b'1', b'2', b'7', ..]
    );
    is_remark(without_cell_error(text))
        || table.shape.separator.find(text).is_none()
            && !(text.starts_with(b"\"") && has_open_quote(text))
        || may_be_rule && lines::is_rule(text)
        || text.first().is_some_and(u8::is_ascii_alphabetic) && clash::is_rule(text)
}

/// Whether a row's extra fields can only be a part of the remark in its last column. A URL or a byte
/// key may hold the separator itself, but then no blank follows that.
fn has_wide_remark(row: &Row, key: usize, kind: KeyKind) -> bool {
    let after_key = key + 1..row.len();
    let blanks = after_key.filter(|&column| row.field(column).text.starts_with(b" "));
    match kind {
        KeyKind::Url | KeyKind::Bytes => !row.is_padded && blanks.count() >= row.extra,
        _ => value::is_identifier(row.trimmed(key)),
    }
}

/// Refuses the header of a section or of another table, under which rows may mean something else.
fn check_is_data(row: &Row, columns: &Columns, found: &Found) -> Result {
    if found.dialect.kind == KeyKind::Bytes || row.text.starts_with(b"#") {
        return Ok(());
    }
    let cells = (0..row.len()).map(|column| row.trimmed(column));
    let mut filled = cells.clone().filter(|cell| !cell.is_empty());
    if let (Some(only), None) = (filled.next(), filled.next())
        && matches!(
            operator::section(only),
            Some(Section::Known(_) | Section::Unknown)
        )
    {
        return Err(found.refuse(operator::SECTION));
    }
    let is_name =
        |cell: &[u8]| !value::is_identifier(cell) && !cell.first().is_some_and(u8::is_ascii_digit);
    // A row's type may be `domain`, as a header's name is.
    let has_type =
        (columns.places.kind).is_some_and(|kind| !is_named(row.trimmed(kind), &["type"]));
    if row.len() > 1
        && !row.trimmed(columns.places.key).is_empty()
        && !has_type
        && (columns.has_names || found.is_past_first_entry())
        && cells.clone().all(is_name)
        && !Role::key(found.dialect)
            .find(&Vec::from_iter(cells.map(<[u8]>::to_vec)))
            .is_empty()
    {
        return Err(found.refuse(
            "looks like the header of another table; pass each table as a file of its own",
        ));
    }
    Ok(())
}

/// A row of a table with no known header, without a remark after its key.
pub(super) fn uncommented(text: &[u8]) -> &[u8] {
    let has_key =
        |start: &[u8]| (start.split(|byte| b" \t,;|".contains(byte))).any(value::is_identifier);
    match memchr::memchr(b'#', text) {
        Some(at) if !has_open_quote(&text[..at]) && has_key(&text[..at]) => without_comment(text),
        _ => text,
    }
}

/// Whether a cell is plainly a digest or an IPv6 address, without a look at each byte.
fn is_long_hex(cell: &[u8]) -> bool {
    cell.len() >= 16
        && cell[0].is_ascii_hexdigit() & cell[cell.len() - 1].is_ascii_hexdigit()
        && !cell.contains(&b' ')
}
