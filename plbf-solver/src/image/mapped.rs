//! Loading an image file.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use memmap2::{Mmap, MmapMut, MmapOptions};
use plbf_kernel::{Filter, OpenError};

const HUGE_PAGE_BYTES: usize = 2 << 20;

/// How to load an image file.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct MapOptions {
    checksum: bool,
    prefault: bool,
    huge_pages: bool,
}

impl MapOptions {
    /// Verifies the checksum, and maps the file in ordinary pages.
    pub fn new() -> Self {
        Self {
            checksum: true,
            prefault: false,
            huge_pages: false,
        }
    }

    /// Whether to verify the checksum, which reads the whole file. Without it opening takes
    /// constant time, but a damaged image can give false negatives.
    pub fn checksum(self, checksum: bool) -> Self {
        Self { checksum, ..self }
    }

    /// Whether to load every page now, so that no lookup waits for a page fault. Linux only.
    pub fn prefault(self, prefault: bool) -> Self {
        Self { prefault, ..self }
    }

    /// Whether to ask for transparent huge pages, which speed up lookups in images of more than a
    /// few megabytes. Linux only.
    ///
    /// Few file systems map files in huge pages, so this reads the file into private memory.
    pub fn huge_pages(self, huge_pages: bool) -> Self {
        Self { huge_pages, ..self }
    }
}

impl Default for MapOptions {
    fn default() -> Self {
        Self::new()
    }
}

/// Why an image file could not be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The file could not be read or mapped.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The file is not a sound image.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Image {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: OpenError,
    },
}

/// An image file, mapped into memory.
///
/// The file must not be written to or truncated while it is mapped: lookups would give wrong
/// answers, or the system would end the process. Replace it by renaming a new file over it, as
/// [`Image::save`](crate::Image::save) and `plbf build` do, and then open it again.
///
/// ```
/// # use plbf_solver::{ListBuilder, MappedImage, Options, Target};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("list.plbf");
/// # let mut builder = ListBuilder::new(Options::new(Target::Rate(0.01)))?;
/// # builder.add_key("listed")?;
/// # builder.build()?.save(&path)?;
/// let image = MappedImage::open(&path)?;
/// assert!(image.filter().contains("listed"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct MappedImage {
    map: Mmap,
    image: Range<usize>,
}

impl MappedImage {
    /// Maps an image file and verifies it.
    ///
    /// # Errors
    ///
    /// When the file cannot be mapped, or is not a sound image.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        Self::open_with(path, MapOptions::new())
    }

    /// Like [`open`](Self::open), with options.
    ///
    /// # Errors
    ///
    /// When the file cannot be mapped, or is not a sound image.
    pub fn open_with(path: impl AsRef<Path>, options: MapOptions) -> Result<Self, LoadError> {
        let path = path.as_ref();
        let image = Self::map(path, options).map_err(|cause| LoadError::Io {
            path: path.into(),
            cause,
        })?;
        let open = if options.checksum {
            Filter::open
        } else {
            Filter::open_without_checksum
        };
        open(image.as_bytes()).map_err(|cause| LoadError::Image {
            path: path.into(),
            cause,
        })?;
        Ok(image)
    }

    /// The bytes of the file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.map[self.image.clone()]
    }

    /// The image, open for lookups. This takes constant time, but keep the filter for many lookups.
    ///
    /// # Panics
    ///
    /// If the file has been overwritten in place with something that is not an image.
    pub fn filter(&self) -> Filter<'_> {
        Filter::open_without_checksum(self.as_bytes()).expect("a mapped image file was overwritten")
    }

    fn map(path: &Path, options: MapOptions) -> io::Result<Self> {
        if !std::fs::metadata(path)?.is_file() {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "not a regular file",
            ));
        }
        let mut file = File::open(path)?;
        if options.huge_pages && cfg!(target_os = "linux") {
            let length = usize::try_from(file.metadata()?.len()).map_err(io::Error::other)?;
            let mut map = MmapMut::map_anon(length.saturating_add(2 * HUGE_PAGE_BYTES))?;
            // It is only a wish: a system without huge pages gives ordinary ones.
            #[cfg(target_os = "linux")]
            let _ = map.advise(memmap2::Advice::HugePage);
            let start = map.as_ptr().align_offset(HUGE_PAGE_BYTES);
            let image = start..start + length;
            file.read_exact(&mut map[image.clone()])?;
            return Ok(Self {
                map: map.make_read_only()?,
                image,
            });
        }
        let mut mapping = MmapOptions::new();
        if options.prefault {
            mapping.populate();
        }
        // SAFETY: the bytes must not change while they are borrowed, which the type's docs require
        // of the caller. No bound that the kernel relies on is read from them after opening.
        let map = unsafe { mapping.map(&file)? };
        Ok(Self {
            image: 0..map.len(),
            map,
        })
    }
}
