//! What an open reader remembers, and how one call fetches numbers from its files.
//!
//! Every read is checked against the section that it is meant for, so opening need not check a
//! section's contents, and bytes that change later do no harm.
//!
//! The first error ends a call's reading. Its later steps get zeros and run to their ends, which are
//! bounded on any bytes, and the error then takes the place of the result. So no step handles errors,
//! and none can mistake one for a miss.

use bytemuck::Pod;

use super::error::ReadError;
use super::storage::ReadAt;
use crate::format::{Section, Tag, little_endian};
use crate::key::{KeyKind, SuffixLabels};
use crate::regions::Probes;

/// The most bytes in a read: enough for a round of either layout, or for the smallest model.
pub const PAGE: usize = 136;

/// A section of the image or of the patch, or the whole of either.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Part(u8);

/// Numbers the parts of each file: the whole, the sections that both files can have, and its own.
macro_rules! parts {
    (both: $($both:ident)*; image: $($image:ident)*; patch: $($patch:ident)*;) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms, dead_code)]
        enum InImage { Whole, $($both,)* $($image,)* Count }
        #[allow(non_camel_case_types, clippy::upper_case_acronyms, dead_code)]
        enum InPatch { Whole = InImage::Count as isize, $($both,)* $($patch,)* Count }

        impl Part {
            $(pub const $both: Self = Self(InImage::$both as u8);)*
            $(pub const $image: Self = Self(InImage::$image as u8);)*
            $(pub const $patch: Self = Self(InPatch::$patch as u8);)*
        }

        /// The sections of an image that the reader knows, in the order of their parts.
        pub const IMAGE_TAGS: &[Tag] = &[$(Section::$both,)* $(Section::$image,)*];
        /// The same for a patch.
        #[cfg(feature = "patch")]
        pub const PATCH_TAGS: &[Tag] = &[$(Section::$both,)* $(Section::$patch,)*];
    };
}

parts! {
    both: NAMES NAME_LISTS RANGES LIST_RANGES TOP_NAMES LISTS IDENTITY;
    image: REGIONS MIXES PROBES SPLIT BITS RIBBON MODEL LABEL_COUNT EXCEPTIONS HASH GATE MARKERS
        RULE_MARKERS LABELS CALLER_MODEL URLS;
    patch: EDITS ADDED_KEYS EDIT_FILTER;
}

const PARTS: usize = match cfg!(feature = "patch") {
    true => InPatch::Count as usize,
    false => InImage::Count as usize,
};

impl Part {
    pub const IMAGE: Self = Self(InImage::Whole as u8);
    pub const PATCH: Self = Self(InPatch::Whole as u8);

    /// The patch's counterpart of a section that both files can have.
    pub const fn in_patch(self) -> Self {
        Self(self.0 + Self::PATCH.0)
    }

    /// Given a whole file, the section that has this place among its known tags.
    pub const fn section(self, place: usize) -> Self {
        Self(self.0 + 1 + place as u8)
    }

    /// The whole of the file that it lies in.
    fn file(self) -> Self {
        match cfg!(feature = "patch") && self.0 >= Self::PATCH.0 {
            true => Self::PATCH,
            false => Self::IMAGE,
        }
    }
}

/// Where a part lies in its file. One that is absent is all zeros.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub start: usize,
    pub length: usize,
}

/// An image and any patch, with the few fields that every lookup needs.
///
/// The small fields come first, where a Thumb core reaches them with its short instructions.
#[derive(Clone)]
#[repr(C)]
pub struct Files<S> {
    pub kind: KeyKind,
    /// Those of the header.
    pub flags: u8,
    /// How many lists the image names.
    pub lists: u8,
    /// The most dots that a count of labels tells apart.
    pub most_dots: u8,
    /// The least and the greatest probe count of any region.
    pub fewest: Probes,
    pub most: Probes,
    pub seed: u64,
    /// The suffixes that a lookup tries, and those that it would try with no patch.
    pub suffix_labels: SuffixLabels,
    pub base_suffix_labels: SuffixLabels,
    /// The blocks in the first layer, if the array is a ribbon.
    pub first_layer: u32,
    spans: [Span; PARTS],
    image: S,
    #[cfg(feature = "patch")]
    patch: Option<S>,
}

impl<S: ReadAt> Files<S> {
    /// Files of which nothing is known yet.
    #[inline(always)]
    pub const fn new(image: S) -> Self {
        Self {
            image,
            #[cfg(feature = "patch")]
            patch: None,
            spans: [Span {
                start: 0,
                length: 0,
            }; _],
            seed: 0,
            suffix_labels: SuffixLabels(0),
            base_suffix_labels: SuffixLabels(0),
            first_layer: 0,
            fewest: Probes(0),
            most: Probes(0),
            kind: KeyKind::Bytes,
            flags: 0,
            lists: 0,
            most_dots: 0,
        }
    }

    /// Forgets both files, so that every lookup fails.
    #[inline(never)]
    pub fn close(&mut self) {
        self.spans.fill(Span::default());
        self.suffix_labels = SuffixLabels(0);
    }

    /// Runs the steps of one call, and gives their result unless any has met an error.
    #[inline(always)]
    pub fn fetch<'a, T>(
        &'a mut self,
        steps: impl FnOnce(&mut Fetch<'a, S>) -> T,
    ) -> Result<T, ReadError<S::Error>> {
        let mut fetch = Fetch {
            files: self,
            error: None,
            held_file: Part::IMAGE,
            held: Span::default(),
            page: [0; _],
        };
        let result = steps(&mut fetch);
        fetch.error.map_or(Ok(result), Err)
    }

    /// Takes `storage` as the patch, if `open` finds nothing wrong with it.
    #[cfg(feature = "patch")]
    #[inline(always)]
    pub fn try_patch(
        &mut self,
        storage: S,
        open: impl FnOnce(&mut Fetch<'_, S>),
    ) -> Result<(), ReadError<S::Error>> {
        let mut old_spans = [Span::default(); PARTS - Part::PATCH.0 as usize];
        let mut swap = |files: &mut Self| {
            if let Some(spans) = files.spans.last_chunk_mut() {
                core::mem::swap(spans, &mut old_spans);
            }
        };
        swap(self);
        let old = (self.patch.replace(storage), self.suffix_labels);
        self.fetch(open).inspect_err(|_| {
            swap(self);
            (self.patch, self.suffix_labels) = old;
        })
    }

    #[inline(always)]
    pub fn span(&self, part: Part) -> Span {
        let span = self.spans.get(usize::from(part.0));
        span.copied().unwrap_or_default()
    }

    #[inline(always)]
    pub fn set_span(&mut self, part: Part, span: Span) {
        if let Some(place) = self.spans.get_mut(usize::from(part.0)) {
            *place = span;
        }
    }

    #[inline(always)]
    pub fn length(&self, part: Part) -> usize {
        self.span(part).length
    }

    /// Whether a part is there, even if it is empty.
    #[inline(always)]
    pub fn has(&self, part: Part) -> bool {
        match part {
            Part::PATCH => self.length(part) != 0,
            _ => self.span(part).start != 0,
        }
    }

    /// Whether the image scores keys by itself.
    #[inline(always)]
    pub fn scores_keys(&self) -> bool {
        self.has(Part::MODEL) || self.has(Part::LABEL_COUNT)
    }
}

/// One call's view of the files.
#[repr(C)]
pub struct Fetch<'a, S: ReadAt> {
    pub files: &'a mut Files<S>,
    error: Option<ReadError<S::Error>>,
    /// Which bytes the page holds.
    held_file: Part,
    held: Span,
    page: [u8; PAGE],
}

impl<S: ReadAt> Fetch<'_, S> {
    /// Fails the call with `error` if it is the first.
    #[inline(never)]
    pub fn fail(&mut self, error: ReadError<S::Error>) {
        self.error.get_or_insert(error);
    }

    /// The little-endian number of `width` bytes, at most eight, at `offset` in a part.
    #[inline(never)]
    pub fn number(&mut self, part: Part, offset: usize, width: usize) -> u64 {
        let Some(start) = self.locate(part, offset, width) else {
            return 0;
        };
        if let Some(bytes) = self.in_page(part, start, width) {
            return little_endian(bytes);
        }
        let mut bytes = [0; _];
        let to = bytes.get_mut(..width).unwrap_or_default();
        self.error = read(self.files, part, start, to);
        u64::from_le_bytes(bytes)
    }

    #[inline(always)]
    pub fn byte(&mut self, part: Part, offset: usize) -> u8 {
        self.number(part, offset, 1) as u8
    }

    #[inline(always)]
    pub fn word(&mut self, part: Part, offset: usize) -> u32 {
        self.number(part, offset, size_of::<u32>()) as u32
    }

    /// Whether a part has these bytes at `offset`.
    pub fn spells(&mut self, part: Part, offset: usize, text: &[u8]) -> bool {
        (text.iter().zip(offset..)).all(|(&byte, offset)| self.byte(part, offset) == byte)
    }

    /// The layout struct at `offset` in a part.
    #[inline(always)]
    pub fn view<T: Pod>(&mut self, part: Part, offset: usize) -> T {
        self.load(part, offset, size_of::<T>());
        (self.page.get(..size_of::<T>())).map_or(T::zeroed(), bytemuck::pod_read_unaligned)
    }

    /// The page, with `length` bytes from `offset` in a part at its start.
    #[inline(never)]
    pub fn load(&mut self, part: Part, offset: usize, length: usize) -> &[u8; PAGE] {
        if let Some(start) = self.locate(part, offset, length)
            && let Some(to) = self.page.get_mut(..length)
        {
            (self.held_file, self.held) = (part.file(), Span { start, length });
            self.error = read(self.files, part, start, to);
        }
        &self.page
    }

    /// Says that numbers among `length` bytes will be asked for, so that one read can fetch them. It
    /// changes no result, and may run on into the next section.
    #[inline(never)]
    pub fn read_ahead(&mut self, part: Part, offset: usize, length: usize) {
        let (file, start) = (
            part.file(),
            self.files.span(part).start.wrapping_add(offset),
        );
        let length = length
            .min(PAGE)
            .min(self.files.length(file).saturating_sub(start));
        if length > 0 && self.in_page(part, start, length).is_none() {
            self.load(file, start, length);
        }
    }

    /// How many of the `count` entries at `start` come before the first that `is_before` denies,
    /// given its index. Each has `width` bytes.
    #[inline(always)]
    pub fn partition_point(
        &mut self,
        (part, start): (Part, usize),
        (count, width): (usize, usize),
        mut is_before: impl FnMut(&mut Self, usize) -> bool,
    ) -> usize {
        let (mut low, mut high) = (0, count);
        while low < high {
            let (middle, bytes) = (low + (high - low) / 2, (high - low).wrapping_mul(width));
            if bytes <= PAGE {
                self.read_ahead(part, entry(start, low, width), bytes);
            }
            match is_before(self, middle) {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        low
    }

    /// Where some bytes of a part lie in its file. `None` if the call has failed, as it does if they
    /// run past the part's end.
    #[inline(never)]
    pub fn locate(&mut self, part: Part, offset: usize, length: usize) -> Option<usize> {
        let span = self.files.span(part);
        if offset > span.length || length > span.length - offset {
            self.fail(ReadError::Corrupt);
        }
        self.error
            .is_none()
            .then_some(span.start.wrapping_add(offset))
    }

    #[inline(always)]
    fn in_page(&self, part: Part, start: usize, length: usize) -> Option<&[u8]> {
        let held = (self.page.get(..self.held.length)).filter(|_| self.held_file == part.file())?;
        held.get(start.wrapping_sub(self.held.start)..)?
            .get(..length)
    }
}

/// Where entry `index` lies, of those that have `width` bytes each from `start` on. On damaged counts
/// this wraps, and the read is checked like any other.
#[inline(always)]
pub fn entry(start: usize, index: usize, width: usize) -> usize {
    start.wrapping_add(index.wrapping_mul(width))
}

/// The only call of the storage.
#[inline(never)]
fn read<S: ReadAt>(
    files: &mut Files<S>,
    part: Part,
    start: usize,
    to: &mut [u8],
) -> Option<ReadError<S::Error>> {
    if to.is_empty() {
        return Some(ReadError::Corrupt);
    }
    let storage = match part.file() {
        #[cfg(feature = "patch")]
        Part::PATCH => files.patch.as_mut()?,
        _ => &mut files.image,
    };
    (storage.read_at(start as u64, to).err()).map(ReadError::Storage)
}
