//! Where a command that makes a file sends it, and what it says of it.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use plbf_solver::{Options, Progress};

use crate::{files, show, shrink};

/// The flags that `build` and `patch` share: what the output says that it is, what may not replace
/// it, and how it is reported.
#[derive(Debug, clap::Args)]
pub struct Edition {
    /// A name for the list to carry; a patch has its image's by default
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// A number by which a device can refuse an older list; a patch has its image's by default
    #[arg(long, value_name = "NUMBER")]
    pub serial: Option<u64>,
    /// Write the output even if there are no keys
    #[arg(long)]
    empty_ok: bool,
    #[command(flatten)]
    pub guard: shrink::Guard,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    /// Print only warnings and errors, and the summary if it is JSON
    #[arg(short, long)]
    pub quiet: bool,
}

impl Edition {
    pub fn apply(&self, options: Options) -> Options {
        let options = self.name.iter().fold(options, Options::name);
        (self.serial.into_iter().fold(options, Options::serial)).empty_ok(self.empty_ok)
    }

    /// The summary in the form that was asked for, which may be none.
    pub fn summary(
        &self,
        json: impl FnOnce() -> serde_json::Value,
        text: impl FnOnce() -> String,
    ) -> String {
        match (self.json, self.quiet) {
            (true, _) => format!("{:#}\n", json()),
            (false, false) => text(),
            (false, true) => String::new(),
        }
    }
}

/// An output that has been found writable.
#[derive(Debug)]
pub struct Output<'a> {
    path: &'a Path,
    /// The file to replace, or none for stdout.
    pub file: Option<PathBuf>,
}

impl<'a> Output<'a> {
    /// Checks `path`, before any of the `inputs` is read.
    pub fn new<'b>(path: &'a Path, inputs: impl Iterator<Item = &'b PathBuf>) -> Result<Self> {
        let is_stdout = files::is_standard_stream(path);
        ensure!(
            !(is_stdout && io::stdout().is_terminal()),
            "the output is not text; redirect stdout"
        );
        let file = (!is_stdout).then(|| files::check_output(path, inputs));
        let file = file.transpose()?;
        Ok(Self { path, file })
    }

    /// Has `save` replace the file, or else writes `bytes` to stdout, and then shows the summary.
    pub fn write(
        &self,
        bytes: &[u8],
        save: impl FnOnce(&Path) -> io::Result<()>,
        summary: &str,
    ) -> Result<()> {
        if let Some(file) = &self.file {
            save(file).with_context(|| files::cannot_write(self.path))?;
            return show::print(summary);
        }
        let mut stdout = io::stdout();
        (stdout.write_all(bytes).and_then(|()| stdout.flush()))
            .context("cannot write the image to stdout")?;
        if !summary.is_empty() {
            show::remark(summary.trim_end());
        }
        Ok(())
    }
}

/// Shows a builder's progress in a bar, which goes when this is dropped.
pub fn progress() -> impl FnMut(Progress) {
    let bar = show::progress_bar(String::new(), Some(1));
    move |progress| {
        bar.set_message(progress.stage);
        bar.set_length(progress.total);
        bar.set_position(progress.done);
    }
}
