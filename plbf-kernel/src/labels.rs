//! What a key means: which lists hold it, and which hold the names under it.
//!
//! The array says only that a hash is a key's. A second ribbon, read after a hit, gives back the
//! key's code in a canonical prefix code, which is short for the common labels. A non-key gets some
//! label too, so a false positive can add a list to an answer but never hide one.
//!
//! The ribbon gives four bits of a code in each round. Opening an image makes a table of the codes
//! that end within the first, so nearly every label takes one round and no branch on its length.

use crate::array::ribbon::Ribbon;
use crate::array::{LEFT, Probe};
use crate::format::{CODE_ROUND_BITS, Label, LabelsHeader, ListSet, MAX_CODE_BITS, OpenError, U32};
use crate::format::{split_entries, split_view};
use crate::key::{BurstHashes, BurstLanes, next_round};

/// The most labels that opening an image reads, so that it takes constant time.
const MOST_EXAMINED: u32 = 1024;

/// From so many hits in a burst on, vectors are quicker to read their codes.
const MANY: u32 = 16;

/// In the table of short codes, this stands for any code that must be decoded bit by bit.
const LONG: u64 = 15;

/// A checked section of labels, or no bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Labels<'a> {
    section: &'a [u8],
    /// `None` if there is at most one label.
    ribbon: Option<Ribbon<'a>>,
    /// Four bits for each value of a code's first round: the number of its label, or [`LONG`].
    short_codes: u64,
}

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
        let mut labels = Self {
            section,
            ..Self::default()
        };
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
            labels.ribbon = Some(Ribbon::open(parts.ribbon)?);
        }
        if unused != 0 || codes != u64::from(parts.header.labels.get()) {
            let expected = "a complete code, with one for each label";
            return Err(corrupt("labels' codes", expected, codes));
        }
        let counts = parts.counts.chunks(CODE_ROUND_BITS as usize).next();
        for bits in 0..1 << CODE_ROUND_BITS {
            let number = Decoder::default().take(counts.unwrap_or_default(), bits);
            labels.short_codes |= number.map_or(LONG, u64::from) << (4 * bits);
        }
        Ok(labels)
    }

    /// Whether there is no section.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.section.is_empty()
    }

    /// Whether every label is known to put its key itself in one of these `lists`. Too many labels
    /// to look through are not.
    #[inline(never)]
    pub(crate) fn each_owns_one_of(&self, lists: ListSet) -> bool {
        self.parts().is_none_or(|Parts { header, table, .. }| {
            let label = |number| Label::read(table, header.set_bytes.into(), number);
            let mut labels = (0..header.labels.get() as usize).map_while(label);
            header.labels.get() <= MOST_EXAMINED
                && labels.all(|label| !(label.own & lists).is_empty())
        })
    }

    /// Starts to load what [`get`](Self::get) will read for this hash.
    #[inline(always)]
    pub(crate) fn prefetch(&self, hash: u64) {
        if let Some(ribbon) = self.ribbon {
            ribbon.prefetch(hash);
        }
    }

    /// The label of a key's hash. Bytes that have changed since they were checked give every list.
    #[inline(always)]
    pub fn get(&self, hash: u64) -> Label {
        self.reader().get(hash, LEFT)
    }

    /// The first round of the code of each of a burst's `lanes`, or [`LEFT`] where it has not been
    /// read. It reads many lanes in vectors, and leaves a few.
    #[inline(always)]
    pub(crate) fn first_rounds(
        &self,
        isa: impl Probe,
        hashes: &BurstHashes,
        lanes: u64,
    ) -> BurstLanes {
        let mut rounds = BurstLanes([[LEFT; _]; _]);
        if let Some(ribbon) = self.ribbon.filter(|_| lanes.count_ones() >= MANY) {
            for (number, wanted) in lanes.to_le_bytes().into_iter().enumerate() {
                if wanted != 0 {
                    *rounds.group_mut(number) =
                        ribbon.retrieve_group(isa, hashes.group(number), wanted);
                }
            }
        }
        rounds
    }

    /// Reads the header once, for many labels.
    #[inline(always)]
    pub(crate) fn reader(&self) -> LabelReader<'_> {
        let (table, width) =
            split_view::<LabelsHeader>(self.section).map_or((None, 0), |(header, rest)| {
                let counts = size_of::<U32>() * usize::from(header.longest);
                (rest.get(counts..), header.set_bytes.into())
            });
        LabelReader {
            labels: self,
            table: table.unwrap_or_default(),
            width,
        }
    }

    #[inline(never)]
    fn with_any_code(&self, mut hash: u64) -> Label {
        let label = |Parts {
                         header,
                         counts,
                         table,
                         ..
                     }: Parts<'_>| {
            let mut decoder = Decoder::default();
            let number = match self.ribbon {
                None => 0,
                Some(ribbon) => counts.chunks(CODE_ROUND_BITS as usize).find_map(|counts| {
                    let bits = ribbon.retrieve(hash);
                    hash = next_round(hash);
                    decoder.take(counts, bits)
                })?,
            };
            Label::read(
                table,
                header.set_bytes.into(),
                usize::try_from(number).ok()?,
            )
        };
        self.parts().and_then(label).unwrap_or(Label::ALL)
    }

    #[inline(always)]
    fn parts(&self) -> Option<Parts<'a>> {
        let (header, rest) = split_view::<LabelsHeader>(self.section)?;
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

/// Labels whose header has been read.
#[derive(Clone, Copy)]
pub(crate) struct LabelReader<'a> {
    labels: &'a Labels<'a>,
    /// The table of labels, and all that follows it.
    table: &'a [u8],
    /// The bytes of each set in it.
    width: usize,
}

impl LabelReader<'_> {
    /// As [`Labels::get`], given what [`Labels::first_rounds`] has of the code.
    #[inline(always)]
    pub fn get(self, hash: u64, first_round: u32) -> Label {
        match self.with_short_code(hash, first_round) {
            Some(label) => label,
            None => self.labels.with_any_code(hash),
        }
    }

    #[inline(always)]
    fn with_short_code(self, hash: u64, mut first_round: u32) -> Option<Label> {
        if first_round == LEFT {
            first_round = self.labels.ribbon.as_ref()?.retrieve(hash).into();
        }
        let bits = first_round % (1 << CODE_ROUND_BITS);
        let number = self.labels.short_codes >> (4 * bits) & 15;
        if number == LONG {
            return None;
        }
        // The ribbon follows the table, so each set can be read as a whole word.
        let set = |place: usize| {
            let word = self.table.get(place * self.width..)?.first_chunk()?;
            let mask = u64::MAX.wrapping_shr((8 * self.width).wrapping_neg() as u32);
            Some(ListSet(u64::from_le_bytes(*word) & mask))
        };
        Some(Label::new(
            set(2 * number as usize)?,
            set(2 * number as usize + 1)?,
        ))
    }
}

/// Reads a canonical prefix code, from its first bit on.
#[derive(Default)]
struct Decoder {
    /// How many labels have shorter codes.
    before: u32,
    /// The bits so far, less the first code of their length.
    code: u32,
}

impl Decoder {
    /// Takes one of the `bits` for each of the `counts`, and gives the label's number if its code ends.
    fn take(&mut self, counts: &[U32], mut bits: u8) -> Option<u32> {
        for count in counts.iter().map(|count| count.get()) {
            let code = self.code << 1 | u32::from(bits & 1);
            let Some(longer) = code.checked_sub(count) else {
                return Some(self.before.saturating_add(code));
            };
            (self.before, self.code, bits) = (self.before.saturating_add(count), longer, bits >> 1);
        }
        None
    }
}
