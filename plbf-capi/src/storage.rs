//! Rust values in memory that C owns.

use core::mem::MaybeUninit;

use crate::pointer;
use crate::status::{Error, Result, rare};

/// An opaque C struct with room for a Rust value.
pub(crate) trait Storage: 'static {
    /// What it holds. It is never dropped, and its borrows are the C caller's to keep alive.
    type Value;
    /// Its first word while it holds a value. Not zero.
    const TAG: u32;
    /// The error when it holds none.
    const EMPTY: Error;
}

/// The real layout of a [`Storage`]. It holds no pointer to itself, so C may copy it.
#[repr(C)]
pub(crate) struct Slot<S: Storage> {
    tag: MaybeUninit<u32>,
    value: MaybeUninit<S::Value>,
}

impl<S: Storage> Slot<S> {
    #[inline(always)]
    fn at(storage: *const S) -> Result<*const Self> {
        const {
            assert!(size_of::<Self>() <= size_of::<S>());
            assert!(align_of::<Self>() <= align_of::<S>());
        }
        pointer::check(storage)?;
        Ok(storage.cast())
    }

    /// # Safety
    ///
    /// As for [`pointer::output`].
    #[inline(always)]
    pub unsafe fn for_writing<'a>(storage: *mut S) -> Result<&'a mut Self> {
        // SAFETY: `at` checked the pointer and that a slot fits, and any bytes are a valid slot.
        Ok(unsafe { &mut *Self::at(storage)?.cast_mut() })
    }

    /// The value in `storage`.
    ///
    /// # Safety
    ///
    /// A non-null, aligned `storage` must hold zeros or what a slot left there, and neither it nor
    /// anything that the value borrows may change during `'a`.
    #[inline(always)]
    pub unsafe fn value<'a>(storage: *const S) -> Result<&'a S::Value> {
        // SAFETY: `at` checked the pointer. The caller vouches that the tag has been written, and
        // only `fill` writes this one.
        unsafe {
            let slot = &*Self::at(storage)?;
            if slot.tag.assume_init() != S::TAG {
                return Err(rare(S::EMPTY));
            }
            Ok(slot.value.assume_init_ref())
        }
    }

    /// Like [`value`](Self::value), for a value that is to be changed.
    ///
    /// # Safety
    ///
    /// As for both that and [`for_writing`](Self::for_writing).
    #[inline(always)]
    pub unsafe fn value_mut<'a>(storage: *mut S) -> Result<&'a mut S::Value> {
        // SAFETY: the contract is the same, and `value` checks that the slot has been filled.
        unsafe {
            Self::value(storage)?;
            Ok(Self::for_writing(storage)?.value.assume_init_mut())
        }
    }

    #[inline(always)]
    pub fn fill(&mut self, value: S::Value) {
        self.value.write(value);
        self.tag.write(S::TAG);
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.tag.write(0);
    }
}
