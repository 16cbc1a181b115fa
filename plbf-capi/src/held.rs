//! A way in for the benchmarks, which time the C entry points on each back end.

use plbf_kernel::Filter;

use crate::FilterStorage;
use crate::storage::Slot;

impl FilterStorage {
    /// Storage in which this filter is open. Not part of the API.
    #[doc(hidden)]
    pub fn holding(filter: Filter<'static>) -> Self {
        let mut storage = Self::default();
        // SAFETY: the pointer comes from a reference, which nothing else uses meanwhile.
        if let Ok(slot) = unsafe { Slot::for_writing(&raw mut storage) } {
            slot.fill(filter);
        }
        storage
    }
}
