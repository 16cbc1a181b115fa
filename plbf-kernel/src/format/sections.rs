//! The frame that images and patches share: a header, a table of sections, and the sections.

use super::{FORMAT_VERSION, Header, MAX_SECTIONS, OpenError, Section, Tag, checksum};
use super::{slice, split_view};

/// The bytes of an image or a patch, cut to the length that its header states.
///
/// A section is found by a walk of the table. So an open filter keeps only the sections that
/// lookups read all the time, and fetches the others from here.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sections<'a>(&'a [u8]);

impl<'a> Sections<'a> {
    /// Checks the magic number, the version and the length.
    pub(crate) fn delimit(bytes: &'a [u8], magic: [u8; 8]) -> Result<Self, OpenError> {
        if bytes.iter().zip(magic).any(|(&found, byte)| found != byte) {
            return Err(OpenError::NotAnImage);
        }
        let truncated = |expected| OpenError::Truncated {
            expected,
            found: bytes.len() as u64,
        };
        let (header, _) =
            split_view::<Header>(bytes).ok_or(truncated(size_of::<Header>() as u64))?;
        match header.version.get() {
            0 => return Err(OpenError::corrupt("format version", "at least 1", 0)),
            1..=FORMAT_VERSION => {}
            version => return Err(OpenError::TooNew { version }),
        }
        let length = header.length.get();
        if length < size_of::<Header>() as u64 {
            return Err(OpenError::corrupt("image length", "at least 64", length));
        }
        slice(bytes, 0, length).map(Self).ok_or(truncated(length))
    }

    pub(crate) fn verify_checksum(self) -> Result<(), OpenError> {
        let (expected, found) = (self.header().checksum.get(), checksum(self.0));
        if expected == found {
            Ok(())
        } else {
            Err(OpenError::Checksum { expected, found })
        }
    }

    /// Checks that each section lies within the bytes, that each required one is among the `known`
    /// (at most 64), and that none of those comes twice.
    pub(crate) fn verify_table(self, known: &[Tag]) -> Result<(), OpenError> {
        let table = self.table().ok_or(OpenError::corrupt(
            "section count",
            "at most 64 that fit the image",
            self.header().sections.get().into(),
        ))?;
        let mut seen = 0_u64;
        for section in table {
            let (offset, length) = (section.offset.get(), section.length.get());
            slice(self.0, offset, length).ok_or(OpenError::corrupt(
                "end of a section",
                "an offset within the image",
                offset.saturating_add(length),
            ))?;
            let tag = section.tag;
            let bit = match known.iter().position(|&known| known == tag) {
                Some(place) => 1 << (place % 64),
                None if section.flags.get() & Section::REQUIRED == 0 => 0,
                None => return Err(OpenError::UnknownSection { tag }),
            };
            if seen & bit != 0 {
                return Err(OpenError::corrupt("sections with one tag", "1", 2));
            }
            seen |= bit;
        }
        Ok(())
    }

    /// All the bytes.
    pub fn bytes(self) -> &'a [u8] {
        self.0
    }

    /// The header. It is all zeros if there are no bytes.
    #[inline]
    pub fn header(self) -> &'a Header {
        const ZERO: &Header = &bytemuck::must_cast([0_u8; size_of::<Header>()]);
        split_view(self.0).map_or(ZERO, |(header, _)| header)
    }

    /// The bytes of a section, if it is there.
    #[inline(never)]
    pub fn get(self, tag: Tag) -> Option<&'a [u8]> {
        let section = self.table()?.iter().find(|section| section.tag == tag)?;
        slice(self.0, section.offset.get(), section.length.get())
    }

    /// The place of a section in the table, counted from 1, by which it is found with no walk.
    #[cfg(feature = "url")]
    pub(crate) fn place_of(self, tag: Tag) -> Option<core::num::NonZeroU8> {
        let index = self
            .table()?
            .iter()
            .position(|section| section.tag == tag)?;
        core::num::NonZeroU8::new(index as u8 + 1)
    }

    /// The bytes of the section at such a place.
    #[cfg(feature = "url")]
    #[inline(always)]
    pub(crate) fn at(self, place: core::num::NonZeroU8) -> Option<&'a [u8]> {
        let section = self.table()?.get(usize::from(place.get() - 1))?;
        slice(self.0, section.offset.get(), section.length.get())
    }

    /// How many bytes these sections have together.
    pub(crate) fn bytes_in(self, tags: &[Tag]) -> u64 {
        let sections = tags.iter().filter_map(|&tag| self.get(tag));
        sections.map(|bytes| bytes.len() as u64).sum()
    }

    #[inline]
    fn table(self) -> Option<&'a [Section]> {
        let count = usize::from(self.header().sections.get());
        let rest = self.0.get(size_of::<Header>()..)?;
        let bytes = rest.get(..count.checked_mul(size_of::<Section>())?)?;
        (bytemuck::try_cast_slice(bytes).ok()).filter(|_| count <= MAX_SECTIONS)
    }
}
