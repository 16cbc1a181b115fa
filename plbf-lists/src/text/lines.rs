//! Cuts text into lines in a fixed buffer. LF, CRLF and CR each end a line.

use std::fmt;

use super::decode::Text;
use crate::error::{Error, Result};
use crate::limits::{MAX_IDLE_LINES, MAX_LINE_LEN};

/// Small enough that text is still in the cache when it is parsed.
const READ_LEN: usize = 1 << 17;

/// A line, without its end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line<'a> {
    /// From 1.
    pub number: u64,
    pub text: &'a [u8],
    /// How the line before ended, for a quoted field that spans both.
    pub break_before: &'static [u8],
}

impl Line<'_> {
    /// Drops the byte-order mark that joining files leaves at a line's start.
    pub(crate) fn without_bom(self) -> Self {
        let text = self
            .text
            .strip_prefix("\u{FEFF}".as_bytes())
            .unwrap_or(self.text);
        Self { text, ..self }
    }

    /// An error that quotes the line, and goes on with `predicate`.
    pub(crate) fn refuse(self, predicate: impl fmt::Display) -> Error {
        Error::quoting(self.number, self.text, predicate)
    }
}

/// Where the next line starts.
#[derive(Clone, Copy, Debug, Default)]
struct Position {
    offset: usize,
    lines: u64,
    last_break: &'static [u8],
}

impl Position {
    #[inline]
    fn next_line<'a>(&mut self, buffer: &'a [u8], is_all: bool) -> Option<Line<'a>> {
        // A CR ends its line at once, since the LF may not have arrived.
        if self.last_break == b"\r" && buffer.get(self.offset) == Some(&b'\n') {
            self.offset += 1;
            self.last_break = b"\r\n";
        }
        let rest = &buffer[self.offset..];
        let (len, line_break): (usize, &[u8]) = match memchr::memchr2(b'\n', b'\r', rest) {
            Some(len) if rest[len] == b'\n' => (len, b"\n"),
            Some(len) => (len, b"\r"),
            None if is_all && !rest.is_empty() => (rest.len(), b""),
            None => return None,
        };
        self.offset += len + line_break.len();
        self.lines += 1;
        Some(Line {
            number: self.lines,
            text: &rest[..len],
            break_before: std::mem::replace(&mut self.last_break, line_break),
        })
    }
}

/// Lines come in bursts: take those that have [arrived](Self::next_arrived),
/// then [wait](Self::wait) for more.
#[derive(Debug)]
pub(crate) struct Lines<'a> {
    text: Text<'a>,
    buffer: Vec<u8>,
    filled: usize,
    position: Position,
    is_finished: bool,
    /// Whether the writer may wait for an answer before it sends more, as on a pipe.
    pub is_live: bool,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(text: Text<'a>) -> Self {
        Self {
            text,
            buffer: Vec::new(),
            filled: 0,
            position: Position::default(),
            is_finished: false,
            is_live: true,
        }
    }

    #[inline]
    pub(crate) fn next_arrived(&mut self) -> Option<Line<'_>> {
        self.position
            .next_line(&self.buffer[..self.filled], self.is_finished)
    }

    /// The lines that have arrived, without taking them.
    pub(crate) fn peek(&self) -> impl Iterator<Item = Line<'_>> {
        let mut position = self.position;
        std::iter::from_fn(move || {
            position.next_line(&self.buffer[..self.filled], self.is_finished)
        })
    }

    /// The next `len` bytes of text or so, without taking them. It ends with a line, unless the
    /// last line is most of it.
    pub(crate) fn start(&mut self, len: usize) -> Result<&[u8]> {
        while self.filled - self.position.offset <= len && self.wait()? {}
        let text = &self.buffer[self.position.offset..self.filled];
        let Some(cut) = text.get(..len).filter(|_| text.len() > len) else {
            return Ok(text);
        };
        let end = memchr::memrchr2(b'\n', b'\r', cut).filter(|&end| end > len / 2);
        Ok(&cut[..end.unwrap_or(len)])
    }

    /// What has arrived after the last whole line, if no more can until some is taken.
    pub(crate) fn unfinished(&self) -> Option<&[u8]> {
        (!self.is_finished && !self.can_grow()).then(|| {
            let rest = &self.buffer[self.position.offset..self.filled];
            &rest[memchr::memrchr2(b'\n', b'\r', rest).map_or(0, |end| end + 1)..]
        })
    }

    /// Drops that, for a reader that has taken it and all before. The rest then comes as the line.
    pub(crate) fn drop_unfinished(&mut self) {
        self.position.offset = self.filled;
        self.position.last_break = b"";
    }

    /// The number of lines taken.
    pub(crate) fn taken(&self) -> u64 {
        self.position.lines
    }

    /// Refuses an input that has gone on too long since the line of its `last_entry`.
    pub(crate) fn check_idle(&self, last_entry: u64) -> Result {
        if self.taken() - last_entry <= MAX_IDLE_LINES {
            return Ok(());
        }
        let refusal = format!("no entry in {MAX_IDLE_LINES} lines, which is the limit");
        Err(Error::new(refusal).at(self.taken()))
    }

    /// Whether more text can arrive before a line is taken.
    pub(crate) fn can_grow(&self) -> bool {
        !self.is_finished && self.filled - self.position.offset <= MAX_LINE_LEN
    }

    /// Waits for more text. Returns false if the end had been reached already.
    pub(crate) fn wait(&mut self) -> Result<bool> {
        if self.is_finished {
            return Ok(false);
        }
        if !self.can_grow() {
            let refusal = format!("the line is longer than the limit of {MAX_LINE_LEN} bytes");
            return Err(Error::new(refusal).at(self.taken() + 1));
        }
        self.buffer
            .copy_within(self.position.offset..self.filled, 0);
        self.filled -= std::mem::take(&mut self.position.offset);

        let room = (MAX_LINE_LEN + 1 - self.filled).clamp(Text::MIN_READ, READ_LEN);
        let end = self.filled + room;
        if self.buffer.len() < end {
            self.buffer.resize(end, 0);
        }
        self.text.check_expansion(self.taken())?;
        let len = self.text.read(&mut self.buffer[self.filled..end])?;
        self.filled += len;
        self.is_finished = len == 0;
        Ok(true)
    }
}
