//! `plbf patch`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::ArgGroup;
use plbf_cli::Job;
use plbf_cli::output::load_index;

use crate::inputs::{Data, Reading};
use crate::output::OutputFlags;
use crate::show::{self, Terminal};
use crate::{Outcome, files};

/// Write the changes from an image to today's lists
///
/// Give it the whole of today's lists, as you would give them to `build`. The kind, the seed and
/// the rate come from the image, and the scopes from its index. A patch holds every change since
/// the image was built, so a device needs only the newest one.
#[derive(Debug, clap::Args)]
#[command(
    group(ArgGroup::new("set").required(true).args(["files", "scored", "keys", "list"])),
    after_help = "\
Examples:
  plbf build list.txt --serial 1 --index block.index -o block.plbf
  plbf patch block.plbf today.txt --index block.index --serial 2 -o today.patch
  plbf query block.plbf --patch today.patch"
)]
pub struct Patch {
    /// The image that the devices have
    image: PathBuf,
    /// The index that was written with that image
    #[arg(long, value_name = "INDEX")]
    index: PathBuf,
    #[command(flatten)]
    data: Data,
    /// Take every file as --scope subdomains does, whatever the index records
    #[arg(long, conflicts_with = "scored")]
    subdomains: bool,
    /// Go on with fewer --allow files than the image was built with, and block their entries again
    #[arg(long)]
    drop_allow: bool,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    reading: Reading,
}

impl Patch {
    pub fn run(self) -> Result<Outcome> {
        let job = Job {
            subdomains: self.subdomains,
            drop_allow: self.drop_allow,
            ..self.data.job(&self.reading)?
        };
        let inputs = self.data.paths().chain([&self.image, &self.index]);
        let job = self.output.prepare(job, inputs)?;
        files::check_stdin(&self.image, &job)?;
        let base = files::load_image(&self.image)?;
        let index = load_index(&self.index, base.as_filter());
        let index = index.with_context(|| show::path(&self.index).to_string())?;
        self.output
            .write(&job.patch(&base, index)?.finish(&mut Terminal::default())?)?;
        Ok(Outcome::Success)
    }
}
