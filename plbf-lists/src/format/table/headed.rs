//! A table under a header: which line that is, and which of its columns has the keys.

use super::rows::{Basis, Rows};
use crate::error::{Fault, Flaw};
use crate::format::grammar::Choice;
use crate::row::verdict::{parts, stem};
use crate::row::{Cells, Columns, Header, Places, Role, RowFlaw, Separator, Shape};
use crate::text::{Head, is_any, is_filler};
use crate::value::{address, is_identifier, is_key};
use crate::{Dialect, Example, KeyKind, Notice, Quoted};

/// Whether a cell may be a column's name. Some have a dot, as Zeek's `id.orig_h` and the Elastic
/// schema's `dns.question.name` do.
pub(super) fn is_column_name(cell: &[u8]) -> bool {
    let starts = [
        "id.",
        "meta.",
        "dns.",
        "event.",
        "source.",
        "destination.",
        "threat.",
        "host.",
    ];
    let is_dotted = |start: &&str| {
        cell.strip_prefix(start.as_bytes())
            .is_some_and(|rest| !matches!(rest, b"com" | b"net" | b"org"))
    };
    !is_identifier(cell) || starts.iter().any(is_dotted)
}

/// The first line of several names, one of which is the key's, with a row under it. The rows of a
/// query may not have arrived yet.
pub(super) fn find<'a>(head: &Head<'a>, dialect: &Dialect) -> Option<Header<'a>> {
    let role = Role::key(dialect);
    let is_candidate = |header: &Header| {
        let has_marks = header.separator != Separator::Blanks;
        let is_range = |(first, last)| has_marks || last == first + 1;
        header.width() > 1
            && header.cells.iter().all(|cell| is_column_name(cell))
            && ((has_marks || role.is_named()) && header.names(&role)
                || ends(head, header, dialect).is_some_and(is_range))
    };
    head.headers().filter(is_candidate).find(|header| {
        let rows = head.rows_under(header);
        match rows.first() {
            // A comment is the header only if the rows match it.
            Some(next) if is_filler(header.line.text) => {
                next.span == header.span && !is_candidate(next)
            }
            Some(next) if is_candidate(next) => next.cells == header.cells,
            // Among byte keys, `key,value` is one more key.
            Some(next) => {
                next.span > 1 || !dialect.is_free_form() && rows.iter().any(|row| row.span > 1)
            }
            None => !is_filler(header.line.text) && (!head.is_whole || head.content().count() == 1),
        }
    })
}

/// The columns of a range's ends. Integers beside an address are more likely times.
fn ends(head: &Head, header: &Header, dialect: &Dialect) -> Option<(usize, usize)> {
    let is_address =
        |cell: &Vec<u8>| str::from_utf8(cell).is_ok_and(|cell| address::parse(cell).is_some());
    Role::range(dialect, &header.cells).filter(|&(first, _)| {
        (head.rows_under(header).first()).is_none_or(|row| {
            row.cells.get(first).is_some_and(is_address) || !row.cells.iter().any(is_address)
        })
    })
}

/// The columns in which some row has a key, leaving out those that only repeat an earlier one.
pub(super) fn keyed_columns(rows: &[Header], kind: KeyKind) -> Vec<usize> {
    let mut keyed: Vec<usize> = Vec::new();
    for column in 0..rows.iter().map(Header::width).max().unwrap_or(0) {
        let is_new = |row: &Header| {
            let cell = |column: usize| row.cells.get(column).map_or(&b""[..], Vec::as_slice);
            is_key(cell(column), kind)
                && !keyed
                    .first()
                    .is_some_and(|&first| cell(first).eq_ignore_ascii_case(cell(column)))
        };
        if rows.iter().any(is_new) {
            keyed.push(column);
        }
    }
    keyed
}

/// The key column is the one that a flag names, or else the one with the best name, or else the
/// only one that holds keys, or else one with the name of another kind of key.
pub(super) fn read(head: &Head, header: &Header, dialect: &Dialect) -> Result<Choice, Fault> {
    let role = Role::key(dialect);
    let (mut shape, mut basis) = (header.shape(), Basis::Name);
    let is_named =
        role.is_chosen() || dialect.is_free_form() || !role.find_own(&header.cells).is_empty();
    let (key, end) = match ends(head, header, dialect).filter(|_| !role.is_chosen()) {
        Some((first, last)) => {
            // The last column of a report may be a name of several words.
            if header.separator == Separator::Blanks {
                shape.width = usize::MAX;
            }
            (first, Some(last))
        }
        None if is_named => chosen(header, dialect)?,
        None => {
            basis = Basis::Keys;
            let rows = head.rows_under(header);
            match keyed_columns(&rows, dialect.kind)[..] {
                [] => (header.column(&role)?, None),
                [only] => (only, None),
                _ => return Err(several(&rows, dialect.kind)),
            }
        }
    };
    let mut choice = under(head, header, key, end, shape, basis, dialect)?;
    if header.names(&Role::label(dialect)) && dialect.selections.is_empty() {
        let line = Example::new(header.line.number, header.line.text);
        choice.remark = Some((Notice::LabelsIgnored, line));
    }
    Ok(choice)
}

/// Whether the column `key` is named as a range's start, or another with addresses as its end or
/// as its other family.
fn has_other_part(head: &Head, header: &Header, key: usize) -> bool {
    let name = |column: usize| header.cells.get(column).map_or(&b""[..], Vec::as_slice);
    let has = |column, words: &[&str]| parts(name(column)).any(|part| is_any(part, words));
    let is_other_part = |column: usize| {
        column != key && (has(column, &["end", "to"]) || stem(name(column)) == stem(name(key)))
    };
    let has_length = Places::new(key, None, &header.cells, &Dialect::new(KeyKind::Ip))
        .length
        .is_some();
    has(key, &["start", "begin"]) && !has_length
        || keyed_columns(&head.rows_under(header), KeyKind::Ip)
            .into_iter()
            .any(is_other_part)
}

/// Reads the rows under `header`, whose keys or ranges are in these columns.
pub(super) fn under(
    head: &Head,
    header: &Header,
    key: usize,
    end: Option<usize>,
    shape: Shape,
    basis: Basis,
    dialect: &Dialect,
) -> Result<Choice, Fault> {
    if dialect.kind == KeyKind::Ip
        && end.is_none()
        && dialect.key_column.is_none()
        && has_other_part(head, header, key)
    {
        return Err(RowFlaw::PartOfRange(Quoted::new(header.line.text)).at(header.line.number));
    }
    let mut names: Cells = header.cells.clone();
    names.resize(names.len().max(end.unwrap_or(key) + 1), Vec::new());
    let places = Places::new(key, end, &names, dialect);
    let columns = Columns::named(places, &names, header.line.number, dialect)?;
    Ok(Rows::choose(shape, columns, basis, None))
}

/// The columns of the key and of a range's end, by the flags or by their names.
pub(super) fn chosen(header: &Header, dialect: &Dialect) -> Result<(usize, Option<usize>), Fault> {
    let has_end = dialect.end_column.is_some() && dialect.kind == KeyKind::Ip;
    let key = header.column(&Role::key(dialect))?;
    Ok((
        key,
        has_end
            .then(|| header.column(&Role::end(dialect)))
            .transpose()?,
    ))
}

/// Shows the first row with keys in two columns, or else the first with any.
pub(super) fn several(rows: &[Header], kind: KeyKind) -> Fault {
    let keys = |row: &&Header| {
        row.cells
            .iter()
            .filter(|cell| is_key(cell, kind))
            .count()
            .min(2)
    };
    let line = rows.iter().rev().max_by_key(keys).unwrap_or(&rows[0]).line;
    RowFlaw::several(kind, line.text).at(line.number)
}
