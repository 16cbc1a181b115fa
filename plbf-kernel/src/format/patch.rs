//! The layout of a patch. It has an image's header and table of sections, under another magic number.

use bytemuck::{Pod, Zeroable};

use super::{F32, Section, Tag, U32, U64};

/// The first bytes of every patch.
pub const PATCH_MAGIC: [u8; 8] = *b"\x89PLBP\r\n\x1a";

impl Section {
    /// In a patch: a [`PatchHeader`], then a [table of edits](EditsHeader).
    pub const EDITS: Tag = *b"EDIT";
    /// In a patch: the [`U64`] seed of the check bits, a [table of edits](EditsHeader), then the
    /// [`U32`] check bits of each edit.
    pub const ADDED_KEYS: Tag = *b"ADDS";
    /// In a patch: the [`U32`] words of a Bloom filter of the edited hashes, and of the names above
    /// the added ones.
    pub const EDIT_FILTER: Tag = *b"EFLT";
}

/// What a patch says of itself.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct PatchHeader {
    /// The checksum of the image that it belongs to.
    pub base: U64,
    /// The most that the patch adds to the false-positive rate, on any traffic.
    pub added_rate: F32,
}

/// The start of a table of edits. Its labels follow, then its directory, and then the edits.
///
/// An *edit* gives a new label to the hashes that start with some bits. The first `bucket_bits` of
/// those pick a bucket of the directory, which has a [`U32`] count of the earlier edits for each
/// bucket and for one more. The edit holds the next bits, and below them the number of its label.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct EditsHeader {
    /// How many labels there are. One that has no list removes a key.
    pub labels: U32,
    /// The bytes in each of a label's two sets: 1 to 8.
    pub set_bytes: u8,
    /// The bits of a hash that pick its bucket: at most 28.
    pub bucket_bits: u8,
    /// The bytes in an edit, which is a little-endian number: 1 to 8.
    pub edit_bytes: u8,
    /// How many of its low bits number its label: at most 32, and fewer than it has.
    pub label_bits: u8,
}

impl EditsHeader {
    /// The most bits that pick a bucket.
    pub const MOST_BUCKET_BITS: u8 = 28;

    /// The bucket of a hash.
    #[inline]
    pub fn bucket(&self, hash: u64) -> usize {
        (hash >> 32 << (self.bucket_bits % 32) >> 32) as usize
    }

    /// The bits of a hash that an edit holds.
    #[inline]
    pub fn fingerprint(&self, hash: u64) -> u64 {
        let rest = hash.unbounded_shl(self.bucket_bits.into());
        rest.unbounded_shr(u64::BITS.saturating_sub(self.fingerprint_bits()))
    }

    /// How many those are.
    #[inline]
    pub fn fingerprint_bits(&self) -> u32 {
        (8 * u32::from(self.edit_bytes)).saturating_sub(self.label_bits.into())
    }
}
