//! Sections whose bytes are ready before the image is laid out.

use std::ops::Range;

use bytemuck::Pod;
use plbf_kernel::raw::{Block, Section, Tag};

use crate::Options;

pub(super) const LINE_BYTES: usize = size_of::<Block>();
/// A block is one cache line, and an image is a whole number of them.
pub(crate) const BLOCK_BYTES: u64 = LINE_BYTES as u64;

/// A smaller section stays in the cache wherever it lies, so it is not worth any padding.
const FEW_BYTES: usize = 4096;

/// One section. An empty one is left out of the image.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub tag: Tag,
    /// Whether a kernel that does not know the tag must refuse the image.
    pub required: bool,
    pub bytes: Vec<u8>,
    /// Whether it ends in blocks, which must lie on cache lines.
    pub(super) has_blocks: bool,
}

impl Part {
    pub fn required(tag: Tag, bytes: Vec<u8>) -> Self {
        Self {
            tag,
            required: true,
            bytes,
            has_blocks: false,
        }
    }

    pub fn optional(tag: Tag, bytes: Vec<u8>) -> Self {
        Self {
            required: false,
            ..Self::required(tag, bytes)
        }
    }

    /// The section that announces the hash function, without which no lookup is right.
    pub fn hash(options: &Options) -> Self {
        let bytes = options.name_hash().section().unwrap_or_default();
        Self::required(Section::HASH, bytes.to_vec())
    }

    /// The size and the id of the caller's model.
    pub fn caller_model(options: &Options) -> Self {
        let (bytes, id) = (options.model_bytes, options.model_id.as_bytes());
        let section = match (bytes, id) {
            (0, []) => Vec::new(),
            _ => [&bytes.to_le_bytes(), id].concat(),
        };
        Self::optional(Section::CALLER_MODEL, section)
    }

    /// The same section, placed so that it ends where a cache line does, unless it is small.
    pub fn ending_in_blocks(self) -> Self {
        Self {
            has_blocks: self.bytes.len() >= FEW_BYTES,
            ..self
        }
    }
}

/// A section's entry in the table of an image or a patch.
pub(crate) fn table_entry(tag: Tag, required: bool, place: Range<usize>) -> Section {
    Section {
        tag,
        flags: (Section::REQUIRED * u32::from(required)).into(),
        offset: (place.start as u64).into(),
        length: (place.len() as u64).into(),
    }
}

/// What some sections add to an image.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Room {
    /// Before the array: their entries in the section table, and the sections that have no blocks.
    pub(super) front: usize,
    /// After it, in whole cache lines.
    pub(super) back: usize,
}

impl Room {
    pub fn of<'a>(parts: impl IntoIterator<Item = &'a Part>) -> Self {
        Self::default().with(parts)
    }

    pub fn with<'a>(self, parts: impl IntoIterator<Item = &'a Part>) -> Self {
        let add = |room: Self, part: &Part| match (part.bytes.len(), part.has_blocks) {
            (length @ 1.., true) => Self {
                front: room.front + size_of::<Section>(),
                back: room.back + length.next_multiple_of(LINE_BYTES),
            },
            (length, _) => room.with_section(length),
        };
        parts.into_iter().fold(self, add)
    }

    /// With one more section of this length, which has no blocks.
    pub(super) fn with_section(self, length: usize) -> Self {
        let entry = if length > 0 { size_of::<Section>() } else { 0 };
        Self {
            front: self.front + entry + length,
            ..self
        }
    }
}

/// So many entries from the front of a section's `bytes`, or none if they are not all there.
pub(crate) fn take<'a, T: Pod>(bytes: &mut &'a [u8], count: u32) -> &'a [T] {
    let taken = bytes.split_off(..(count as usize).saturating_mul(size_of::<T>()));
    bytemuck::cast_slice(taken.unwrap_or_default())
}
