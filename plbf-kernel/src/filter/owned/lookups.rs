//! The methods that an owned filter passes on. `Deref` cannot serve: its target has no way to
//! borrow from the owner, and a `Filter<'static>` could be cloned and outlive the bytes.

use super::OwnedFilter;
use crate::filter::{Burst, Info, ListInfo};
use crate::format::ListSet;
use crate::key::{Key, KeyKind};
use crate::lookup::BatchError;

macro_rules! forward {
    ($(
        $(#[$attribute:meta])*
        fn $name:ident $(<$key:ident>)? ($($argument:ident: $type:ty),*) -> $result:ty;
    )*) => {
        impl OwnedFilter {$(
            $(#[$attribute])*
            #[doc = concat!("See [`Filter::", stringify!($name), "`](super::Filter::", stringify!($name), ").")]
            #[inline]
            pub fn $name $(<$key: Key>)? (&self, $($argument: $type),*) -> $result {
                self.as_filter().$name($($argument),*)
            }
        )*}
    };
}

forward! {
    /// Whether `key` may be in the set.
    #[must_use]
    fn contains(key: impl Key) -> bool;
    /// Whether `key`, to which the caller's model gives `score`, may be in the set.
    #[must_use]
    fn contains_scored(key: impl Key, score: f32) -> bool;
    /// The same, with a score that is worked out only if it is needed.
    #[must_use]
    fn contains_lazy(key: impl Key, score: impl FnOnce() -> f32) -> bool;
    /// Sets a bit of `hits` for each key that may be in the set, and counts them.
    fn contains_batch<K>(keys: &[K], hits: &mut [u64]) -> Result<usize, BatchError>;
    /// A batch with the caller's scores.
    fn contains_batch_scored<K>(keys: &[K], scores: &[f32], hits: &mut [u64]) -> Result<usize, BatchError>;
    /// A batch with scores that are worked out only where they are needed.
    fn contains_batch_lazy<K>(keys: &[K], score: impl FnMut(usize) -> f32, hits: &mut [u64]) -> Result<usize, BatchError>;
    /// The lists that may hold `key`.
    #[must_use]
    fn lists_of(key: impl Key) -> ListSet;
    /// The lists that may hold each of `keys`.
    fn lists_of_batch<K>(keys: &[K], lists: &mut [ListSet]) -> Result<usize, BatchError>;
    /// The named lists.
    fn lists() -> impl ExactSizeIterator<Item = ListInfo<'_>>;
    /// The set of just the list with this name.
    fn list_named(name: &str) -> Option<ListSet>;
    /// What the image's keys are.
    fn kind() -> KeyKind;
    /// Whether a listed name also matches every name under it.
    fn matches_subdomains() -> bool;
    /// Whether lookups need the caller's scores to keep the promised rate.
    fn needs_score() -> bool;
    /// The name that the builder gave the image.
    fn name() -> Option<&str>;
    /// The builder's name for the caller's model.
    fn model_id() -> Option<&str>;
    /// The image's figures.
    fn info() -> Info;
    /// A bound on the false-positive rate for any traffic.
    fn worst_rate() -> f64;
}

impl OwnedFilter {
    /// Hashes a burst of keys and starts to load their blocks. See
    /// [`Filter::prefetch`](super::Filter::prefetch).
    #[inline]
    pub fn prefetch<'a, K: Key>(&'a self, keys: &'a [K]) -> Result<Burst<'a, K>, BatchError> {
        self.as_filter().prefetch(keys)
    }
}
