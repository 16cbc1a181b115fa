//! A filter together with the bytes that it borrows.
#![allow(
    unsafe_code,
    reason = "safe Rust has no struct that borrows from itself"
)]

use alloc::sync::Arc;
use core::mem::{MaybeUninit, needs_drop};
use core::panic::RefUnwindSafe;

use crate::filter::Filter;
use crate::format::OpenError;
#[cfg(feature = "patch")]
use crate::patch::PatchError;

/// Whatever keeps some bytes.
pub(super) type Owner = Arc<dyn AsRef<[u8]> + Send + Sync + RefUnwindSafe>;

/// `filter` borrows from `image` and `patch`. Its `'static` is a fiction that must never leave this
/// module: outside, it is seen only under a borrow of the whole.
pub(super) struct Held {
    /// Always initialised. The wrapper keeps the compiler from assuming that the references inside
    /// outlive a function which takes this struct by value and drops it.
    filter: MaybeUninit<Filter<'static>>,
    image: Owner,
    patch: Option<Owner>,
}

const _: () = assert!(!needs_drop::<Filter<'_>>());

/// # Safety
///
/// The result must not be used after the last clone of `owner` is dropped.
unsafe fn unbound(owner: &Owner) -> &'static [u8] {
    let bytes: *const [u8] = (**owner).as_ref();
    // SAFETY: the borrow is good for as long as the owner is neither moved, dropped nor borrowed
    // mutably. An `Arc` keeps it in place, this module never asks for it mutably, and the caller
    // keeps it alive.
    unsafe { &*bytes }
}

impl Held {
    pub fn open(
        image: Owner,
        open: for<'a> fn(&'a [u8]) -> Result<Filter<'a>, OpenError>,
    ) -> Result<Self, OpenError> {
        // SAFETY: `open` works for any lifetime, so it can keep the bytes only in its result, which
        // is stored beside their owner.
        let filter = open(unsafe { unbound(&image) })?;
        Ok(Self {
            filter: MaybeUninit::new(filter),
            image,
            patch: None,
        })
    }

    #[cfg(feature = "patch")]
    pub fn with_patch(&self, patch: Owner) -> Result<Self, PatchError> {
        // SAFETY: the new filter is stored beside the owners of the image and of this patch. It keeps
        // nothing of an earlier patch, which `Filter::with_patch` replaces.
        let filter = self
            .unbound_filter()
            .with_patch(unsafe { unbound(&patch) })?;
        Ok(Self {
            filter: MaybeUninit::new(filter),
            image: Arc::clone(&self.image),
            patch: Some(patch),
        })
    }

    #[inline(always)]
    pub fn filter(&self) -> &Filter<'_> {
        self.unbound_filter()
    }

    pub fn image(&self) -> &[u8] {
        (*self.image).as_ref()
    }

    pub fn patch(&self) -> Option<&[u8]> {
        self.patch.as_deref().map(AsRef::as_ref)
    }

    #[inline(always)]
    fn unbound_filter(&self) -> &Filter<'static> {
        // SAFETY: every constructor initialises it, and `self` holds the owners of what it borrows.
        unsafe { self.filter.assume_init_ref() }
    }
}

impl Clone for Held {
    fn clone(&self) -> Self {
        Self {
            filter: MaybeUninit::new(self.unbound_filter().clone()),
            image: Arc::clone(&self.image),
            patch: self.patch.clone(),
        }
    }
}
