//! Which stored key a match comes from, for a block page or a log.
//!
//! A lookup keeps only the union of what a name's suffixes say. Here they are asked again one by
//! one, which is slower, so this is for names that have matched.

use super::Filter;
use crate::format::{Label, ListSet};
use crate::key::{Form, Key, NameBuffer};

/// What the array, the labels and a patch's edits hold for one key, before the exact tables speak.
#[derive(Clone, Copy, Debug)]
pub struct Stored {
    /// Its label in the base, which has no list if the base does not hold it.
    pub in_base: Label,
    /// The label that the patch gives it instead.
    pub edit: Option<Label>,
}

impl Stored {
    /// The label that a lookup goes by.
    pub fn label(self) -> Label {
        self.edit.unwrap_or(self.in_base)
    }
}

impl Filter<'_> {
    /// The shortest suffix of a dotted `name` by which one of the lists `among` blocks it. That is
    /// the whole name if no rule above it does. It is `None` just when none of those lists holds
    /// the name, or the image is not one of domains.
    ///
    /// ```
    /// use plbf_kernel::{Filter, ListSet};
    ///
    /// # let filter = Filter::open(include_bytes!("../../tests/golden/v1/domains.plbf"))?;
    /// let suffix = |name| filter.matching_suffix(name, ListSet::ALL);
    /// assert_eq!(suffix("cdn.www.Listed.example."), Some("Listed.example."));
    /// assert_eq!(suffix("allowed.example"), None);
    /// # Ok::<(), plbf_kernel::OpenError>(())
    /// ```
    #[inline]
    #[must_use]
    pub fn matching_suffix<'n>(&self, name: &'n str, among: ListSet) -> Option<&'n str> {
        let labels = self.matching_labels(name, among)?;
        let mut dots = name.strip_suffix('.').unwrap_or(name).rmatch_indices('.');
        let before = dots.nth(labels.checked_sub(1)?);
        name.get(before.map_or(0, |(dot, _)| dot + 1)..)
    }

    /// How many labels [that suffix](Self::matching_suffix) has, for a name of any type.
    #[inline]
    #[must_use]
    pub fn matching_labels(&self, name: impl Key, among: ListSet) -> Option<usize> {
        let mut buffer = NameBuffer::new();
        let Form::Name(name) = name.form(self.stored_kind(), &mut buffer) else {
            return None;
        };
        let lists = self.lists_of(Form::Name(name)) & among;
        if lists.is_empty() {
            return None;
        }
        let mut above = self.pipeline.suffix_labels.suffixes(name);
        let blocks =
            |suffix: &&[u8]| !(self.stored(Form::Name(suffix)).label().under & lists).is_empty();
        Some(dots_in(above.find(blocks).unwrap_or(name)) + 1)
    }

    /// What is stored for this very key, and not for any above it.
    #[doc(hidden)]
    #[inline]
    pub fn stored(&self, key: Form<'_>) -> Stored {
        let pipeline = &*self.pipeline;
        let (hash, patch) = (pipeline.hasher.hash(key), pipeline.patch());
        let (mut is_tried, mut only_label) = (true, Label::EXACT);
        if let Form::Name(name) = key {
            let (dots, changes) = (dots_in(name), patch.map(|patch| &patch.changes));
            if dots == 0 && !pipeline.rules.admits_top_name(hash, changes) {
                let (in_base, edit) = (Label::NONE, None);
                return Stored { in_base, edit };
            }
            if !pipeline.base_suffix_labels.is_empty() {
                is_tried = pipeline.base_suffix_labels.tries(dots.min(31) as u8);
                only_label = Label::SUBTREE;
            }
            #[cfg(feature = "url")]
            {
                is_tried &= self.url_shapes().has(crate::format::UrlHeader::HOSTS);
            }
        }
        #[cfg_attr(not(feature = "patch"), allow(unused_mut))]
        let mut array = self.clone().without_tables();
        #[cfg(feature = "patch")]
        array.pipeline.patch.take();
        let edited = patch.filter(|patch| patch.filter.contains(hash));
        Stored {
            in_base: match is_tried && array.contains(key) {
                false => Label::NONE,
                true if pipeline.labels.is_empty() => only_label,
                true => pipeline.labels.get(hash),
            },
            edit: edited.and_then(|patch| patch.label(hash, &pipeline.hasher, &key)),
        }
    }
}

fn dots_in(name: &[u8]) -> usize {
    name.iter().filter(|&&byte| byte == b'.').count()
}
