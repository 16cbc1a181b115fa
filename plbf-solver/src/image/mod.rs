//! Finished images: from a builder, and from a file.

mod mapped;

pub use mapped::{MapOptions, MappedImage};
pub use plbf_kernel::LoadError;

use std::ops::Deref;
use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

use plbf_kernel::{Filter, OwnedFilter};

use crate::write::{self, Draft};
use crate::{Index, Report};

/// An image that a builder has made and checked. It has the lookups of an [`OwnedFilter`], and
/// converts into one.
pub struct Image {
    filter: OwnedFilter,
    /// What the filter borrows.
    pub(crate) draft: Arc<Draft>,
    pub(crate) report: Report,
    pub(crate) index: Option<Index>,
}

impl Image {
    pub(crate) fn new(draft: Draft, report: Report) -> Self {
        let draft = Arc::new(draft);
        let filter = OwnedFilter::from_owner_without_checksum(Arc::clone(&draft));
        Self {
            filter: filter.expect("the kernel opens every draft"),
            draft,
            report,
            index: None,
        }
    }

    /// The bytes of the image. They start on a cache line.
    pub fn as_bytes(&self) -> &[u8] {
        self.draft.bytes()
    }

    /// The bytes of the image.
    pub fn into_bytes(self) -> Vec<u8> {
        drop(self.filter);
        Arc::try_unwrap(self.draft).map_or_else(|shared| shared.bytes().to_vec(), Draft::into_bytes)
    }

    /// The open filter. Making it copies nothing, so this can be called for each lookup.
    #[inline]
    pub fn filter(&self) -> Filter<'_> {
        self.filter.lend()
    }

    /// What the build found in its input.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// What a patch for this image will need, if [`Options::indexed`](crate::Options::indexed)
    /// asked for it.
    pub fn index(&self) -> Option<&Index> {
        self.index.as_ref()
    }

    /// Takes the [`index`](Self::index) out of the image.
    pub fn take_index(&mut self) -> Option<Index> {
        self.index.take()
    }

    /// Writes the image to a file, atomically: a reader sees the old file or the new one, whole,
    /// and a mapping of the old file stays valid.
    ///
    /// The new file keeps the old one's owner, group, permissions and access list. A symbolic link
    /// is followed. A pipe or a device is written to, not replaced.
    ///
    /// # Errors
    ///
    /// When the file or its folder cannot be written, or the owner cannot be kept and a reader
    /// could be locked out. The old file is then untouched.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        write::replace(path.as_ref(), self.as_bytes())
    }
}

impl AsRef<[u8]> for Draft {
    fn as_ref(&self) -> &[u8] {
        self.bytes()
    }
}

impl Deref for Image {
    type Target = OwnedFilter;

    #[inline]
    fn deref(&self) -> &OwnedFilter {
        &self.filter
    }
}

impl From<Image> for OwnedFilter {
    fn from(image: Image) -> Self {
        image.filter
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Image")
            .field("filter", &self.filter)
            .field("report", &self.report)
            .finish()
    }
}
