//! Passes entries to a sink, and keeps the tally. Every grammar comes through here, so a key is
//! the same in a list, a scored file and a query.

mod found;

pub(crate) use self::found::{Found, Modifiers};
use crate::entry::Reading;
use crate::error::{Error, Result, shown};
use crate::text::{Line, Lines};
use crate::{Dialect, Example, KeyKind, Label, Notice, Sink, Tally};

/// Past this many unreadable lines, a file that is mostly such is not read on.
const PATIENCE: u64 = 100_000;

/// The advice on text that may or may not be part of a key.
pub(crate) const EXACT_OR_TRIM: &str =
    "; pass --exact if that is part of the key, or --trim if it is not";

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

    pub(crate) fn entries(&self) -> u64 {
        self.tally.taken + self.tally.exceptions
    }

    /// Starts a line or a row, which [`Self::count`] ends.
    #[inline]
    pub(crate) fn start<'r>(&'r mut self, origin: Origin<'r>) -> Found<'r, 'a> {
        Found {
            dialect: self.dialect,
            origin,
            format: self.tally.format,
            modifiers: Modifiers::default(),
            entries: 0,
            is_explained: false,
            intake: self,
        }
    }

    /// Counts a line that has been read.
    #[inline]
    pub(crate) fn count(&mut self, origin: Origin, has_entry: bool) -> Result {
        if has_entry {
            self.readable_lines += 1;
            self.last_entry_line = origin.line;
        }
        match self.pending.is_empty() {
            true => Ok(()),
            false => self.count_notices(origin, has_entry),
        }
    }

    fn count_notices(&mut self, origin: Origin, has_entry: bool) -> Result {
        let is_dropped = |notice: &Notice| notice.is_skip() && notice.is_warning();
        if self.pending.iter().any(is_dropped)
            && self.sink.is_taken_elsewhere(origin.line, origin.text)
        {
            self.pending.retain(|notice| !is_dropped(notice));
            self.pending.push(Notice::OtherKind);
        }
        if !has_entry {
            let is_unreadable = self.pending.contains(&Notice::Unreadable);
            self.unreadable_lines += u64::from(is_unreadable);
            self.readable_lines += u64::from(!is_unreadable);
        }
        if self.last_entry_line == origin.line && self.pending.iter().any(|notice| notice.is_loss())
        {
            self.sink.doubt();
        }
        for notice in self.pending.drain(..) {
            let rule = match origin.label {
                Some(Label::Key) if notice.is_skip() => Some("a row of a key is never skipped"),
                _ => (notice.is_loss() && self.dialect.strict)
                    .then_some("without --strict it is skipped"),
            };
            if let Some(rule) = rule {
                let predicate = format_args!("cannot be read as a key: {notice}; {rule}");
                return Err(Error::quoting(origin.line, origin.text, predicate));
            }
            self.tally.note(notice, origin.line, origin.text);
        }
        Ok(())
    }

    /// Lets the sink catch up.
    pub(crate) fn pause(&mut self) -> Result {
        self.sink.pause().map_err(Error::new)
    }

    /// Lets the sink catch up, then waits as [`Lines::wait`] does.
    pub(crate) fn wait(&mut self, lines: &mut Lines) -> Result<bool> {
        self.pause()?;
        self.check_patience()?;
        if !self.dialect.is_query() {
            lines.check_idle(self.last_entry_line)?;
        }
        lines.wait()
    }

    /// Refuses an input that has been mostly unreadable for long, without waiting for its end.
    pub(crate) fn check_patience(&self) -> Result {
        match self.unreadable_lines > PATIENCE {
            true => self.check_is_list(),
            false => Ok(()),
        }
    }

    pub(crate) fn finish(self) -> Result<Tally> {
        if self.dialect.is_query() {
            return Ok(self.tally);
        }
        self.check_is_list()?;
        // An empty feed that still has its comments must not pass for a set of keys.
        if let Some(comments) = self.tally.notices.get(&Notice::MaybeComment)
            && comments.count == self.tally.taken
        {
            let Example { line, text } = &comments.examples[0];
            let refusal = format!("{text} has a leading #, as every line has{EXACT_OR_TRIM}");
            return Err(Error::new(refusal).at(*line));
        }
        // A feed of several kinds may well have none of this one.
        if self.dialect.strict && self.entries() == 0 && self.tally.count(Notice::OtherKind) == 0 {
            return Err(Error::new("the list is empty: it holds no entry"));
        }
        Ok(self.tally)
    }

    fn check_is_list(&self) -> Result {
        if self.dialect.is_query() || self.unreadable_lines <= self.readable_lines {
            return Ok(());
        }
        let keys = match self.dialect.kind {
            KeyKind::Domain => "domain names",
            KeyKind::Ip => "addresses",
            KeyKind::Url => "URLs",
            KeyKind::Digest => "digests",
            _ => "keys",
        };
        let (unreadable, format) = (self.unreadable_lines, self.tally.format);
        Err(Error::new(format!(
            "this is mostly not a list of {keys}: {unreadable} of {} lines cannot be read as \
             {format} (are --kind and --format right?):{}",
            unreadable + self.readable_lines,
            shown(&self.tally.notices[&Notice::Unreadable].examples)
        )))
    }
}
