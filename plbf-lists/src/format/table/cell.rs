//! A cell that holds a key.

use crate::Notice;
use crate::error::Fault;
use crate::format::lines;
use crate::intake::Found;
use crate::row::{Row, RowFlaw};
use crate::text::{is_remark, without_comment};
use crate::value::{self, verbatim};

/// Reads a row's key.
#[inline]
pub(crate) fn read_cell(row: &Row, column: usize, found: &mut Found) -> Result<(), Fault> {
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
        Err(found.fault(RowFlaw::EmptyCell("key")))
    } else {
        found.skip(Notice::Unreadable)
    }
}
