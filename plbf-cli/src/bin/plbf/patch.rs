//! `plbf patch`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::ArgGroup;
use plbf_cli::Job;
use plbf_cli::output::load_index;
use plbf_cli::policy::Policy;

use crate::inputs::{Data, Reading};
use crate::output::{NAMED_BY_JOB, OutputFlags};
use crate::show::{self, Terminal};
use crate::{Outcome, files, flags};

/// Write the changes from an image to today's lists
///
/// Give it the whole of today's lists, as you would give them to `build`. The kind, the seed and
/// the rate come from the image, and the scopes from its index. A patch holds every change since
/// the image was built, so a device needs only the newest one.
#[derive(Debug, clap::Args)]
#[command(
    group(ArgGroup::new("set").required(true).args(["files", "scored", "keys", "list", "job"])),
    after_help = "\
Examples:
  plbf build list.txt --serial 1 --index block.index -o block.plbf
  plbf patch block.plbf today.txt --index block.index --serial 2 -o today.patch
  plbf query block.plbf --patch today.patch
  plbf patch --job policy.toml --serial 2"
)]
pub struct Patch {
    /// The image that the devices have
    #[arg(required_unless_present = "job")]
    image: Option<PathBuf>,
    /// The index that was written with that image
    #[arg(long, value_name = "INDEX", required_unless_present = "job")]
    index: Option<PathBuf>,
    #[command(flatten)]
    data: Data,
    /// A job file, which names the lists and the images; each patch is written beside its image
    #[arg(long, value_name = "FILE", conflicts_with_all = NAMED_BY_JOB, conflicts_with = "image")]
    job: Option<PathBuf>,
    /// Take every file as --scope subdomains does, whatever the index records
    #[arg(long, conflicts_with = "scored")]
    subdomains: bool,
    /// Go on without an --allow file that the image was built with, and block its entries again
    #[arg(long)]
    drop_allow: bool,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    reading: Reading,
}

impl Patch {
    pub fn run(self, given: &flags::Given) -> Result<Outcome> {
        let (Some(image), Some(index_path)) = (&self.image, &self.index) else {
            let path = self.job.as_ref().expect("it is required without them");
            self.output.run_policy(path, given, Policy::patch)?;
            return Ok(Outcome::Success);
        };
        let job = Job {
            subdomains: self.subdomains,
            drop_allow: self.drop_allow,
            ..self.data.job(&self.reading)?
        };
        let inputs = self.data.paths().chain([image, index_path]);
        let job = self.output.prepare(job, inputs)?;
        files::check_stdin(image, &job)?;
        let base = files::load_image(image)?;
        let index = load_index(index_path, base.as_filter());
        let index = index.with_context(|| show::path(index_path).to_string())?;
        self.output
            .write(&job.patch(&base, index)?.finish(&mut Terminal::default())?)?;
        Ok(Outcome::Success)
    }
}
