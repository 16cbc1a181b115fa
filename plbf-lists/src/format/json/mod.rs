//! JSON: a record on each line, or whole documents of any size.
//!
//! `parse` puts values in a `tree`. `field` says which of its paths may hold the keys, `plan`
//! chooses one and gives the others their parts, and `records` reads the keys with their verdicts.

mod document;
mod field;
mod lines;
mod parse;
mod plan;
mod records;
mod tree;

use serde_core::de::IgnoredAny;

use self::document::Documents;
use self::lines::{RecordLines, record};
use super::grammar::Choice;
use crate::error::Result;
use crate::text::{Head, Line};
use crate::{Dialect, Format};

fn is_record(line: &Line) -> bool {
    record(line.text).is_some_and(|text| serde_json::from_slice::<IgnoredAny>(text).is_ok())
}

/// Whether the input starts with a value that goes on past its first line, or past what a line holds.
pub(super) fn is_document(head: &Head) -> bool {
    let mut lines = head.entries().peekable();
    if lines.peek().is_some_and(is_record) {
        return false;
    }
    // A document that is damaged further on is still one, and its error should say so.
    let start: Vec<&[u8]> = lines
        .map(|line| line.text)
        .chain(head.unfinished)
        .take(2)
        .collect();
    let start = start.join(&b'\n');
    let parsed = || serde_json::from_slice::<IgnoredAny>(&start);
    matches!(start.trim_ascii_start(), [b'{' | b'[', ..])
        && parsed().map_or_else(|error| error.is_eof(), |_| true)
}

pub(super) fn recognises(head: &Head) -> bool {
    is_document(head) || 2 * head.entries().filter(is_record).count() > head.entries().count()
}

pub(super) fn choose(head: &Head, dialect: &Dialect) -> Result<Choice> {
    Ok(match is_document(head) {
        true => Choice::new(Format::Json, Documents::new(dialect)),
        false => Choice::new(Format::Json, RecordLines::new(head, dialect)?),
    })
}
