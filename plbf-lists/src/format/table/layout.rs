//! Tells a table from plain lines, and finds its header.

use super::rows::{Basis, Rows};
use super::{headed, headless};
use crate::error::{Fault, Flaw};
use crate::format::grammar::Choice;
use crate::format::lines::{self, Mixed};
use crate::row::{Columns, Header, Places, Role, RowFlaw, Separator, Shape, cells};
use crate::text::{Head, Line};
use crate::value::{is_identifier, is_key};
use crate::{Column, Dialect, Example, Format, Notice, Quoted};

/// Reads a file that is said to be a table.
pub(in crate::format) fn insist(head: &Head, dialect: &Dialect) -> Result<Choice, Fault> {
    let choice = detect(head, dialect)?;
    if choice.format == Format::Table {
        return Ok(choice);
    }
    let is_cut =
        |line: &Line| (Separator::MARKS.iter()).any(|&mark| cells(line.text, mark).len() > 1);
    match head.entries().find(is_cut) {
        Some(line) if dialect.key_column.is_none() && dialect.is_free_form() => {
            Err(RowFlaw::unnamed_columns(line.text).at(line.number))
        }
        _ => Ok(choice),
    }
}

pub(in crate::format) fn detect(head: &Head, dialect: &Dialect) -> Result<Choice, Fault> {
    let plain = || Ok(Choice::new(Format::Lines, Mixed::new(head, dialect)?));
    let Some(first) = head.content().next() else {
        return match dialect.selections.is_empty() {
            true => plain(),
            false => detect(head, &Dialect::new(dialect.kind)),
        };
    };
    let role = Role::key(dialect);
    if let Some(header) = headed::find(head, dialect) {
        let is_data = |line: &Line| {
            let text = line.text.trim_ascii();
            let is_key = match dialect.is_free_form() {
                true => is_identifier(text),
                false => is_key(text, dialect.kind),
            };
            is_key && header.separator.find(line.text).is_none()
        };
        let mut above = (head.content()).take_while(|line| line.number < header.line.number);
        return match above.find(is_data) {
            Some(line) => Err(RowFlaw::DataAboveHeader(Quoted::new(line.text)).at(line.number)),
            None => headed::read(head, &header, dialect),
        };
    }
    if let Some(Column::Numbered(_)) = dialect.key_column {
        return numbered(head, head.entries().next().unwrap_or(first), dialect);
    }
    if let Some(header) = find_lone_header(head, &role) {
        // A bare name says nothing of commas and quotes in the lines below it.
        if header.line.text.trim_ascii() != header.cells[0] {
            return headed::under(head, &header, 0, None, header.shape(), Basis::Name, dialect);
        }
        let mut lines = Mixed::new(head, dialect)?;
        lines.header = header.line.number;
        return Ok(Choice::new(Format::Lines, lines));
    }
    let top = Header::new(first, Separator::COMMA);
    if role.is_chosen() {
        top.column(&role)?;
    }
    let table = match dialect.is_free_form() {
        true => headless::of_text(head, dialect)?,
        false => headless::of_values(head, dialect)?,
    };
    let mut choice = table.map_or_else(plain, Ok)?;
    if dialect.is_free_form() && top.width() == 1 && top.names(&role) {
        choice.remark = Some((Notice::MaybeHeader, Example::new(first.number, first.text)));
    }
    Ok(choice)
}

/// A table with no known header, whose key column is given by its number.
fn numbered(head: &Head, first: Line, dialect: &Dialect) -> Result<Choice, Fault> {
    let is_cut_by = |&separator: &Separator| cells(first.text, separator).len() > 1;
    let separator = (Separator::ALL.into_iter().find(is_cut_by))
        .unwrap_or_else(|| Separator::trailing(first.text).unwrap_or(Separator::COMMA));
    let top = Header::new(first, separator);
    let (key, end) = headed::chosen(&top, dialect)?;
    // What follows the key in a log line has any number of words.
    let width = match separator {
        Separator::Blanks => usize::MAX,
        _ => top.span,
    };
    if !dialect.is_free_form() && headless::is_header(&top) {
        return headed::under(
            head,
            &top,
            key,
            end,
            Shape {
                width,
                ..top.shape()
            },
            Basis::Name,
            dialect,
        );
    }
    let columns = Columns::unnamed(Places::new(key, end, &[], dialect), dialect)?;
    Ok(Rows::choose(
        Shape::headless(separator, width),
        columns,
        Basis::Name,
        None,
    ))
}

/// A lone column name. A word such as `hash` may also be a key, so unless the
/// user names it, only titles may be above it, and no bare word next under it.
fn find_lone_header<'a>(head: &Head<'a>, role: &Role) -> Option<Header<'a>> {
    let as_row = |line: Line<'a>| {
        Header::new(
            line,
            Separator::trailing(line.text).unwrap_or(Separator::COMMA),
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
        |line: Line| line.text.trim_ascii().contains(&b' ') && !lines::may_be_rule(line.text);
    let (above, below): (Vec<_>, Vec<_>) = (head.content())
        .filter(|line| line.number != header.line.number)
        .partition(|line| line.number < header.line.number);
    let is_certain =
        above.into_iter().all(is_title) && below.first().is_some_and(|&next| !is_word(next));
    (role.is_chosen() || is_certain).then_some(header)
}
