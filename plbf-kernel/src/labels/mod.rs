//! What a key means: which lists hold it, and which hold the names under it.
//!
//! The array says only that a hash is a key's. A second ribbon, read after a hit, gives back the
//! key's code in a canonical prefix code, which is short for the common labels. A non-key gets some
//! label too, so a false positive can add a list to an answer but never hide one.

use crate::array::ribbon::Ribbon;
use crate::format::{CODE_ROUND_BITS, Label, LabelsHeader, ListSet, MAX_CODE_BITS, OpenError, U32};
use crate::format::{split_entries, split_view};
use crate::key::next_round;

/// The most labels that opening an image reads, so that it takes constant time.
const MOST_EXAMINED: u32 = 1024;

/// A checked section of labels, or no bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Labels<'a>(&'a [u8]);

struct Parts<'a> {
    header: &'a LabelsHeader,
    /// How many codes have each length, from 1.
    counts: &'a [U32],
    table: &'a [u8],
    ribbon: &'a [u8],
}

impl<'a> Labels<'a> {
    /// Checks a section of labels, in constant time.
    ///
    /// # Errors
    ///
    /// When its parts do not fit it, or its codes are not a complete prefix code of its labels.
    #[inline(never)]
    pub fn open(section: &'a [u8]) -> Result<Self, OpenError> {
        let corrupt = |field, expected, found: u64| OpenError::corrupt(field, expected, found);
        let labels = Self(section);
        let parts = labels.parts().ok_or(corrupt(
            "label table's length",
            "what its header implies",
            section.len() as u64,
        ))?;
        let set_bytes = parts.header.set_bytes;
        if !(1..=8).contains(&set_bytes) {
            return Err(corrupt("label's set", "1 to 8 bytes", set_bytes.into()));
        }
        if parts.counts.len() > MAX_CODE_BITS {
            let found = parts.counts.len() as u64;
            return Err(corrupt("label's code", "at most 32 bits", found));
        }
        // With no bits there is one code. Each bit doubles those that are still unused.
        let (mut unused, mut codes) = (1_i64, 0);
        for count in parts.counts {
            unused = (2 * unused - i64::from(count.get())).max(-1);
            codes += u64::from(count.get());
        }
        if parts.counts.is_empty() {
            (unused, codes) = (0, 1);
        } else {
            Ribbon::open(parts.ribbon)?;
        }
        if unused != 0 || codes != u64::from(parts.header.labels.get()) {
            let expected = "a complete code, with one for each label";
            return Err(corrupt("labels' codes", expected, codes));
        }
        Ok(labels)
    }

    /// Whether there is no section.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// Whether every label is known to put its key itself in one of these `lists`. Too many labels
    /// to look through are not.
    #[inline(never)]
    pub(crate) fn each_owns_one_of(self, lists: ListSet) -> bool {
        self.parts().is_none_or(|Parts { header, table, .. }| {
            let label = |number| Label::read(table, header.set_bytes.into(), number);
            let mut labels = (0..header.labels.get() as usize).map_while(label);
            header.labels.get() <= MOST_EXAMINED
                && labels.all(|label| !(label.own & lists).is_empty())
        })
    }

    /// The label of a key's hash. Bytes that have changed since they were checked give every list.
    #[inline(never)]
    pub fn get(self, hash: u64) -> Label {
        let label = |parts: Parts<'_>| {
            Label::read(
                parts.table,
                parts.header.set_bytes.into(),
                parts.decode(hash)?,
            )
        };
        self.parts().and_then(label).unwrap_or(Label::ALL)
    }

    #[inline(always)]
    fn parts(self) -> Option<Parts<'a>> {
        let (header, rest) = split_view::<LabelsHeader>(self.0)?;
        let (counts, rest) = split_entries(rest, header.longest.into())?;
        let labels = usize::try_from(header.labels.get()).ok()?;
        let table_bytes = labels.checked_mul(2 * usize::from(header.set_bytes))?;
        let (table, ribbon) = rest.split_at_checked(table_bytes)?;
        Some(Parts {
            header,
            counts,
            table,
            ribbon,
        })
    }
}

impl Parts<'_> {
    /// The number of a hash's label.
    #[inline(always)]
    fn decode(&self, mut hash: u64) -> Option<usize> {
        if self.counts.is_empty() {
            return Some(0);
        }
        let ribbon = Ribbon::reopen(self.ribbon)?;
        // The labels with shorter codes, and the code so far less the first of its length.
        let (mut before, mut code) = (0_u32, 0_u32);
        for counts in self.counts.chunks(CODE_ROUND_BITS as usize) {
            let mut bits = ribbon.retrieve(hash);
            for count in counts.iter().map(|count| count.get()) {
                code = code << 1 | u32::from(bits & 1);
                let Some(longer) = code.checked_sub(count) else {
                    return usize::try_from(before.checked_add(code)?).ok();
                };
                (before, code, bits) = (before.checked_add(count)?, longer, bits >> 1);
            }
            hash = next_round(hash);
        }
        None
    }
}
