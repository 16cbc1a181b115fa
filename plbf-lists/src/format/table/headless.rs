//! Tables with no header whose names are known. Their cells must show where the keys are.

use super::blocks::Blocks;
use super::headed::{self, is_column_name, keyed_columns};
use super::rows::{Basis, Rows, uncommented};
use crate::error::{Fault, Flaw};
use crate::format::grammar::Choice;
use crate::format::lines::{Mixed, is_block, is_hosts_line, is_rule};
use crate::row::{Columns, Header, Places, RowFlaw, Separator, Shape, cells};
use crate::text::{Head, Line, is_remark, without_comment};
use crate::value::{address, is_identifier, is_key};
use crate::{Dialect, KeyKind};

/// Whether a row has only words, as a header has.
pub(super) fn is_header(row: &Header) -> bool {
    let is_word =
        |cell: &Vec<u8>| is_column_name(cell) && !cell.first().is_some_and(u8::is_ascii_digit);
    row.width() > 1 && row.cells.iter().all(is_word)
}

/// A table of names, addresses or digests. Its rows start at the first line with a key, and all
/// have one separator. A line of words just above them is their header.
pub(super) fn of_values(head: &Head, dialect: &Dialect) -> Result<Option<Choice>, Fault> {
    let is_for_names = dialect.kind == KeyKind::Domain;
    if (head.entries()).any(|line| is_rule(line.text) || is_block(line.text))
        || is_for_names && head.entries().all(|line| is_hosts_line(line.text))
    {
        return Ok(None);
    }
    for separator in Separator::ALL {
        let lines = head.entries().map(|line| {
            let text = uncommented(line.text);
            // Lists of addresses put a remark after a `;`.
            let remark = memchr::memmem::find(text, b" ;").filter(|_| !is_for_names);
            let text = &text[..remark.unwrap_or(text.len())];
            Line { text, ..line }
        });
        let rows = Header::rows(lines, separator);
        let is_data = |row: &Header| {
            row.cells.iter().any(|cell| is_identifier(cell)) && !is_header(row)
                || pair(row, 0).is_some()
        };
        let Some(start) = rows.iter().position(is_data) else {
            continue;
        };
        let (above, rows) = rows.split_at(start);
        let header = (above.last()).filter(|header| {
            is_header(header) && header.span >= rows[0].width() && rows[0].span > 1
        });
        let header = header.filter(|_| separator != Separator::Blanks);
        let keyed = keyed_columns(rows, dialect.kind);
        let is_table = header.is_some() || rows.iter().all(|row| row.span > 1);
        let ((key, end), basis) = match (first_of_blocks(rows, &keyed, dialect.kind), &keyed[..]) {
            (Some(first), _) => ((first, Some(first + 1)), Basis::Blocks(Blocks::default())),
            // One line shows too little, and the next queries on a pipe may be of any form.
            _ if header.is_none() && (rows.len() < 2 || !head.is_whole) => continue,
            _ if !is_table || separator == Separator::Blanks => continue,
            (_, []) => continue,
            (_, &[only]) => ((only, None), Basis::Keys),
            // As with blanks, `a.example<TAB>b.example` is two names.
            _ if header.is_none() && separator == Separator::Byte(b'\t') && are_names(rows) => {
                continue;
            }
            _ => return Err(headed::several(rows, dialect.kind)),
        };
        return Ok(Some(match header {
            Some(header) => headed::under(
                head,
                header,
                key,
                end,
                header.shape().with_comments(),
                basis,
                dialect,
            )?,
            None => {
                let columns = Columns::unnamed(Places::new(key, end, &[], dialect), dialect)?;
                let others = Mixed::new(head, dialect)?;
                Rows::choose(
                    Shape::headless(separator, usize::MAX),
                    columns,
                    basis,
                    Some(others),
                )
            }
        }));
    }
    Ok(None)
}

fn are_names(rows: &[Header]) -> bool {
    (rows.iter().flat_map(|row| &row.cells)).all(|cell| is_key(cell, KeyKind::Domain))
}

/// The cell at `column` and the next, if they are two addresses or two integers.
fn pair<'r>(row: &'r Header, column: usize) -> Option<(&'r [u8], &'r [u8])> {
    let (first, last) = (row.cells.get(column)?, row.cells.get(column + 1)?);
    (address::between(first, last).or(address::between(last, first))).map(|_| (&**first, &**last))
}

/// The first of two columns side by side that hold blocks of addresses, and are the only ones
/// with any address. Integers must be the first two, and not all as small as counts are.
fn first_of_blocks(rows: &[Header], keyed: &[usize], kind: KeyKind) -> Option<usize> {
    let column = match *keyed {
        [] => 0,
        [first, last] if last == first + 1 => first,
        _ => return None,
    };
    let mut blocks = Blocks::default();
    let mut pairs = rows.iter().filter_map(|row| pair(row, column));
    let is_large = |(first, last)| {
        address::between(first, last).is_some_and(|range| range.numbers().1 >> 24 != 0xFFFF << 8)
    };
    (kind == KeyKind::Ip
        && pairs.clone().any(is_large)
        && pairs.all(|(first, last)| blocks.admit(first, last)))
    .then_some(column)
}

/// Any line can be a byte key or a URL, so lines that all have one separator are more likely a
/// table than keys. It is read only if it plainly has one column of URLs.
pub(super) fn of_text(head: &Head, dialect: &Dialect) -> Result<Option<Choice>, Fault> {
    let lines: Vec<Line> = head
        .content()
        .filter(|line| !is_remark(line.text))
        .collect();
    let Some(first) = lines.first() else {
        return Ok(None);
    };
    let unnamed = || Err(RowFlaw::unnamed_columns(first.text).at(first.number));
    if lines.len() > 1
        && lines
            .iter()
            .all(|line| Separator::trailing(line.text).is_some())
    {
        return unnamed();
    }
    for separator in Separator::ALL {
        let rows: Vec<_> = (lines.iter())
            .map(|line| cells(without_comment(line.text), separator))
            .collect();
        // A title may be above the rows.
        let rows = &rows[usize::from(rows.len() > 3 && rows[0].len() != rows[1].len())..];
        let is_prose = separator == Separator::Blanks
            && !rows
                .iter()
                .all(|row| row.iter().any(|cell| is_identifier(cell)));
        if is_prose || rows.iter().any(|row| row.len() < 2) {
            continue;
        }
        if dialect.kind == KeyKind::Url
            && let Some(key) = url_column(rows, separator, first.text)
        {
            let columns = Columns::unnamed(Places::new(key, None, &[], dialect), dialect)?;
            return Ok(Some(Rows::choose(
                Shape::headless(separator, rows[0].len()),
                columns,
                Basis::Keys,
                None,
            )));
        }
        if rows.len() > 1 {
            return unnamed();
        }
    }
    Ok(None)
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
