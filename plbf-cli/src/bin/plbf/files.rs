//! Opens images.

use std::io;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use plbf_cli::Job;
pub use plbf_cli::read::is_standard_stream;
use plbf_lists::Escaped;
use plbf_solver::kernel::{LoadError, OwnedFilter};

use crate::show;

/// Refuses to read both an image and one of the job's files from standard input.
pub fn check_stdin(image: &Path, job: &Job) -> Result<()> {
    if is_standard_stream(image) && job.inputs.iter().any(|file| is_standard_stream(&file.path)) {
        bail!("standard input (-) can be read only once");
    }
    Ok(())
}

/// Reads and checks an image. It is then in memory, so its file may be overwritten.
pub fn load_image(path: &Path) -> Result<OwnedFilter> {
    if is_standard_stream(path) {
        OwnedFilter::from_reader(io::stdin()).with_context(|| show::path(path).to_string())
    } else {
        OwnedFilter::load(path).map_err(escaped)
    }
}

/// The error names its path as it is, which a terminal may not be safe to be shown.
pub fn escaped(error: LoadError) -> anyhow::Error {
    anyhow!("{}", Escaped(error.to_string().as_bytes()))
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", show::path(path))
}
