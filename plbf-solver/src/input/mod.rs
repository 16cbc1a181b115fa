//! Streaming readers for lists, scored files and histograms.
//!
//! This module serves the project's own tools and is not a stable API.
//! `docs/input.md` describes the forms that it reads.
//!
//! A misread key is a false negative, so the readers never guess: a form with
//! two readings is an [`Error`] that names the flag which settles it.
//!
//! ```
//! use plbf_kernel::KeyKind;
//! use plbf_solver::input::{Dialect, Reader};
//!
//! let hosts = "127.0.0.1 localhost\n0.0.0.0 Ads.Example.com # banner\n";
//! let mut keys = Vec::new();
//! Reader::new("hosts", hosts.as_bytes(), &Dialect::new(KeyKind::Domain))?.list(|entry| {
//!     keys.push(entry.key.to_vec());
//!     Ok(())
//! })?;
//! assert_eq!(keys, [b"ads.example.com"]);
//! # Ok::<(), plbf_solver::input::Error>(())
//! ```

// Bytes flow through `decode`, `lines`, then `table` where there are columns,
// and `keys`, which applies a `syntax`.
// `layout` looks at the first lines to find the columns.
mod decode;
mod dialect;
mod error;
mod fields;
mod histogram;
mod keys;
mod layout;
mod lines;
mod list;
mod number;
mod scored;
mod sink;
mod syntax;
mod table;
mod tally;
mod text;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub use dialect::{Column, DecimalMark, Dialect, Verbatim};
pub use error::{Cause, Error};
pub use histogram::Weights;
pub use sink::{Entry, Label, Refusal, Sink};
pub use tally::{Example, Notice, Occurrences, Tally};
pub use text::{Escaped, Quoted, key_text};

use lines::Lines;

/// What the readers refuse, so that no input takes unbounded memory or time.
pub mod limits {
    /// The longest line, or table row, in bytes.
    pub const MAX_LINE_LEN: usize = 1 << 20;
    /// The most lines that one row's quoted fields may span.
    pub const MAX_ROW_LINES: u64 = 1000;
    /// The default for the most addresses in one range: an IPv4 /12.
    pub const DEFAULT_MAX_RANGE: u64 = 1 << 20;
    /// How many ranges of that size, or of a larger `max_range`, one file may add up to.
    pub const MAX_FULL_RANGES: u64 = 64;
    /// The most lines in a row that hold no entry.
    pub const MAX_IDLE_LINES: u64 = 10_000_000;

    pub use crate::limits::MAX_KEY_LEN;
    pub use crate::paper::MAX_SEGMENTS;
}

/// One input, read once as a list, a scored file or a histogram.
#[derive(Debug)]
pub struct Reader<'a> {
    name: String,
    lines: Lines<'a>,
    dialect: &'a Dialect,
}

impl<'a> Reader<'a> {
    /// Reads from `source`, which messages call `name`.
    ///
    /// # Errors
    ///
    /// If the first bytes cannot be read, or are those of a binary format.
    pub fn new(name: &str, source: impl Read + 'a, dialect: &'a Dialect) -> Result<Self, Error> {
        let text = decode::Text::new(Box::new(source), dialect.encoding)
            .map_err(|cause| cause.in_file().named(name))?;
        Ok(Self {
            name: name.to_owned(),
            lines: Lines::new(text),
            dialect,
        })
    }

    /// Reads the file at `path`, or standard input for `-`.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened, and as for [`Reader::new`].
    pub fn open(path: impl AsRef<Path>, dialect: &'a Dialect) -> Result<Self, Error> {
        Self::open_through(path.as_ref(), dialect, |source| source)
    }

    /// Like [`Reader::open`], with the file's bytes passed through `adapter`,
    /// such as a progress meter.
    ///
    /// # Errors
    ///
    /// As for [`Reader::open`].
    pub fn open_through<R: Read + 'a>(
        path: &Path,
        dialect: &'a Dialect,
        adapter: impl FnOnce(Box<dyn Read>) -> R,
    ) -> Result<Self, Error> {
        let is_file = |path: &Path| path.metadata().is_ok_and(|metadata| metadata.is_file());
        if path == Path::new("-") {
            let reader = Self::new("stdin", adapter(Box::new(io::stdin())), dialect)?;
            return Ok(reader.live(!is_file(Path::new("/dev/stdin"))));
        }
        let name = path.to_string_lossy();
        let file = File::open(path).map_err(|error| Cause::Io(error).in_file().named(&name))?;
        Ok(Self::new(&name, adapter(Box::new(file)), dialect)?.live(!is_file(path)))
    }

    /// Whether the source may wait for an answer before it sends more, as all but
    /// regular files are taken to. Queries from such a source are read before all
    /// the lines that settle their layout have come.
    #[must_use]
    pub fn live(mut self, is_live: bool) -> Self {
        self.lines.is_live = is_live;
        self
    }

    /// What messages call this input.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Passes each key of a list to `take`.
    ///
    /// # Errors
    ///
    /// If the input is unreadable, ambiguous, past a limit or mostly not a
    /// list, or if `take` refuses an entry. Keys taken so far must be dropped.
    pub fn list(self, take: impl FnMut(Entry) -> Result<(), Refusal>) -> Result<Tally, Error> {
        self.run(|lines, dialect| list::read(lines, dialect, &mut sink::Closure(take)))
    }

    /// Passes each row of a scored file to `take`, with its label and score.
    ///
    /// # Errors
    ///
    /// As for [`Reader::list`], and if a column is missing or a cell is not
    /// what its column holds.
    pub fn scored(self, take: impl FnMut(Entry) -> Result<(), Refusal>) -> Result<Tally, Error> {
        self.run(|lines, dialect| scored::read(lines, dialect, &mut sink::Closure(take)))
    }

    /// Reads the weights of a histogram.
    ///
    /// # Errors
    ///
    /// If the input is unreadable, ambiguous or past a limit, or a weight is
    /// missing, negative or not a number.
    pub fn histogram(self) -> Result<Weights, Error> {
        self.run(histogram::read)
    }

    /// Passes a list to `sink`, which may answer each line as it comes.
    ///
    /// # Errors
    ///
    /// As for [`Reader::list`].
    pub fn stream_list(self, sink: &mut impl Sink) -> Result<Tally, Error> {
        self.run(|lines, dialect| list::read(lines, dialect, sink))
    }

    /// Passes a scored file to `sink`, which may answer each line as it comes.
    ///
    /// # Errors
    ///
    /// As for [`Reader::scored`].
    pub fn stream_scored(self, sink: &mut impl Sink) -> Result<Tally, Error> {
        self.run(|lines, dialect| scored::read(lines, dialect, sink))
    }

    /// Whether the first lines to arrive have a key column and a score column.
    ///
    /// # Errors
    ///
    /// If they cannot be read.
    pub fn has_scores(&mut self) -> Result<bool, Error> {
        scored::is_scored(&mut self.lines, self.dialect).map_err(|fault| fault.named(&self.name))
    }

    fn run<T>(
        mut self,
        read: impl FnOnce(&mut Lines, &Dialect) -> Result<T, error::Fault>,
    ) -> Result<T, Error> {
        read(&mut self.lines, self.dialect).map_err(|fault| fault.named(&self.name))
    }
}
