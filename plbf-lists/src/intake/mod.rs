//! Passes entries to a sink, and keeps the tally. Every grammar comes through here, so a key is
//! the same in a list, a scored file and a query.

mod flaw;
mod found;

pub(crate) use self::flaw::EntryFlaw;
pub(crate) use self::found::{Found, Stance};
use crate::entry::Reading;
use crate::error::{Cause, Fault, Flaw};
use crate::limits::MAX_IDLE_LINES;
use crate::text::{Line, Lines};
use crate::{Dialect, Label, Notice, Quoted, Sink, Tally};

/// Past this many unreadable lines, a file that is mostly such is not read on.
const PATIENCE: u64 = 100_000;

/// The line or row that some text came from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin<'a> {
    pub line: u64,
    pub text: &'a [u8],
    pub label: Option<Label>,
    pub score: Option<f32>,
}

impl<'a> Origin<'a> {
    pub(crate) fn new(line: u64, text: &'a [u8]) -> Self {
        Self {
            line,
            text,
            label: None,
            score: None,
        }
    }
}

impl<'a> From<Line<'a>> for Origin<'a> {
    fn from(line: Line<'a>) -> Self {
        Self::new(line.number, line.text)
    }
}

/// The entries of one input, on their way to a sink.
pub(crate) struct Intake<'a> {
    pub dialect: &'a Dialect,
    pub tally: Tally,
    file: &'a str,
    reading: Reading,
    sink: &'a mut dyn Sink,
    /// The notices of the line that is being read.
    pending: Vec<Notice>,
    /// Lines with an entry, or with something else that a list may hold.
    readable_lines: u64,
    unreadable_lines: u64,
    last_entry_line: u64,
    /// The addresses that ranges have stood for.
    expanded: u64,
}

impl<'a> Intake<'a> {
    pub(crate) fn new(file: &'a str, dialect: &'a Dialect, sink: &'a mut dyn Sink) -> Self {
        Self {
            dialect,
            tally: Tally::default(),
            file,
            reading: Reading::new(),
            sink,
            pending: Vec::new(),
            readable_lines: 0,
            unreadable_lines: 0,
            last_entry_line: 0,
            expanded: 0,
        }
    }

    /// Counts a line that is no entry, and does not bear on whether the file is a list.
    pub(crate) fn note(&mut self, notice: Notice, line: Line) {
        self.tally.note(notice, line.number, line.text);
    }

    pub(crate) fn has_entries(&self) -> bool {
        self.tally.taken + self.tally.exceptions > 0
    }

    /// Lets `grammar` read one line or row.
    #[inline]
    pub(crate) fn read(
        &mut self,
        origin: Origin,
        grammar: impl FnOnce(&mut Found) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut found = Found {
            dialect: self.dialect,
            origin,
            format: self.tally.format,
            stance: Stance::default(),
            intake: self,
            has_entry: false,
        };
        grammar(&mut found)?;
        let has_entry = found.has_entry;
        if has_entry {
            self.readable_lines += 1;
            self.last_entry_line = origin.line;
        }
        match self.pending.is_empty() {
            true => Ok(()),
            false => self.count_notices(origin, has_entry),
        }
    }

    fn count_notices(&mut self, origin: Origin, has_entry: bool) -> Result<(), Fault> {
        if !has_entry {
            let is_unreadable = self.pending.contains(&Notice::Unreadable);
            self.unreadable_lines += u64::from(is_unreadable);
            self.readable_lines += u64::from(!is_unreadable);
        } else if self.pending.iter().any(|notice| notice.is_loss()) {
            self.sink.doubt();
        }
        for notice in self.pending.drain(..) {
            if notice.is_loss() && self.dialect.strict
                || notice.is_skip() && origin.label == Some(Label::Key)
            {
                let text = Quoted::new(origin.text);
                return Err(EntryFlaw::NotAKey { text, notice }.at(origin.line));
            }
            self.tally.note(notice, origin.line, origin.text);
        }
        Ok(())
    }

    /// Lets the sink catch up.
    pub(crate) fn pause(&mut self) -> Result<(), Fault> {
        (self.sink.pause()).map_err(|refusal| Cause::Refused(refusal).in_file())
    }

    /// Lets the sink catch up, then waits as [`Lines::wait`] does.
    pub(crate) fn wait(&mut self, lines: &mut Lines) -> Result<bool, Fault> {
        self.pause()?;
        self.check_patience()?;
        if !self.dialect.is_query() && lines.taken() - self.last_entry_line > MAX_IDLE_LINES {
            return Err(Cause::Idle.at(lines.taken()));
        }
        lines.wait()
    }

    /// Refuses an input that has been mostly unreadable for long, without waiting for its end.
    pub(crate) fn check_patience(&self) -> Result<(), Fault> {
        match self.unreadable_lines > PATIENCE {
            true => self.check_is_list(),
            false => Ok(()),
        }
    }

    pub(crate) fn finish(self) -> Result<Tally, Fault> {
        if self.dialect.is_query() {
            return Ok(self.tally);
        }
        self.check_is_list()?;
        // An empty feed that still has its comments must not pass for a set of keys.
        if let Some(comments) = self.tally.notices.get(&Notice::MaybeComment)
            && comments.count == self.tally.taken
        {
            let first = &comments.examples[0];
            let (text, what) = (first.text.clone(), "a leading #, as every line has");
            return Err(EntryFlaw::Decorated { text, what }.at(first.line));
        }
        // A feed of several kinds may well have none of this one.
        if self.dialect.strict && !self.has_entries() && self.tally.count(Notice::OtherKind) == 0 {
            return Err(EntryFlaw::NoEntry.in_file());
        }
        Ok(self.tally)
    }

    fn check_is_list(&self) -> Result<(), Fault> {
        if self.dialect.is_query() || self.unreadable_lines <= self.readable_lines {
            return Ok(());
        }
        let cause = EntryFlaw::NotAList {
            kind: self.dialect.kind,
            format: self.tally.format,
            unreadable: self.unreadable_lines,
            lines: self.unreadable_lines + self.readable_lines,
            examples: self.tally.notices[&Notice::Unreadable].examples.clone(),
        };
        Err(cause.in_file())
    }
}
