//! Laying a patch over an open image.

use super::Filter;
use crate::patch::{Patch, PatchError};

impl<'a> Filter<'a> {
    /// This filter with a patch laid over it. Together they answer as the list that the patch was
    /// made from, and [`info`](Self::info) gives that list's digest, serial, keys and rate.
    ///
    /// Both stay where they are: nothing is copied or allocated. The bytes may run on past the
    /// patch, whose checksum is always verified. A patch holds every change since its base, so it
    /// takes the place of any earlier one. To refuse an older patch, compare the two filters'
    /// [serials](crate::Info::serial).
    ///
    /// # Errors
    ///
    /// When the bytes are no patch, or it is truncated, corrupt, too new or for another image.
    ///
    /// ```
    /// use plbf_kernel::{Filter, PatchError};
    ///
    /// # let image = include_bytes!("../../tests/golden/v1/domains.plbf");
    /// let filter = Filter::open(image)?;
    /// assert_eq!(filter.with_patch(b"<html>").unwrap_err(), PatchError::NotAPatch);
    /// assert!(filter.contains("listed.example"));
    /// # Ok::<(), plbf_kernel::OpenError>(())
    /// ```
    pub fn with_patch(&self, patch: &'a [u8]) -> Result<Self, PatchError> {
        let mut patched = self.clone();
        patched.apply_patch(patch)?;
        Ok(patched)
    }

    /// Like [`with_patch`](Self::with_patch), in place, for a small stack.
    ///
    /// # Errors
    ///
    /// As for [`with_patch`](Self::with_patch). The filter is then unchanged.
    pub fn apply_patch(&mut self, patch: &'a [u8]) -> Result<(), PatchError> {
        let patch = Patch::open(patch, self.base())?;
        self.pipeline.suffix_labels = patch.suffix_labels();
        self.pipeline.patch = Some(patch);
        self.pipeline.complete();
        Ok(())
    }
}
