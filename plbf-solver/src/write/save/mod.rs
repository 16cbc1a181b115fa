//! Replacing a file atomically.

#[cfg(unix)]
mod access;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// Writes `bytes` beside `path`, flushes them to the disk, and renames them over it. This is how
/// [`Image::save`](crate::Image::save) writes.
///
/// # Errors
///
/// As for that method.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    StagedFile::new(path, bytes)?.commit()
}

/// The new contents of a file, on the disk beside it. Dropping it leaves the file as it was.
#[derive(Debug)]
pub struct StagedFile<'a>(Stage<'a>);

#[derive(Debug)]
enum Stage<'a> {
    Beside(NamedTempFile, PathBuf),
    /// A pipe or a device cannot be replaced, and gets its bytes last.
    Stream(File, &'a [u8]),
}

impl<'a> StagedFile<'a> {
    /// Does all of [`replace_file`](crate::replace_file) but the renaming.
    ///
    /// # Errors
    ///
    /// As for that function.
    pub fn new(path: &Path, bytes: &'a [u8]) -> io::Result<Self> {
        stage(path, bytes).map(Self)
    }

    /// Puts the new contents in place.
    ///
    /// # Errors
    ///
    /// When the file cannot be renamed over.
    pub fn commit(self) -> io::Result<()> {
        let (new, path) = match self.0 {
            Stage::Beside(new, path) => (new, path),
            Stage::Stream(mut file, bytes) => return file.write_all(bytes),
        };
        new.persist(&path)?;
        // The file is in place. Not every system can flush a folder, so a failure here is no error.
        let _ = File::open(path.parent().unwrap_or(&path)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

fn stage<'a>(path: &Path, bytes: &'a [u8]) -> io::Result<Stage<'a>> {
    let old = match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        found => Some(found?),
    };
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        let file = File::options().write(true).open(path)?;
        return Ok(Stage::Stream(file, bytes));
    }
    let path = follow_links(path)?;
    let folder = path.parent().unwrap_or(&path);

    // Made like any other file, and not as a private one, so that the umask decides who may read it.
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let mut new = tempfile::Builder::new()
        .prefix(".plbf-")
        .suffix(".tmp")
        .make_in(folder, create)?;
    if let Some(old) = old {
        #[cfg(unix)]
        access::inherit(new.as_file(), &path, &old)?;
        // Last, since a change of owner clears some of these bits.
        new.as_file().set_permissions(old.permissions())?;
    }
    new.as_file_mut().write_all(bytes)?;
    new.as_file().sync_all()?;
    Ok(Stage::Beside(new, path))
}

/// The absolute path at the end of a chain of symbolic links, where there may be no file yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    /// As many as Linux follows.
    const MAX_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..=MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else {
            return Ok(path);
        };
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}
