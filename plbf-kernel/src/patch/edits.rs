//! A patch's table from hashes to their new labels.

use core::hint::select_unpredictable;

use crate::format::{Label, OpenError, PatchHeader, U32, little_endian, split_entries, split_view};
use crate::isa::{IS_SMALL_CORE, low_bits};

/// A checked section of edits.
#[derive(Clone, Copy, Debug)]
pub struct Edits<'a> {
    header: &'a PatchHeader,
    labels: &'a [u8],
    directory: &'a [U32],
    edits: &'a [u8],
}

impl<'a> Edits<'a> {
    /// Checks a section of edits, in constant time.
    ///
    /// # Errors
    ///
    /// When a width is out of range, or the parts do not fill the section.
    pub fn open(section: &'a [u8]) -> Result<Self, OpenError> {
        let is_sound = |edits: &Self| {
            let header = edits.header;
            let bytes = edits.len() as u64 * u64::from(header.edit_bytes);
            (1..=8).contains(&header.set_bytes)
                && (1..=8).contains(&header.edit_bytes)
                && header.label_bits <= 32
                && header.fingerprint_bits() > 0
                && bytes == edits.edits.len() as u64
        };
        Self::split(section)
            .filter(is_sound)
            .ok_or(OpenError::corrupt(
                "edit table's length",
                "what a sound header implies",
                section.len() as u64,
            ))
    }

    #[inline(always)]
    pub(super) fn split(section: &'a [u8]) -> Option<Self> {
        let (header, rest) = split_view::<PatchHeader>(section)?;
        let labels = usize::try_from(header.labels.get()).ok()?;
        let label_bytes = labels.checked_mul(2 * usize::from(header.set_bytes))?;
        let (labels, rest) = rest.split_at_checked(label_bytes)?;
        (header.bucket_bits <= PatchHeader::MOST_BUCKET_BITS).then_some(())?;
        let (directory, edits) = split_entries(rest, (1 << header.bucket_bits) + 1)?;
        Some(Self {
            header,
            labels,
            directory,
            edits,
        })
    }

    pub(crate) fn header(&self) -> &'a PatchHeader {
        self.header
    }

    pub(crate) fn len(&self) -> usize {
        self.directory.last().map_or(0, |end| end.get() as usize)
    }

    /// The new label of a hash, if it has one.
    #[inline]
    pub fn get(&self, hash: u64) -> Option<Label> {
        let header = self.header;
        let &[start, end] = self.directory.get(header.bucket(hash)..)?.first_chunk()?;
        let (mut first, mut count) = (
            start.get() as usize,
            end.get().checked_sub(start.get())? as usize,
        );
        let (wanted, label_bits) = (header.fingerprint(hash), u32::from(header.label_bits % 64));
        // A branch on each comparison would be mispredicted for half of them.
        while count > 1 {
            let middle = first + count / 2;
            first = select_unpredictable(self.edit(middle)? >> label_bits <= wanted, middle, first);
            count -= count / 2;
        }
        let edit = self
            .edit(first)
            .filter(|edit| count == 1 && edit >> label_bits == wanted)?;
        let number = (edit ^ wanted << label_bits) as usize;
        Label::read(self.labels, header.set_bytes.into(), number)
    }

    #[inline(always)]
    fn edit(&self, index: usize) -> Option<u64> {
        let width = usize::from(self.header.edit_bytes);
        let bytes = self.edits.get(index.wrapping_mul(width)..)?;
        match bytes.first_chunk() {
            Some(&word) if !IS_SMALL_CORE => Some(u64::from_le_bytes(word) & low_bits(8 * width)),
            _ => bytes.get(..width).map(little_endian),
        }
    }
}
