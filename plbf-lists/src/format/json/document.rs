//! Whole JSON documents, one or several, read as a stream whatever their lines are.

use std::cell::Cell;
use std::io::{self, Read};

use super::parse;
use super::plan::Plan;
use super::records::{Outlet, Records};
use super::tree::{Tree, past_limit};
use crate::Dialect;
use crate::error::{Error, Result};
use crate::format::grammar::Grammar;
use crate::intake::Intake;
use crate::limits::{MAX_IDLE_LINES, MAX_LINE_LEN};
use crate::text::{HEAD_LINES, Lines, is_remark};

#[derive(Debug)]
pub(super) struct Documents {
    tree: Tree,
    records: Records,
}

impl Documents {
    pub(super) fn new(dialect: &Dialect) -> Self {
        Self {
            tree: Tree::new(),
            records: Records::new(Plan::new(dialect)),
        }
    }
}

/// What the source of the text and the reader of the values both see.
#[derive(Default)]
struct Progress {
    line: Cell<u64>,
    /// The bytes since the last value.
    gap: Cell<usize>,
}

/// The text of [`Lines`] as a stream, without its comment lines.
struct Stream<'s, 'a> {
    lines: &'s mut Lines<'a>,
    progress: &'s Progress,
    piece: Vec<u8>,
    taken: usize,
}

impl Stream<'_, '_> {
    /// Gets the next line, or the next piece of a long one. Returns false at the end.
    fn refill(&mut self) -> Result<bool> {
        let starts_line = self.piece.last().is_none_or(|&last| last == b'\n');
        self.piece.clear();
        self.taken = 0;
        loop {
            if let Some(line) = self.lines.next_arrived() {
                let line = line.without_bom();
                self.progress.line.set(line.number);
                if !(starts_line && is_remark(line.text)) {
                    self.piece.extend_from_slice(line.text);
                }
                self.piece.push(b'\n');
                return Ok(true);
            } else if let Some(start) = self.lines.unfinished() {
                self.piece.extend_from_slice(start);
                self.lines.drop_unfinished();
                self.progress.line.set(self.lines.taken() + 1);
                return Ok(true);
            } else if !self.lines.wait()? {
                return Ok(false);
            }
        }
    }

    /// The next byte, without taking it.
    #[inline]
    fn peek(&mut self) -> Result<Option<u8>> {
        if self.progress.gap.replace(self.progress.gap.get() + 1) > MAX_LINE_LEN {
            return Err(
                past_limit(MAX_LINE_LEN, "bytes in a value or a gap").at(self.progress.line.get())
            );
        }
        match self.taken < self.piece.len() || self.refill()? {
            true => Ok(Some(self.piece[self.taken])),
            false => Ok(None),
        }
    }

    /// The byte that the next document starts with.
    fn next_start(&mut self) -> Result<Option<u8>> {
        while self.peek()?.is_some_and(|byte| byte.is_ascii_whitespace()) {
            self.taken += 1;
        }
        self.peek()
    }
}

/// `serde_json` asks for one byte at a time.
impl Read for Stream<'_, '_> {
    #[inline]
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match (self.peek(), out) {
            (Ok(Some(byte)), [first, ..]) => {
                (*first, self.taken) = (byte, self.taken + 1);
                Ok(1)
            }
            (Ok(_), _) => Ok(0),
            (Err(error), _) => Err(io::Error::other(error)),
        }
    }
}

fn damaged(cause: &str, line: u64) -> Error {
    let cause = cause.split(" at line ").next().unwrap_or_default();
    Error::new(format!("the JSON is damaged or cut short: {cause}")).at(line)
}

impl Grammar for Documents {
    fn read_arrived(&mut self, lines: &mut Lines, intake: &mut Intake) -> Result {
        let (Self { tree, records }, progress) = (self, &Progress::default());
        let (line, is_query) = (&progress.line, intake.dialect.is_query());
        // So many records must end before any is read, so that they can settle the layout.
        let first_records = if lines.is_live && is_query {
            1
        } else {
            HEAD_LINES
        };
        let mut source = Stream {
            lines,
            progress,
            piece: Vec::new(),
            taken: 0,
        };
        let (mut is_first, mut ended, mut idle) = (true, 0, 0);
        while let Some(start) = source.next_start()? {
            if !matches!(start, b'{' | b'[') {
                return Err(damaged("text follows the document", line.get()));
            }
            // Objects one after another are records, as `jq` prints them.
            if ended < first_records {
                records.plan.is_document = std::mem::take(&mut is_first) && start == b'{';
            }
            let mut after_value = |tree: &mut Tree, innermost: Option<usize>| {
                progress.gap.set(0);
                ended += usize::from(innermost.is_none());
                let before = intake.entries();
                if tree.is_full(innermost) || innermost.is_none() && ended >= first_records {
                    records.read(tree, line.get(), &mut Outlet(intake, None))?;
                    intake.check_patience()?;
                }
                idle = if intake.entries() > before {
                    0
                } else {
                    idle + 1
                };
                match idle > MAX_IDLE_LINES && !is_query {
                    true => Err(past_limit(MAX_IDLE_LINES, "values with no entry").at(line.get())),
                    false => Ok(()),
                }
            };
            let mut json = serde_json::Deserializer::from_reader(&mut source);
            if let Err(syntax) = parse::value(&mut json, tree, line, &mut after_value)? {
                // The start of a document is cut short too, when it is read for its kinds.
                let _ = records.read(tree, line.get(), &mut Outlet(intake, None));
                let damage = damaged(&syntax.to_string(), line.get());
                return Err(io::Error::from(syntax).downcast().unwrap_or(damage));
            }
            after_value(tree, None)?;
        }
        records.read(tree, line.get(), &mut Outlet(intake, None))
    }

    fn finish(&mut self, intake: &mut Intake) -> Result {
        self.records.finish(&self.tree, &mut intake.tally)
    }
}
