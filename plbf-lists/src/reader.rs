//! One input, and the ways to read it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::entry::Closure;
use crate::text::{Lines, Text};
use crate::{Dialect, Entry, Error, KeyKind, Refusal, Sink, Tally, Weights, format, kinds, scores};

/// A way to read an input with some name: as a list, or as a scored file.
type Form = fn(&str, &mut Lines, &Dialect, &mut dyn Sink) -> Result<Tally, Error>;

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
        let text = Text::new(
            Box::new(source),
            dialect.encoding.map(|encoding| encoding.0),
        )
        .map_err(|error| error.in_file(name))?;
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
        let file = File::open(path).map_err(|error| Error::new(error).in_file(&name))?;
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

    /// The kinds of key that the entries at the start of the input plainly have, the commonest
    /// first. The dialect's own kind is ignored, and the input can still be read afterwards.
    ///
    /// There is none if the entries are not names, addresses, URLs or digests, and there are
    /// several if no kind has four times the entries of every other. It waits for 256 KiB of text.
    ///
    /// ```
    /// use plbf_lists::{Dialect, KeyKind, Reader};
    ///
    /// let any = Dialect::new(KeyKind::Bytes);
    /// let kinds = |text: &str| Reader::new("list", text.as_bytes(), &any)?.kinds();
    /// assert_eq!(kinds("0.0.0.0 ads.example\n")?, [KeyKind::Domain]);
    /// assert_eq!(kinds("alpha\nbeta\n")?, []);
    /// # Ok::<(), plbf_lists::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the input cannot be read or unpacked.
    pub fn kinds(&mut self) -> Result<Vec<KeyKind>, Error> {
        self.kinds_within(kinds::START_LEN)
    }

    fn kinds_within(&mut self, len: usize) -> Result<Vec<KeyKind>, Error> {
        let start = (self.lines.start(len)).map_err(|error| error.in_file(&self.name))?;
        Ok(kinds::of(start, self.dialect))
    }

    fn stream(mut self, read: Form, sink: &mut dyn Sink) -> Result<Tally, Error> {
        // A few lines are enough to tell that byte keys look like something else.
        let is_asked = self.dialect.kind == KeyKind::Bytes && !self.dialect.is_query();
        let kinds = is_asked.then(|| self.kinds_within(1 << 12)).transpose()?;
        let tally = read(&self.name, &mut self.lines, self.dialect, sink);
        let mut tally = tally.map_err(|error| error.in_file(&self.name))?;
        tally.likely_kind = kinds.and_then(|kinds| kinds.first().copied());
        tally.likely_kind.take_if(|kind| *kind == KeyKind::Url);
        Ok(tally)
    }

    /// Passes each entry of a list or a log to `take`.
    ///
    /// # Errors
    ///
    /// If the input is unreadable, ambiguous, past a limit or mostly not a
    /// list, or if `take` refuses an entry. Entries taken so far must be dropped.
    pub fn list(self, take: impl FnMut(&Entry) -> Result<(), Refusal>) -> Result<Tally, Error> {
        self.stream_list(&mut Closure(take))
    }

    /// Passes each row of a scored file to `take`, with its label and score.
    ///
    /// # Errors
    ///
    /// As for [`Reader::list`], and if a column is missing or a cell is not
    /// what its column holds.
    pub fn scored(self, take: impl FnMut(&Entry) -> Result<(), Refusal>) -> Result<Tally, Error> {
        self.stream_scored(&mut Closure(take))
    }

    /// Reads the weights of a histogram.
    ///
    /// # Errors
    ///
    /// If the input is unreadable, ambiguous or past a limit, or a weight is
    /// missing, negative or not a number.
    pub fn histogram(mut self) -> Result<Weights, Error> {
        let weights = scores::read_histogram(&mut self.lines, self.dialect);
        weights.map_err(|error| error.in_file(&self.name))
    }

    /// Passes a list to `sink`, which may answer each line as it comes.
    ///
    /// # Errors
    ///
    /// As for [`Reader::list`].
    pub fn stream_list(self, sink: &mut dyn Sink) -> Result<Tally, Error> {
        self.stream(format::read, sink)
    }

    /// Passes a scored file to `sink`, which may answer each line as it comes.
    ///
    /// # Errors
    ///
    /// As for [`Reader::scored`].
    pub fn stream_scored(self, sink: &mut dyn Sink) -> Result<Tally, Error> {
        self.stream(scores::read_scored, sink)
    }

    /// Whether the first lines to arrive have a key column and a score column.
    ///
    /// # Errors
    ///
    /// If they cannot be read.
    pub fn has_scores(&mut self) -> Result<bool, Error> {
        scores::is_scored(&mut self.lines, self.dialect).map_err(|error| error.in_file(&self.name))
    }
}
