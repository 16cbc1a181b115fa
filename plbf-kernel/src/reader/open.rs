//! Opening an image or a patch: finding its sections, and refusing what this build would misread.

use core::mem::offset_of;

use super::error::ReadError;
use super::fetch::{Fetch, IMAGE_TAGS, Part, Span};
use super::storage::ReadAt;
use crate::format::{FORMAT_VERSION, Header, MAGIC, MAX_LISTS, MAX_PROBES, MAX_REGIONS};
use crate::format::{RegionEntry, RibbonHeader, Section, Tag, U32};
use crate::key::{KeyKind, SuffixLabels};
use crate::regions::Probes;

impl<S: ReadAt> Fetch<'_, S> {
    #[inline(never)]
    pub fn open_image(&mut self) {
        if self.header(Part::IMAGE) != u64::from_le_bytes(MAGIC) {
            return self.fail(ReadError::NotAnImage);
        }
        self.files.seed = self.number(Part::IMAGE, offset_of!(Header, seed), 8);
        let kind = KeyKind::from_code(self.byte(Part::IMAGE, offset_of!(Header, kind)));
        self.find_sections(Part::IMAGE, IMAGE_TAGS);
        self.files.base_suffix_labels = self.files.suffix_labels;

        let is_ribbon = self.files.has(Part::RIBBON);
        match kind {
            Some(kind)
                if (is_ribbon && cfg!(ribbon) || !is_ribbon && cfg!(bloom))
                    && matches!(self.setting(Part::HASH), None | Some(1))
                    && self.setting(Part::PROBES).unwrap_or(0) <= MAX_PROBES =>
            {
                self.files.kind = kind;
            }
            _ => self.fail(ReadError::Unsupported),
        }
        if is_ribbon {
            self.files.first_layer = self.word(Part::RIBBON, offset_of!(RibbonHeader, layers));
        } else {
            self.byte(Part::BITS, 0);
        }
        let regions = self.regions();
        for region in 0..regions.min(MAX_REGIONS) {
            let probes = self.probes_of(region);
            self.files.fewest = self.files.fewest.min(probes);
            self.files.most = self.files.most.max(probes);
        }
        let lists = self.list_count(Part::LISTS);
        self.files.lists = lists as u8;
        if !(1..=MAX_REGIONS).contains(&regions)
            || self.files.most > Probes::MAX
            || lists > MAX_LISTS
        {
            self.fail(ReadError::Corrupt);
        }
    }

    #[cfg(feature = "patch")]
    #[inline(never)]
    pub fn open_patch(&mut self) {
        use crate::format::{PATCH_MAGIC, PatchHeader};

        if self.header(Part::PATCH) != u64::from_le_bytes(PATCH_MAGIC) {
            return self.fail(ReadError::NotAPatch);
        }
        self.find_sections(Part::PATCH, super::fetch::PATCH_TAGS);
        let base = self.number(Part::EDITS, offset_of!(PatchHeader, base), 8);
        if base != self.number(Part::IMAGE, offset_of!(Header, checksum), 8) {
            self.fail(ReadError::OtherBase);
        }
        if self.list_count(Part::LISTS.in_patch()) != usize::from(self.files.lists) {
            self.fail(ReadError::Corrupt);
        }
    }

    /// Loads the header of a file, and gives its magic number.
    fn header(&mut self, file: Part) -> u64 {
        let length = size_of::<Header>();
        self.files.set_span(file, Span { start: 0, length });
        self.load(file, 0, length);
        self.number(file, offset_of!(Header, magic), MAGIC.len())
    }

    /// Takes a file's length and suffixes from its header, and the `known` sections from its table.
    #[inline(always)]
    fn find_sections(&mut self, file: Part, known: &[Tag]) {
        let version = self.number(file, offset_of!(Header, version), 2) as u16;
        if version != FORMAT_VERSION {
            self.fail(ReadError::Unsupported);
        }
        self.files.suffix_labels = SuffixLabels(self.word(file, offset_of!(Header, suffix_labels)));
        let sections = self.number(file, offset_of!(Header, sections), 2) as usize;
        let length = self.size(file, offset_of!(Header, length));
        self.files.set_span(file, Span { start: 0, length });
        // A file that is cut short fails here, and not in some later lookup.
        self.byte(file, length.wrapping_sub(1));

        for at in (0..sections).map(|index| size_of::<Header>() + index * size_of::<Section>()) {
            self.load(file, at, size_of::<Section>());
            let tag = self.word(file, at + offset_of!(Section, tag));
            let span = Span {
                start: self.size(file, at + offset_of!(Section, offset)),
                length: self.size(file, at + offset_of!(Section, length)),
            };
            if span.start > length || span.length > length - span.start {
                return self.fail(ReadError::Corrupt);
            }
            match known
                .iter()
                .position(|&known| u32::from_le_bytes(known) == tag)
            {
                Some(place) => self.files.set_span(file.section(place), span),
                None if self.word(file, at + offset_of!(Section, flags)) & Section::REQUIRED
                    == 0 => {}
                None => self.fail(ReadError::Unsupported),
            }
        }
    }

    /// A 64-bit offset or length.
    #[inline(never)]
    fn size(&mut self, file: Part, offset: usize) -> usize {
        usize::try_from(self.number(file, offset, 8)).unwrap_or_else(|_| {
            self.fail(ReadError::Unsupported);
            0
        })
    }

    /// What a section of one byte holds. A longer one is of a later release, and gives no byte's value.
    #[inline(always)]
    fn setting(&mut self, part: Part) -> Option<u32> {
        self.files.has(part).then(|| match self.files.length(part) {
            1 => self.byte(part, 0).into(),
            _ => u32::MAX,
        })
    }

    fn list_count(&mut self, part: Part) -> usize {
        match self.files.has(part) {
            true => self.number(part, 0, size_of::<U32>()) as usize,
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
