//! Opens images, and checks outputs.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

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

/// Checks that `path` can be replaced, and returns the file to replace: the
/// target, if `path` is a link.
pub fn check_output<'a>(
    path: &Path,
    mut inputs: impl Iterator<Item = &'a PathBuf>,
) -> Result<PathBuf> {
    let mut check = || {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        if fs::metadata(&target).is_ok_and(|existing| !existing.is_file()) {
            bail!("it is not a regular file");
        }
        if inputs.any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
            bail!("it is also an input");
        }
        if path.to_string_lossy().ends_with(std::path::is_separator) {
            bail!("it names a folder");
        }
        tempfile::tempfile_in(folder_of(&target))?;
        Ok(target)
    };
    check().with_context(|| cannot_write(path))
}

fn folder_of(path: &Path) -> &Path {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    folder.unwrap_or(Path::new("."))
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", show::path(path))
}
