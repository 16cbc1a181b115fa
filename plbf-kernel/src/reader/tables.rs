//! The exact tables, and a patch's edits: binary searches, which read ahead once little is left.

use core::cmp::Ordering;
use core::mem::offset_of;

use super::fetch::{Fetch, Part, entry};
use super::key::{Hashed, RuleName};
use super::storage::ReadAt;
use crate::format::{EditsHeader, NameRule, PatchHeader, RangesHeader, U32, U64};
use crate::shortcuts::WordFilter;

/// The bits for the two sets of a section of ranges.
const LISTED: u8 = 1;
const ALLOWED: u8 = 2;

/// An address in the family that has it.
#[derive(Clone, Copy)]
pub enum Address {
    V4(u32),
    V6 { high: u64, low: u64 },
}

impl<S: ReadAt> Fetch<'_, S> {
    /// Whether the markers, or the patch's filter, may hold a hash.
    #[inline(never)]
    pub fn is_marked(&mut self, part: Part, hash: u64) -> bool {
        let words = self.files.length(part) / size_of::<U32>();
        let (word, bits) = WordFilter::locate(hash, words);
        words > 0 && self.word(part, word * size_of::<U32>()) & bits == bits
    }

    /// Whether a table of rising hashes holds this one.
    #[inline(never)]
    pub fn holds_hash(&mut self, part: Part, hash: u64) -> bool {
        let (width, mut is_found) = (size_of::<U64>(), false);
        let count = self.files.length(part) / width;
        self.partition_point((part, 0), (count, width), |fetch, index| {
            let stored = fetch.number(part, index * width, width);
            is_found |= stored == hash;
            stored < hash
        });
        is_found
    }

    /// The lists in the patch's label for a key whose hash is in its filter, if it has an edit.
    #[inline(never)]
    pub(super) fn edited_lists(
        &mut self,
        key: impl Hashed,
        hash: u64,
        is_whole: bool,
    ) -> Option<u64> {
        let added = self.files.has(Part::ADDED_KEYS).then(|| {
            self.read_ahead(
                Part::ADDED_KEYS,
                0,
                size_of::<U64>() + size_of::<EditsHeader>(),
            );
            let seed = self.number(Part::ADDED_KEYS, 0, size_of::<U64>());
            let check = (!key.is_ready_made()).then(|| (key.hash(self.files, seed) >> 32) as u32);
            self.edits((Part::ADDED_KEYS, size_of::<U64>()), is_whole, hash, check)
        });
        let others = (Part::EDITS, size_of::<PatchHeader>());
        (added.flatten()).or_else(|| self.edits(others, is_whole, hash, None))
    }

    /// The union of the lists of the edits that fit a hash and any `check` bits, in the table at `start`.
    #[inline(never)]
    fn edits(
        &mut self,
        (part, start): (Part, usize),
        is_whole: bool,
        hash: u64,
        check: Option<u32>,
    ) -> Option<u64> {
        let header = self.number(part, start, size_of::<EditsHeader>());
        let header: EditsHeader = bytemuck::must_cast(header.to_le_bytes());
        let (set_bytes, width) = (
            usize::from(header.set_bytes),
            usize::from(header.edit_bytes),
        );
        let labels = start + size_of::<EditsHeader>();
        let directory = entry(labels, header.labels.get() as usize, 2 * set_bytes);
        let bucket_at = |bucket| entry(directory, bucket, size_of::<U32>());
        let buckets = 1_usize.wrapping_shl(header.bucket_bits.into());
        let edit_at = |index| entry(bucket_at(buckets + 1), index, width);

        let bounds = self.number(part, bucket_at(header.bucket(hash)), 2 * size_of::<U32>());
        // No count is believed that could not fit, since the loop below runs up to it.
        let end = ((bounds >> 32) as usize).min(self.files.length(part));
        let (first, mut lists) = (bounds as u32 as usize, None);
        let (wanted, label_bits) = (header.fingerprint(hash), header.label_bits % 64);
        let bucket = (end.saturating_sub(first), width);
        let before = self.partition_point((part, edit_at(first)), bucket, |fetch, index| {
            fetch.number(part, edit_at(first + index), width) >> label_bits < wanted
        });
        for index in first + before..end {
            let edit = self.number(part, edit_at(index), width);
            if edit >> label_bits != wanted {
                break;
            }
            if check.is_none_or(|check| {
                let checks = edit_at(self.word(part, bucket_at(buckets)) as usize);
                self.word(part, entry(checks, index, size_of::<U32>())) == check
            }) {
                let label = (edit ^ wanted << label_bits) as usize;
                *lists.get_or_insert(0) |=
                    self.set_of_label((part, labels), set_bytes, label, is_whole);
            }
        }
        lists
    }

    /// What the name rules in a part say of `name`, which is a whole name or else a suffix: `None` if
    /// it has no rule, `Some(None)` if its rule is silent, and otherwise the lists that it allows.
    #[inline(never)]
    pub(super) fn rule(
        &mut self,
        [names, name_lists]: [Part; 2],
        name: &impl RuleName,
        is_whole: bool,
    ) -> Option<Option<u64>> {
        self.files.has(names).then_some(())?;
        let (count, width) = (self.word(names, 0) as usize, size_of::<NameRule>());
        let rule_at = |index| entry(size_of::<U32>(), index, width);
        let mut found = None;
        self.partition_point((names, rule_at(0)), (count, width), |fetch, index| {
            let mut start = 0;
            if index > 0 {
                fetch.read_ahead(names, rule_at(index - 1), 2 * width);
                start = fetch.word(names, rule_at(index - 1));
            }
            let len = fetch.word(names, rule_at(index)).wrapping_sub(start) as usize;
            let text = rule_at(count).wrapping_add(start as usize);
            let order = (len.cmp(&name.len())).then_with(|| fetch.compare(names, text, *name));
            if order.is_eq() {
                found = Some(index);
            }
            order.is_lt()
        });
        let index = found?;
        let verdict =
            rule_at(index).wrapping_add(offset_of!(NameRule, own) + usize::from(!is_whole));
        Some(match self.byte(names, verdict) {
            NameRule::SILENT => None,
            NameRule::ALLOW if self.files.has(name_lists) => {
                let set_bytes = (self.files.length(name_lists) / 2).checked_div(count)?;
                Some(self.set_of_label((name_lists, 0), set_bytes, index, is_whole))
            }
            NameRule::ALLOW => Some(u64::MAX),
            _ => Some(0),
        })
    }

    /// Compares the text at `offset` with a name of the same length, eight bytes to a read.
    #[inline(always)]
    fn compare(&mut self, part: Part, offset: usize, mut name: impl RuleName) -> Ordering {
        let (len, mut stored) = (name.len(), 0);
        for at in 0..len {
            if at % 8 == 0 {
                stored = self.number(part, offset.wrapping_add(at), (len - at).min(8));
            }
            match (stored as u8).cmp(&name.take_byte().unwrap_or_default()) {
                Ordering::Equal => stored >>= 8,
                order => return order,
            }
        }
        Ordering::Equal
    }

    /// The lists that hold an address, given those that its label names.
    #[inline(never)]
    pub fn lists_by_ranges(&mut self, address: &Address, labelled: u64) -> u64 {
        let holds =
            |sets: u8, is_labelled: bool| sets & LISTED != 0 || is_labelled && sets & ALLOWED == 0;
        // A patch has the addresses that have entered or left a set.
        let mut sets = 0;
        for part in [Part::RANGES, Part::RANGES.in_patch()] {
            if self.files.has(part) {
                sets ^= self.sets_that_hold(part, 0, address);
            }
        }
        if !holds(sets, labelled != 0) {
            return 0;
        }
        let parts = [Part::LIST_RANGES, Part::LIST_RANGES.in_patch()];
        if !parts.iter().any(|&part| self.files.has(part)) {
            return labelled.max(1);
        }
        let (mut offsets, mut lists) = ([0_usize; 2], 0);
        for list in 0..self.files.lists {
            let mut sets = 0;
            for (&part, offset) in parts.iter().zip(&mut offsets) {
                if self.files.has(part) {
                    let length = self.word(part, *offset) as usize;
                    let start = offset.wrapping_add(size_of::<U32>());
                    if length > 0 {
                        sets ^= self.sets_that_hold(part, start, address);
                    }
                    *offset = start.wrapping_add(length);
                }
            }
            let bit = 1_u64.wrapping_shl(list.into());
            lists |= if holds(sets, labelled & bit != 0) {
                bit
            } else {
                0
            };
        }
        lists
    }

    /// A bit for each set of the ranges at `header` that has an odd number of boundaries at or below
    /// an address.
    #[inline(never)]
    fn sets_that_hold(&mut self, part: Part, header: usize, address: &Address) -> u8 {
        let (mut start, mut sets) = (header.wrapping_add(size_of::<RangesHeader>()), 0);
        for table in 0..size_of::<RangesHeader>() / size_of::<U32>() {
            self.read_ahead(part, header, size_of::<RangesHeader>());
            let count = self.word(part, entry(header, table, size_of::<U32>())) as usize;
            let width = size_of::<U32>() << (table % 3);
            let (high, low, searched) = match *address {
                Address::V4(address) => (address.into(), 0, if width == 4 { count } else { 0 }),
                Address::V6 { high, low } => (high, low, if width == 4 { 0 } else { count }),
            };
            let below = self.partition_point((part, start), (searched, width), |fetch, index| {
                // Only the widest boundaries have a low half, which comes first.
                let (at, lower) = (entry(start, index, width), width.saturating_sub(8));
                let stored = fetch.number(part, at.wrapping_add(lower), width - lower);
                stored < high
                    || stored == high && (lower == 0 || fetch.number(part, at, lower) <= low)
            });
            sets ^= (below as u8 & 1) << (table / 3);
            start = entry(start, count, width);
        }
        sets
    }
}
