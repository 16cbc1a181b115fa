//! The layout of an image, for its reader and its writer. `docs/format.md` describes it in prose.
//!
//! Every field is a byte array, so the structs have no padding and can be viewed at any address.

mod embed;
mod error;
mod layout;
mod lists;
mod patch;
mod sections;
mod view;

pub use embed::Aligned;
pub use error::OpenError;
pub use layout::{Layout, MAX_LAYERS, RibbonHeader};
pub use lists::*;
pub use patch::{EditsHeader, PATCH_MAGIC, PatchHeader};
pub use sections::Sections;
pub(crate) use view::{little_endian, slice, split_entries, split_view, view};

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The first bytes of every image. The high byte and the line ends catch a transfer in text mode.
pub const MAGIC: [u8; 8] = *b"\x89PLBF\r\n\x1a";
/// The newest format version that this kernel reads.
pub const FORMAT_VERSION: u16 = 1;
/// The checksum covers the image from this offset, just past the checksum itself, to its end.
pub const CHECKSUM_START: usize = 16;
/// The most sections in an image.
pub const MAX_SECTIONS: usize = 64;
/// The most regions in an image.
pub const MAX_REGIONS: usize = 64;
/// The most banks of features in a model.
pub const MAX_BANKS: usize = 4;
/// The features in a bank: one 256-bit vector of them.
pub const BANK_FEATURES: usize = 8;
/// A model has at most `2^MAX_SLOT_BITS` weights.
pub const MAX_SLOT_BITS: u8 = 24;

/// The probes in a full round, which reads one place in the array.
pub const ROUND_PROBES: u32 = 8;
/// The most probes that a region can have.
pub const MAX_PROBES: u32 = 64;
/// The most in an image with no [`Section::PROBES`].
pub const PLAIN_PROBES: u32 = 32;

/// One cache line of the array.
pub type Block = [u8; 64];

/// The checksum of a whole image.
pub fn checksum(image: &[u8]) -> u64 {
    hash_bytes(image.get(CHECKSUM_START..).unwrap_or_default(), 0)
}

/// XXH3-64. Not inlined, so that firmware links one copy.
#[inline(never)]
pub(crate) fn hash_bytes(bytes: &[u8], seed: u64) -> u64 {
    xxh3_64_with_seed(bytes, seed)
}

macro_rules! little_endian {
    ($($name:ident($native:ty);)*) => {$(
        #[doc = concat!("A little-endian `", stringify!($native), "` at any address.")]
        #[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
        #[repr(transparent)]
        pub struct $name([u8; size_of::<$native>()]);

        impl $name {
            /// The stored value.
            #[inline]
            pub fn get(self) -> $native {
                <$native>::from_le_bytes(self.0)
            }
        }

        impl From<$native> for $name {
            #[inline]
            fn from(value: $native) -> Self {
                Self(value.to_le_bytes())
            }
        }
    )*};
}

little_endian! {
    U16(u16);
    U32(u32);
    U64(u64);
    U128(u128);
    I32(i32);
    F32(f32);
}

/// The first 64 bytes of an image.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    /// [`MAGIC`].
    pub magic: [u8; 8],
    /// XXH3-64 of the image from [`CHECKSUM_START`] on.
    pub checksum: U64,
    /// The format version.
    pub version: U16,
    /// How many [`Section`] entries follow the header.
    pub sections: U16,
    /// The code of a [`KeyKind`](crate::KeyKind).
    pub kind: u8,
    /// [`Header::SCORED`], [`Header::ANY_TRAFFIC`] and [`Header::OWN_HASHING`]. Readers ignore the other bits.
    pub flags: u8,
    /// Written as zero and ignored.
    pub reserved: [u8; 2],
    /// The image's length in bytes.
    pub length: U64,
    /// Seeds the key hash.
    pub seed: U64,
    /// How many distinct keys were built in, covered ones included.
    pub keys: U64,
    /// The expected false-positive rate.
    pub expected_rate: F32,
    /// The promised upper bound on that rate.
    pub rate_bound: F32,
    /// The confidence of the bound.
    pub confidence: F32,
    /// The bits of a [`SuffixLabels`](crate::raw::SuffixLabels); zero for exact matching.
    pub suffix_labels: U32,
}

impl Header {
    /// The image was built from the caller's scores.
    pub const SCORED: u8 = 1;
    /// The bound on the rate holds for any traffic, not only for traffic like a sample.
    pub const ANY_TRAFFIC: u8 = 2;
    /// The builder chose the seed or the hash function, so no key can have been hashed beforehand.
    pub const OWN_HASHING: u8 = 4;
}

/// Names a kind of section.
pub type Tag = [u8; 4];

/// One entry of the table that follows the header.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Section {
    /// What the section holds.
    pub tag: Tag,
    /// [`Section::REQUIRED`], or zero. Readers ignore the other bits.
    pub flags: U32,
    /// Where it starts, from the start of the image.
    pub offset: U64,
    /// Its length in bytes.
    pub length: U64,
}

impl Section {
    /// A reader that does not know the tag must refuse the image.
    pub const REQUIRED: u32 = 1;
    /// [`RegionEntry`] values, by rising score.
    pub const REGIONS: Tag = *b"REGN";
    /// A byte for each region: how many of every 256 hashes take one probe more there.
    pub const MIXES: Tag = *b"MIXS";
    /// One byte: the most probes of any region, where that is over [`PLAIN_PROBES`]. It makes a
    /// kernel that knows no more refuse the image as too new, and not as corrupt.
    pub const PROBES: Tag = *b"PRBS";
    /// The bit array, as [`Block`] values, each split into a field for each probe of a round.
    pub const SPLIT: Tag = *b"SPLT";
    /// In its place: a bit array whose blocks are not split. It is read, and no longer written.
    pub const BITS: Tag = *b"BITS";
    /// In place of the bit array: a [`RibbonHeader`], then [`Block`] values.
    pub const RIBBON: Tag = *b"RIBN";
    /// A [`ModelHeader`], its [`Bank`] values, then its packed weights.
    pub const MODEL: Tag = *b"MODL";
    /// In place of a model: the one byte of a [`LabelCount`](crate::raw::LabelCount).
    pub const LABEL_COUNT: Tag = *b"LCNT";
    /// The hashes that never match, as rising [`U64`] values.
    pub const EXCEPTIONS: Tag = *b"EXCP";
    /// A [`U32`] count, that many [`NameRule`] values, then the text of their names.
    pub const NAMES: Tag = *b"NAME";
    /// A [`RangesHeader`], then the boundaries that it counts, in its order. Each table rises.
    pub const RANGES: Tag = *b"RNGE";
    /// One byte, which announces a [`NameHash`](crate::NameHash) other than XXH3.
    pub const HASH: Tag = *b"HASH";
    /// Optional: the cells of a [`Gate`](crate::raw::Gate).
    pub const GATE: Tag = *b"GATE";
    /// Optional: the words of the [`Markers`](crate::raw::Markers).
    pub const MARKERS: Tag = *b"MARK";
    /// Optional: markers that hold each suffix of two labels or more of each name rule.
    pub const RULE_MARKERS: Tag = *b"RMRK";
    /// In an image of URLs: a [`UrlHeader`], then the words of its [`Markers`](crate::raw::Markers).
    pub const URLS: Tag = *b"URLS";
    /// One [`Shares`] for each region. Lookups do not use it.
    pub const SHARES: Tag = *b"STAT";
}

/// The scores above the previous entry's `upper`, up to and including this one's.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct RegionEntry {
    /// A [`Score`](crate::raw::Score); `i32::MAX` in the last entry.
    pub upper: I32,
    /// How many probes a key in this region must pass.
    pub probes: u8,
}

/// A fraction, kept as the upper half of an `f32` (a bfloat16).
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(transparent)]
pub struct Share(U16);

impl Share {
    /// The stored value.
    pub fn get(self) -> f32 {
        f32::from_bits(u32::from(self.0.get()) << 16)
    }
}

impl From<f32> for Share {
    fn from(share: f32) -> Self {
        Self(((share.to_bits().saturating_add(1 << 15) >> 16) as u16).into())
    }
}

/// How much of the builder's input fell in one region.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Shares {
    /// The share of the keys.
    pub keys: Share,
    /// The share of the sample's lookups.
    pub non_keys: Share,
}

/// What holds for one name, and for the names under it, once the array has matched a name.
///
/// The names are in lower case, with no trailing dot, sorted by length and then by their bytes.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct NameRule {
    /// Where its name ends in the text. It starts where the one before ends.
    pub end: U32,
    /// The verdict on the name itself.
    pub own: u8,
    /// The verdict on the names under it.
    pub under: u8,
}

impl NameRule {
    /// A shorter suffix decides. If none does, the match stands.
    pub const SILENT: u8 = 0;
    /// The match stands.
    pub const BLOCK: u8 = 1;
    /// There is no match.
    pub const ALLOW: u8 = 2;
}

/// Which keys a URL is looked up by.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct UrlHeader {
    /// The constants of this type. Readers ignore the other bits.
    pub flags: U32,
    /// The bits of a [`SuffixLabels`](crate::raw::SuffixLabels), for the hosts of the prefixes.
    pub labels: U32,
    /// Bit `n` is set if a prefix has `n` steps.
    pub steps: U64,
}

impl UrlHeader {
    /// There are hosts.
    pub const HOSTS: u32 = 1;
    /// There are pages with any query.
    pub const PAGES: u32 = 2;
    /// There are pages with one query.
    pub const QUERIES: u32 = 4;
    /// A page has only the query that it is written with, since the caller's score is of that URL.
    pub const WHOLE: u32 = 8;
}

/// The start of a section of ranges.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct RangesHeader {
    /// The addresses that always match.
    pub listed: BoundaryCounts,
    /// The addresses that never match, unless they are in `listed`.
    pub allowed: BoundaryCounts,
}

/// The boundaries of a set of addresses. An address is in the set if an odd number of its family's
/// boundaries lie at or below it, so a range has one at its start and one just past its end.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct BoundaryCounts {
    /// How many are IPv4 addresses, each a [`U32`].
    pub ipv4: U32,
    /// How many are IPv6 addresses with a low half of zero, each a [`U64`] of the high half.
    pub ipv6_subnets: U32,
    /// How many are other IPv6 addresses, each a [`U128`].
    pub ipv6: U32,
}

/// The start of the directories that may end a section of ranges. One for each table of the listed
/// set follows: for each value of the leading bits, and for one more, a [`U32`] count of the
/// boundaries whose leading bits are less.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct DirectoryBits {
    /// How many leading bits each goes by.
    pub bits: [u8; 3],
    /// Written as zero and ignored.
    pub reserved: u8,
}

impl DirectoryBits {
    /// The most bits.
    pub const MOST: u8 = 20;
}

/// The start of a model section.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct ModelHeader {
    /// How many [`Bank`] values follow.
    pub banks: u8,
    /// 1 if each trigram of the key is a feature too, else 0.
    pub trigrams: u8,
    /// The table has `2^slot_bits` weights.
    pub slot_bits: u8,
    /// The bits in a weight's code: 1, 2, 4 or 8.
    pub code_bits: u8,
    /// The weight of each code. An 8-bit code is its own weight.
    pub codebook: [i8; 16],
}

/// Eight features, each a hash of two masked words of a key's [`Profile`](crate::raw::Profile).
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Bank {
    /// Each feature's first word.
    pub first: Picks,
    /// Each feature's second word.
    pub second: Picks,
}

/// One masked word for each feature of a bank.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Picks {
    /// Which word, modulo 8.
    pub words: [u8; BANK_FEATURES],
    /// Which of its bits.
    pub masks: [U32; BANK_FEATURES],
}

const _: () = assert!(size_of::<Header>() == 64 && size_of::<Section>() == 24);
const _: () = assert!(size_of::<ModelHeader>() == 20 && size_of::<Bank>() == 80);
