//! Passes keys to a sink, and keeps the tally. Every reader comes through here,
//! so a key is the same in a list, a scored file and a query.

use plbf_kernel::KeyKind;

use super::error::Fault;
use super::fields::Field;
use super::limits::{DEFAULT_MAX_RANGE, MAX_FULL_RANGES, MAX_IDLE_LINES, MAX_KEY_LEN};
use super::lines::{Line, Lines};
use super::syntax::{Findings, address, domain, verbatim};
use super::{Cause, Dialect, Entry, Label, Notice, Quoted, Sink, Tally};

/// Past this many unreadable lines, a file that is mostly such is not read on.
const PATIENCE: u64 = 100_000;

/// The line or row that some text came from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin<'a> {
    pub line: u64,
    pub text: &'a [u8],
    pub label: Option<Label>,
    pub score: Option<f32>,
}

impl<'a> Origin<'a> {
    pub(super) fn new(line: u64, text: &'a [u8]) -> Self {
        Self {
            line,
            text,
            label: None,
            score: None,
        }
    }
}

/// The keys of one input, on their way to a sink.
pub(super) struct Keys<'a, S> {
    dialect: &'a Dialect,
    sink: &'a mut S,
    tally: Tally,
    /// Whether the list starts with digests, so that `# ` starts a comment.
    pub is_among_digests: bool,
    /// Lines with a key, or with another entry that a list may hold.
    readable_lines: u64,
    unreadable_lines: u64,
    last_key_line: u64,
    /// The addresses that ranges have stood for.
    expanded: u64,
}

/// [`Keys`] at one line.
struct Reading<'r, 'a, S> {
    keys: &'r mut Keys<'a, S>,
    origin: Origin<'r>,
    has_key: bool,
    skip: Option<Notice>,
}

impl<S: Sink> Findings for Reading<'_, '_, S> {
    #[inline]
    fn key(&mut self, key: &[u8]) -> Result<(), Fault> {
        if key.len() > MAX_KEY_LEN {
            return Err(self.fault(Cause::LongKey(key.len())));
        }
        self.has_key = true;
        self.keys.tally.taken += 1;
        let Origin {
            line,
            text,
            label,
            score,
        } = self.origin;
        let taken = self.keys.sink.entry(Entry {
            key,
            label,
            score,
            line,
            text,
        });
        taken.map_err(|refusal| self.fault(Cause::Refused(refusal)))
    }

    fn notice(&mut self, notice: Notice) -> Result<(), Fault> {
        let Origin {
            line, text, label, ..
        } = self.origin;
        if notice.is_loss() && self.keys.dialect.strict
            || notice.is_skip() && label == Some(Label::Key)
        {
            let text = Quoted::new(text);
            return Err(self.fault(Cause::NotAKey { text, notice }));
        }
        if notice.is_skip() {
            self.skip = Some(notice);
        }
        self.keys.tally.note(notice, line, text);
        Ok(())
    }

    fn expand(&mut self, addresses: u64) -> Result<(), Fault> {
        let full_range = self.keys.dialect.max_range.max(DEFAULT_MAX_RANGE);
        let limit = full_range.saturating_mul(MAX_FULL_RANGES);
        self.keys.expanded = self.keys.expanded.saturating_add(addresses);
        if self.keys.expanded > limit && !S::IS_QUERY {
            return Err(self.fault(Cause::ManyRanges(limit)));
        }
        Ok(())
    }

    fn fault(&self, cause: Cause) -> Fault {
        cause.at(self.origin.line)
    }
}

impl<'a, S: Sink> Keys<'a, S> {
    pub(super) fn new(dialect: &'a Dialect, sink: &'a mut S) -> Self {
        Self {
            dialect,
            sink,
            tally: Tally::default(),
            is_among_digests: false,
            readable_lines: 0,
            unreadable_lines: 0,
            last_key_line: 0,
            expanded: 0,
        }
    }

    pub(super) fn note(&mut self, notice: Notice, line: Line) {
        self.tally.note(notice, line.number, line.text);
    }

    /// Reads a line of a list, which may be blank or a comment.
    #[inline]
    pub(super) fn read_line(&mut self, line: Line) -> Result<(), Fault> {
        let dialect = self.dialect;
        let text = if dialect.is_exact() {
            line.text
        } else {
            line.without_bom().text
        };
        if self.is_among_digests && matches!(text, [b'#'] | [b'#', b' ' | b'#', ..]) {
            return Ok(());
        }
        self.read(Origin::new(line.number, text), |found| match dialect.kind {
            KeyKind::Domain => domain::read(text, dialect, found),
            KeyKind::Ip => address::read(text, dialect, found),
            _ => verbatim::read_line(text, dialect, found),
        })
    }

    /// Reads the key cell of a row. Spaces around it are layout if `is_padded`.
    #[inline]
    pub(super) fn read_cell(
        &mut self,
        origin: Origin,
        cell: Field,
        is_padded: bool,
    ) -> Result<(), Fault> {
        let dialect = self.dialect;
        self.read(origin, |found| {
            match dialect.kind {
                KeyKind::Domain => domain::read(cell.text, dialect, found),
                KeyKind::Ip => address::read(cell.text, dialect, found),
                _ => verbatim::read_cell(cell, is_padded, dialect, found),
            }?;
            match (found.has_key, found.skip, origin.score) {
                (false, None, Some(_)) if cell.text.trim_ascii().is_empty() => {
                    Err(found.fault(Cause::EmptyCell("key")))
                }
                (false, None, score) if score.is_some() || !origin.text.starts_with(b"#") => {
                    found.notice(Notice::Unreadable)
                }
                _ => Ok(()),
            }
        })
    }

    #[inline]
    fn read(
        &mut self,
        origin: Origin,
        syntax: impl FnOnce(&mut Reading<S>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut reading = Reading {
            keys: self,
            origin,
            has_key: false,
            skip: None,
        };
        syntax(&mut reading)?;
        match (reading.has_key, reading.skip) {
            (true, _) => {
                self.readable_lines += 1;
                self.last_key_line = origin.line;
            }
            (false, Some(notice)) => {
                self.unreadable_lines += u64::from(notice == Notice::Unreadable);
                self.readable_lines += u64::from(notice != Notice::Unreadable);
                self.sink.keyless(origin.text);
            }
            (false, None) => {}
        }
        Ok(())
    }

    /// Lets the sink catch up, then waits as [`Lines::wait`] does.
    pub(super) fn wait(&mut self, lines: &mut Lines) -> Result<bool, Fault> {
        (self.sink.pause()).map_err(|refusal| Cause::Refused(refusal).in_file())?;
        if self.unreadable_lines > PATIENCE {
            self.check_is_list()?;
        }
        if !S::IS_QUERY && lines.taken() - self.last_key_line > MAX_IDLE_LINES {
            return Err(Cause::Idle.at(lines.taken()));
        }
        lines.wait()
    }

    pub(super) fn finish(self) -> Result<Tally, Fault> {
        self.check_is_list()?;
        // An empty feed that still has its comments must not pass for a set of keys.
        if let Some(comments) = self.tally.notices.get(&Notice::MaybeComment)
            && comments.count == self.tally.taken
            && !S::IS_QUERY
        {
            let first = &comments.examples[0];
            let (text, what) = (first.text.clone(), "a leading #, as every line has");
            return Err(Cause::Decorated { text, what }.at(first.line));
        }
        Ok(self.tally)
    }

    fn check_is_list(&self) -> Result<(), Fault> {
        if S::IS_QUERY || self.unreadable_lines <= self.readable_lines {
            return Ok(());
        }
        let cause = Cause::NotAList {
            noun: match self.dialect.kind {
                KeyKind::Domain => "domain names",
                KeyKind::Ip => "addresses",
                KeyKind::Url => "URLs",
                _ => "keys",
            },
            unreadable: self.unreadable_lines,
            lines: self.unreadable_lines + self.readable_lines,
            examples: self.tally.notices[&Notice::Unreadable].examples.clone(),
        };
        Err(cause.in_file())
    }
}
