//! Finished images: from a builder, and from a file.

mod mapped;

pub use mapped::{MapOptions, MappedImage};
pub use plbf_kernel::LoadError;

use std::path::Path;
use std::{fmt, io};

use plbf_kernel::Filter;

use crate::Report;
use crate::write::{self, Draft};

/// An image that a builder has made and checked.
pub struct Image {
    pub(crate) draft: Draft,
    pub(crate) report: Report,
}

impl Image {
    /// The bytes of the image. They start on a cache line.
    pub fn as_bytes(&self) -> &[u8] {
        self.draft.bytes()
    }

    /// The bytes of the image.
    pub fn into_bytes(self) -> Vec<u8> {
        self.draft.into_bytes()
    }

    /// The image, open for lookups.
    pub fn filter(&self) -> Filter<'_> {
        self.draft.filter()
    }

    /// What the build found in its input.
    pub fn report(&self) -> &Report {
        &self.report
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

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Image")
            .field("filter", &self.filter())
            .field("report", &self.report)
            .finish()
    }
}
