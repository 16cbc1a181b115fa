//! A patch: what has changed since an image, its *base*, was built.
//!
//! Its [edits](edits) overrule the base for single keys, and its tables amend the base's
//! exact ones. Every lookup asks a small Bloom filter first, and nearly all end there.

mod edits;
mod error;

pub use edits::check_bits;
pub use error::PatchError;

use crate::format::{Label, MAGIC, OpenError, PATCH_MAGIC, PatchHeader};
use crate::format::{Section, Sections, Tag, split_view};
#[cfg(feature = "patch")]
use crate::key::SuffixLabels;
use crate::key::{Hasher, Key, NameBuffer};
use crate::rules::{self, Changes};
use crate::shortcuts::WordFilter;
use edits::{AddedKeys, Edits};

/// Holds each edited hash, and that of each suffix on the way to an added name. So a walk that the
/// base would end must go on past a suffix that is in here.
pub type EditFilter<'a> = WordFilter<'a>;

/// The sections of a patch that this kernel knows.
const KNOWN: &[Tag] = &[
    Section::EDITS,
    Section::ADDED_KEYS,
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
        let section = sections.get(Section::EDITS).unwrap_or_default();
        let (header, edits) = split_edits(section).unzip();
        Edits::verify(edits, 0, section)?;
        if let Some(section) = sections.get(Section::ADDED_KEYS) {
            let edits = AddedKeys::split(section).map(|added| added.edits);
            Edits::verify(edits, AddedKeys::CHECK_BYTES, section)?;
        }
        let expected = header.map_or(0, |header| header.base.get());
        let found = base.header().checksum.get();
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

    /// How many edits it has, in both tables.
    pub(crate) fn edit_count(&self) -> u64 {
        let added = self.added_keys().map_or(0, |added| added.edits.len());
        added as u64 + self.edits().map_or(0, |(_, edits)| edits.len()) as u64
    }

    /// The most that it adds to the false-positive rate, on any traffic.
    pub(crate) fn added_rate(&self) -> f64 {
        (self.edits()).map_or(0.0, |(header, _)| header.added_rate.get().into())
    }

    /// The new label of a key whose hash has passed the filter, if it has one. `hasher` is the
    /// base's.
    #[inline(always)]
    pub(crate) fn label(&self, hash: u64, hasher: &Hasher, key: &impl Key) -> Option<Label> {
        let bits = match self.check_seed() {
            Some(seed) => check_bits(
                hasher,
                seed,
                &key.form(hasher.kind(), &mut NameBuffer::new()),
            ),
            None => None,
        };
        self.label_by_check_bits(hash, bits)
    }

    #[inline(never)]
    fn check_seed(&self) -> Option<u64> {
        self.added_keys().map(|added| added.seed)
    }

    /// The part of [`label`](Self::label) that all types of key share.
    #[inline(never)]
    fn label_by_check_bits(&self, hash: u64, bits: Option<u32>) -> Option<Label> {
        let added = (self.added_keys()).and_then(|added| added.label(hash, bits));
        added.or_else(|| self.edits()?.1.label(hash, None))
    }

    fn edits(&self) -> Option<(&'a PatchHeader, Edits<'a>)> {
        split_edits(self.sections().get(Section::EDITS)?)
    }

    fn added_keys(&self) -> Option<AddedKeys<'a>> {
        AddedKeys::split(self.sections().get(Section::ADDED_KEYS)?)
    }
}

/// The two parts of a section of edits.
fn split_edits(section: &[u8]) -> Option<(&PatchHeader, Edits<'_>)> {
    let (header, table) = split_view(section)?;
    Some((header, Edits::split(table)?))
}
