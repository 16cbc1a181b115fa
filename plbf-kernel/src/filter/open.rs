//! Opening untrusted bytes as an image.
//!
//! The checks run in this order: magic number, version, length, checksum, section table, then
//! each section. So damage is reported as damage, not as whatever field it happened to hit.
//! Every step but the checksum takes constant time.

use core::convert::identity;

use super::{Filter, State};
use crate::array::Array;
use crate::format::{MAGIC, OpenError, PATCH_MAGIC, Section, Sections, Shares, Tag, view};
use crate::isa::Selected;
use crate::key::{Hasher, KeyKind, NameHash, SuffixLabels};
use crate::labels::Labels;
use crate::lookup::Pipeline;
use crate::model::Scorer;
use crate::regions::{Probes, Regions};
use crate::rules::Rules;
use crate::shortcuts::Shortcuts;

/// The sections of an image that this kernel knows.
const KNOWN: &[Tag] = &[
    Section::REGIONS,
    Section::MIXES,
    Section::PROBES,
    Section::SPLIT,
    Section::BITS,
    Section::RIBBON,
    Section::MODEL,
    Section::LABEL_COUNT,
    Section::EXCEPTIONS,
    Section::NAMES,
    Section::RANGES,
    Section::SHARES,
    Section::HASH,
    Section::GATE,
    Section::MARKERS,
    Section::RULE_MARKERS,
    Section::LABELS,
    Section::LISTS,
    Section::NAME_LISTS,
    Section::LIST_RANGES,
    Section::TOP_NAMES,
    Section::IDENTITY,
    Section::CALLER_MODEL,
    #[cfg(feature = "url")]
    Section::URLS,
];

impl<'a> Filter<'a> {
    /// Opens the image at the start of `bytes`, and checks its structure and its checksum.
    ///
    /// The filter borrows the bytes. They may lie at any address, though lookups are fastest when
    /// it is a multiple of 64, and they may run on past the image, as a flash partition does.
    ///
    /// # Errors
    ///
    /// When the bytes are not an image, or the image is truncated, corrupt or too new.
    ///
    /// ```
    /// use plbf_kernel::{Filter, OpenError};
    ///
    /// assert_eq!(Filter::open(b"<html>").unwrap_err(), OpenError::NotAnImage);
    /// ```
    pub fn open(bytes: &'a [u8]) -> Result<Self, OpenError> {
        Self::open_then(bytes, true, identity)
    }

    /// Like [`open`](Self::open), but skips the checksum and so takes constant time.
    ///
    /// Lookups stay memory-safe and free of panics on any bytes, but a damaged image can give
    /// false negatives. Use this for an image that something else has verified.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open), except that most corruption goes unnoticed.
    pub fn open_without_checksum(bytes: &'a [u8]) -> Result<Self, OpenError> {
        Self::open_then(bytes, false, identity)
    }

    /// Opens an image, and hands the filter to `keep`. The C ABI stores it from there, which saves
    /// a small stack a second copy.
    #[doc(hidden)]
    #[inline(always)]
    pub fn open_then<T>(
        bytes: &'a [u8],
        with_checksum: bool,
        keep: impl FnOnce(Self) -> T,
    ) -> Result<T, OpenError> {
        let sections = delimit(bytes)?;
        if with_checksum {
            sections.verify_checksum()?;
        }
        Self::from_sections(sections, keep)
    }

    /// Apart, so that its locals are not on a small stack beneath those of the checksum.
    #[inline(never)]
    fn from_sections<T>(
        sections: Sections<'a>,
        keep: impl FnOnce(Self) -> T,
    ) -> Result<T, OpenError> {
        let header = sections.header();
        let kind = KeyKind::from_code(header.kind)
            .filter(|&kind| cfg!(feature = "url") || kind != KeyKind::Url)
            .ok_or(OpenError::UnknownKind { code: header.kind })?;
        sections.verify_table(KNOWN)?;
        let entries = view(sections.get(Section::REGIONS), "region table's length")?;
        let shares: &[Shares] = view(sections.get(Section::SHARES), "share table's length")?;
        if !shares.is_empty() && shares.len() != entries.len() {
            let found = shares.len() as u64;
            return Err(OpenError::corrupt(
                "share table",
                "an entry for each region",
                found,
            ));
        }
        let (array, scorer) = (Array::open(sections)?, Scorer::open(sections)?);
        let labels = sections.get(Section::LABELS);
        // The large parts are filled in place, so the stack holds one copy of them.
        let mut filter = Self {
            pipeline: State::Own(Pipeline {
                hasher: Hasher::new(kind.hashed_as(), header.seed.get())
                    .with_name_hash(NameHash::open(sections.get(Section::HASH))?)
                    .with_split_array(sections.get(Section::SPLIT).is_some()),
                suffix_labels: SuffixLabels(header.suffix_labels.get()),
                base_suffix_labels: SuffixLabels(header.suffix_labels.get()),
                array,
                scorer,
                regions: Regions::EMPTY,
                rules: Rules::default(),
                shortcuts: Shortcuts::default(),
                labels: labels.map_or(Ok(Labels::default()), Labels::open)?,
                #[cfg(feature = "patch")]
                patch: None,
                backend: Selected::best(),
                named_lists: 0,
                labels_judge_hits: false,
                judges_hits: false,
                judges_misses: false,
                patch_has_name_rules: false,
                misses_are_final: false,
                takes_scores: false,
            }),
        };
        filter.pipeline.rules.fill(sections)?;
        #[cfg(feature = "url")]
        if kind == KeyKind::Url {
            filter.pipeline.open_urls()?;
        }
        filter.pipeline.shortcuts.fill(sections)?;
        let mixes = sections.get(Section::MIXES).unwrap_or_default();
        let limit = Probes::limit(sections.get(Section::PROBES))?;
        filter.pipeline.regions.fill(entries, mixes, limit)?;
        filter.pipeline.complete();
        Ok(keep(filter))
    }
}

fn delimit(bytes: &[u8]) -> Result<Sections<'_>, OpenError> {
    match bytes.first_chunk() {
        Some(&PATCH_MAGIC) => Err(OpenError::IsAPatch),
        _ => Sections::delimit(bytes, MAGIC),
    }
}
