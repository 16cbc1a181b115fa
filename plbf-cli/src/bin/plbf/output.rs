//! Where `build`, `patch` and `amend` send what they have made.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use plbf_cli::job::{Job, Made};
use plbf_cli::output::{Output, check_against_base, check_target};
use plbf_cli::policy::{Policy, Written};
use plbf_cli::read::Watcher;

use crate::show::Terminal;
use crate::{files, flags, show, summary};

/// The flags that name what a job file names.
pub const NAMED_BY_JOB: [&str; 8] = [
    "files", "scored", "keys", "list", "non_keys", "allow", "index", "output",
];

/// The flags that `build` and `patch` share: what the output says that it is, what may not replace
/// it, and how it is reported.
#[derive(Debug, clap::Args)]
pub struct OutputFlags {
    /// The file to write, or - for stdout
    #[arg(short, long, value_name = "FILE", required_unless_present = "job")]
    output: Option<PathBuf>,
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
    #[command(flatten)]
    reporting: Reporting,
}

/// How a command says what it has made.
#[derive(Debug, clap::Args)]
pub struct Reporting {
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    /// Print only warnings and errors, and the summary if it is JSON
    #[arg(short, long)]
    quiet: bool,
}

/// Checks that an output can be written and is none of the `inputs`, before any of them is read.
pub fn check<'a>(path: &Path, inputs: impl Iterator<Item = &'a PathBuf>) -> Result<()> {
    if !files::is_standard_stream(path) {
        return check_target(path, inputs).map(drop);
    }
    ensure!(
        !io::stdout().is_terminal(),
        "the output is not text; redirect stdout"
    );
    Ok(())
}

impl OutputFlags {
    /// The output of a command that has no job file.
    pub fn path(&self) -> &Path {
        self.output.as_deref().expect("it is required")
    }

    /// Adds these flags to a job, and [checks](check) the output.
    pub fn prepare<'a>(&self, job: Job, inputs: impl Iterator<Item = &'a PathBuf>) -> Result<Job> {
        self.reporting.start();
        check(self.path(), inputs)?;
        Ok(Job {
            name: self.name.clone(),
            serial: self.serial,
            empty_ok: self.empty_ok,
            finds_repeats: !self.reporting.quiet,
            ..job
        })
    }

    /// Writes the image and its index, or the patch, and then shows the summary.
    pub fn write(&self, made: &Made) -> Result<()> {
        let mut output = Output::new(self.path().to_owned());
        output.max_shrink = self.max_shrink;
        self.reporting.write(made, &output)
    }

    /// Runs a job file, with the flags that were `given` in place of its own settings.
    pub fn run_policy(
        &self,
        path: &Path,
        given: &flags::Given,
        run: fn(&Policy, &mut dyn Watcher) -> Result<Vec<Written>>,
    ) -> Result<()> {
        self.reporting.start();
        let mut policy = Policy::load(path)?;
        let is_setting = |flag: &(&str, &str)| Policy::setting_names().any(|name| name == flag.0);
        let settings: Vec<_> = given.iter().filter(is_setting).collect();
        (policy.set(&settings))
            .map_err(|cause| anyhow!("{cause}; a file's own settings belong in the job file"))?;
        let written = run(&policy, &mut Terminal::default())?;
        if self.reporting.json {
            let json = |Written { made, .. }: &Written| {
                (made.filter.kind().name().to_owned(), summary::json(made))
            };
            return show::print_json(&written.iter().map(json).collect());
        }
        let texts = (written.iter()).map(|one| self.reporting.summary(&one.made, &one.path));
        let texts: Vec<String> = texts.filter(|text| !text.is_empty()).collect();
        show::print(texts.join("\n"))
    }
}

impl Reporting {
    pub fn start(&self) {
        show::set_quiet(self.quiet);
    }

    /// Writes the image and its index, or the patch, and then shows the summary.
    pub fn write(&self, made: &Made, output: &Output) -> Result<()> {
        let summary = self.summary(made, output.path());
        if !files::is_standard_stream(output.path()) {
            output.save(&made.filter, made.index.as_ref())?;
            return show::print(summary);
        }
        check_against_base(&made.filter, output.max_shrink)?;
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

    fn summary(&self, made: &Made, path: &Path) -> String {
        match (self.json, self.quiet) {
            (true, _) => format!("{:#}\n", summary::json(made)),
            (false, false) => summary::text(made, path),
            (false, true) => String::new(),
        }
    }
}
