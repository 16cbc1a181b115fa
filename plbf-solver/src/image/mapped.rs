//! An image file in pages of its own: read into them, or mapped.
#![allow(unsafe_code, reason = "another process can change a mapped file")]

use std::fs::File;
use std::io::{self, Read};
use std::ops::{Deref, Range};
use std::path::Path;
use std::sync::Arc;

use memmap2::{Mmap, MmapMut, MmapOptions};
use plbf_kernel::{Filter, LoadError, OwnedFilter};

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
    /// Verifies the checksum, and uses ordinary pages.
    pub fn new() -> Self {
        Self {
            checksum: true,
            prefault: false,
            huge_pages: false,
        }
    }

    /// Whether to verify the checksum, which reads the whole file. Without it mapping takes
    /// constant time, but a damaged image can give false negatives.
    pub fn checksum(self, checksum: bool) -> Self {
        Self { checksum, ..self }
    }

    /// Whether to load every page of a mapping now, so that no lookup waits for a page fault. Linux only.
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

    fn wants_huge_pages(self) -> bool {
        self.huge_pages && cfg!(target_os = "linux")
    }
}

impl Default for MapOptions {
    fn default() -> Self {
        Self::new()
    }
}

/// An image file in memory. It has the lookups of an [`OwnedFilter`], and converts into one.
///
/// [`open`](Self::open) reads the file, so nothing that happens to it later affects a lookup.
/// [`map`](Self::map) shares the file's pages among processes instead, and is `unsafe`. A program
/// that needs neither a mapping nor [options](MapOptions) can use [`OwnedFilter::load`].
///
/// ```
/// # use plbf_solver::{ListBuilder, MappedImage, Options, Target};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("list.plbf");
/// # let mut builder = ListBuilder::new(Options::new(Target::Rate(0.01)))?;
/// # builder.add_key("listed")?;
/// # builder.build()?.save(&path)?;
/// let image = MappedImage::open(&path)?;
/// assert!(image.contains("listed"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct MappedImage(OwnedFilter);

impl MappedImage {
    /// Reads an image file into private memory, and verifies it.
    ///
    /// # Errors
    ///
    /// When the file cannot be read, or is not a sound image.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        Self::open_with(path, MapOptions::new())
    }

    /// Like [`open`](Self::open), with options.
    ///
    /// # Errors
    ///
    /// When the file cannot be read, or is not a sound image.
    pub fn open_with(path: impl AsRef<Path>, options: MapOptions) -> Result<Self, LoadError> {
        Self::load(path.as_ref(), options, |file| Pages::read(file, options))
    }

    /// Maps an image file, and verifies it.
    ///
    /// # Safety
    ///
    /// No process may write to the file or truncate it, as `cp` and `>` do, until this image and
    /// every filter that shares its bytes are dropped. Lookups could miss keys, or the system could
    /// end the process. Renaming a new file over it is safe, and is what
    /// [`Image::save`](crate::Image::save) and `plbf build` do. Windows refuses even that.
    ///
    /// # Errors
    ///
    /// When the file cannot be mapped, or is not a sound image.
    pub unsafe fn map(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        // SAFETY: the caller makes the same promise.
        unsafe { Self::map_with(path, MapOptions::new()) }
    }

    /// Like [`map`](Self::map), with options.
    ///
    /// # Safety
    ///
    /// As for [`map`](Self::map).
    ///
    /// # Errors
    ///
    /// When the file cannot be mapped, or is not a sound image.
    pub unsafe fn map_with(path: impl AsRef<Path>, options: MapOptions) -> Result<Self, LoadError> {
        if options.wants_huge_pages() {
            return Self::open_with(path, options);
        }
        let mut mapping = MmapOptions::new();
        if options.prefault {
            mapping.populate();
        }
        Self::load(path.as_ref(), options, |file| {
            // SAFETY: the caller promises that the file does not change.
            let map = unsafe { mapping.map(&file)? };
            let image = 0..map.len();
            Ok(Pages { map, image })
        })
    }

    /// The bytes of the file.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }

    /// The open filter. Making it copies nothing, so this can be called for each lookup.
    #[inline]
    pub fn filter(&self) -> Filter<'_> {
        self.0.lend()
    }

    fn load(
        path: &Path,
        options: MapOptions,
        pages: impl FnOnce(File) -> io::Result<Pages>,
    ) -> Result<Self, LoadError> {
        let pages = open_regular(path).and_then(pages);
        let pages = pages.map_err(|cause| LoadError::io(path, cause))?;
        let filter = if options.checksum {
            OwnedFilter::from_owner(pages)
        } else {
            OwnedFilter::from_owner_without_checksum(Arc::new(pages))
        };
        filter
            .map(Self)
            .map_err(|cause| LoadError::image(path, cause))
    }
}

impl Deref for MappedImage {
    type Target = OwnedFilter;

    #[inline]
    fn deref(&self) -> &OwnedFilter {
        &self.0
    }
}

impl From<MappedImage> for OwnedFilter {
    fn from(image: MappedImage) -> Self {
        image.0
    }
}

/// Looks first, since opening a pipe waits for a writer.
fn open_regular(path: &Path) -> io::Result<File> {
    if std::fs::metadata(path)?.is_file() {
        File::open(path)
    } else {
        let kind = io::ErrorKind::InvalidInput;
        Err(io::Error::new(kind, "not a regular file"))
    }
}

struct Pages {
    map: Mmap,
    image: Range<usize>,
}

impl Pages {
    fn read(mut file: File, options: MapOptions) -> io::Result<Self> {
        let length = usize::try_from(file.metadata()?.len()).map_err(io::Error::other)?;
        let alignment = match options.wants_huge_pages() {
            true => HUGE_PAGE_BYTES,
            false => 1,
        };
        let mut map = MmapMut::map_anon(length.saturating_add(2 * alignment))?;
        #[cfg(target_os = "linux")]
        if options.wants_huge_pages() {
            // It is only a wish: a system without huge pages gives ordinary ones.
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        let start = map.as_ptr().align_offset(alignment);
        let image = start..start + length;
        file.read_exact(&mut map[image.clone()])?;
        let map = map.make_read_only()?;
        Ok(Self { map, image })
    }
}

impl AsRef<[u8]> for Pages {
    fn as_ref(&self) -> &[u8] {
        &self.map[self.image.clone()]
    }
}
