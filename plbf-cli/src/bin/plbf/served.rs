//! The image that a command reads, and the patch that may lie over it.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use plbf_cli::Job;
use plbf_cli::guards::check_serial;
use plbf_solver::kernel::OwnedFilter;

use crate::{files, show};

#[derive(Debug, clap::Args)]
pub struct Served {
    /// The image
    pub image: PathBuf,
    /// A patch to lay over the image
    #[arg(long, value_name = "PATCH")]
    patch: Option<PathBuf>,
    /// Fail unless the serial, which is the patch's if there is one, is at least this
    #[arg(long, value_name = "NUMBER")]
    min_serial: Option<u64>,
}

impl Served {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.image].into_iter().chain(&self.patch)
    }

    /// Loads the filter that `job` is to be tried on.
    pub fn load(&self, job: &Job) -> Result<OwnedFilter> {
        files::check_stdin(&self.image, job)?;
        let mut filter = files::load_image(&self.image)?;
        if let Some(path) = &self.patch {
            ensure!(!files::is_standard_stream(path), "--patch needs a file");
            filter = filter.with_patch_file(path).map_err(files::escaped)?;
        }
        let path = show::path(self.patch.as_ref().unwrap_or(&self.image));
        check_serial(path, filter.as_filter(), self.min_serial)?;
        Ok(filter)
    }
}
