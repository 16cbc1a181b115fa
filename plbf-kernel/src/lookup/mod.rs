//! The one pipeline: keys → hashes → depths → screen → scores → settle → lists.
//!
//! `single` takes one key through it, and is the reference. `batch` takes each step for many keys
//! before the next: it hashes them, or has `walk` hash their suffixes; `screen` rules nearly every
//! non-key out in vectors; and `settle` decides the few that are left. For both, `lists` turns the
//! array's hits into answers, through the patch, the labels and the exact tables.

mod batch;
mod error;
mod hash;
mod lists;
mod scores;
mod screen;
mod settle;
mod single;
#[cfg(feature = "url")]
mod url;
mod walk;

pub use error::BatchError;
pub(crate) use scores::{Given, Lazy, NoScores, Scores};

use crate::array::{Array, Probe};
use crate::format::{ListSet, Section};
use crate::isa::Selected;
use crate::key::{Hasher, KeyKind, SuffixLabels};
use crate::labels::Labels;
use crate::model::{Classify, Scorer};
use crate::patch::Patch;
use crate::regions::Regions;
use crate::rules::{Changes, Rules, list_count};
use crate::shortcuts::Shortcuts;

/// An instruction set that can take every step.
trait Steps: Classify + Probe {}

impl<I: Classify + Probe> Steps for I {}

/// All of an open image that a lookup needs.
#[derive(Clone)]
pub(crate) struct Pipeline<'a> {
    pub hasher: Hasher,
    /// The suffixes that a lookup tries, and those that it would try with no patch.
    pub suffix_labels: SuffixLabels,
    pub base_suffix_labels: SuffixLabels,
    pub array: Array<'a>,
    pub scorer: Option<Scorer<'a>>,
    pub regions: Regions<'a>,
    pub rules: Rules<'a>,
    pub shortcuts: Shortcuts<'a>,
    pub labels: Labels<'a>,
    #[cfg(feature = "patch")]
    pub patch: Option<Patch<'a>>,
    pub backend: Selected,
    /// How many lists the image names.
    pub named_lists: u8,
    /// Whether a key that the array holds may be in no list, as `a` is beside the rule `*.a`.
    pub labels_judge_hits: bool,
    /// Whether the exact tables can overturn a hit, and whether they can overturn a miss.
    pub judges_hits: bool,
    pub judges_misses: bool,
    /// Whether the patch has name rules, of which the base's rule markers know nothing.
    pub patch_has_name_rules: bool,
    /// Whether neither those tables nor a patch can overturn a miss.
    pub misses_are_final: bool,
    /// Whether the caller's scores are used. The scorer's take their place, and where subdomains
    /// match they would belong to the whole name.
    pub takes_scores: bool,
}

impl<'a> Pipeline<'a> {
    #[inline(always)]
    pub fn patch(&self) -> Option<&Patch<'a>> {
        #[cfg(feature = "patch")]
        return self.patch.as_ref();
        #[cfg(not(feature = "patch"))]
        None
    }

    #[inline(always)]
    fn changes(&self) -> Option<&Changes<'a>> {
        self.patch().map(|patch| &patch.changes)
    }

    /// The lists that an answer can hold. An image that names none has one.
    #[inline(always)]
    fn all_lists(&self) -> ListSet {
        ListSet(u64::MAX.wrapping_shr(self.named_lists.max(1).wrapping_neg().into()))
    }

    /// Whether a text is looked up by its suffixes.
    #[inline(always)]
    fn walks(&self) -> bool {
        !self.suffix_labels.is_empty() && self.hasher.kind() == KeyKind::Domain
    }

    /// Sets the fields that follow from the others. This works in place, on a small stack.
    #[inline]
    pub fn complete(&mut self) {
        self.takes_scores = self.scorer.is_none() && self.suffix_labels.is_empty();
        let has = |tag| self.rules.sections.get(tag).is_some();
        let changes = |tag| (self.patch()).is_some_and(|patch| patch.sections().get(tag).is_some());
        let judges_misses = !self.rules.ranges.is_empty()
            || changes(Section::RANGES)
            || has(Section::LIST_RANGES)
            || changes(Section::LIST_RANGES);
        let changes_names = changes(Section::NAMES);
        let judges_hits = judges_misses || !self.rules.names.is_empty() || changes_names;
        self.patch_has_name_rules = changes_names;
        (self.judges_hits, self.judges_misses) = (judges_hits, judges_misses);
        self.misses_are_final = !judges_misses && self.patch().is_none();
        self.named_lists = list_count(self.rules.sections).unwrap_or_default() as u8;
        self.labels_judge_hits = !self.labels.each_owns_one_of(self.all_lists());
    }
}
