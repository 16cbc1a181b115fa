//! Whole JSON documents, one or several, read as a stream whatever their lines are.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};

use super::parse::{self, Host};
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
    error: RefCell<Option<Error>>,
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
            (Err(error), _) => {
                self.progress.error.replace(Some(error));
                Err(io::ErrorKind::InvalidData.into())
            }
        }
    }
}

struct Reading<'r, 'a> {
    records: &'r mut Records,
    intake: &'r mut Intake<'a>,
    progress: &'r Progress,
    /// The records that have ended, and how many must before any is read.
    ended: usize,
    first_records: usize,
    /// The entries so far, and the values that have come since the last of them.
    entries: u64,
    idle: u64,
}

impl Reading<'_, '_> {
    fn read(&mut self, tree: &mut Tree) -> Result {
        let line = self.line();
        (self.records).read(tree, line, &mut Outlet::Document(self.intake))?;
        let entries = self.intake.tally.taken + self.intake.tally.exceptions;
        if std::mem::replace(&mut self.entries, entries) < entries {
            self.idle = 0;
        }
        self.intake.check_patience()
    }
}

impl Host for Reading<'_, '_> {
    #[inline]
    fn line(&self) -> u64 {
        self.progress.line.get()
    }

    #[inline]
    fn after_value(&mut self, tree: &mut Tree, innermost: Option<usize>) -> Result {
        let ends_record = innermost.is_none();
        self.progress.gap.set(0);
        self.idle += 1;
        if self.idle > MAX_IDLE_LINES && !self.intake.dialect.is_query() {
            return Err(past_limit(MAX_IDLE_LINES, "values in a row with no entry").at(self.line()));
        }
        self.ended += usize::from(ends_record);
        match tree.is_full(innermost) || ends_record && self.ended >= self.first_records {
            true => self.read(tree),
            false => Ok(()),
        }
    }
}

fn damaged(cause: &str) -> Error {
    Error::new(format!("the JSON is damaged or cut short: {cause}"))
}

impl Grammar for Documents {
    fn read_arrived(&mut self, lines: &mut Lines, intake: &mut Intake) -> Result {
        let progress = &Progress::default();
        let is_live = lines.is_live && intake.dialect.is_query();
        let first_records = if is_live { 1 } else { HEAD_LINES };
        let mut source = Stream {
            lines,
            progress,
            piece: Vec::new(),
            taken: 0,
        };
        let mut reading = Reading {
            records: &mut self.records,
            intake,
            progress,
            ended: 0,
            first_records,
            entries: 0,
            idle: 0,
        };
        let mut is_first = true;
        while let Some(start) = source.next_start()? {
            let line = progress.line.get();
            if !matches!(start, b'{' | b'[') {
                return Err(damaged("text follows the document").at(line));
            }
            // Objects one after another are records, as `jq` prints them.
            if reading.ended < first_records {
                reading.records.plan.is_document = std::mem::take(&mut is_first) && start == b'{';
            }
            let mut json = serde_json::Deserializer::from_reader(&mut source);
            if let Err(syntax) = parse::value(&mut json, &mut self.tree, &mut reading)? {
                // The start of a document is cut short too, when it is read for its kinds.
                let _ = reading.read(&mut self.tree);
                let message = syntax.to_string();
                let cause = message.split(" at line ").next().unwrap_or_default();
                return Err(
                    (progress.error.take()).unwrap_or(damaged(cause).at(progress.line.get()))
                );
            }
            reading.after_value(&mut self.tree, None)?;
        }
        reading.read(&mut self.tree)
    }

    fn finish(&mut self, intake: &mut Intake) -> Result {
        self.records.finish(&self.tree, &mut intake.tally)
    }
}
