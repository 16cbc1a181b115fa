//! The handle to an open image, and its lookups.

mod burst;
mod info;
mod lists;
mod open;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
mod owned;
mod pair;
#[cfg(feature = "patch")]
mod patch;
mod reason;
mod state;
mod urls;

pub use burst::Burst;
pub use info::{Info, Region};
pub use lists::ListInfo;
#[cfg(feature = "std")]
pub use owned::LoadError;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub use owned::OwnedFilter;
pub use pair::{Pair, PairError, Verdict};

use core::fmt;

use crate::format::Sections;
use crate::isa::{Backend, Selected};
use crate::key::{Key, SuffixLabels};
use crate::labels::Labels;
use crate::lookup::{BatchError, Lazy, NoScores};
use crate::rules::NameRules;
use state::State;

/// An open image. It borrows the image's bytes, is cheap to clone, and is `Send + Sync`.
///
/// A lookup answers `true` for every key of the image, and for a non-key at the image's
/// false-positive rate.
///
/// # Scores
///
/// An image built from a list scores keys by itself: use [`contains`](Self::contains) and
/// [`contains_batch`](Self::contains_batch). It ignores a score from the caller.
///
/// An image built from the caller's scores [needs them](Self::needs_score) again: use the `scored`
/// or `lazy` forms. A key is found if its score is the one it was built with, give or take the
/// build's score tolerance. With no score or a NaN it is found too, but so are many more non-keys.
///
/// # Batches
///
/// A batch has any length, and with AVX2 is two or three times as fast per key as single
/// lookups. The answer for key `i` is bit `i % 64` of `hits[i / 64]`. The rest of the last
/// word is cleared, and later words are left alone. The call returns the number of hits.
#[derive(Clone)]
pub struct Filter<'a> {
    pipeline: State<'a>,
}

impl Filter<'_> {
    /// Whether `key` may be in the set.
    ///
    /// ```
    /// # let filter = plbf_kernel::Filter::open(include_bytes!("../../tests/golden/v1/domains.plbf"))?;
    /// assert!(filter.contains("listed.example"));
    /// assert!(!filter.contains("allowed.example"));
    /// # Ok::<(), plbf_kernel::OpenError>(())
    /// ```
    #[inline]
    #[must_use]
    pub fn contains(&self, key: impl Key) -> bool {
        !self.ask(key, NoScores).is_empty()
    }

    /// Whether `key`, to which the caller's model gives `score`, may be in the set.
    ///
    /// ```
    /// # let filter = plbf_kernel::Filter::open(include_bytes!("../../tests/golden/v1/scored.plbf"))?;
    /// assert!(filter.contains_scored("listed", 0.25));
    /// # Ok::<(), plbf_kernel::OpenError>(())
    /// ```
    #[inline]
    #[must_use]
    pub fn contains_scored(&self, key: impl Key, score: f32) -> bool {
        !self.ask(key, score).is_empty()
    }

    /// Like [`contains_scored`](Self::contains_scored), but calls `score` only if the probes leave
    /// the answer open. In an image built with `--min-probes 3`, that is about one non-key in eight.
    ///
    /// ```
    /// # let filter = plbf_kernel::Filter::open(include_bytes!("../../tests/golden/v1/scored.plbf"))?;
    /// # let run_model = |_| 0.25;
    /// assert!(filter.contains_lazy("listed", || run_model("listed")));
    /// # Ok::<(), plbf_kernel::OpenError>(())
    /// ```
    #[inline]
    #[must_use]
    pub fn contains_lazy(&self, key: impl Key, score: impl FnOnce() -> f32) -> bool {
        let mut score = Some(score);
        !self
            .ask(
                key,
                Lazy(move |_| score.take().map_or(f32::NAN, |score| score())),
            )
            .is_empty()
    }

    /// [`contains`](Self::contains) for each of `keys`. See [Batches](Self#batches).
    ///
    /// # Errors
    ///
    /// When `hits` has fewer than `keys.len().div_ceil(64)` words.
    #[inline]
    pub fn contains_batch<K: Key>(
        &self,
        keys: &[K],
        hits: &mut [u64],
    ) -> Result<usize, BatchError> {
        self.ask_batch(keys, NoScores, hits)
    }

    /// [`contains_scored`](Self::contains_scored) for each of `keys`. See [Batches](Self#batches).
    ///
    /// # Errors
    ///
    /// When there is not exactly one score for each key, or `hits` is too short.
    ///
    /// ```
    /// # let filter = plbf_kernel::Filter::open(include_bytes!("../../tests/golden/v1/scored.plbf"))?;
    /// let mut hits = [0];
    /// filter.contains_batch_scored(&["other", "listed"], &[0.01, 0.25], &mut hits)?;
    /// assert_eq!(hits, [0b10]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline]
    pub fn contains_batch_scored<K: Key>(
        &self,
        keys: &[K],
        scores: &[f32],
        hits: &mut [u64],
    ) -> Result<usize, BatchError> {
        check_scores(keys.len(), scores)?;
        self.ask_batch(keys, scores, hits)
    }

    /// [`contains_lazy`](Self::contains_lazy) for each of `keys`. See [Batches](Self#batches).
    ///
    /// `score` is given the index of a key, at most once for each.
    ///
    /// # Errors
    ///
    /// When `hits` is too short.
    #[inline]
    pub fn contains_batch_lazy<K: Key>(
        &self,
        keys: &[K],
        score: impl FnMut(usize) -> f32,
        hits: &mut [u64],
    ) -> Result<usize, BatchError> {
        self.ask_batch(keys, Lazy(score), hits)
    }

    /// The instruction set that lookups use.
    pub fn backend(&self) -> Backend {
        self.pipeline.backend.backend()
    }

    /// The same filter on another back end, or `None` if this CPU or target lacks it.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Option<Self> {
        self.pipeline.backend = Selected::new(backend)?;
        Some(self)
    }

    /// For the builder, which must know which suffix of an allowed name is the one that matches.
    /// The keys of an image of URLs are then asked for as they are stored.
    #[doc(hidden)]
    #[must_use]
    pub fn without_subdomains(mut self) -> Self {
        self.pipeline.suffix_labels = SuffixLabels::default();
        self.pipeline.rules.names = NameRules::default();
        self.pipeline.labels = Labels::default();
        #[cfg(feature = "url")]
        self.pipeline.hasher.url_section.take();
        self
    }

    /// For the maker of patches, which must know what the array and its exceptions say by themselves.
    #[doc(hidden)]
    #[must_use]
    pub fn without_tables(mut self) -> Self {
        (self.pipeline.judges_hits, self.pipeline.judges_misses) = (false, false);
        self.without_subdomains()
    }
}

impl<'a> Filter<'a> {
    /// The sections of the image, without any patch.
    #[doc(hidden)]
    pub fn base(&self) -> Sections<'a> {
        self.pipeline.rules.sections
    }

    /// The sections that describe the list: the patch's if there is one.
    #[doc(hidden)]
    pub fn newest(&self) -> Sections<'a> {
        (self.pipeline.patch()).map_or(self.base(), |patch| patch.sections())
    }
}

#[inline]
fn check_scores(keys: usize, scores: &[f32]) -> Result<(), BatchError> {
    if scores.len() == keys {
        Ok(())
    } else {
        Err(BatchError::ScoreCount {
            expected: keys,
            found: scores.len(),
        })
    }
}

impl fmt::Debug for Filter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Filter")
            .field("kind", &self.kind())
            .field("backend", &self.backend())
            .field("info", &self.info())
            .finish_non_exhaustive()
    }
}
