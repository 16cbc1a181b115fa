//! From a key to its 64-bit hash. Stored bits depend on every detail here.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::backend::{Isa, Scalar};
use crate::format::CHECKSUM_START;
use crate::key::Form;
use crate::name::{NameBuffer, WINDOW_LEN, Window};
use crate::{Key, KeyKind};

/// 2^64 over the golden ratio: the step of SplitMix64.
pub(crate) const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// The output function of SplitMix64: a bijection with full avalanche, which vectorises.
#[inline(always)]
pub fn mix(value: u64) -> u64 {
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

/// The checksum of a whole image.
pub fn checksum(image: &[u8]) -> u64 {
    hash_bytes(image.get(CHECKSUM_START..).unwrap_or_default(), 0)
}

/// Not inlined, so that firmware links one copy of XXH3.
#[inline(never)]
fn hash_bytes(bytes: &[u8], seed: u64) -> u64 {
    xxh3_64_with_seed(bytes, seed)
}

/// Hashes keys for one image.
#[derive(Clone, Copy, Debug)]
pub struct Hasher {
    kind: KeyKind,
    seed: u64,
}

impl Hasher {
    /// The hasher of an image with this kind and seed.
    pub fn new(kind: KeyKind, seed: u64) -> Self {
        Self { kind, seed }
    }

    /// The image's kind of key.
    #[inline]
    pub fn kind(self) -> KeyKind {
        self.kind
    }

    /// The hash of a key.
    #[inline]
    pub fn hash(self, key: impl Key) -> u64 {
        self.hash_key(Scalar, &key)
    }

    /// The hash of a name that fits one window.
    #[inline(always)]
    pub(crate) fn hash_short_name(self, window: &Window) -> u64 {
        // Inlined at a fixed length, XXH3 is three multiplications and no branch.
        xxh3_64_with_seed(window, self.seed)
    }

    #[inline(always)]
    pub(crate) fn hash_key(self, isa: impl Isa, key: &impl Key) -> u64 {
        match key.form(self.kind, &mut NameBuffer::new()) {
            Form::Hash(hash) => hash,
            Form::Integer(integer) => {
                mix(integer.wrapping_add(self.seed.wrapping_add(1).wrapping_mul(GOLDEN_RATIO)))
            }
            Form::Ipv6(octets) => hash_bytes(&octets, self.seed),
            Form::Bytes(bytes) => hash_bytes(bytes, self.seed),
            Form::Name(name) => hash_name(isa, name, self.seed),
        }
    }
}

/// Hashes a name's windows from last to first, each seeded with the hash so far.
#[inline(always)]
fn hash_name<I: Isa>(isa: I, mut name: &[u8], mut hash: u64) -> u64 {
    loop {
        let window: Window = isa.window(name);
        hash = if I::VECTOR {
            xxh3_64_with_seed(&window, hash)
        } else {
            hash_bytes(&window, hash)
        };
        match name
            .len()
            .checked_sub(WINDOW_LEN)
            .and_then(|len| name.get(..len))
        {
            Some(front @ [_, ..]) => name = front,
            _ => return hash,
        }
    }
}
