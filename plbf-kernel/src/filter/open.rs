//! Opening untrusted bytes as an image.
//!
//! The checks run in this order: magic number, version, length, checksum, section table, then
//! each section. So damage is reported as damage, not as whatever field it happened to hit.
//! Every step but the checksum takes constant time.

use super::Filter;
use crate::array::Array;
use crate::format::{
    FORMAT_VERSION, Header, Layout, MAGIC, MAX_SECTIONS, OpenError, Section, Shares, checksum,
    slice, split_view, view,
};
use crate::isa::Selected;
use crate::key::{Hasher, KeyKind, NameHash, SuffixLabels};
use crate::lookup::Pipeline;
use crate::model::Model;
use crate::regions::Regions;
use crate::rules::{NameRules, Ranges, Rules};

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
        let (header, image) = delimit(bytes)?;
        let (expected, found) = (header.checksum.get(), checksum(image));
        if expected != found {
            return Err(OpenError::Checksum { expected, found });
        }
        Self::from_sections(header, image)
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
        let (header, image) = delimit(bytes)?;
        Self::from_sections(header, image)
    }

    /// Apart, so that its locals are not on a small stack beneath those of the checksum.
    #[inline(never)]
    fn from_sections(header: &'a Header, image: &'a [u8]) -> Result<Self, OpenError> {
        let kind =
            KeyKind::from_code(header.kind).ok_or(OpenError::UnknownKind { code: header.kind })?;
        let sections = Sections::find(header, image)?;
        let entries = view(sections.regions, "region table's length")?;
        let shares: &[Shares] = view(sections.shares, "share table's length")?;
        if !shares.is_empty() && shares.len() != entries.len() {
            let found = shares.len() as u64;
            return Err(OpenError::corrupt(
                "share table",
                "an entry for each region",
                found,
            ));
        }
        let array = match (sections.bits, sections.ribbon) {
            (bits, None) => Array::open(Layout::Bloom, bits.unwrap_or_default())?,
            (None, Some(ribbon)) => Array::open(Layout::Ribbon, ribbon)?,
            _ => return Err(OpenError::corrupt("arrays", "1", 2)),
        };
        let model = sections.model.map(Model::open).transpose()?;
        let suffix_labels = SuffixLabels(header.suffix_labels.get());
        let rules = Rules {
            exceptions: view(sections.exceptions, "exception table's length")?,
            names: sections
                .names
                .map_or(Ok(NameRules::default()), NameRules::open)?,
            ranges: sections
                .ranges
                .map_or(Ok(Ranges::default()), Ranges::open)?,
        };
        let pipeline = Pipeline {
            hasher: Hasher::new(kind, header.seed.get())
                .with_name_hash(NameHash::open(sections.hash)?),
            suffix_labels,
            array,
            model,
            regions: Regions::EMPTY,
            rules,
            backend: Selected::best(),
            takes_scores: false,
            quick_cutoffs: Default::default(),
        };
        // The large parts are filled in place, so the stack holds one copy of them.
        let mut filter = Self {
            header,
            shares,
            pipeline,
        };
        let mixes = sections.mixes.unwrap_or_default();
        filter.pipeline.regions.fill(entries, mixes)?;
        filter.pipeline.complete();
        Ok(filter)
    }
}

/// Reads the header, and cuts `bytes` to the length that it states.
fn delimit(bytes: &[u8]) -> Result<(&Header, &[u8]), OpenError> {
    if bytes
        .iter()
        .zip(MAGIC)
        .any(|(&found, expected)| found != expected)
    {
        return Err(OpenError::NotAnImage);
    }
    let truncated = |expected| OpenError::Truncated {
        expected,
        found: bytes.len() as u64,
    };
    let (header, _) = split_view::<Header>(bytes).ok_or(truncated(size_of::<Header>() as u64))?;
    match header.version.get() {
        0 => return Err(OpenError::corrupt("format version", "at least 1", 0)),
        1..=FORMAT_VERSION => {}
        version => return Err(OpenError::TooNew { version }),
    }
    let length = header.length.get();
    if length < size_of::<Header>() as u64 {
        return Err(OpenError::corrupt("image length", "at least 64", length));
    }
    Ok((header, slice(bytes, 0, length).ok_or(truncated(length))?))
}

/// The bytes of each section that this kernel knows.
#[derive(Default)]
struct Sections<'a> {
    regions: Option<&'a [u8]>,
    mixes: Option<&'a [u8]>,
    bits: Option<&'a [u8]>,
    ribbon: Option<&'a [u8]>,
    model: Option<&'a [u8]>,
    exceptions: Option<&'a [u8]>,
    names: Option<&'a [u8]>,
    ranges: Option<&'a [u8]>,
    shares: Option<&'a [u8]>,
    hash: Option<&'a [u8]>,
}

impl<'a> Sections<'a> {
    fn find(header: &Header, image: &'a [u8]) -> Result<Self, OpenError> {
        let count = u64::from(header.sections.get());
        let table = slice(
            image,
            size_of::<Header>() as u64,
            count * size_of::<Section>() as u64,
        )
        .filter(|_| count <= MAX_SECTIONS as u64)
        .ok_or(OpenError::corrupt(
            "section count",
            "at most 64 that fit the image",
            count,
        ))?;

        let mut found = Self::default();
        for section in view::<Section>(Some(table), "section table's length")? {
            let (offset, length) = (section.offset.get(), section.length.get());
            let bytes = slice(image, offset, length).ok_or(OpenError::corrupt(
                "end of a section",
                "an offset within the image",
                offset.saturating_add(length),
            ))?;
            let place = match section.tag {
                Section::REGIONS => &mut found.regions,
                Section::MIXES => &mut found.mixes,
                Section::BITS => &mut found.bits,
                Section::RIBBON => &mut found.ribbon,
                Section::MODEL => &mut found.model,
                Section::EXCEPTIONS => &mut found.exceptions,
                Section::NAMES => &mut found.names,
                Section::RANGES => &mut found.ranges,
                Section::HASH => &mut found.hash,
                Section::SHARES => &mut found.shares,
                tag if section.flags.get() & Section::REQUIRED != 0 => {
                    return Err(OpenError::UnknownSection { tag });
                }
                _ => continue,
            };
            if place.replace(bytes).is_some() {
                return Err(OpenError::corrupt("sections with one tag", "1", 2));
            }
        }
        Ok(found)
    }
}
