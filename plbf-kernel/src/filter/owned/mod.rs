//! A filter that owns its bytes.

mod buffer;
mod held;
#[cfg(feature = "std")]
mod load;
mod lookups;

#[cfg(feature = "std")]
pub use load::LoadError;

use alloc::sync::Arc;
use core::fmt;
use core::panic::RefUnwindSafe;

use super::{Filter, State};
use crate::format::OpenError;
#[cfg(feature = "patch")]
use crate::patch::PatchError;
use buffer::Buffer;
use held::Held;

/// An open image that owns its bytes. It needs the feature `alloc`, and `std` to load a file.
///
/// It has the lookups of [`Filter`], at the same speed, and is `Send + Sync + 'static`. A clone
/// shares the bytes. A filter never changes: loading an image or a patch gives a new one, so after
/// a failure the old one goes on serving.
///
/// ```
/// use plbf_kernel::OwnedFilter;
///
/// # let downloaded = include_bytes!("../../../tests/golden/v1/domains.plbf").to_vec();
/// let filter = OwnedFilter::from_bytes(&downloaded)?;
/// drop(downloaded);
/// let worker = std::thread::spawn(move || filter.contains("listed.example"));
/// assert!(worker.join().unwrap());
/// # Ok::<(), plbf_kernel::OpenError>(())
/// ```
///
/// What it lends cannot outlive it:
///
/// ```compile_fail,E0505
/// # let bytes = include_bytes!("../../../tests/golden/v1/domains.plbf");
/// let owned = plbf_kernel::OwnedFilter::from_bytes(bytes).unwrap();
/// let borrowed = owned.as_filter().clone();
/// drop(owned);
/// borrowed.contains("listed.example");
/// ```
#[derive(Clone)]
pub struct OwnedFilter(Held);

impl OwnedFilter {
    /// Copies an image to memory that starts on a cache line, and checks its structure and its
    /// checksum.
    ///
    /// # Errors
    ///
    /// When the bytes are not an image, or the image is truncated, corrupt or too new.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, OpenError> {
        Self::from_owner(Buffer::copy_of(bytes))
    }

    /// Like [`from_bytes`](Self::from_bytes), with no copy: the bytes stay in `owner`, which may be
    /// a vector or a memory mapping. Lookups are fastest if they start on a multiple of 64.
    ///
    /// # Errors
    ///
    /// As for [`from_bytes`](Self::from_bytes).
    pub fn from_owner(
        owner: impl AsRef<[u8]> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Result<Self, OpenError> {
        Held::open(Arc::new(owner), |bytes| Filter::open(bytes)).map(Self)
    }

    /// For the solver. See [`Filter::open_without_checksum`].
    #[doc(hidden)]
    pub fn from_owner_without_checksum(
        owner: Arc<impl AsRef<[u8]> + Send + Sync + RefUnwindSafe + 'static>,
    ) -> Result<Self, OpenError> {
        Held::open(owner, |bytes| Filter::open_without_checksum(bytes)).map(Self)
    }

    /// This filter with a patch laid over it, in place of any earlier one. The patch is copied, and
    /// the image is shared. See [`Filter::with_patch`].
    ///
    /// # Errors
    ///
    /// When the bytes are no patch, or it is truncated, corrupt, too new or for another image.
    #[cfg(feature = "patch")]
    pub fn with_patch(&self, patch: &[u8]) -> Result<Self, PatchError> {
        let patch = Arc::new(Buffer::copy_of(patch));
        self.0.with_patch(patch).map(Self)
    }

    /// The borrowed filter, at no cost: for a function that takes one, and for its other methods.
    #[inline]
    pub fn as_filter(&self) -> &Filter<'_> {
        self.0.filter()
    }

    /// [`as_filter`](Self::as_filter) by value, with no copy. For the solver's `filter` methods.
    #[doc(hidden)]
    #[inline]
    pub fn lend(&self) -> Filter<'_> {
        let pipeline = State::Lent(&self.as_filter().pipeline);
        Filter { pipeline }
    }

    /// The bytes of the image, without any patch.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.image()
    }

    /// The bytes of the patch that lies over the image, if there is one.
    pub fn patch_bytes(&self) -> Option<&[u8]> {
        self.0.patch()
    }
}

impl fmt::Debug for OwnedFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_filter().fmt(f)
    }
}
