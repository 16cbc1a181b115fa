//! Where a filter's state lies.

use core::ops::{Deref, DerefMut};

use crate::lookup::Pipeline;

/// The state is about 500 bytes, and copying it takes several times as long as a lookup. So a filter
/// that an owner hands out only points to the owner's. Firmware has no owners, and pays nothing.
#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a filter never allocates")]
pub(super) enum State<'a> {
    Own(Pipeline<'a>),
    #[cfg(feature = "alloc")]
    Lent(&'a Pipeline<'a>),
}

impl<'a> Deref for State<'a> {
    type Target = Pipeline<'a>;

    #[inline(always)]
    fn deref(&self) -> &Pipeline<'a> {
        match self {
            Self::Own(pipeline) => pipeline,
            #[cfg(feature = "alloc")]
            Self::Lent(pipeline) => pipeline,
        }
    }
}

/// A change is made to a copy.
impl DerefMut for State<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        #[allow(clippy::never_loop, reason = "it loops only with the feature `alloc`")]
        loop {
            match self {
                Self::Own(pipeline) => return pipeline,
                #[cfg(feature = "alloc")]
                Self::Lent(pipeline) => *self = Self::Own(pipeline.clone()),
            }
        }
    }
}
