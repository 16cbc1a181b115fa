//! Writing a patch's two tables of edits, and the filter in front of them.
//!
//! An edit holds only the first bits of a hash. All the edits of a table are as short as they can
//! be while none fits another hash that matters, and the added keys keep within their share of the
//! rate. What that leaves of each edit's allowance goes to the filter.

use plbf_kernel::raw::{EditFilter, EditsHeader, Label, PatchHeader, Section, U32};

use crate::collect::Entries;
use crate::fill::labels::set_bytes;
use crate::write::Part;

/// A patch takes at most this much for each edit, apart from its check bits.
const BYTES_PER_EDIT: usize = 8;
/// The fewest bytes of an edit, besides whole bytes of its label.
const FEWEST_BYTES: u8 = 4;
/// The same among the added keys. Local edits join that table with no index to keep them from
/// fitting another key, and a ready-made hash has no check bits to tell them apart.
const FEWEST_ADDED_BYTES: u8 = 6;
/// What any patch may spend on its filter besides.
pub(super) const SPARE_BYTES: usize = 256;
/// A filter with more than this for each hash turns away hardly any more lookups.
pub(super) const FILTER_BYTES_PER_HASH: usize = 3;
/// The fewest edits in a bucket, on average. The directory then takes at most half a byte for each.
const BUCKET_EDITS: usize = 8;

/// The new label of a hash. With no list in it, the hash no longer matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edit {
    pub hash: u64,
    /// Zero in the table that has none.
    pub check_bits: u32,
    pub label: Label,
}

impl Edit {
    pub fn new(hash: u64, label: Label) -> Self {
        Self {
            hash,
            check_bits: 0,
            label,
        }
    }
}

/// All the edits of a patch.
pub(super) struct Edits {
    /// The edits that apply to any key with the hash, and those that also need its check bits.
    plain: EditTable,
    checked: EditTable,
    check_seed: u64,
    /// The suffixes that the walk tries on its way to an added name.
    markers: Vec<u64>,
}

impl Edits {
    /// No edit is to fit a hash of the `others` that is not its own.
    pub fn new(
        plain: Vec<Edit>,
        checked: Vec<Edit>,
        check_seed: u64,
        mut markers: Vec<u64>,
        others: [&Entries; 2],
    ) -> Self {
        markers.sort_unstable();
        markers.dedup();
        let [plain, checked] = [plain, checked].map(|edits| EditTable::new(edits, others));
        Self {
            plain,
            checked,
            check_seed,
            markers,
        }
    }

    /// The sections for the image with the checksum `base`, and what they add to the rate of a
    /// query that makes so many `lookups`. `None` if that cannot be kept to `most_rate`.
    pub fn write(&self, base: u64, lookups: u32, most_rate: f64) -> Option<([Part; 3], f64)> {
        // Only one of the tables adds keys, so each may use the whole of the rate.
        let (plain, plain_rate) = self.plain.write(FEWEST_BYTES, lookups, most_rate)?;
        let (checked, checked_rate) = self.checked.write(FEWEST_ADDED_BYTES, lookups, most_rate)?;
        let added_rate = plain_rate + checked_rate;
        let header = PatchHeader {
            base: base.into(),
            added_rate: (added_rate as f32).into(),
        };
        let plain = [bytemuck::bytes_of(&header), &plain].concat();
        let filter = self.filter(plain.len() + checked.len());
        let parts = parts(
            filter,
            plain,
            self.checked.added_keys(self.check_seed, checked),
        );
        Some((parts, added_rate))
    }

    /// The filter of the edits and the markers, when the tables have taken so many bytes.
    fn filter(&self, table_bytes: usize) -> Vec<u8> {
        let count = self.plain.edits.len() + self.checked.edits.len();
        let left = (BYTES_PER_EDIT * count + SPARE_BYTES).saturating_sub(table_bytes);
        let useful = FILTER_BYTES_PER_HASH * (count + self.markers.len()) + SPARE_BYTES;
        // With less than a bit for each edit it would turn nothing away.
        let bytes = left.min(useful).max(count / 8);
        let mut words = vec![U32::default(); bytes.div_ceil(size_of::<U32>()).max(1)];
        let edits = self.plain.edits.iter().chain(&self.checked.edits);
        for hash in edits
            .map(|edit| edit.hash)
            .chain(self.markers.iter().copied())
        {
            EditFilter::insert(&mut words, hash);
        }
        bytemuck::cast_slice(&words).to_vec()
    }
}

/// The three sections that hold a patch's edits.
pub(super) fn parts(filter: Vec<u8>, plain: Vec<u8>, added: Vec<u8>) -> [Part; 3] {
    [
        Part::required(Section::EDIT_FILTER, filter),
        Part::required(Section::EDITS, plain),
        Part::required(Section::ADDED_KEYS, added),
    ]
}

pub(super) struct EditTable {
    /// By rising hash.
    edits: Vec<Edit>,
    /// The most leading bits that an edit's hash shares with one that it must not fit.
    shared_bits: u32,
}

impl EditTable {
    pub fn new<const N: usize>(mut edits: Vec<Edit>, others: [&Entries; N]) -> Self {
        edits.sort_unstable();
        edits.dedup_by(|next, kept| {
            let is_same = (next.hash, next.check_bits) == (kept.hash, kept.check_bits);
            if is_same {
                kept.label = kept.label | next.label;
            }
            is_same
        });
        let shared =
            (edits.iter()).flat_map(|edit| others.map(|other| other.shared_bits(edit.hash)));
        let shared_bits = shared.fold(0, u32::max);
        Self { edits, shared_bits }
    }

    /// The bytes of the table with the shortest edits that will do, and the rate that it adds.
    fn write(&self, fewest_bytes: u8, lookups: u32, most_rate: f64) -> Option<(Vec<u8>, f64)> {
        let (labels, label_bits, bucket_bits) = self.shape();
        let added = self.edits.iter().filter(|edit| edit.label != Label::NONE);
        let chances = added.count() as f64 * f64::from(lookups);
        ((label_bits / 8 + fewest_bytes).min(8)..=8).find_map(|edit_bytes| {
            // The longest edits hold the whole of a hash.
            let fewest = if edit_bytes == 8 { label_bits } else { 0 };
            let header = EditsHeader {
                labels: (labels.len() as u32).into(),
                set_bytes: set_bytes(labels.iter().copied()),
                bucket_bits: (bucket_bits.max(fewest)).min(EditsHeader::MOST_BUCKET_BITS),
                edit_bytes,
                label_bits,
            };
            let known_bits = (u32::from(header.bucket_bits) + header.fingerprint_bits()).min(64);
            // A ready-made hash has no check bits, so the rate takes no credit for them.
            let added_rate = chances / libm::exp2(known_bits.into());
            let will_do = known_bits > self.shared_bits && added_rate <= most_rate;
            will_do.then(|| (self.to_bytes(&header, &labels), added_rate))
        })
    }

    /// The bytes of the table whose edits hold just so many bits of a hash.
    pub fn write_with_bits(&self, known_bits: u8) -> Vec<u8> {
        let (labels, fewest_label_bits, bucket_bits) = self.shape();
        let fewest_bucket_bits = (known_bits + fewest_label_bits).saturating_sub(64);
        let bucket_bits = bucket_bits.min(known_bits - 1).max(fewest_bucket_bits);
        let bucket_bits = bucket_bits.min(EditsHeader::MOST_BUCKET_BITS);
        let fingerprint_bits = known_bits - bucket_bits;
        let edit_bytes = (fingerprint_bits + fewest_label_bits).div_ceil(8);
        let header = EditsHeader {
            labels: (labels.len() as u32).into(),
            set_bytes: set_bytes(labels.iter().copied()),
            bucket_bits,
            edit_bytes,
            label_bits: 8 * edit_bytes - fingerprint_bits,
        };
        self.to_bytes(&header, &labels)
    }

    /// The section of added keys, given the bytes of this table. It is empty if there are none.
    pub fn added_keys(&self, check_seed: u64, table: Vec<u8>) -> Vec<u8> {
        let check_bits = (self.edits.iter()).flat_map(|edit| edit.check_bits.to_le_bytes());
        let section = check_seed.to_le_bytes().into_iter().chain(table);
        match self.edits.is_empty() {
            true => Vec::new(),
            false => section.chain(check_bits).collect(),
        }
    }

    /// The distinct labels, the bits that number them, and those that pick a bucket.
    fn shape(&self) -> (Vec<Label>, u8, u8) {
        let mut labels: Vec<Label> = self.edits.iter().map(|edit| edit.label).collect();
        labels.sort_unstable();
        labels.dedup();
        let label_bits = labels.len().next_power_of_two().ilog2() as u8;
        let bucket_bits = (self.edits.len() / BUCKET_EDITS).max(1).ilog2() as u8;
        (labels, label_bits, bucket_bits)
    }

    fn to_bytes(&self, header: &EditsHeader, labels: &[Label]) -> Vec<u8> {
        let mut table = bytemuck::bytes_of(header).to_vec();
        table.extend((labels.iter()).flat_map(|label| label.to_bytes(header.set_bytes.into())));
        for bucket in 0..=1 << header.bucket_bits {
            let before = (self.edits).partition_point(|edit| header.bucket(edit.hash) < bucket);
            table.extend((before as u32).to_le_bytes());
        }
        for edit in &self.edits {
            let number = labels.partition_point(|&label| label < edit.label) as u64;
            let packed = header.fingerprint(edit.hash) << header.label_bits | number;
            table.extend_from_slice(&packed.to_le_bytes()[..header.edit_bytes.into()]);
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use plbf_kernel::raw::mix;

    use super::*;

    /// So many removed keys, and as many added ones.
    fn edits(count: u64) -> Edits {
        let removed = (0..count).map(|id| Edit::new(mix(id), Label::NONE));
        let added = (0..count).map(|id| Edit::new(mix(!id), Label::SUBTREE));
        let none = Entries::default();
        Edits::new(
            removed.collect(),
            added.collect(),
            0,
            Vec::new(),
            [&none; 2],
        )
    }

    #[test]
    fn the_strictest_rate_takes_eight_bytes_for_a_removed_key_and_twelve_for_an_added_one() {
        for count in [0, 1, 15, 16, 1023, 1024, 30_000] {
            let (parts, added_rate) = edits(count).write(0, 12, 1e-10).unwrap();
            let bytes: u64 = parts.iter().map(|part| part.bytes.len() as u64).sum();
            assert!(bytes <= (8 + 12) * count + 270, "{bytes} for {count}");
            assert!(added_rate <= 1e-10);
        }
    }

    #[test]
    fn added_keys_keep_most_of_their_hashes_at_any_rate() {
        let (_, added_rate) = edits(1024).write(0, 1, 0.1).unwrap();
        assert!(added_rate <= libm::exp2(-45.0), "{added_rate}");
    }

    #[test]
    fn a_rate_below_that_of_whole_hashes_is_refused() {
        assert!(edits(100).write(0, 12, 1e-19).is_none());
    }
}
