//! Reads a table's rows, and holds each to what the first ones showed.

use super::blocks::Blocks;
use super::cell::read_cell;
use crate::error::{Fault, Quoted};
use crate::format::grammar::{Choice, Grammar};
use crate::format::lines::{self, Mixed};
use crate::intake::{Found, Intake, Origin};
use crate::row::operator::{self, OperatorFlaw, Section};
use crate::row::{Columns, Parsed, Role, Row, RowFlaw, Shape, Table, has_open_quote, is_named};
use crate::text::{Line, is_remark, without_cell_error, without_comment};
use crate::value::{self, address, is_key};
use crate::{Format, KeyKind, Notice, Tally};

/// How the key's column is known.
#[derive(Debug)]
pub(super) enum Basis {
    /// A header or a flag names it.
    Name,
    /// It was the only one with keys in the first rows, and must stay so.
    Keys,
    /// It and the next held blocks of addresses in the first rows, and must go on to.
    Blocks(Blocks),
}

#[derive(Debug)]
pub(super) struct Rows {
    table: Table,
    columns: Columns,
    basis: Basis,
    /// With no header and no flag to vouch for the table, the grammar for lines that are no rows.
    others: Option<Mixed>,
}

impl Rows {
    pub(super) fn choose(
        shape: Shape,
        columns: Columns,
        basis: Basis,
        others: Option<Mixed>,
    ) -> Choice {
        let table = Table::new(shape);
        Choice::new(
            Format::Table,
            Self {
                table,
                columns,
                basis,
                others,
            },
        )
    }
}

impl Grammar for Rows {
    fn read(&mut self, mut line: Line, intake: &mut Intake) -> Result<(), Fault> {
        let whole = line.without_bom();
        if (self.others.is_some() || self.table.has_comments()) && !self.table.is_open() {
            line.text = uncommented(whole.text);
        }
        if let Some(others) = &mut self.others
            && !self.table.is_open()
            && (is_remark(without_cell_error(line.text))
                || others.is_in_section()
                || self.table.separator().find(line.text).is_none()
                    && !(line.text.starts_with(b"\"") && has_open_quote(line.text))
                || matches!(
                    line.text,
                    [b'|' | b'@' | b'0' | b'a' | b's' | b'l', ..] | [b'1', b'2', b'7', ..]
                ) && lines::is_rule(line.text))
        {
            return intake.read(whole.into(), |found| others.read_line(whole.text, found));
        }
        let row = match self.table.parse(line)? {
            Parsed::Row(row) => row,
            Parsed::Nothing => return Ok(()),
            // Only a byte key or a URL could have been mistaken for a header.
            Parsed::Header if !intake.dialect.is_free_form() => return Ok(()),
            Parsed::Title | Parsed::Header => {
                intake.note(Notice::Header, line);
                return Ok(());
            }
        };
        let text = if row.line == line.number {
            whole.text
        } else {
            row.text
        };
        let key = self.columns.places.key;
        intake.read(Origin::new(row.line, text), |found| {
            let is_word = !row.trimmed(key).contains(&b'.');
            if is_word && !found.dialect.is_traffic() && !is_long_hex(row.trimmed(key)) {
                check_is_data(&row, &self.columns, found)?;
            }
            if !self.basis.check(&row, key, found)? {
                return Ok(());
            }
            // With nothing to say that the cell is a key, a bare word is not taken for a name.
            if is_word
                && found.dialect.kind == KeyKind::Domain
                && matches!(self.basis, Basis::Keys)
                && !is_key(row.trimmed(key), KeyKind::Domain)
            {
                return value::skip_unreadable(row.trimmed(key), found);
            }
            let cell = |column| row.trimmed(column);
            (self.columns).read(row.len(), cell, found, |found| read_cell(&row, key, found))
        })
    }

    fn finish(&self) -> Result<(), Fault> {
        self.table.finish()?;
        self.columns.finish()?;
        self.others.as_ref().map_or(Ok(()), Mixed::finish)
    }

    fn describe(&self, tally: &mut Tally) {
        self.columns.describe(tally);
    }
}

/// Refuses the header of a section or of another table, under which rows may mean something else.
fn check_is_data(row: &Row, columns: &Columns, found: &Found) -> Result<(), Fault> {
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
        return Err(found.fault(OperatorFlaw::TableSection(Quoted::new(row.text))));
    }
    let is_name =
        |cell: &[u8]| !value::is_identifier(cell) && !cell.first().is_some_and(u8::is_ascii_digit);
    if row.len() > 1
        && !row.trimmed(columns.places.key).is_empty()
 // A row's type may be `domain`, as a header's name is.
 && columns.places.kind.is_none_or(|kind| is_named(row.trimmed(kind), &["type"]))
 && (columns.has_names() || found.is_past_first_entry())
        && cells.clone().all(is_name)
        && !Role::key(found.dialect)
            .find(&cells.map(<[u8]>::to_vec).collect::<Vec<_>>())
            .is_empty()
    {
        return Err(found.fault(RowFlaw::SecondHeader(Quoted::new(row.text))));
    }
    Ok(())
}

impl Basis {
    /// Refuses a row that does not bear the choice of `key` out. Returns whether to read it.
    #[inline]
    fn check(&mut self, row: &Row, key: usize, found: &mut Found) -> Result<bool, Fault> {
        let (kind, own) = (found.dialect.kind, row.trimmed(key));
        let is_stray = |column: usize| {
            let cell = row.trimmed(column);
            is_key(cell, kind) && !cell.eq_ignore_ascii_case(own)
        };
        let is_sound = match self {
            Self::Name => true,
            Self::Keys => !(0..row.len()).any(|column| column != key && is_stray(column)),
            // A row with no pair of addresses is reported as any damaged one is.
            Self::Blocks(blocks) => {
                let last = row.trimmed(key + 1);
                blocks.admit(own, last)
                    || address::between(own, last)
                        .or(address::between(last, own))
                        .is_none()
            }
        };
        if is_sound {
            return Ok(true);
        }
        // One odd line must not end a stream of queries.
        if found.dialect.is_query() {
            found.note(Notice::SeveralKeys);
            return Ok(matches!(self, Self::Keys) && is_key(own, kind));
        }
        Err(
            found.fault(match matches!(self, Self::Keys) && !is_key(own, kind) {
                true => RowFlaw::StrayKey(Quoted::new(row.text)),
                false => RowFlaw::several(kind, row.text),
            }),
        )
    }
}

/// A row of a table with no header, without a remark after its key.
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
