//! The two-step burst lookup.

use core::fmt;

use super::lists::check_lists;
use super::{Filter, check_scores};
use crate::format::ListSet;
use crate::key::{BurstHashes, Key, MAX_BURST, WireNames, parse_burst};
use crate::lookup::{BatchError, Given, Lazy, NoScores, Scores};

/// Keys that have been hashed, and whose blocks are on their way to the cache.
///
/// A packet loop calls [`Filter::prefetch`], does its other work, and then resolves the burst, by
/// which time the memory has arrived. Each way to resolve gives a mask with bit `i` set if key `i`
/// may be in the set.
///
/// ```
/// # let filter = plbf_kernel::Filter::open(include_bytes!("../../tests/golden/v1/domains.plbf"))?;
/// let names = ["allowed.example", "listed.example"];
/// let burst = filter.prefetch(&names)?;
/// // Other work goes here.
/// assert_eq!(burst.resolve(), 0b10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "a burst gives no answers until it is resolved"]
pub struct Burst<'a, K> {
    filter: &'a Filter<'a>,
    keys: &'a [K],
    hashes: BurstHashes,
}

impl Filter<'_> {
    /// Hashes up to [`MAX_BURST`] keys and starts to load their blocks. See [`Burst`].
    ///
    /// Where subdomains match, only the block of each name's shortest suffix is loaded ahead.
    /// For URLs, none is.
    ///
    /// # Errors
    ///
    /// When there are more than [`MAX_BURST`] keys.
    #[inline]
    pub fn prefetch<'a, K: Key>(&'a self, keys: &'a [K]) -> Result<Burst<'a, K>, BatchError> {
        if keys.len() > MAX_BURST {
            return Err(BatchError::BurstTooLong { found: keys.len() });
        }
        let mut hashes = BurstHashes::ZERO;
        if !self.takes_as_urls::<K>() {
            self.pipeline.prefetch(keys, &mut hashes);
        }
        Ok(Burst {
            filter: self,
            keys,
            hashes,
        })
    }

    /// For the C ABI: [`WireName::parse`](crate::WireName::parse) for each of up to 64 packets. It
    /// gives the mask of the malformed ones, for which the root stands in.
    #[doc(hidden)]
    #[inline]
    pub fn parse_wire_names<'a>(&self, packets: &[&'a [u8]], names: &mut WireNames<'a>) -> u64 {
        parse_burst(self.pipeline.backend, packets, names)
    }
}

impl<'a, K: Key> Burst<'a, K> {
    /// Answers as [`Filter::contains`] does.
    #[inline]
    #[must_use]
    pub fn resolve(&self) -> u64 {
        self.resolve_with(NoScores)
    }

    /// Answers as [`Filter::contains_scored`] does.
    ///
    /// # Errors
    ///
    /// When there is not exactly one score for each key.
    #[inline]
    pub fn resolve_scored(&self, scores: &[f32]) -> Result<u64, BatchError> {
        check_scores(self.keys.len(), scores)?;
        Ok(self.resolve_with(scores))
    }

    /// Answers as [`Filter::contains_lazy`] does. `score` is given the index of a key.
    #[inline]
    #[must_use]
    pub fn resolve_lazy(&self, score: impl FnMut(usize) -> f32) -> u64 {
        self.resolve_with(Lazy(score))
    }

    /// Answers as [`resolve`](Self::resolve) does, and writes each key's
    /// [lists](Filter::lists_of) to the start of `lists`.
    ///
    /// # Errors
    ///
    /// When `lists` is shorter than the burst.
    #[inline]
    pub fn resolve_lists(&self, lists: &mut [ListSet]) -> Result<u64, BatchError> {
        check_lists(self.keys.len(), lists)?;
        let (hashes, lists) = (Some(&self.hashes), lists.get_mut(..self.keys.len()));
        Ok(self
            .filter
            .ask_burst(self.keys, hashes, &mut Given::None, lists))
    }

    #[inline]
    fn resolve_with(&self, mut scores: impl Scores) -> u64 {
        self.filter
            .ask_burst(self.keys, Some(&self.hashes), &mut scores.given(0), None)
    }

    /// For the C ABI, which cannot keep a borrow between calls.
    #[doc(hidden)]
    pub fn into_hashes(self) -> BurstHashes {
        self.hashes
    }

    /// For the C ABI. The filter and the keys must be those that the hashes came from, or the
    /// answers are wrong.
    #[doc(hidden)]
    pub fn from_hashes(filter: &'a Filter<'a>, keys: &'a [K], hashes: BurstHashes) -> Self {
        Self {
            filter,
            keys,
            hashes,
        }
    }
}

impl<K> fmt::Debug for Burst<'_, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Burst")
            .field("keys", &self.keys.len())
            .finish_non_exhaustive()
    }
}
