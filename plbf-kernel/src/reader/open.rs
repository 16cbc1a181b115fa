//! Opening an image or a patch: finding its sections, and refusing what this build would misread.

use core::mem::offset_of;

use super::error::ReadError;
use super::fetch::{Fetch, IMAGE_TAGS, Part, Span};
use super::storage::ReadAt;
use crate::format::{FORMAT_VERSION, Header, MAGIC, MAX_LISTS, MAX_PROBES, MAX_REGIONS};
use crate::format::{RegionEntry, RibbonHeader, Section, Tag, U64};
use crate::key::{KeyKind, SuffixLabels};
use crate::regions::Probes;

impl<S: ReadAt> Fetch<'_, S> {
    #[inline(always)]
    pub fn open_image(&mut self) {
        let header = self.header(Part::IMAGE, MAGIC, ReadError::NotAnImage);
        match KeyKind::from_code(header.kind) {
            Some(kind) => self.files.kind = kind,
            None => self.fail(ReadError::Unsupported),
        }
        (self.files.seed, self.files.flags) = (header.seed.get(), header.flags);
        self.files.base_suffix_labels = SuffixLabels(header.suffix_labels.get());
        self.find_sections(Part::IMAGE, header, IMAGE_TAGS);
        self.setting(Part::HASH, 1, 1);
        self.setting(Part::PROBES, 0, MAX_PROBES as u8);
        self.files.most_dots = self.setting(Part::LABEL_COUNT, 0, u8::MAX);

        let is_ribbon = self.files.has(Part::RIBBON);
        if is_ribbon && cfg!(ribbon) {
            self.files.first_layer = self.word(Part::RIBBON, offset_of!(RibbonHeader, layers));
        } else if !is_ribbon && cfg!(bloom) {
            self.byte(self.bloom_part(), 0);
        } else {
            self.fail(ReadError::Unsupported);
        }

        let (regions, mut fewest, mut most) = (self.regions(), Probes::MAX, Probes(0));
        for region in 0..regions.min(MAX_REGIONS) {
            let probes = self.probes_of(region);
            (fewest, most) = (fewest.min(probes), most.max(probes));
        }
        let lists = self.list_count(Part::LISTS);
        (self.files.fewest, self.files.most, self.files.lists) = (fewest, most, lists as u8);
        if !(1..=MAX_REGIONS).contains(&regions) || most > Probes::MAX || lists > MAX_LISTS {
            self.fail(ReadError::Corrupt);
        }
    }

    #[cfg(feature = "patch")]
    #[inline(always)]
    pub fn open_patch(&mut self) {
        use crate::format::{PATCH_MAGIC, PatchHeader};

        let header = self.header(Part::PATCH, PATCH_MAGIC, ReadError::NotAPatch);
        self.find_sections(Part::PATCH, header, super::fetch::PATCH_TAGS);
        let base = self.number(Part::EDITS, offset_of!(PatchHeader, base), 8);
        if base != self.number(Part::IMAGE, offset_of!(Header, checksum), 8) {
            self.fail(ReadError::OtherBase);
        }
        if self.list_count(Part::LISTS.in_patch()) != usize::from(self.files.lists) {
            self.fail(ReadError::Corrupt);
        }
    }

    /// The header of a file, which fails with `error` unless it has this magic number.
    #[inline(always)]
    fn header(&mut self, file: Part, magic: [u8; 8], error: ReadError<S::Error>) -> Header {
        let length = size_of::<Header>();
        self.files.set_span(file, Span { start: 0, length });
        let header = self.view(file, 0);
        if self.number(file, offset_of!(Header, magic), magic.len()) != u64::from_le_bytes(magic) {
            self.fail(error);
        }
        header
    }

    /// Takes a file's length and suffixes from its header, and the `known` sections from its table.
    #[inline(always)]
    fn find_sections(&mut self, file: Part, header: Header, known: &[Tag]) {
        let length = size(header.length);
        if header.version.get() != FORMAT_VERSION || length == usize::MAX {
            self.fail(ReadError::Unsupported);
        }
        self.files.suffix_labels = SuffixLabels(header.suffix_labels.get());
        self.files.set_span(file, Span { start: 0, length });
        // A file that is cut short fails here, and not in some later lookup.
        self.byte(file, length.wrapping_sub(1));

        for index in 0..usize::from(header.sections.get()) {
            let section: Section =
                self.view(file, size_of::<Header>() + index * size_of::<Section>());
            let (start, length) = (size(section.offset), size(section.length));
            self.locate(file, start, length);
            let is_it = |&tag: &Tag| u32::from_le_bytes(tag) == u32::from_le_bytes(section.tag);
            match known.iter().position(is_it) {
                Some(place) => self
                    .files
                    .set_span(file.section(place), Span { start, length }),
                None if section.flags.get() & Section::REQUIRED == 0 => {}
                None => self.fail(ReadError::Unsupported),
            }
        }
    }

    /// What a section of one byte holds, or zero if it is absent. Any contents but a value from `least`
    /// to `most` are those of a later release.
    #[inline(never)]
    fn setting(&mut self, part: Part, least: u8, most: u8) -> u8 {
        if !self.files.has(part) {
            return 0;
        }
        let (length, value) = (self.files.length(part), self.byte(part, 0));
        if length != 1 || value < least || value > most {
            self.fail(ReadError::Unsupported);
        }
        value
    }

    #[inline(always)]
    fn list_count(&mut self, part: Part) -> usize {
        match self.files.has(part) {
            true => self.word(part, 0) as usize,
            false => 0,
        }
    }

    /// How many regions there are. This reads ahead for them and for their mixes, which writers put
    /// next.
    pub fn regions(&mut self) -> usize {
        let regions = self.files.length(Part::REGIONS) / size_of::<RegionEntry>();
        self.read_ahead(
            Part::REGIONS,
            0,
            regions.wrapping_mul(size_of::<RegionEntry>() + 1),
        );
        regions
    }

    #[inline(never)]
    pub fn probes_of(&mut self, region: usize) -> Probes {
        let at = region * size_of::<RegionEntry>() + offset_of!(RegionEntry, probes);
        let mix = match self.files.length(Part::MIXES) {
            0 => 0,
            _ => self.byte(Part::MIXES, region),
        };
        Probes::new(self.byte(Part::REGIONS, at), mix)
    }
}

/// An offset or a length, or the greatest number if this machine cannot count so far.
#[inline(always)]
fn size(number: U64) -> usize {
    usize::try_from(number.get()).unwrap_or(usize::MAX)
}
