//! From a key to its 64-bit hash. Stored bits depend on every detail here.
//!
//! An integer is mixed with the seed, and bytes go through XXH3. A name is hashed a window at a time,
//! from its end, each window with the hash so far. Nearly every name fits one, and takes no branch.

mod address;
mod choice;
mod vector;

pub use choice::NameHash;
pub(super) use vector::Multiply;

use core::hint::black_box;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Fold, Form, Key, KeyKind, NameBuffer, WINDOW_LEN, Window};
use crate::format::hash_bytes;
use crate::isa::{GROUP, Isa, Lanes, Scalar, Spilled, Vector};
use vector::{Secret, Sums};

/// 2^64 over the golden ratio: the step of SplitMix64.
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// The output function of SplitMix64: a bijection with full avalanche, which vectorises.
#[inline(always)]
pub fn mix(value: u64) -> u64 {
    mix_end(mix_start(value))
}

#[inline(always)]
fn mix_start(value: u64) -> u64 {
    (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

#[inline(always)]
fn mix_end(value: u64) -> u64 {
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

/// The hash that drives a key's next round of probes.
#[inline(always)]
pub fn next_round(hash: u64) -> u64 {
    mix(hash.wrapping_add(GOLDEN_RATIO))
}

/// The hashes of a group, as vectors of 32-bit lanes take them.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Halves {
    pub highs: Lanes,
    pub lows: Lanes,
}

impl Halves {
    /// Splits the `hash` of each of eight things. With that fixed count, this becomes vector code.
    #[inline(always)]
    pub fn of<T>(things: &[T; GROUP], hash: impl Fn(&T) -> u64) -> Self {
        let (mut hashes, mut halves) = ([0; GROUP], Self::default());
        for (place, thing) in hashes.iter_mut().zip(things) {
            *place = hash(thing);
        }
        for ((high, low), hash) in halves.highs.iter_mut().zip(&mut halves.lows).zip(hashes) {
            (*high, *low) = ((hash >> 32) as u32, hash as u32);
        }
        halves
    }
}

/// Hashes keys for one image.
#[derive(Clone, Copy, Debug)]
pub struct Hasher {
    kind: KeyKind,
    name_hash: NameHash,
    has_address_hash: bool,
    /// In an image of URLs, whose keys are hashed as those of domains are, the place of its section.
    /// Here it takes no room, of which C's storage for a filter has none to spare.
    #[cfg(feature = "url")]
    pub(crate) url_section: Option<core::num::NonZeroU8>,
    seed: u64,
    secret: Secret,
}

impl Hasher {
    /// The hasher of an image with this kind and seed.
    pub fn new(kind: KeyKind, seed: u64) -> Self {
        Self {
            kind,
            name_hash: NameHash::default(),
            has_address_hash: false,
            #[cfg(feature = "url")]
            url_section: None,
            seed,
            secret: Secret::new(seed),
        }
    }

    /// The same hasher with this hash function for names.
    #[must_use]
    pub fn with_name_hash(self, name_hash: NameHash) -> Self {
        Self { name_hash, ..self }
    }

    /// The same hash functions with another seed.
    #[must_use]
    pub fn reseeded(mut self, seed: u64) -> Self {
        (self.seed, self.secret) = (seed, Secret::new(seed));
        self
    }

    /// The same hasher for an image whose Bloom array is split, or for any other. With it, an
    /// image of addresses hashes those of IPv4 in 32-bit arithmetic.
    #[must_use]
    pub fn with_split_array(self, is_split: bool) -> Self {
        self.with_address_hash(is_split && self.kind == KeyKind::Ip)
    }

    #[inline(always)]
    pub(crate) fn with_address_hash(mut self, has_address_hash: bool) -> Self {
        self.has_address_hash = has_address_hash;
        self
    }

    #[inline(always)]
    pub(crate) fn has_address_hash(&self) -> bool {
        self.has_address_hash
    }

    /// The hash function for names.
    #[inline]
    pub fn name_hash(&self) -> NameHash {
        self.name_hash
    }

    /// The image's kind of key.
    #[inline]
    pub fn kind(&self) -> KeyKind {
        self.kind
    }

    /// The hash of a key.
    #[inline]
    pub fn hash(&self, key: impl Key) -> u64 {
        self.hash_key(Scalar, &key)
    }

    #[inline(always)]
    pub(crate) fn hash_key(&self, isa: impl Fold, key: &impl Key) -> u64 {
        self.hash_as(isa, self.has_address_hash, key)
    }

    /// The same for a number, where the caller has just tested for the hash of addresses.
    #[inline(always)]
    pub(crate) fn hash_number(&self, has_address_hash: bool, key: &impl Key) -> u64 {
        self.hash_as(Scalar, has_address_hash, key)
    }

    #[inline(always)]
    fn hash_as(&self, isa: impl Fold, has_address_hash: bool, key: &impl Key) -> u64 {
        match key.form(self.kind, &mut NameBuffer::new()) {
            Form::Hash(hash) => hash,
            Form::Integer(address @ ..=0xffff_ffff) if has_address_hash => {
                let address = Vector::splat(Scalar, address as u32);
                let [high, low] = address::halves(address, self.secret.first_pair());
                u64::from(high.sum()) << 32 | u64::from(low.sum())
            }
            Form::Integer(integer) => {
                mix(integer.wrapping_add(self.seed.wrapping_add(1).wrapping_mul(GOLDEN_RATIO)))
            }
            Form::Ipv6(octets) => hash_bytes(&octets, self.seed),
            Form::Bytes(bytes) => hash_bytes(bytes, self.seed),
            Form::Name(name) => self.hash_name(isa, name, &isa.window(name, name.len())),
        }
    }

    /// The hashes of a group of numbers. IPv4 addresses never leave 32-bit lanes.
    #[inline(always)]
    pub(crate) fn hash_numbers<I: Fold>(&self, isa: I, keys: &[impl Key; GROUP]) -> Halves {
        let (mut addresses, mut are_addresses) = (Lanes::default(), self.has_address_hash);
        for (place, key) in addresses.iter_mut().zip(keys) {
            match key.form(self.kind, &mut NameBuffer::new()) {
                Form::Integer(address @ ..=0xffff_ffff) => *place = address as u32,
                _ => are_addresses = false,
            }
        }
        if !are_addresses {
            return Halves::of(
                keys,
                #[inline(always)]
                |key| self.hash_key(isa, key),
            );
        }
        let mut halves = Halves::default();
        for start in I::Narrow::starts(GROUP) {
            let addresses = Vector::load(isa.narrow(), &addresses, start);
            let [highs, lows] = address::halves(addresses, self.secret.first_pair());
            highs.store(&mut halves.highs, start);
            lows.store(&mut halves.lows, start);
        }
        halves
    }

    /// The first half of the hashing of a group's last windows. A processor overlaps two short chains
    /// of instructions from group to group, but not one long one.
    #[inline(always)]
    pub(crate) fn start_group(&self, isa: impl Fold, windows: &[Spilled<Window>; GROUP]) -> Sums {
        if self.name_hash == NameHash::Vector {
            return isa.sum_windows(&self.secret, windows, self.seed);
        }
        let mut hashes = Sums::default();
        for (hash, window) in hashes.firsts.iter_mut().zip(windows) {
            *hash = xxh3_window(&window.0, self.seed);
        }
        hashes
    }

    /// The second half.
    #[inline(always)]
    pub(crate) fn finish_group(&self, isa: impl Fold, sums: &Sums) -> Halves {
        match self.name_hash {
            NameHash::Xxh3 => Halves::of(&sums.firsts, |&hash| hash),
            NameHash::Vector => isa.finish_sums(sums),
        }
    }

    /// Hashes a name's windows from last to first, each with the hash so far. `last` is the last.
    #[inline(always)]
    pub(crate) fn hash_name(&self, isa: impl Fold, name: &[u8], last: &Window) -> u64 {
        let (mut end, mut hash) = (name.len(), self.hash_window(isa, last, self.seed));
        while end > WINDOW_LEN {
            end -= WINDOW_LEN;
            hash = self.hash_window(isa, &isa.window(name, end), hash);
        }
        hash
    }

    /// The hash of a window that has just been folded, given the hash so far.
    #[inline(always)]
    pub(crate) fn hash_window<I: Fold>(&self, isa: I, window: &Window, so_far: u64) -> u64 {
        match self.name_hash {
            NameHash::Xxh3 if I::VECTOR => xxh3_window(black_box(&Spilled(*window).0), so_far),
            NameHash::Xxh3 => xxh3_window(window, so_far),
            NameHash::Vector => isa.hash_window(&self.secret, window, so_far),
        }
    }
}

/// Inlined at a fixed length, XXH3 is three multiplications and no branch. It is quickest on a window
/// in memory, where a word is one load: the compiler would pick a vector apart.
#[inline(always)]
fn xxh3_window(window: &Window, seed: u64) -> u64 {
    xxh3_64_with_seed(window, seed)
}
