//! A patch: what has changed since an image, its *base*, was built.
//!
//! Its [edits](PatchHeader) overrule the base for single hashes, and its tables amend the base's
//! exact ones. Every lookup asks a small Bloom filter first, and nearly all end there.

mod edits;
mod error;

pub use edits::Edits;
pub use error::PatchError;

use crate::format::{Label, MAGIC, OpenError, PATCH_MAGIC, Section, Sections, Tag};
#[cfg(feature = "patch")]
use crate::key::SuffixLabels;
use crate::rules::{self, Changes};
use crate::shortcuts::WordFilter;

/// Holds each edited hash, and that of each suffix on the way to an added name. So a walk that the
/// base would end must go on past a suffix that is in here.
pub type EditFilter<'a> = WordFilter<'a>;

/// The sections of a patch that this kernel knows.
const KNOWN: &[Tag] = &[
    Section::EDITS,
    Section::EDIT_FILTER,
    Section::NAMES,
    Section::NAME_LISTS,
    Section::RANGES,
    Section::LIST_RANGES,
    Section::TOP_NAMES,
    Section::LISTS,
    Section::IDENTITY,
];

/// A checked patch.
#[derive(Clone, Copy, Debug)]
pub struct Patch<'a> {
    pub(crate) filter: EditFilter<'a>,
    pub(crate) changes: Changes<'a>,
}

impl<'a> Patch<'a> {
    /// Checks the patch at the start of `bytes`, and that it belongs to `base`.
    ///
    /// # Errors
    ///
    /// When it is no patch, is damaged or too new, or was made for another image.
    #[inline(never)]
    pub fn open(bytes: &'a [u8], base: Sections<'_>) -> Result<Self, PatchError> {
        let sections = Sections::delimit(bytes, PATCH_MAGIC).map_err(|error| match error {
            OpenError::NotAnImage if bytes.starts_with(&MAGIC) => PatchError::IsAnImage,
            OpenError::NotAnImage => PatchError::NotAPatch,
            error => error.into(),
        })?;
        sections.verify_checksum()?;
        sections.verify_table(KNOWN)?;
        let edits = Edits::open(sections.get(Section::EDITS).unwrap_or_default())?;
        let (expected, found) = (edits.header().base.get(), base.header().checksum.get());
        if expected != found {
            return Err(PatchError::OtherBase { expected, found });
        }
        let (lists, in_base) = (rules::list_count(sections)?, rules::list_count(base)?);
        if lists != in_base {
            let expected = "as many as the base has";
            return Err(OpenError::corrupt("lists", expected, lists as u64).into());
        }
        let words = sections.get(Section::EDIT_FILTER).unwrap_or_default();
        Ok(Self {
            filter: EditFilter::open(words, "edit filter's length")?,
            changes: Changes::open(sections)?,
        })
    }

    pub(crate) fn sections(&self) -> Sections<'a> {
        self.changes.sections
    }

    /// The suffixes that a lookup through the patch tries.
    #[cfg(feature = "patch")]
    pub(crate) fn suffix_labels(&self) -> SuffixLabels {
        SuffixLabels(self.sections().header().suffix_labels.get())
    }

    pub(crate) fn edits(&self) -> Option<Edits<'a>> {
        Edits::split(self.sections().get(Section::EDITS)?)
    }

    /// The new label of a hash that has passed the filter, if it has one.
    #[inline(never)]
    pub(crate) fn label(&self, hash: u64) -> Option<Label> {
        self.edits()?.get(hash)
    }
}
