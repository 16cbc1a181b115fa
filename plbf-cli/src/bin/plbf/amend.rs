//! `plbf amend`

use std::path::PathBuf;

use anyhow::Result;
use plbf_cli::output::Output;
use plbf_lists::ListScope;

use crate::Outcome;
use crate::inputs::{BlockFile, Lists, Reading, Setting};
use crate::output::{self, Reporting};
use crate::served::Served;
use crate::show::Terminal;

/// Write a patch that lays this machine's own rules over an image and its patch
///
/// It needs no index and none of the image's lists. Run it again after each update, so that the
/// rules outlive it. What --allow names never matches, and what --block names does, whatever the
/// image says. The name and the serial stay.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  plbf amend names.plbf --allow local.allow -o current.patch
  plbf amend names.plbf --patch vendor.patch --block malware=local.block -o current.patch")]
pub struct Amend {
    #[command(flatten)]
    served: Served,
    /// Lists of entries to block, in one of the image's lists or else in all
    #[arg(long, value_name = "[LIST=]FILE", num_args = 1..)]
    block: Vec<BlockFile>,
    /// Lists of entries that must never match
    #[arg(long, value_name = "FILE", num_args = 1..)]
    allow: Vec<PathBuf>,
    /// Which names the rules of --block match: exact, subdomains or as-written [default: as-written]
    #[arg(long, value_name = "[FILE=]SCOPE")]
    scope: Vec<Setting<ListScope>>,
    /// The patch to write, or - for stdout
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    reading: Reading,
}

impl Amend {
    pub fn run(self) -> Result<Outcome> {
        let job = Lists::local(&self.block, &self.allow, &self.scope).job(&[], &self.reading)?;
        let inputs = job.inputs.iter().map(|input| &input.path);
        self.reporting.start();
        output::check(&self.output, inputs.chain(self.served.paths()))?;
        let served = self.served.load(&job)?;
        let made = job.amend(&served)?.finish(&mut Terminal::default())?;
        // How far the lists may shrink is for their publisher to judge.
        let mut output = Output::new(self.output);
        output.max_shrink = Some(1.0);
        self.reporting.write(&made, &output)?;
        Ok(Outcome::Success)
    }
}
