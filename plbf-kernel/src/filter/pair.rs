//! Two images of one list: a small one that screens every key, and one that confirms its hits.

use core::fmt;

use super::{Filter, Info};
use crate::format::ListDigest;
use crate::key::{Key, KeyKind};
use crate::lookup::BatchError;

/// A small filter that screens every key, and a strict one that is asked only about its hits.
///
/// One strict image is smaller than a pair and as fast. A pair is for a device whose fast memory
/// cannot hold that image: the second image is seldom read, so it can lie in external flash. Build
/// both from the same list, the second with another seed, a rate such as 1e-9 and no sample of
/// non-keys, so that its rate holds on any traffic. A non-key must then pass both by chance.
///
/// A key is confirmed only if both images hold it, so **replace the two together**.
///
/// ```
/// use plbf_kernel::{Filter, Pair, PairError, Verdict};
///
/// fn should_drop(small: &Filter, strict: &Filter, name: &str) -> Result<bool, PairError> {
///     Ok(Pair::new(small, strict)?.verdict(name) == Verdict::Confirmed)
/// }
///
/// # let filter = Filter::open(include_bytes!("../../tests/golden/v1/domains.plbf"))?;
/// // An image cannot confirm itself.
/// assert_eq!(should_drop(&filter, &filter, "listed.example"), Err(PairError::SameSeed));
/// # Ok::<(), plbf_kernel::OpenError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Pair<'a> {
    screening: &'a Filter<'a>,
    confirming: &'a Filter<'a>,
}

/// What a [`Pair`] says of a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// Not listed: the screening filter does not match it.
    Passed,
    /// Not listed: it is a false positive of the screening filter.
    Cleared,
    /// Both filters match it.
    Confirmed,
}

impl<'a> Pair<'a> {
    /// Pairs two filters. This takes a few comparisons, and reads only their headers.
    ///
    /// # Errors
    ///
    /// When the second cannot confirm the first. Their lists are compared by digest or, where one
    /// image has none, by their numbers of keys.
    #[inline]
    pub fn new(screening: &'a Filter<'a>, confirming: &'a Filter<'a>) -> Result<Self, PairError> {
        let (first, second) = (screening.info(), confirming.info());
        let entries = (entry_count(&first), entry_count(&second));
        let digests = first.list_digest.zip(second.list_digest);
        if screening.kind() != confirming.kind() {
            Err(PairError::Kinds {
                screening: screening.kind(),
                confirming: confirming.kind(),
            })
        } else if screening.matches_subdomains() != confirming.matches_subdomains() {
            Err(PairError::Subdomains)
        } else if entries.0 != entries.1 && digests.is_none_or(|(one, other)| one != other) {
            Err(PairError::KeyCounts {
                screening: entries.0,
                confirming: entries.1,
            })
        } else if let Some((screening, confirming)) = digests.filter(|(one, other)| one != other) {
            Err(PairError::Digests {
                screening,
                confirming,
            })
        } else if first.seed == second.seed {
            Err(PairError::SameSeed)
        } else if confirming.needs_score() {
            Err(PairError::NeedsScore)
        } else {
            Ok(Self {
                screening,
                confirming,
            })
        }
    }

    /// The filter that sees every key. Look up a batch or a burst in it, with scores or without,
    /// and hand its hits to [`confirm`](Self::confirm).
    #[inline]
    pub fn screening(&self) -> &'a Filter<'a> {
        self.screening
    }

    /// Screens `key`, and confirms it if it is a hit.
    #[inline]
    #[must_use]
    pub fn verdict(&self, key: impl Key) -> Verdict {
        if !self.screening.contains(&key) {
            Verdict::Passed
        } else if self.confirming.contains(&key) {
            Verdict::Confirmed
        } else {
            Verdict::Cleared
        }
    }

    /// Takes the screening filter's `hits` for [a batch](Filter#batches) of `keys`, clears the bits
    /// of its false positives, and returns the number of keys confirmed.
    ///
    /// # Errors
    ///
    /// When `hits` has fewer than `keys.len().div_ceil(64)` words.
    pub fn confirm<K: Key>(&self, keys: &[K], hits: &mut [u64]) -> Result<usize, BatchError> {
        let (expected, found) = (keys.len().div_ceil(64), hits.len());
        if found < expected {
            return Err(BatchError::MaskTooShort { expected, found });
        }
        let mut confirmed = 0;
        for (keys, word) in keys.chunks(64).zip(hits) {
            let mut unasked = *word;
            while unasked != 0 {
                let bit = unasked.trailing_zeros();
                unasked &= unasked - 1;
                match keys.get(bit as usize) {
                    Some(key) if self.confirming.contains(key) => confirmed += 1,
                    _ => *word &= !(1 << bit),
                }
            }
        }
        Ok(confirmed)
    }
}

#[inline]
fn entry_count(info: &Info) -> u64 {
    info.keys.wrapping_add(info.ranges)
}

/// Why one filter cannot confirm the hits of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PairError {
    /// They hold different kinds of key.
    #[non_exhaustive]
    Kinds {
        /// The screening filter's kind.
        screening: KeyKind,
        /// The confirming filter's kind.
        confirming: KeyKind,
    },
    /// Only one of them matches subdomains.
    Subdomains,
    /// They hold different numbers of keys and ranges, so they come from different lists.
    #[non_exhaustive]
    KeyCounts {
        /// The keys and ranges in the screening filter.
        screening: u64,
        /// The keys and ranges in the confirming filter.
        confirming: u64,
    },
    /// They hold as many keys, but their lists differ.
    #[non_exhaustive]
    Digests {
        /// The digest of the screening filter's list.
        screening: ListDigest,
        /// The digest of the confirming filter's list.
        confirming: ListDigest,
    },
    /// They hash with the same seed, so their false positives are not independent.
    SameSeed,
    /// The confirming filter needs the caller's scores to keep its rate.
    NeedsScore,
}

impl fmt::Display for PairError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Kinds {
                screening,
                confirming,
            } => write!(
                f,
                "the screening image is of kind {screening}, but the confirming image of kind {confirming}"
            ),
            Self::Subdomains => f.write_str("only one of the two images matches subdomains"),
            Self::KeyCounts {
                screening,
                confirming,
            } => write!(
                f,
                "the screening image holds {screening} entries, but the confirming image {confirming}: \
                 build both from the same list"
            ),
            Self::Digests {
                screening,
                confirming,
            } => write!(
                f,
                "the screening image's list has digest {screening}, but the confirming image's {confirming}: \
                 build both from the same list"
            ),
            Self::SameSeed => {
                f.write_str("the two images have the same seed: build one with another")
            }
            Self::NeedsScore => {
                f.write_str("the confirming image needs scores: build it from a list")
            }
        }
    }
}

impl core::error::Error for PairError {}
