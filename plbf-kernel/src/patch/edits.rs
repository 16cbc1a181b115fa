//! A patch's tables from hashes to their new labels.
//!
//! A table holds the first bits of each hash. A directory turns the very first into a bucket of
//! about a dozen edits, and a binary search finds the next ones, the *fingerprint*, in the bucket.
//!
//! A patch must use its base's seed, which is public, so a key can be crafted to have the hash of
//! any other. The table of added keys therefore has 32 *check bits* for each edit, from the key's
//! hash under a seed that the patch takes from those very keys. Only a key that has passed the
//! patch's filter is hashed again.

use core::hint::select_unpredictable;

use crate::format::{EditsHeader, Label, OpenError, U32, U64};
use crate::format::{hash_bytes, little_endian, split_entries, split_view};
use crate::isa::{Isa, Scalar, low_bits};
use crate::key::{Form, Hasher};

/// The check bits of a key in a patch with this `seed`, whose base has this `hasher`. A ready-made
/// hash has none.
#[inline(always)]
pub fn check_bits(hasher: &Hasher, seed: u64, key: &Form<'_>) -> Option<u32> {
    // The hash of long bytes takes much stack, so the others' locals must not lie beneath it.
    let hash = match *key {
        Form::Hash(_) => return None,
        Form::Name(name) => Scalar.enter(move || hasher.reseeded(seed).hash(Form::Name(name))),
        Form::Integer(integer) => Scalar.enter(move || hasher.reseeded(seed).hash(integer)),
        Form::Ipv6(octets) => hash_bytes(&octets, seed),
        Form::Bytes(bytes) => hash_bytes(bytes, seed),
    };
    Some((hash >> 32) as u32)
}

/// A table of edits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edits<'a> {
    header: &'a EditsHeader,
    labels: &'a [u8],
    directory: &'a [U32],
    /// The edits, and the rest of their section.
    edits: &'a [u8],
}

impl<'a> Edits<'a> {
    /// The table at the start of `bytes`.
    #[inline(always)]
    pub fn split(bytes: &'a [u8]) -> Option<Self> {
        let (header, rest) = split_view::<EditsHeader>(bytes)?;
        let labels = usize::try_from(header.labels.get()).ok()?;
        let label_bytes = labels.checked_mul(2 * usize::from(header.set_bytes))?;
        let (labels, rest) = rest.split_at_checked(label_bytes)?;
        (header.bucket_bits <= EditsHeader::MOST_BUCKET_BITS).then_some(())?;
        let (directory, edits) = split_entries(rest, (1 << header.bucket_bits) + 1)?;
        Some(Self {
            header,
            labels,
            directory,
            edits,
        })
    }

    /// Checks the table of a `section`, which must end with `check_bytes` for each edit.
    pub fn verify(table: Option<Self>, check_bytes: u8, section: &[u8]) -> Result<(), OpenError> {
        let is_sound = |table: Self| {
            let header = table.header;
            let each = u64::from(header.edit_bytes) + u64::from(check_bytes);
            (1..=8).contains(&header.set_bytes)
                && (1..=8).contains(&header.edit_bytes)
                && header.label_bits <= 32
                && header.fingerprint_bits() > 0
                && table.len() as u64 * each == table.edits.len() as u64
        };
        match table.is_some_and(is_sound) {
            true => Ok(()),
            false => Err(OpenError::corrupt(
                "edit table's length",
                "what a sound header implies",
                section.len() as u64,
            )),
        }
    }

    /// How many edits there are.
    pub fn len(&self) -> usize {
        self.directory.last().map_or(0, |end| end.get() as usize)
    }

    /// The union of the labels of the edits that have the start of this hash, and any `check`
    /// bits, which are given with those of every edit. `None` if there is no such edit.
    #[inline(never)]
    pub fn label(&self, hash: u64, check: Option<(u32, &[U32])>) -> Option<Label> {
        let header = self.header;
        let &[start, end] = self.directory.get(header.bucket(hash)..)?.first_chunk()?;
        let (start, end) = (start.get() as usize, end.get() as usize);
        let (wanted, label_bits) = (header.fingerprint(hash), u32::from(header.label_bits % 64));
        let (mut last, mut count) = (start, end.checked_sub(start).filter(|&count| count > 0)?);
        // A branch on each comparison would be mispredicted for half of them.
        while count > 1 {
            let middle = last + count / 2;
            last = select_unpredictable(self.edit(middle)? >> label_bits <= wanted, middle, last);
            count -= count / 2;
        }
        let mut found = None;
        for place in (start..last + 1).rev() {
            let Some(edit) = self.edit(place).filter(|edit| edit >> label_bits == wanted) else {
                break;
            };
            if check.is_none_or(|(bits, all)| all.get(place).is_some_and(|at| at.get() == bits)) {
                let number = (edit ^ wanted << label_bits) as usize;
                let label = Label::read(self.labels, header.set_bytes.into(), number)?;
                found = Some(label | found.unwrap_or_default());
            }
        }
        found
    }

    #[inline(always)]
    fn edit(&self, place: usize) -> Option<u64> {
        let width = usize::from(self.header.edit_bytes);
        let bytes = self.edits.get(place.wrapping_mul(width)..)?;
        match bytes.first_chunk() {
            Some(&word) => Some(u64::from_le_bytes(word) & low_bits(8 * width)),
            None => bytes.get(..width).map(little_endian),
        }
    }
}

/// The edits that hold only for keys with the right check bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct AddedKeys<'a> {
    pub seed: u64,
    pub edits: Edits<'a>,
}

impl<'a> AddedKeys<'a> {
    /// The bytes of one edit's check bits.
    pub const CHECK_BYTES: u8 = size_of::<U32>() as u8;

    /// The table that a section holds.
    #[inline(always)]
    pub fn split(section: &'a [u8]) -> Option<Self> {
        let (seed, rest) = split_view::<U64>(section)?;
        let (seed, edits) = (seed.get(), Edits::split(rest)?);
        Some(Self { seed, edits })
    }

    /// The label of an added key with this hash, and these check bits if it has any.
    #[inline(always)]
    pub fn label(&self, hash: u64, bits: Option<u32>) -> Option<Label> {
        let edits = &self.edits;
        let start = (edits.len()).wrapping_mul(edits.header.edit_bytes.into());
        let stored: &[U32] = bytemuck::try_cast_slice(edits.edits.get(start..)?).ok()?;
        edits.label(hash, bits.map(|bits| (bits, stored)))
    }
}
