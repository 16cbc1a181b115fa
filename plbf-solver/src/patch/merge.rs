//! Adding edits to a patch that has been written, and whose keys are not known.
//!
//! The new edits join the table of added keys, where they outrank the other table. All the edits of
//! a table have one length, and the old ones may be too short for many more to keep the rate. So
//! each old edit is *split*: it is written once for every way in which its hash could go on. The
//! copies fit just what it did, and there are at most twice as many as there are new edits. The filter
//! is widened alike, by repeating each of its words.

use std::collections::HashSet;

use plbf_kernel::raw::{EditFilter, EditsHeader, Label, PatchHeader, Section, Sections, U32, U64};

use super::edits::{Edit, EditTable, FILTER_BYTES_PER_HASH, SPARE_BYTES, parts};
use crate::write::{Part, take};

/// The edits of a patch that the kernel has opened, or none.
pub(super) struct OldEdits<'a> {
    /// The bytes of the table that has no check bits.
    plain: Option<&'a [u8]>,
    check_seed: Option<u64>,
    checked: OldTable,
    filter: &'a [U32],
}

/// Edits whose hashes are zero past their first `known_bits`.
struct OldTable {
    edits: Vec<Edit>,
    known_bits: u32,
}

impl<'a> OldEdits<'a> {
    pub fn read(patch: Sections<'a>) -> Self {
        let mut added = patch.get(Section::ADDED_KEYS).unwrap_or_default();
        let plain = patch.get(Section::EDITS);
        Self {
            plain: plain.and_then(|section| section.get(size_of::<PatchHeader>()..)),
            check_seed: take::<U64>(&mut added, 1).first().map(|seed| seed.get()),
            checked: OldTable::read(added),
            filter: bytemuck::cast_slice(patch.get(Section::EDIT_FILTER).unwrap_or_default()),
        }
    }

    /// The seed of the check bits, which new edits must have too.
    pub fn check_seed(&self) -> Option<u64> {
        self.check_seed
    }

    /// The sections with the `new` edits, for the image with the checksum `base`, and what they add
    /// to the rate of a query that makes so many `lookups`. With no `markers`, every hash is one.
    pub fn write_with(
        &self,
        base: u64,
        (new, check_seed): (Vec<Edit>, u64),
        markers: Option<&Vec<u64>>,
        lookups: u32,
    ) -> ([Part; 3], f64) {
        let hashes = new.iter().map(|edit| edit.hash);
        let filter = match markers {
            Some(markers) => self.filter_with(hashes.chain(markers.iter().copied()).collect()),
            None => vec![U32::from(u32::MAX)],
        };
        let checked = self.checked.with(new);
        let no_edits = EditTable::new(Vec::new(), []).write_with_bits(32);
        let plain = self.plain.unwrap_or(&no_edits);
        // A query that makes several lookups is a name, which must also have the check bits.
        let added_rate = OldTable::read(plain).rate() * f64::from(lookups) + checked.rate();
        let header = PatchHeader {
            base: base.into(),
            added_rate: (added_rate as f32).into(),
        };
        let (bits, checked) = (checked.known_bits as u8, EditTable::new(checked.edits, []));
        let parts = parts(
            bytemuck::cast_slice(&filter).to_vec(),
            [bytemuck::bytes_of(&header), plain].concat(),
            checked.added_keys(check_seed, checked.write_with_bits(bits)),
        );
        (parts, added_rate)
    }

    /// A hash's word is a fraction of their count, so it is one of the copies of its old word.
    fn filter_with(&self, hashes: Vec<u64>) -> Vec<U32> {
        let empty = [U32::default(); SPARE_BYTES / size_of::<U32>()];
        let old = if self.filter.is_empty() {
            &empty
        } else {
            self.filter
        };
        let copies = 1 + FILTER_BYTES_PER_HASH * hashes.len() / size_of_val(old);
        let copied = |&word| std::iter::repeat_n(word, copies);
        let mut words: Vec<U32> = old.iter().flat_map(copied).collect();
        (hashes.into_iter()).for_each(|hash| EditFilter::insert(&mut words, hash));
        words
    }
}

impl OldTable {
    /// The table at the start of `bytes`, with the check bits that follow it, if any do.
    fn read(mut bytes: &[u8]) -> Self {
        let mut table = Self {
            edits: Vec::new(),
            known_bits: u64::BITS,
        };
        let Some(header) = take::<EditsHeader>(&mut bytes, 1).first() else {
            return table;
        };
        let (set_bytes, bucket_bits) = (header.set_bytes, u32::from(header.bucket_bits));
        let labels = take::<u8>(
            &mut bytes,
            header.labels.get().saturating_mul(2 * u32::from(set_bytes)),
        );
        let directory = take::<U32>(&mut bytes, (1 << bucket_bits) + 1);
        let count = directory.last().map_or(0, |end| end.get());
        let edits = take::<u8>(&mut bytes, count.saturating_mul(header.edit_bytes.into()));
        let check_bits = take::<U32>(&mut bytes, count);
        for (place, edit) in edits.chunks(header.edit_bytes.into()).enumerate() {
            let edit = (edit.iter().rev()).fold(0, |high, &byte| high << 8 | u64::from(byte));
            let bucket = directory[1..].partition_point(|end| end.get() as usize <= place) as u64;
            let fingerprint = edit >> header.label_bits;
            let number = (edit ^ fingerprint << header.label_bits) as usize;
            table.edits.push(Edit {
                hash: bucket.unbounded_shl(u64::BITS - bucket_bits)
                    | fingerprint << (u64::BITS - header.fingerprint_bits()) >> bucket_bits,
                check_bits: check_bits.get(place).map_or(0, |bits| bits.get()),
                label: Label::read(labels, set_bytes.into(), number).unwrap_or_default(),
            });
            table.known_bits = u64::BITS.min(bucket_bits + header.fingerprint_bits());
        }
        table
    }

    /// These edits, split until they are as many as the `new` ones, which then add no more to the
    /// rate than they do. A new edit takes the place of an old one for its key.
    fn with(&self, mut new: Vec<Edit>) -> Self {
        let copies = new.len().div_ceil(self.edits.len().max(1));
        let known_bits = u64::BITS.min(self.known_bits + copies.next_power_of_two().ilog2());
        let unknown_bits = u64::BITS - known_bits;
        (new.iter_mut()).for_each(|edit| edit.hash = edit.hash >> unknown_bits << unknown_bits);
        let taken: HashSet<_> = (new.iter().map(|edit| (edit.hash, edit.check_bits))).collect();
        let split = self.edits.iter().flat_map(|&edit| {
            (0..1 << (known_bits - self.known_bits)).map(move |ending: u64| Edit {
                hash: edit.hash | ending << unknown_bits,
                ..edit
            })
        });
        new.extend(split.filter(|edit| !taken.contains(&(edit.hash, edit.check_bits))));
        Self {
            edits: new,
            known_bits,
        }
    }

    /// The chance that a hash fits an edit that has a list.
    fn rate(&self) -> f64 {
        let added = self.edits.iter().filter(|edit| edit.label != Label::NONE);
        added.count() as f64 / libm::exp2(self.known_bits.into())
    }
}
