//! Scored files: a key, a label and a score in each row.

use super::number::{self, Labels, Numbers};
use crate::error::Result;
use crate::format::table::read_cell;
use crate::intake::{Intake, Origin};
use crate::row::verdict::{Meaning, Verdicts};
use crate::row::{Parsed, Role, Separator, Shape, Table, cells};
use crate::text::{Head, Lines};
use crate::{Dialect, Format, Notice, Sink, Tally};

#[derive(Clone, Copy, Debug)]
struct Columns {
    key: usize,
    label: Option<usize>,
    score: usize,
}

pub(crate) fn read(
    file: &str,
    lines: &mut Lines,
    dialect: &Dialect,
    sink: &mut dyn Sink,
) -> Result<Tally> {
    let needs_label = !dialect.is_query();
    Head::wait(lines, |head| {
        dialect.is_query() && is_decisive(head, dialect)
    })?;
    let head = Head::of(lines);
    if dialect.is_query() && head.lines.is_empty() {
        return Ok(Tally::default());
    }
    let (shape, columns) = detect(&head, dialect, needs_label)?;
    let mut numbers = Numbers::new(dialect.decimal_mark, shape.separator);
    let mut labels = Labels::new(dialect.key_label.as_deref());
    let mut intake = Intake::new(file, dialect, sink);
    intake.tally.format = Format::Table;
    // A row's label is its verdict, so its other columns only serve to select it.
    let mut names = shape.names();
    names.resize(shape.width, Vec::new());
    let verdicts = Verdicts::new(
        dialect,
        names.iter().map(|name| (&name[..], Meaning::Other)),
    )?;
    intake.tally.key_columns.push(verdicts.label(columns.key));
    let mut table = Table::new(shape);
    loop {
        while let Some(line) = lines.next_arrived() {
            match table.parse(line)? {
                Parsed::Nothing | Parsed::Header => {}
                Parsed::Title => intake.read_title(line)?,
                Parsed::Row(row) if !verdicts.selects_row(|column| row.trimmed(column)) => {
                    intake.tally.note(Notice::Unselected, row.line, row.text);
                }
                Parsed::Row(row) => {
                    let label = (columns.label)
                        .map(|column| labels.read(row.trimmed(column), row.line))
                        .transpose()?;
                    let score = numbers.read(row.trimmed(columns.score), "score", row.line)?;
                    let origin = Origin {
                        label,
                        score: Some(score),
                        ..Origin::new(row.line, row.text)
                    };
                    intake.read(origin, |found| {
                        found.is_explained = true;
                        read_cell(&row, columns.key, found)
                    })?;
                }
            }
        }
        if !intake.wait(lines)? {
            table.finish()?;
            numbers.finish()?;
            return intake.finish();
        }
    }
}

pub(crate) fn is_scored(lines: &mut Lines, dialect: &Dialect) -> Result<bool> {
    Head::wait(lines, |head| head.content().next().is_some())?;
    Ok(detect(&Head::of(lines), dialect, false).is_ok())
}

/// Whether later lines of a query cannot help: the columns are found, or the
/// last line is a lone key rather than a title.
fn is_decisive(head: &Head, dialect: &Dialect) -> bool {
    let is_lone = |text| Separator::ALL.iter().all(|s| s.find(text).is_none());
    head.content().last().is_some_and(|line| is_lone(line.text))
        || detect(head, dialect, false).is_ok()
}

/// A file that a build can read is read in the same way by a query. Looking for
/// two columns first would cut `a|1|0,5` at its decimal comma.
fn detect(head: &Head, dialect: &Dialect, needs_label: bool) -> Result<(Shape, Columns)> {
    match find_columns(head, dialect, true) {
        labelled if needs_label => labelled,
        Ok((shape, mut columns)) => {
            columns.label = None;
            Ok((shape, columns))
        }
        Err(_) => find_columns(head, dialect, false),
    }
}

fn find_columns(head: &Head, dialect: &Dialect, needs_label: bool) -> Result<(Shape, Columns)> {
    if !dialect.is_exact() {
        head.check_is_text(dialect)?;
    }
    let roles = [
        Role::key(dialect),
        Role::label(dialect),
        Role::score(dialect),
    ];
    let [key, label, score] = &roles;
    // A row such as `key,1,0.5` names one role, so one is enough only if there is no row.
    let header = match head.best_header(&roles, 2) {
        Some(header) => header,
        None => match (
            detect_headless(head, &roles, needs_label),
            head.best_header(&roles, 1),
        ) {
            (Some(layout), _) => return Ok(layout),
            (None, Some(header)) => header,
            (None, None) if needs_label => return Err(head.lacks_header("key,label,score")),
            (None, None) => return Err(head.lacks_header("key,score")),
        },
    };
    let columns = Columns {
        key: header.column(key)?,
        label: needs_label.then(|| header.column(label)).transpose()?,
        score: header.column(score)?,
    };
    header.check_above(head, |cells| columns.fit(cells))?;
    Ok((header.shape(), columns))
}

/// With no header, the columns are `key,label,score`, or `key,score` in a query.
fn detect_headless(head: &Head, roles: &[Role; 3], needs_label: bool) -> Option<(Shape, Columns)> {
    let [key, label, score] = roles;
    // A row whose key starts with `#` looks like a comment, and may be the only row.
    let first = head.content().next().or(head.lines.last().copied())?;
    Separator::ALL.into_iter().find_map(|separator| {
        let cells = cells(first.text, separator);
        let has_label = needs_label || cells.len() > 2;
        let usual_width = if has_label { 3 } else { 2 };
        let mut columns = Columns {
            key: key.place(0)?,
            label: if has_label {
                Some(label.place(1)?)
            } else {
                None
            },
            score: score.place(usual_width - 1)?,
        };
        let is_chosen = key.is_chosen() && score.is_chosen();
        if is_chosen && !needs_label {
            columns.label = None;
        }
        let fits = (is_chosen || cells.len() == usual_width) && columns.fit(&cells);
        columns.label = columns.label.filter(|_| needs_label);
        fits.then(|| (Shape::headless(separator, cells.len()), columns))
    })
}

impl Columns {
    /// Whether `cells` could be a row of data.
    fn fit(self, cells: &[Vec<u8>]) -> bool {
        let is_label = |cell: &Vec<u8>| number::label_value(cell).is_some();
        let is_score = |cell: &Vec<u8>| number::parse::<f32>(cell).is_some();
        self.key < cells.len()
            && cells.get(self.score).is_some_and(is_score)
            && (self.label).is_none_or(|label| cells.get(label).is_some_and(is_label))
    }
}
