//! Histograms: a row of weights for each equal segment of the scores.

use super::number::{self, Numbers};
use crate::Dialect;
use crate::error::{Error, Result};
use crate::limits::MAX_SEGMENTS;
use crate::row::{Parsed, Role, Separator, Shape, Table, cells};
use crate::text::{Head, Lines, is_any};

/// A histogram's two columns. They have the same length, and no weight is
/// negative or infinite.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Weights {
    /// The weight of keys in each segment.
    pub keys: Vec<f64>,
    /// The weight of non-keys in each segment.
    pub non_keys: Vec<f64>,
}

pub(crate) fn read(lines: &mut Lines, dialect: &Dialect) -> Result<Weights> {
    Head::wait(lines, |_| false)?;
    let (shape, [keys, non_keys]) = detect(&Head::of(lines), dialect)?;
    let mut numbers = Numbers::new(dialect.decimal_mark, shape.separator);
    let mut table = Table::new(shape);
    let mut weights = Weights::default();
    let mut last_row = 0;
    loop {
        while let Some(line) = lines.next_arrived() {
            let Parsed::Row(row) = table.parse(line)? else {
                continue;
            };
            last_row = row.line;
            if weights.keys.len() == MAX_SEGMENTS {
                let refusal = format!("the histogram is past the limit of {MAX_SEGMENTS} segments");
                return Err(Error::new(refusal).at(row.line));
            }
            if is_any(row.trimmed(0), &["total", "totals", "sum", "all"]) {
                return Err(line.refuse("is a row of totals, not a segment; remove it"));
            }
            for (column, list) in [(keys, &mut weights.keys), (non_keys, &mut weights.non_keys)] {
                let text = row.trimmed(column);
                let weight: f64 = numbers.read(text, "weight", row.line)?;
                if weight < 0.0 {
                    return Err(Error::quoting(row.line, text, "is a negative weight"));
                }
                list.push(weight);
            }
        }
        lines.check_idle(last_row)?;
        if !lines.wait()? {
            table.finish()?;
            numbers.finish()?;
            return Ok(weights);
        }
    }
}

fn detect(head: &Head, dialect: &Dialect) -> Result<(Shape, [usize; 2])> {
    head.check_is_text(dialect)?;
    let are_weights = |cells: &[Vec<u8>]| {
        cells.len() == 2
            && cells
                .iter()
                .all(|cell| number::parse::<f64>(cell).is_some())
    };
    let roles = [
        Role::named(&["keys", "key"]),
        Role::named(&["non_keys", "non_key"]),
    ];
    if let Some(header) = head.best_header(&roles, 1) {
        header.check_above(head, are_weights)?;
        let columns = [header.column(&roles[0])?, header.column(&roles[1])?];
        return Ok((header.shape(), columns));
    }
    let first = head.content().next().map_or(&b""[..], |line| line.text);
    (Separator::ALL.into_iter())
        .find(|&separator| are_weights(&cells(first, separator)))
        .map(|separator| (Shape::headless(separator, 2), [0, 1]))
        .ok_or_else(|| head.lacks_header("keys,non_keys"))
}
