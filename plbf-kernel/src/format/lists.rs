//! Sets of lists, and the sections that say which lists hold a key.

use core::{fmt, ops};

use bytemuck::{Pod, Zeroable};

use super::{Section, Tag, U32, U64};

/// The most lists in an image.
pub const MAX_LISTS: usize = 64;
/// The longest code of a label, in bits.
pub const MAX_CODE_BITS: usize = 32;
/// How many bits of a label's code one round of its ribbon holds.
pub const CODE_ROUND_BITS: u32 = 4;

/// Some of an image's lists: bit `i` stands for list `i` of [`Filter::lists`](crate::Filter::lists).
///
/// An image that names no lists is one list, with bit 0.
///
/// ```
/// use plbf_kernel::ListSet;
///
/// let (matched, wanted) = (ListSet(0b0110), ListSet::of(2) | ListSet::of(3));
/// assert!(!(matched & wanted).is_empty());
/// assert!(matched.iter().eq([1, 2]));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct ListSet(pub u64);

impl ListSet {
    /// No list.
    pub const NONE: Self = Self(0);
    /// Every list that an image can have.
    pub const ALL: Self = Self(u64::MAX);

    /// One list, by its number from 0. There is none past 63.
    #[inline]
    pub const fn of(list: usize) -> Self {
        Self(if list < MAX_LISTS { 1 << list } else { 0 })
    }

    /// Whether it has no list.
    #[inline]
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether it has the list with this number.
    #[inline]
    pub const fn contains(self, list: usize) -> bool {
        self.0 & Self::of(list).0 != 0
    }

    /// The numbers of its lists, rising.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = usize> {
        crate::isa::set_bits(self.0)
    }
}

impl ops::BitOr for ListSet {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl ops::BitOrAssign for ListSet {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl ops::BitAnd for ListSet {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl ops::Not for ListSet {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// A set of lists for a key itself, and one for the names under it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label {
    /// For the key itself.
    pub own: ListSet,
    /// For the names under it.
    pub under: ListSet,
}

impl Label {
    /// That of a non-key.
    pub const NONE: Self = Self::new(ListSet::NONE, ListSet::NONE);
    /// That of every key in an image that has no labels and matches whole keys.
    pub const EXACT: Self = Self::new(ListSet::of(0), ListSet::NONE);
    /// That of every key in an image that has no labels and matches subdomains.
    pub const SUBTREE: Self = Self::new(ListSet::of(0), ListSet::of(0));
    /// Every list, for both.
    pub const ALL: Self = Self::new(ListSet::ALL, ListSet::ALL);

    /// A label from its two sets.
    pub const fn new(own: ListSet, under: ListSet) -> Self {
        Self { own, under }
    }

    /// The set that applies to a name, when this is the label of all of it or else of a suffix.
    #[inline(always)]
    pub fn for_name(self, is_whole: bool) -> ListSet {
        if is_whole { self.own } else { self.under }
    }

    /// Its bytes in a table whose sets have `set_bytes` each.
    pub fn to_bytes(self, set_bytes: usize) -> impl Iterator<Item = u8> {
        let sets = [self.own, self.under].into_iter();
        sets.flat_map(move |set| set.0.to_le_bytes().into_iter().take(set_bytes))
    }

    /// Entry `index` of such a table.
    #[inline]
    pub fn read(table: &[u8], set_bytes: usize, index: usize) -> Option<Self> {
        let entry = table.get(index.checked_mul(set_bytes.checked_mul(2)?)?..)?;
        let (own, rest) = entry.split_at_checked(set_bytes)?;
        let set = |bytes| ListSet(super::little_endian(bytes));
        Some(Self::new(set(own), set(rest.get(..set_bytes)?)))
    }
}

impl ops::BitOr for Label {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self::new(self.own | other.own, self.under | other.under)
    }
}

/// Identifies what a list blocks, whatever the order of its lines and however its image was built.
///
/// It tells versions of a list apart. It is no signature: a forger can match it. It displays as 32
/// hexadecimal digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct ListDigest(pub [u8; 16]);

impl fmt::Display for ListDigest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl Section {
    /// A [`LabelsHeader`], a [`U32`] count of the codes of each length from 1 to the longest, the
    /// table of [`Label`] values in the order of their codes, and, unless there is only one label,
    /// a ribbon that holds each key's code.
    pub const LABELS: Tag = *b"LABL";
    /// A [`U32`] count, that many [`ListEntry`] values, then each list's name and a zero byte. A
    /// patch leaves the names out.
    pub const LISTS: Tag = *b"LIST";
    /// A [`Label`] for each name rule: the lists that its verdicts allow. Without it they allow all.
    pub const NAME_LISTS: Tag = *b"NMSK";
    /// For each list, a [`U32`] length and then its own section of ranges, which may be empty.
    pub const LIST_RANGES: Tag = *b"LRNG";
    /// The hashes of the keys that have one label, as rising [`U64`] values.
    pub const TOP_NAMES: Tag = *b"TOPS";
    /// An [`Identity`], then the image's name in UTF-8.
    pub const IDENTITY: Tag = *b"INFO";
    /// The size of the caller's model as a [`U64`], then its identifier in UTF-8.
    pub const CALLER_MODEL: Tag = *b"XMOD";
}

/// The start of a section of labels.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct LabelsHeader {
    /// How many labels there are.
    pub labels: U32,
    /// The bytes in each of a label's two sets: 1 to 8.
    pub set_bytes: u8,
    /// The length of the longest code, which is 0 if there is one label.
    pub longest: u8,
}

/// What an image records of one list.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct ListEntry {
    /// The digest of that list alone.
    pub digest: ListDigest,
    /// Its distinct keys and ranges, covered keys included.
    pub entries: U64,
}

/// What an image or a patch says that it is.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Identity {
    /// The digest of all that it blocks.
    pub digest: ListDigest,
    /// How many of the header's keys are not stored, since a name above them answers for them.
    pub covered_keys: U64,
    /// The builder's number for this version of the list.
    pub serial: U64,
    /// [`Identity::HAS_SERIAL`], or zero. Readers ignore the other bits.
    pub flags: u8,
}

impl Identity {
    /// The builder gave a serial.
    pub const HAS_SERIAL: u8 = 1;
}
