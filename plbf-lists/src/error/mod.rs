//! Why an input is refused. Each format adds its own causes, as a [`Flaw`].

mod show;

use std::{fmt, io};

pub use self::show::{Escaped, Example, Quoted};
use crate::limits::{MAX_IDLE_LINES, MAX_KEY_LEN, MAX_LINE_LEN};

/// Why a [`Sink`](crate::Sink) wants no more. The reader adds the file and the line.
pub type Refusal = Box<dyn std::error::Error + Send + Sync>;

/// Why an input is refused. Its message names the file, the line and the cause, and is safe to
/// print on a terminal.
#[derive(Debug)]
pub struct Error {
    file: String,
    line: Option<u64>,
    cause: Box<Cause>,
}

impl Error {
    /// The input's name.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, from 1, unless the input as a whole is at fault.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// Whether the input lacks the header, or a column, that its reader needs.
    pub fn is_about_header(&self) -> bool {
        self.cause.is_about_header()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Escaped(self.file.as_bytes()).fmt(f)?;
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        write!(f, ": {}", self.cause)
    }
}

impl std::error::Error for Error {}

/// An [`Error`] that does not know its file yet.
#[derive(Debug)]
pub(crate) struct Fault {
    line: Option<u64>,
    pub cause: Box<Cause>,
}

impl Fault {
    pub(crate) fn named(self, file: &str) -> Error {
        Error {
            file: file.to_owned(),
            line: self.line,
            cause: self.cause,
        }
    }
}

/// What is wrong with an input of any format, and what to do about it.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error("{0}")]
    Io(io::Error),
    #[error("{0}")]
    Refused(Refusal),
    #[error("cannot keep its names in a temporary file (TMPDIR chooses the folder): {0}")]
    Spool(io::Error),

    #[error("this is {0}, not text; only gzip is unpacked, so pipe in the text")]
    Binary(&'static str),
    #[error("the gzip data is cut short or damaged: {0}")]
    Gzip(io::Error),
    #[error("the text is not valid {0}; name its encoding with --encoding")]
    Malformed(&'static str),
    #[error(
        "{0} is not UTF-8; name the file's encoding, as in --encoding windows-1252, \
         or keep the bytes with --exact"
    )]
    NotUtf8(Quoted),
    #[error(
        "{0} has a NUL byte; for UTF-16 with no byte-order mark pass --encoding utf-16le, \
         or keep the bytes with --exact"
    )]
    Nul(Quoted),

    #[error(
        "{packed} bytes of gzip expand to {unpacked} bytes in {lines} lines, past the limit \
         on expansion; if the file is sound, pipe it through zcat"
    )]
    Expansion {
        packed: u64,
        unpacked: u64,
        lines: u64,
    },
    #[error("the line is longer than the limit of {MAX_LINE_LEN} bytes")]
    LongLine,
    #[error("the key has {0} bytes; the limit is {MAX_KEY_LEN}")]
    LongKey(usize),
    #[error("no entry in {MAX_IDLE_LINES} lines, which is the limit")]
    Idle,
    #[error("the range {range} has more than the limit of {limit} addresses; see --max-range")]
    WideRange { range: Quoted, limit: u64 },
    #[error("the ranges so far add up to more than the limit of {0} addresses; see --max-range")]
    ManyRanges(u64),

    #[error("this is a web page, not a list or a table:{}", shown(.0))]
    WebPage(Vec<Example>),
    #[error("{0}")]
    Flaw(Box<dyn Flaw>),
}

/// A cause that only one format, or one part of the readers, knows of.
pub(crate) trait Flaw: std::error::Error + Send + Sync + 'static {
    /// Whether the input lacks the header, or a column, that its reader needs.
    fn is_about_header(&self) -> bool {
        false
    }

    fn at(self, line: u64) -> Fault
    where
        Self: Sized,
    {
        Cause::from(self).at(line)
    }

    fn in_file(self) -> Fault
    where
        Self: Sized,
    {
        Cause::from(self).in_file()
    }
}

impl<F: Flaw> From<F> for Cause {
    #[cold]
    fn from(flaw: F) -> Self {
        Self::Flaw(Box::new(flaw))
    }
}

impl Cause {
    pub(crate) fn is_about_header(&self) -> bool {
        matches!(self, Self::Flaw(flaw) if flaw.is_about_header())
    }

    #[cold]
    pub(crate) fn at(self, line: u64) -> Fault {
        Fault {
            line: Some(line),
            cause: Box::new(self),
        }
    }

    #[cold]
    pub(crate) fn in_file(self) -> Fault {
        Fault {
            line: None,
            cause: Box::new(self),
        }
    }
}

/// A line for each example, to follow a message.
pub(crate) fn shown(examples: &[Example]) -> String {
    examples.iter().map(|line| format!("\n  {line}")).collect()
}
