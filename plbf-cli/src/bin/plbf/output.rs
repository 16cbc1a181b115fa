//! Where `build` and `patch` send what they have made.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use plbf_cli::job::{Job, Made};
use plbf_cli::output::Output;

use crate::{files, flags, show, summary};

/// The flags that `build` and `patch` share: what the output says that it is, what may not replace
/// it, and how it is reported.
#[derive(Debug, clap::Args)]
pub struct OutputFlags {
    /// The file to write, or - for stdout
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// A name for the list to carry; a patch has its image's by default
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// A number by which a device can refuse an older list; a patch has its image's by default
    #[arg(long, value_name = "NUMBER")]
    serial: Option<u64>,
    /// Go on even if a file of keys has no entry
    #[arg(long)]
    empty_ok: bool,
    /// Fail, and leave the old output, if more than this share of its entries is gone, in all or in
    /// one list; 100% turns that off [default: 50%]
    #[arg(long, value_name = "SHARE", value_parser = flags::parse_any_share)]
    max_shrink: Option<f64>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    /// Print only warnings and errors, and the summary if it is JSON
    #[arg(short, long)]
    quiet: bool,
}

impl OutputFlags {
    /// Adds these flags to a job, and checks that the output can be written and is none of the
    /// `inputs`, before any of them is read.
    pub fn prepare<'a>(&self, job: Job, inputs: impl Iterator<Item = &'a PathBuf>) -> Result<Job> {
        show::set_quiet(self.quiet);
        if files::is_standard_stream(&self.output) {
            ensure!(
                !io::stdout().is_terminal(),
                "the output is not text; redirect stdout"
            );
        } else {
            files::check_output(&self.output, inputs)?;
        }
        Ok(Job {
            name: self.name.clone(),
            serial: self.serial,
            empty_ok: self.empty_ok,
            finds_repeats: !self.quiet,
            ..job
        })
    }

    /// Writes the image and its index, or the patch, and then shows the summary.
    pub fn write(&self, made: &Made) -> Result<()> {
        let summary = match (self.json, self.quiet) {
            (true, _) => format!("{:#}\n", summary::json(made)),
            (false, false) => summary::text(made, &self.output),
            (false, true) => String::new(),
        };
        if !files::is_standard_stream(&self.output) {
            self.file(&self.output)
                .save(&made.filter, made.index.as_ref())?;
            return show::print(summary);
        }
        // No file is replaced, but a patch is still held against its base.
        self.file(Path::new("")).check(&made.filter)?;
        let write = || {
            let bytes = made.filter.patch_bytes().unwrap_or(made.filter.as_bytes());
            let mut stdout = io::stdout();
            (stdout.write_all(bytes).and_then(|()| stdout.flush()))
                .context("cannot write the image to stdout")
        };
        match &made.index {
            Some(index) => index.save_around(write)?,
            None => write()?,
        }
        if !summary.is_empty() {
            show::remark(summary.trim_end());
        }
        Ok(())
    }

    fn file(&self, path: &Path) -> Output {
        let mut output = Output::new(path.to_owned());
        output.max_shrink = self.max_shrink;
        output
    }
}
