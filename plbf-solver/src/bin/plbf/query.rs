//! `plbf query`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use plbf_solver::input::{Entry, Escaped, Reader, Refusal, Sink};
use plbf_solver::kernel::Filter;

use crate::batch::Batch;
use crate::files::{self, Receipt};
use crate::flags::Reading;
use crate::{Outcome, show};

/// Print the lines that may be in the set
///
/// Lines are read as `build` reads them, and one with several keys matches if any key does.
/// An image built from scores needs the columns key,score. Comments, blank lines and headers
/// are never printed. The exit status is 1 if no line was selected.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  echo ads.example.com | plbf query block.plbf
  plbf query block.plbf names.txt.gz --count
  tail -f names.log | plbf query block.plbf -v")]
pub struct Query {
    /// The image
    image: PathBuf,
    /// The lines to look up
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
    /// Select the lines that are certainly not in the set
    #[arg(short = 'v', long)]
    invert_match: bool,
    /// Print only the number of selected lines
    #[arg(short, long)]
    count: bool,
    /// Look up bare keys in an image built from scores: no key is missed, but more non-keys match
    #[arg(long)]
    no_scores: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Query {
    pub fn run(self) -> Result<Outcome> {
        files::check_inputs(self.files.iter().chain([&self.image]))?;
        let image = files::ImageFile::open(&self.image)?;
        let filter = image.filter();
        let mut selector = Selector::new(filter.clone(), &self);
        for path in &self.files {
            let streamed = self.stream(path, &filter, &mut selector);
            // The lines before an error are still answered.
            selector.flush();
            match selector.failure.take() {
                Some(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                    return Ok(Outcome::Success);
                }
                Some(error) => return Err(error).context("cannot write to stdout"),
                None => streamed?.report_losses(),
            }
        }
        if self.count {
            show::print(format!("{}\n", selector.selected))?;
        }
        Ok(if selector.selected > 0 {
            Outcome::Success
        } else {
            Outcome::Negative
        })
    }

    fn stream(&self, path: &Path, filter: &Filter, selector: &mut Selector) -> Result<Receipt> {
        let dialect = self.reading.dialect(filter.kind());
        let mut reader = Reader::open(path, &dialect)?;
        let name = Escaped(reader.name().as_bytes()).to_string();
        let is_scored = filter.info().scored
            && !self.no_scores
            && (filter.needs_score() || reader.has_scores()?);
        let tally = if is_scored {
            reader.stream_scored(selector)
        } else {
            reader.stream_list(selector)
        };
        match tally {
            Ok(tally) => Ok(Receipt { name, tally }),
            Err(error) if error.cause.is_about_header() && is_scored => {
                bail!(
                    "{error}\nThe image was built from scores; to look up bare keys, pass --no-scores."
                )
            }
            Err(error) => Err(error.into()),
        }
    }
}

/// A line that waits for its keys' answers.
#[derive(Clone, Copy, Debug)]
struct Pending {
    /// Where its text ends in [`Selector::text`].
    end: usize,
    is_hit: bool,
}

/// Answers lines in order, a burst of input at a time.
#[derive(Debug)]
struct Selector<'a> {
    /// Each key's tag is its line's index in `lines`.
    batch: Batch<'a, usize>,
    lines: Vec<Pending>,
    /// The text of `lines`, each with its line end.
    text: Vec<u8>,
    /// The number of the last line in its file, or 0 after a flush.
    last_number: u64,
    selects_hits: bool,
    prints: bool,
    selected: u64,
    failure: Option<io::Error>,
}

impl<'a> Selector<'a> {
    fn new(filter: Filter<'a>, query: &Query) -> Self {
        Self {
            batch: Batch::new(filter),
            lines: Vec::new(),
            text: Vec::new(),
            last_number: 0,
            selects_hits: !query.invert_match,
            prints: !query.count,
            selected: 0,
            failure: None,
        }
    }

    #[inline]
    fn add_line(&mut self, text: &[u8]) {
        if self.prints {
            self.text.extend_from_slice(text);
            self.text.push(b'\n');
        }
        self.lines.push(Pending {
            end: self.text.len(),
            is_hit: false,
        });
    }

    fn look_up(&mut self) {
        self.batch
            .drain(|_, line, is_hit| self.lines[line].is_hit |= is_hit);
    }

    fn flush(&mut self) {
        self.look_up();
        let (mut start, mut kept) = (0, 0);
        for line in self.lines.drain(..) {
            if line.is_hit == self.selects_hits {
                self.selected += 1;
                self.text.copy_within(start..line.end, kept);
                kept += line.end - start;
            }
            start = line.end;
        }
        if let Err(error) = io::stdout().write_all(&self.text[..kept]) {
            self.failure.get_or_insert(error);
        }
        self.text.clear();
        self.last_number = 0;
    }
}

impl Sink for Selector<'_> {
    const IS_QUERY: bool = true;

    #[inline]
    fn entry(&mut self, entry: Entry) -> Result<(), Refusal> {
        if entry.line != self.last_number {
            self.last_number = entry.line;
            self.add_line(entry.text);
        }
        self.batch.push(&entry, self.lines.len() - 1);
        if self.batch.is_full() {
            self.look_up();
        }
        Ok(())
    }

    fn keyless(&mut self, text: &[u8]) {
        self.add_line(text);
    }

    fn pause(&mut self) -> Result<(), Refusal> {
        self.flush();
        match &self.failure {
            Some(error) => Err(error.to_string().into()),
            None => Ok(()),
        }
    }
}
