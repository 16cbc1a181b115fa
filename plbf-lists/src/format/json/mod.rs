//! JSON: a record on each line, or whole documents of any size.
//!
//! `parse` puts values in a `tree`. `field` says which of its paths may hold the keys, `plan`
//! chooses one and gives the others their parts, and `records` reads the keys with their verdicts.

mod document;
mod field;
mod parse;
mod plan;
mod records;
mod tree;

use serde_core::de::IgnoredAny;

use self::document::Documents;
use self::plan::Plan;
use self::records::{Outlet, Records};
use self::tree::Tree;
use super::grammar::{Choice, Grammar};
use crate::error::Result;
use crate::intake::Intake;
use crate::text::{Head, Line, is_filler, is_remark};
use crate::{Dialect, Format, value};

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

/// A record, or an array of records or keys, on each line. A damaged line is skipped.
struct RecordLines {
    tree: Tree,
    records: Records,
}

/// A line without the comma that may follow it, if it may be an object or an array.
fn record(text: &[u8]) -> Option<&[u8]> {
    let text = text.trim_ascii();
    matches!(text, [b'{' | b'[', ..]).then(|| text.strip_suffix(b",").unwrap_or(text))
}

/// Adds a line's values to `tree`, and says whether it is JSON. If not, some may have been added.
fn add(line: Line, tree: &mut Tree) -> Result<bool> {
    let Some(text) = record(line.text) else {
        return Ok(false);
    };
    let mut source = serde_json::Deserializer::from_slice(text);
    let parsed = parse::value(&mut source, tree, &line.number.into(), &mut |_, _| Ok(()))?;
    Ok(parsed.is_ok() && source.end().is_ok())
}

impl RecordLines {
    fn new(head: &Head, dialect: &Dialect) -> Result<Self> {
        let (mut tree, mut plan) = (Tree::new(), Plan::new(dialect));
        for line in head.entries() {
            let before = (tree.objects.len(), tree.leaves.len());
            if !add(line, &mut tree)? {
                tree.objects.truncate(before.0);
                tree.leaves.truncate(before.1);
            }
        }
        if let Some(first) = head.entries().next() {
            plan.is_document = head.is_whole
                && head.entries().count() == 1
                && first.text.trim_ascii().starts_with(b"{");
            plan.survey(&mut tree)
                .map_err(|error| error.at(first.number))?;
        }
        tree.clear();
        Ok(Self {
            tree,
            records: Records::new(plan),
        })
    }
}

impl Grammar for RecordLines {
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result {
        if matches!(line.text.trim_ascii(), b"[" | b"]")
            || is_remark(line.text)
            || is_filler(line.text)
        {
            return Ok(());
        }
        if add(line, &mut self.tree)? {
            let outlet = &mut Outlet(intake, Some(line.text));
            return self.records.read(&mut self.tree, line.number, outlet);
        }
        self.tree.clear();
        intake.read(line.into(), |found| {
            value::skip_unreadable(line.text, found)
        })
    }

    fn finish(&mut self, intake: &mut Intake) -> Result {
        self.records.finish(&self.tree, &mut intake.tally)
    }
}
