//! Output: data on stdout, remarks and progress on stderr, and how figures look.

use std::fmt::Display;
use std::fs;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use indicatif::{HumanBytes, ProgressBar, ProgressFinish, ProgressStyle};
use plbf_cli::read::{Source, Watcher};
pub use plbf_cli::report::figures::*;
use plbf_cli::report::remarks::Remark;
use plbf_lists::Escaped;
use plbf_solver::Progress;
use plbf_solver::kernel::{Filter, Info};

/// Writes to stdout. A reader that has left is no error.
pub fn print(data: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout
        .write_all(data.as_ref())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to stdout"),
    }
}

pub fn print_json(value: &serde_json::Value) -> Result<()> {
    print(format!("{value:#}\n"))
}

static IS_QUIET: AtomicBool = AtomicBool::new(false);

/// Turns notes and progress bars off, or on.
pub fn set_quiet(is_quiet: bool) {
    IS_QUIET.store(is_quiet, Ordering::Relaxed);
}

/// Writes a line to stderr, which may be closed.
pub fn remark(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

fn note(message: impl Display) {
    if !IS_QUIET.load(Ordering::Relaxed) {
        remark(message);
    }
}

pub fn warn(message: impl Display) {
    remark(format_args!("warning: {message}"));
}

pub fn error(error: &anyhow::Error) {
    remark(format_args!("error: {error:#}"));
}

/// Shows a job's remarks, and how far it has come.
#[derive(Debug, Default)]
pub struct Terminal {
    /// The builder's progress, once it has begun.
    bar: Option<ProgressBar>,
}

impl Watcher for Terminal {
    fn open(&mut self, source: &Source, bytes: Box<dyn Read>) -> Box<dyn Read> {
        let file = (fs::metadata(&source.path).ok()).filter(fs::Metadata::is_file);
        let task = format!("reading {}", file_name(&source.path));
        Box::new(progress_bar(task, file.map(|file| file.len())).wrap_read(bytes))
    }

    fn progress(&mut self, progress: Progress) {
        let bar = (self.bar).get_or_insert_with(|| progress_bar(String::new(), Some(1)));
        bar.set_message(progress.stage);
        bar.set_length(progress.total);
        bar.set_position(progress.done);
    }

    fn remarks(&mut self, remarks: Vec<Remark>) {
        self.bar = None;
        for remark in remarks {
            match remark {
                Remark::Note(text) => note(text),
                Remark::Warning(text) => warn(text),
            }
        }
    }
}

/// A bar that is drawn only on a terminal, and goes when it is dropped.
fn progress_bar(task: String, total: Option<u64>) -> ProgressBar {
    if IS_QUIET.load(Ordering::Relaxed) {
        return ProgressBar::hidden();
    }
    let template = match total {
        Some(_) => "{msg:32!} [{wide_bar}] {percent:>3}% {elapsed}",
        None => "{msg:32!} {bytes} {elapsed}",
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    (total.map_or_else(ProgressBar::no_length, ProgressBar::new))
        .with_style(style.progress_chars("=> "))
        .with_message(task)
        .with_finish(ProgressFinish::AndClear)
}

pub fn file_name(whole: &Path) -> Escaped<'_> {
    path(whole.file_name().map_or(whole, Path::new))
}

pub fn size(bytes: u64) -> String {
    match bytes {
        0..1024 => format!("{} bytes", count(bytes)),
        _ => format!("{} bytes ({})", count(bytes), HumanBytes(bytes)),
    }
}

pub fn image_size(info: &Info) -> String {
    match bits_per_key(info) {
        Some(bits) => format!("{}, {bits:.2} bits per key", size(info.bytes)),
        None => size(info.bytes),
    }
}

pub fn worst(filter: &Filter) -> String {
    format!("{} on any traffic", percent(filter.worst_rate()))
}

pub fn promise(info: &Info) -> String {
    format!(
        "{} expected, at most {} with {} confidence",
        percent(info.expected_rate),
        percent(info.rate_bound),
        percent(info.confidence)
    )
}

/// Lines of a name and a value, with the values aligned.
pub fn facts(facts: &[(&str, String)]) -> String {
    let width = facts.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let line = |(name, value): &(&str, String)| format!("{name:width$}  {value}\n");
    facts.iter().map(line).collect()
}

/// A table with right-aligned columns.
pub fn table<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = [header.map(String::from)].into_iter().chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells = row
            .iter()
            .zip(widths)
            .map(|(cell, width)| format!("{cell:>width$}"));
        cells.collect::<Vec<_>>().join("  ") + "\n"
    };
    rows.iter().map(line).collect()
}

/// What follows a count of keys, if some of them are covered.
pub fn covered(keys: u64) -> String {
    match keys {
        0 => String::new(),
        _ => format!("; {} covered by a name above them", count(keys)),
    }
}
