//! Replaces an image, its index or a patch, so that no failure loses what is in place.
//!
//! One file is replaced in one step, but an image and its index are two. So the new index is first
//! written beside the old one, as a hidden file with its image's checksum in its name. Then the image
//! is replaced, then the index, and last the hidden files go. [`load_index`] looks for such a file
//! first, so after a failure or a kill at any point, the image in place still has its index. A lock
//! keeps two builds from taking these steps in turns.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::Result;
use plbf_kernel::{Filter, LoadError, OwnedFilter};
use plbf_solver::{Index, replace_file};
use same_file::Handle;

use crate::guards::{check_shrink, check_successor};
use crate::report::figures;

/// The share of its entries that an output may lose, unless another is asked for.
const DEFAULT_MAX_SHRINK: f64 = 0.5;
const CHECKSUM_DIGITS: usize = 16;

/// A file that the system would not read or write.
#[derive(Debug, thiserror::Error)]
#[error("cannot {verb} {}", figures::path(path))]
pub struct FileError {
    verb: &'static str,
    /// The file.
    pub path: PathBuf,
    /// What the system said.
    #[source]
    pub cause: io::Error,
}

impl FileError {
    pub(crate) fn of(verb: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| {
            let path = path.to_owned();
            Self { verb, path, cause }
        }
    }
}

/// A file for an image or a patch.
#[derive(Clone, Debug)]
pub struct Output {
    path: PathBuf,
    /// The share of the old file's entries that may go, in all or in one list. By default it is
    /// half, and an image of another kind of key is not compared.
    pub max_shrink: Option<f64>,
}

impl Output {
    /// The file at `path`, which need not exist.
    pub fn new(path: PathBuf) -> Self {
        let max_shrink = None;
        Self { path, max_shrink }
    }

    /// Writes the filter's patch if it has one, and otherwise its image with any `index`.
    ///
    /// # Errors
    ///
    /// If the filter has shrunk too far or has a lower serial than the patch in place, and with a
    /// [`FileError`] if a file cannot be read or written.
    pub fn save(&self, filter: &OwnedFilter, index: Option<&IndexFile>) -> Result<()> {
        let write = || {
            self.check(filter)?;
            let bytes = filter.patch_bytes().unwrap_or(filter.as_bytes());
            Ok(replace_file(&self.path, bytes).map_err(FileError::of("write", &self.path))?)
        };
        match index {
            Some(index) => index.save_around(write),
            None => write(),
        }
    }

    /// Holds `filter` against what it would replace: the sound image or patch in the file, or else
    /// a patch's own base.
    ///
    /// # Errors
    ///
    /// As for [`save`](Self::save).
    pub fn check(&self, filter: &OwnedFilter) -> Result<()> {
        let (new, is_patch) = (filter.as_filter(), filter.patch_bytes().is_some());
        let max_shrink = self.max_shrink.unwrap_or(DEFAULT_MAX_SHRINK);
        let in_place = match (self.path.is_file(), is_patch) {
            (true, true) => Some(filter.with_patch_file(&self.path)),
            (true, false) if max_shrink < 1.0 => Some(OwnedFilter::load(&self.path)),
            _ => None,
        };
        let name = figures::path(&self.path);
        match in_place {
            Some(Err(LoadError::Io { cause, .. })) => {
                let error = anyhow::Error::new(FileError::of("read", &self.path)(cause));
                Err(error.context("--max-shrink has nothing to compare with"))
            }
            Some(Ok(old)) if is_patch => {
                check_successor(name, old.as_filter(), new)?;
                check_shrink(name, old.as_filter(), new, max_shrink)
            }
            Some(Ok(old)) if old.kind() == new.kind() || self.max_shrink.is_some() => {
                check_shrink(name, old.as_filter(), new, max_shrink)
            }
            _ if is_patch => {
                let base = Filter::open(filter.as_bytes())?;
                check_shrink("its base", &base, new, max_shrink)
            }
            _ => Ok(()),
        }
    }
}

/// An image's index, and the file that it is for.
#[derive(Debug)]
pub struct IndexFile {
    path: PathBuf,
    /// Where it waits until its image is in place.
    pending: PathBuf,
    index: Index,
}

impl IndexFile {
    /// The `index` of `image`, to be written at `path`.
    pub(crate) fn new(path: &Path, index: Index, image: &Filter) -> Self {
        let path = real_path(path);
        Self {
            pending: pending_path(&path, image),
            path,
            index,
        }
    }

    /// Writes the index where [`load_index`] finds it, for an image that may never be saved. Any
    /// index that is in place stays.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn keep(&self) -> Result<(), FileError> {
        match self.path.is_file() {
            true => self.write(&self.pending),
            false => self.write(&self.path),
        }
    }

    /// Replaces the index once `write_image` has put its image in place.
    ///
    /// # Errors
    ///
    /// If the index cannot be written, or `write_image` fails.
    pub fn save_around(&self, write_image: impl FnOnce() -> Result<()>) -> Result<()> {
        let _lock =
            Lock::new(beside(&self.path, "lock")).map_err(FileError::of("write", &self.path))?;
        let was_pending = self.pending.exists();
        self.write(&self.pending)?;
        if let Err(error) = write_image() {
            // One that was there before may belong to the image in place.
            if !was_pending {
                let _ = fs::remove_file(&self.pending);
            }
            return Err(error);
        }
        self.write(&self.path)?;
        self.remove_pending();
        Ok(())
    }

    fn write(&self, file: &Path) -> Result<(), FileError> {
        (self.index.save(file)).map_err(FileError::of("write", &self.path))
    }

    /// Removes the indexes that wait for other images too. One that is left only takes room.
    fn remove_pending(&self) {
        let start = beside(&self.path, "").into_os_string();
        let is_pending = |path: &PathBuf| {
            let path = path.as_os_str().as_encoded_bytes();
            path.strip_prefix(start.as_encoded_bytes())
                .is_some_and(|checksum| {
                    checksum.len() == CHECKSUM_DIGITS && checksum.iter().all(u8::is_ascii_hexdigit)
                })
        };
        let folder = self.path.parent().and_then(|folder| folder.read_dir().ok());
        let paths = (folder.into_iter().flatten().flatten()).map(|entry| entry.path());
        for path in paths.filter(is_pending) {
            let _ = fs::remove_file(path);
        }
    }
}

/// Reads the index of `base`: the file at `path`, unless the one for `base` still waits beside it.
///
/// # Errors
///
/// If the file cannot be read. If it is no sound index, or that of another image, the error's kind is
/// [`ErrorKind::InvalidData`].
pub fn load_index(path: &Path, base: &Filter) -> io::Result<Index> {
    let index = Index::load(pending_path(&real_path(path), base)).or_else(|_| Index::load(path))?;
    match index.options(base) {
        Ok(_) => Ok(index),
        Err(error) => Err(io::Error::new(ErrorKind::InvalidData, error)),
    }
}

/// The absolute path of a file that may not exist, with its links followed if it does.
fn real_path(path: &Path) -> PathBuf {
    let real = fs::canonicalize(path).or_else(|_| std::path::absolute(path));
    real.unwrap_or_else(|_| path.to_owned())
}

fn pending_path(index: &Path, image: &Filter) -> PathBuf {
    let checksum = image.base().header().checksum.get();
    beside(index, &format!("{checksum:0CHECKSUM_DIGITS$x}"))
}

/// A hidden file in the same folder: `.NAME.ending`.
fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = OsString::from(".");
    name.extend([
        path.file_name().unwrap_or_default(),
        ".".as_ref(),
        ending.as_ref(),
    ]);
    path.with_file_name(name)
}

/// An exclusive lock on a file that lasts only as long as the lock.
struct Lock {
    path: PathBuf,
    _file: Handle,
}

impl Lock {
    fn new(path: PathBuf) -> io::Result<Self> {
        loop {
            let file = File::options().append(true).create(true).open(&path)?;
            file.lock()?;
            // The holder removes the file, so one that was waited for may no longer be the lock.
            let file = Handle::from_file(file)?;
            match Handle::from_path(&path) {
                Ok(current) if current == file => return Ok(Self { path, _file: file }),
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                _ => {}
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
