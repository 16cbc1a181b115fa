//! Replaces an image, its index or a patch, so that no failure loses what is in place.
//!
//! One file is replaced in one step, but an image and its index are two. So the new index is first
//! written beside the old one, as a hidden file with its image's checksum in its name. Then the image
//! is replaced, then the index, and last the hidden files go. [`load_index`] looks for such a file
//! first, so after a failure or a kill at any point, the image in place still has its index. A lock
//! keeps two builds from taking these steps in turns. Where there are several images, every file is
//! written and flushed before the first is renamed.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use plbf_kernel::{Filter, LoadError, OwnedFilter};
use plbf_solver::{Index, StagedFile, replace_file};
use same_file::Handle;

use crate::guards::{check_shrink, check_successor};
use crate::report::figures;

/// The share of its entries that an output may lose, unless another is asked for.
const DEFAULT_MAX_SHRINK: f64 = 0.5;
/// What messages call the base of a patch.
const BASE: &str = "its base";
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

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes the filter's patch if it has one, and otherwise its image with any `index`.
    ///
    /// # Errors
    ///
    /// As for [`save_all`].
    pub fn save(&self, filter: &OwnedFilter, index: Option<&IndexFile>) -> Result<()> {
        let path = &self.path;
        save_all(
            &[Replacement {
                path,
                filter,
                index,
            }],
            self.max_shrink,
        )
    }
}

/// What is to take the place of a file.
#[derive(Clone, Copy, Debug)]
pub struct Replacement<'a> {
    /// The file, which need not exist.
    pub path: &'a Path,
    /// Its patch is written if it has one, and otherwise its image.
    pub filter: &'a OwnedFilter,
    /// The image's index.
    pub index: Option<&'a IndexFile>,
}

/// Stages every file, and then replaces them. For `max_shrink`, see [`Output`].
///
/// # Errors
///
/// If the filters have shrunk too far or one has a lower serial than the patch in place, and with a
/// [`FileError`] if a file cannot be read or written.
pub fn save_all(all: &[Replacement], max_shrink: Option<f64>) -> Result<()> {
    let indexes: Vec<&IndexFile> = all.iter().filter_map(|one| one.index).collect();
    save_indexes_around(&indexes, |is_any_in_place| {
        check_against_files(all, max_shrink)?;
        let mut staged = Vec::new();
        for &Replacement { path, filter, .. } in all {
            let bytes = filter.patch_bytes().unwrap_or(filter.as_bytes());
            staged.push(StagedFile::new(path, bytes).map_err(FileError::of("write", path))?);
        }
        for (file, one) in staged.into_iter().zip(all) {
            file.commit().map_err(FileError::of("write", one.path))?;
            *is_any_in_place = true;
        }
        Ok(())
    })
}

/// Holds a patch that replaces no file against its own base. An image passes.
///
/// # Errors
///
/// If it has shrunk too far.
pub fn check_against_base(filter: &OwnedFilter, max_shrink: Option<f64>) -> Result<()> {
    let max_shrink = max_shrink.unwrap_or(DEFAULT_MAX_SHRINK);
    check_shrink(BASE, &[[&base_of(filter)?, filter.as_filter()]], max_shrink)
}

/// Holds each filter against the sound image or patch in its file, or else a patch against its base.
fn check_against_files(all: &[Replacement], asked: Option<f64>) -> Result<()> {
    let max_shrink = asked.unwrap_or(DEFAULT_MAX_SHRINK);
    let mut in_place = Vec::new();
    for &Replacement { path, filter, .. } in all {
        let is_patch = filter.patch_bytes().is_some();
        let loaded = match (path.is_file(), is_patch) {
            (true, true) => Some(filter.with_patch_file(path)),
            (true, false) if max_shrink < 1.0 => Some(OwnedFilter::load(path)),
            _ => None,
        };
        in_place.push(match loaded {
            Some(Err(LoadError::Io { cause, .. })) => {
                let error = anyhow::Error::new(FileError::of("read", path)(cause));
                return Err(error.context("--max-shrink has nothing to compare with"));
            }
            Some(Ok(old)) if is_patch => {
                check_successor(figures::path(path), old.as_filter(), filter.as_filter())?;
                Some(old)
            }
            Some(Ok(old)) if old.kind() == filter.kind() || asked.is_some() => Some(old),
            _ => None,
        });
    }
    let (mut names, mut olds) = (Vec::new(), Vec::new());
    for (one, old) in all.iter().zip(&in_place) {
        let (name, old) = match old {
            Some(old) => (figures::path(one.path).to_string(), old.as_filter().clone()),
            None if one.filter.patch_bytes().is_some() => (BASE.into(), base_of(one.filter)?),
            None => continue,
        };
        names.push(name);
        olds.push((old, one.filter.as_filter()));
    }
    names.dedup();
    let pairs: Vec<[&Filter; 2]> = olds.iter().map(|(old, new)| [old, new]).collect();
    check_shrink(names.join(" and "), &pairs, max_shrink)
}

fn base_of(filter: &OwnedFilter) -> Result<Filter<'_>> {
    Ok(Filter::open_without_checksum(filter.as_bytes())?)
}

/// Checks that `path` can be replaced and will not be read as one of the `inputs`. It gives the file
/// to replace: the target, if `path` is a link.
///
/// # Errors
///
/// If it cannot be, or would be.
pub fn check_target<'a>(path: &Path, inputs: impl Iterator<Item = &'a PathBuf>) -> Result<PathBuf> {
    let check = || {
        let target = real_path(path);
        if fs::metadata(&target).is_ok_and(|existing| !existing.is_file()) {
            bail!("it is not a regular file");
        }
        for input in inputs.filter_map(|input| fs::canonicalize(input).ok()) {
            if input == target {
                bail!("it is also an input");
            } else if target.starts_with(&input) {
                bail!("it lies in {}, which is an input", figures::path(&input));
            }
        }
        if path.to_string_lossy().ends_with(std::path::is_separator) {
            bail!("it names a folder");
        }
        tempfile::tempfile_in(target.parent().unwrap_or(&target))?;
        Ok(target)
    };
    check().with_context(|| format!("cannot write {}", figures::path(path)))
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
        save_indexes_around(&[self], |_| write_image())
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

/// Replaces the indexes once `write_images` has put their images in place. If that fails, it says
/// whether any of them is.
fn save_indexes_around(
    indexes: &[&IndexFile],
    write_images: impl FnOnce(&mut bool) -> Result<()>,
) -> Result<()> {
    fn failed(index: &IndexFile) -> impl FnOnce(io::Error) -> FileError {
        FileError::of("write", &index.path)
    }
    let mut indexes = indexes.to_vec();
    // Two jobs that take their locks in one order cannot wait for each other.
    indexes.sort_by_key(|index| &index.path);
    let lock = |index: &&IndexFile| Lock::new(beside(&index.path, "lock")).map_err(failed(index));
    let _locks = indexes.iter().map(lock).collect::<Result<Vec<_>, _>>()?;
    // One that was there before may belong to the image in place.
    let new = indexes.iter().map(|index| &index.pending);
    let new: Vec<&PathBuf> = new.filter(|pending| !pending.exists()).collect();
    let all_bytes: Vec<Vec<u8>> = indexes.iter().map(|file| file.index.to_bytes()).collect();
    let (mut staged, mut is_any_in_place) = (Vec::new(), false);
    let stage_and_write = || {
        for (index, bytes) in indexes.iter().zip(&all_bytes) {
            replace_file(&index.pending, bytes).map_err(failed(index))?;
            staged.push(StagedFile::new(&index.path, bytes).map_err(failed(index))?);
        }
        write_images(&mut is_any_in_place)
    };
    if let Err(error) = stage_and_write() {
        for pending in new.into_iter().filter(|_| !is_any_in_place) {
            let _ = fs::remove_file(pending);
        }
        return Err(error);
    }
    for (index, file) in indexes.iter().zip(staged) {
        file.commit().map_err(failed(index))?;
        index.remove_pending();
    }
    Ok(())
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

/// The absolute path of a file that may not exist, with the links on its way followed.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let in_real_folder = || {
        Some(
            fs::canonicalize(absolute.parent()?)
                .ok()?
                .join(path.file_name()?),
        )
    };
    (fs::canonicalize(path).ok().or_else(in_real_folder)).unwrap_or(absolute)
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
