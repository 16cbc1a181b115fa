//! Reading an image or a patch from a file or a stream.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::vec::Vec;
use std::{error, fmt};

use super::{Buffer, OwnedFilter};
use crate::format::{Header, MAGIC, OpenError, PATCH_MAGIC, split_view};
use crate::patch::PatchError;

/// Why a file could not be loaded. The message names the file and the cause.
#[derive(Debug)]
#[non_exhaustive]
pub enum LoadError {
    /// The file could not be read or mapped.
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The file is not a sound image.
    #[non_exhaustive]
    Image {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: OpenError,
    },
    /// The file is not a sound patch for this image.
    #[non_exhaustive]
    Patch {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: PatchError,
    },
}

/// For the solver, which maps files.
#[doc(hidden)]
impl LoadError {
    pub fn io(path: &Path, cause: io::Error) -> Self {
        let path = path.into();
        Self::Io { path, cause }
    }

    pub fn image(path: &Path, cause: OpenError) -> Self {
        let path = path.into();
        Self::Image { path, cause }
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (path, cause): (_, &dyn fmt::Display) = match self {
            Self::Io { path, cause } => (path, cause),
            Self::Image { path, cause } => (path, cause),
            Self::Patch { path, cause } => (path, cause),
        };
        write!(f, "{}: {cause}", path.display())
    }
}

impl error::Error for LoadError {}

impl OwnedFilter {
    /// Reads an image file into memory, and checks its structure and its checksum. Nothing that
    /// happens to the file afterwards affects the filter.
    ///
    /// # Errors
    ///
    /// When the file cannot be read, or is not a sound image.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        let path = path.as_ref();
        Self::from_owner(read_file(path)?).map_err(|cause| LoadError::image(path, cause))
    }

    /// Like [`load`](Self::load), from a stream. Nothing past the end of the image is read.
    ///
    /// # Errors
    ///
    /// When the stream fails. If it is not a sound image, the error's kind is
    /// [`InvalidData`](io::ErrorKind::InvalidData), and it holds an [`OpenError`].
    pub fn from_reader(reader: impl Read) -> io::Result<Self> {
        Self::from_owner(read(reader, 0)?)
            .map_err(|cause| io::Error::new(io::ErrorKind::InvalidData, cause))
    }

    /// Like [`with_patch`](Self::with_patch), from a file.
    ///
    /// # Errors
    ///
    /// When the file cannot be read, or is not a sound patch for this image.
    #[cfg(feature = "patch")]
    pub fn with_patch_file(&self, path: impl AsRef<Path>) -> Result<Self, LoadError> {
        let path = path.as_ref();
        let patched = self.0.with_patch(std::sync::Arc::new(read_file(path)?));
        patched.map(Self).map_err(|cause| LoadError::Patch {
            path: path.into(),
            cause,
        })
    }
}

fn read_file(path: &Path) -> Result<Buffer, LoadError> {
    File::open(path)
        .and_then(|file| read(&file, file.metadata()?.len()))
        .map_err(|cause| LoadError::io(path, cause))
}

/// Reads as far as the header says, and only the header of what is neither an image nor a patch.
/// Memory follows the bytes that are there, never a length that may be damaged.
fn read(mut source: impl Read, size_hint: u64) -> io::Result<Buffer> {
    const HEADER_BYTES: u64 = size_of::<Header>() as u64;
    let mut start = Vec::new();
    source.by_ref().take(HEADER_BYTES).read_to_end(&mut start)?;
    let length = split_view::<Header>(&start)
        .filter(|(header, _)| [MAGIC, PATCH_MAGIC].contains(&header.magic))
        .map_or(0, |(header, _)| header.length.get());
    let rest = source.take(length.saturating_sub(HEADER_BYTES));
    Buffer::read(start.as_slice().chain(rest), length.min(size_hint))
}
