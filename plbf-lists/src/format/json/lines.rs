//! JSON lines: a record, or an array of records or keys, on each line. A damaged line is skipped.

use super::parse::{self};
use super::plan::Plan;
use super::records::{Outlet, Records};
use super::tree::Tree;
use crate::error::Result;
use crate::format::grammar::Grammar;
use crate::intake::Intake;
use crate::text::{Head, Line, is_filler, is_remark};
use crate::{Dialect, value};

#[derive(Debug)]
pub(super) struct RecordLines {
    tree: Tree,
    records: Records,
}

/// A line without the comma that may follow it, if it may be an object or an array.
pub(super) fn record(text: &[u8]) -> Option<&[u8]> {
    let text = text.trim_ascii();
    matches!(text, [b'{' | b'[', ..]).then(|| text.strip_suffix(b",").unwrap_or(text))
}

/// Adds a line's values to `tree`, and says whether it is JSON. If not, some may have been added.
fn add(line: Line, tree: &mut Tree) -> Result<bool> {
    let Some(text) = record(line.text) else {
        return Ok(false);
    };
    let mut source = serde_json::Deserializer::from_slice(text);
    let parsed = parse::value(&mut source, tree, &mut { line.number })?;
    Ok(parsed.is_ok() && source.end().is_ok())
}

impl RecordLines {
    pub(super) fn new(head: &Head, dialect: &Dialect) -> Result<Self> {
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
        intake.read(line.into(), |found| match add(line, &mut self.tree)? {
            true => {
                found.is_explained = true;
                (self.records).read(&mut self.tree, line.number, &mut Outlet::Line(found))
            }
            false => {
                self.tree.clear();
                value::skip_unreadable(line.text, found)
            }
        })
    }

    fn finish(&mut self, intake: &mut Intake) -> Result {
        self.records.finish(&self.tree, &mut intake.tally)
    }
}
