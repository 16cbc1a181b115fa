//! Laying out an image's bytes.

use std::ops::Range;

use plbf_kernel::Filter;
use plbf_kernel::raw::{Block, FORMAT_VERSION, Header, MAGIC, Section, checksum};

use super::contents::Contents;
use super::part::{BLOCK_BYTES, LINE_BYTES, Part, table_entry};
use crate::BuildError;
use crate::error::reserve;
use crate::limits::MAX_IMAGE_BYTES;

/// An image in memory, on a cache line. It opens without its checksum until it is sealed.
pub(crate) struct Draft {
    buffer: Vec<u8>,
    /// Where in the buffer the image starts.
    start: usize,
    /// Where in the image the array's blocks lie.
    array: Range<usize>,
}

impl Draft {
    /// An image whose array is all clear.
    pub fn new(contents: &Contents<'_>, blocks: u64) -> Result<Self, BuildError> {
        let outline = contents.outline();
        let array_bytes = blocks * BLOCK_BYTES;
        let length = outline.overhead() + array_bytes;
        if length > MAX_IMAGE_BYTES {
            return Err(BuildError::ImageTooLarge);
        }
        let mut draft = Self::zeroed(length)?;
        let offset = outline.array_offset();
        draft.array = offset..offset + array_bytes as usize;
        let array_section = offset - outline.array_header_bytes()..draft.array.end;

        let planned = contents.planned_parts();
        let parts = contents.parts.iter().copied().chain(&planned);
        let parts: Vec<&Part> = parts.filter(|part| !part.bytes.is_empty()).collect();
        let table_end = size_of::<Header>() + (parts.len() + 1) * size_of::<Section>();
        let (mut front, mut back) = (table_end, draft.array.end);
        let (image, mut table) = (draft.bytes_mut(), Vec::new());
        for part in parts {
            let length = part.bytes.len();
            let end = if part.has_blocks {
                back += length.next_multiple_of(LINE_BYTES);
                back
            } else {
                front += length;
                front
            };
            image[end - length..end].copy_from_slice(&part.bytes);
            table.push(table_entry(part.tag, part.required, end - length..end));
        }
        table.push(table_entry(outline.array_tag(), true, array_section));
        // A kernel names the first section that it does not know, and a ribbon says more than its mixes.
        let is_given = |tag| contents.parts.iter().any(|part| part.tag == tag);
        table.sort_by_key(|section| (!is_given(section.tag), section.tag != Section::RIBBON));
        image[size_of::<Header>()..table_end].copy_from_slice(bytemuck::cast_slice(&table));

        *draft.header() = Header {
            magic: MAGIC,
            version: FORMAT_VERSION.into(),
            sections: (table.len() as u16).into(),
            kind: contents.options.kind.code(),
            flags: (Header::SCORED * u8::from(contents.scored))
                | (Header::ANY_TRAFFIC * u8::from(contents.any_traffic))
                | (Header::OWN_HASHING * u8::from(contents.options.has_own_hashing())),
            length: length.into(),
            seed: contents.options.seed.into(),
            keys: contents.keys.into(),
            confidence: (contents.options.confidence as f32).into(),
            suffix_labels: contents.suffix_labels.0.into(),
            ..bytemuck::Zeroable::zeroed()
        };
        Ok(draft)
    }

    /// An image with these blocks, and with the header that its layout has before them.
    pub fn filled(
        contents: &Contents<'_>,
        array_header: &[u8],
        blocks: &[Block],
    ) -> Result<Self, BuildError> {
        let mut draft = Self::new(contents, blocks.len() as u64)?;
        let offset = draft.array.start;
        draft.bytes_mut()[offset - array_header.len()..offset].copy_from_slice(array_header);
        draft.array().copy_from_slice(blocks);
        Ok(draft)
    }

    /// The same array, with other contents around it.
    pub fn with_contents(&self, contents: &Contents<'_>) -> Result<Self, BuildError> {
        let (front, blocks) = self.bytes()[..self.array.end].split_at(self.array.start);
        let array_header = &front[front.len() - contents.outline().array_header_bytes()..];
        Self::filled(contents, array_header, blocks.as_chunks().0)
    }

    fn zeroed(length: u64) -> Result<Self, BuildError> {
        let mut buffer = Vec::<u8>::new();
        reserve(
            &mut buffer,
            usize::try_from(length + BLOCK_BYTES).unwrap_or(usize::MAX),
        )?;
        let start = buffer.as_ptr().addr().wrapping_neg() % LINE_BYTES;
        buffer.resize(start + length as usize, 0);
        Ok(Self {
            buffer,
            start,
            array: 0..0,
        })
    }

    pub fn array(&mut self) -> &mut [Block] {
        let array = self.array.clone();
        self.bytes_mut()[array].as_chunks_mut().0
    }

    pub fn array_bytes(&self) -> u64 {
        self.array.len() as u64
    }

    /// Records the rates, and then the checksum.
    pub fn seal(&mut self, expected_rate: f64, rate_bound: f64) {
        // Rounded down, so that a bound at the target does not read as just above it.
        let narrow = |rate: f64| match rate as f32 {
            above if f64::from(above) > rate => above.next_down(),
            below => below,
        };
        self.header().expected_rate = narrow(expected_rate).into();
        self.header().rate_bound = narrow(rate_bound).into();
        self.header().checksum = checksum(self.bytes()).into();
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.buffer[self.start..]
    }

    pub fn into_bytes(mut self) -> Vec<u8> {
        self.buffer.drain(..self.start);
        self.buffer
    }

    pub fn filter(&self) -> Filter<'_> {
        Filter::open_without_checksum(self.bytes()).expect("the kernel opens what `new` lays out")
    }

    fn header(&mut self) -> &mut Header {
        bytemuck::from_bytes_mut(&mut self.buffer[self.start..][..size_of::<Header>()])
    }
}
