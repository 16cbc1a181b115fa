//! Writing a patch's edits, and the filter in front of them.

use plbf_kernel::raw::{EditFilter, EditsHeader, Label, PatchHeader, U32};

use crate::fill::labels::set_bytes;

/// A patch takes at most this much for each edit, and its filter gets what the edit leaves.
const BYTES_PER_EDIT: usize = 8;
/// What any patch may spend on its filter besides.
const SPARE_BYTES: usize = 256;
/// A filter with more than this for each hash turns away hardly any more lookups.
const FILTER_BYTES_PER_HASH: usize = 3;
/// The fewest edits in a bucket, on average. The directory then takes at most half a byte for each.
const BUCKET_EDITS: usize = 8;

/// The new label of a hash. With no list in it, the hash no longer matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edit {
    pub hash: u64,
    pub label: Label,
}

/// All that the table of edits must do.
pub(super) struct Demands<'a> {
    /// The checksum of the base.
    pub base: u64,
    /// By rising hash.
    pub edits: &'a [Edit],
    /// Hashes that have no edit, and must not pass for one that has.
    pub untouched: &'a [u64],
    /// The most lookups that one query makes.
    pub lookups: u32,
    /// The most that the edits may add to a query's false-positive rate.
    pub most_rate: f64,
}

pub(super) struct Table {
    pub section: Vec<u8>,
    pub added_rate: f64,
}

impl Demands<'_> {
    /// The table with the shortest edits that meets the demands, if any does.
    pub fn table(&self) -> Option<Table> {
        let mut labels: Vec<Label> = self.edits.iter().map(|edit| edit.label).collect();
        labels.sort_unstable();
        labels.dedup();
        let label_bits = labels.len().next_power_of_two().ilog2() as u8;
        let bucket_bits = (self.edits.len() / BUCKET_EDITS).max(1).ilog2() as u8;
        let added = self.edits.iter().filter(|edit| edit.label != Label::NONE);
        let chances = added.count() as f64 * f64::from(self.lookups);
        (label_bits / 8 + 4..=8).find_map(|edit_bytes| {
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
            let added_rate = chances / libm::exp2(known_bits.into());
            let start = PatchHeader {
                base: self.base.into(),
                added_rate: (added_rate as f32).into(),
            };
            (added_rate <= self.most_rate && self.are_told_apart(known_bits)).then(|| Table {
                section: [bytemuck::bytes_of(&start), &self.write(&header, &labels)].concat(),
                added_rate,
            })
        })
    }

    fn write(&self, header: &EditsHeader, labels: &[Label]) -> Vec<u8> {
        let mut section = bytemuck::bytes_of(header).to_vec();
        section.extend((labels.iter()).flat_map(|label| label.to_bytes(header.set_bytes.into())));
        for bucket in 0..=1 << header.bucket_bits {
            let before = (self.edits).partition_point(|edit| header.bucket(edit.hash) < bucket);
            section.extend((before as u32).to_le_bytes());
        }
        for edit in self.edits {
            let number = labels.partition_point(|&label| label < edit.label) as u64;
            let packed = header.fingerprint(edit.hash) << header.label_bits | number;
            section.extend_from_slice(&packed.to_le_bytes()[..header.edit_bytes.into()]);
        }
        section
    }

    /// Edits hold only the start of a hash, so two hashes can share one.
    fn are_told_apart(&self, known_bits: u32) -> bool {
        let start = |hash: u64| hash >> (u64::BITS - known_bits);
        let has_edit = |&hash: &u64| {
            (self
                .edits
                .binary_search_by_key(&start(hash), |edit| start(edit.hash)))
            .is_ok()
        };
        (self.edits).is_sorted_by(|a, b| start(a.hash) < start(b.hash))
            && !self.untouched.iter().any(has_edit)
    }
}

/// The filter of the `edits` in a `table`, and of the `markers` on the way to them.
pub(super) fn filter(edits: &[Edit], markers: &[u64], table: &Table) -> Vec<u8> {
    let hashes = edits.len() + markers.len();
    let left = (BYTES_PER_EDIT * edits.len() + SPARE_BYTES).saturating_sub(table.section.len());
    let useful = FILTER_BYTES_PER_HASH * hashes + SPARE_BYTES;
    // With less than a bit for each edit it would turn nothing away.
    let bytes = left.min(useful).max(edits.len() / 8);
    let mut words = vec![U32::default(); bytes.div_ceil(size_of::<U32>()).max(1)];
    for hash in (edits.iter().map(|edit| edit.hash)).chain(markers.iter().copied()) {
        EditFilter::insert(&mut words, hash);
    }
    bytemuck::cast_slice(&words).to_vec()
}

#[cfg(test)]
mod tests {
    use plbf_kernel::raw::mix;

    use super::*;

    fn edits(count: u64) -> Vec<Edit> {
        let edit = |id| Edit {
            hash: mix(id),
            label: [Label::NONE, Label::SUBTREE][id as usize % 2],
        };
        let mut edits: Vec<Edit> = (0..count).map(edit).collect();
        edits.sort_unstable();
        edits
    }

    fn demands<'a>(edits: &'a [Edit], untouched: &'a [u64], most_rate: f64) -> Demands<'a> {
        Demands {
            base: 0,
            edits,
            untouched,
            lookups: 12,
            most_rate,
        }
    }

    #[test]
    fn the_strictest_rate_fits_in_eight_bytes_an_edit() {
        for count in [0, 1, 15, 16, 1023, 1024, 30_000] {
            let edits = edits(count);
            let table = demands(&edits, &[], 1e-10).table().unwrap();
            let bytes = table.section.len() + filter(&edits, &[], &table).len();
            assert!(bytes <= 8 * edits.len() + 260, "{bytes} for {count}");
            assert!(table.added_rate <= 1e-10);
        }
    }

    #[test]
    fn a_hash_that_differs_in_its_last_bit_is_left_alone() {
        let edits = edits(3);
        let stays = [edits[1].hash ^ 1];
        let table = demands(&edits, &stays, 1.0).table().unwrap();
        assert_eq!(table.section[18], 8);
    }

    #[test]
    fn a_rate_below_that_of_whole_hashes_is_refused() {
        assert!(demands(&edits(100), &[], 1e-19).table().is_none());
    }
}
