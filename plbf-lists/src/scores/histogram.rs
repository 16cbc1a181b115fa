//! Histograms: a row of weights for each equal segment of the scores.

use super::flaw::NumberFlaw;
use super::number::{self, Numbers};
use crate::error::{Cause, Fault, Flaw};
use crate::limits::{MAX_IDLE_LINES, MAX_SEGMENTS};
use crate::row::{Parsed, Role, RowFlaw, Separator, Shape, Table, cells};
use crate::text::{Head, Lines};
use crate::{Dialect, Quoted};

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

pub(crate) fn read(lines: &mut Lines, dialect: &Dialect) -> Result<Weights, Fault> {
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
                return Err(NumberFlaw::ManySegments.at(row.line));
            }
            if [&b"total"[..], b"totals", b"sum", b"all"]
                .iter()
                .any(|word| row.trimmed(0).eq_ignore_ascii_case(word))
            {
                return Err(NumberFlaw::Totals(Quoted::new(row.text)).at(row.line));
            }
            for (column, list) in [(keys, &mut weights.keys), (non_keys, &mut weights.non_keys)] {
                let text = row.trimmed(column);
                let weight: f64 = numbers.read(text, "weight", row.line)?;
                if weight < 0.0 {
                    return Err(NumberFlaw::NegativeWeight(Quoted::new(text)).at(row.line));
                }
                list.push(weight);
            }
        }
        if lines.taken() - last_row > MAX_IDLE_LINES {
            return Err(Cause::Idle.at(lines.taken()));
        }
        if !lines.wait()? {
            table.finish()?;
            numbers.finish()?;
            return Ok(weights);
        }
    }
}

fn detect(head: &Head, dialect: &Dialect) -> Result<(Shape, [usize; 2]), Fault> {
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
        let mut above = head
            .content()
            .take_while(|line| line.number < header.line.number);
        if let Some(line) = above.find(|line| are_weights(&cells(line.text, header.separator))) {
            return Err(RowFlaw::DataAboveHeader(Quoted::new(line.text)).at(line.number));
        }
        let columns = [header.column(&roles[0])?, header.column(&roles[1])?];
        return Ok((header.shape(), columns));
    }
    let first = head
        .content()
        .next()
        .ok_or_else(|| RowFlaw::Empty.in_file())?;
    (Separator::ALL.into_iter())
        .find(|&separator| are_weights(&cells(first.text, separator)))
        .map(|separator| (Shape::headless(separator, 2), [0, 1]))
        .ok_or_else(|| {
            let (expected, examples) = ("keys,non_keys", head.examples());
            RowFlaw::NoHeader { expected, examples }.in_file()
        })
}
