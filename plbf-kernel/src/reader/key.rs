//! Keys as the plain reader takes them, and their hashes. A name is read where it lies.

use super::fetch::{Files, Part};
use super::storage::ReadAt;
use super::xxh3::{xxh3, xxh3_of_at_most};
use crate::key::{WINDOW_LEN, Window, WireName};

/// 2^64 over the golden ratio.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// A DNS name for a [`Reader`](crate::Reader), in any case: dotted, or [from](From) a [`WireName`].
///
/// It links only the code for names, and is never copied. An image of another kind gives
/// [`WrongKey`](crate::ReadError::WrongKey).
#[derive(Clone, Copy, Debug)]
pub struct DomainName<'a> {
    /// The bytes from the first label's first on, without the root.
    text: &'a [u8],
    /// In wire form, how many of them come before the next length byte. Otherwise [`DOTTED`].
    in_label: u8,
}

/// No label is so long.
const DOTTED: u8 = u8::MAX;

impl<'a> DomainName<'a> {
    /// A dotted name, with or without its last dot.
    #[inline]
    pub fn new(name: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        match name.as_ref() {
            [name @ .., b'.'] | name => Self::without_root(name),
        }
    }

    #[inline]
    pub(super) fn without_root(text: &'a [u8]) -> Self {
        let in_label = DOTTED;
        Self { text, in_label }
    }

    pub(super) fn len(&self) -> usize {
        self.text.len()
    }

    /// Takes the first byte of the name in dotted form and lower case.
    #[inline(never)]
    pub(super) fn take_byte(&mut self) -> Option<u8> {
        let byte = *self.text.split_off_first()?;
        match self.in_label {
            DOTTED => {}
            0 => {
                self.in_label = byte;
                return Some(b'.');
            }
            _ => {
                self.in_label -= 1;
                // A dot inside a label is no boundary.
                if byte == b'.' {
                    return Some(0xff);
                }
            }
        }
        Some(byte.to_ascii_lowercase())
    }

    /// Takes the first label and its dot. False if there is no dot.
    #[inline(never)]
    pub(super) fn take_label(&mut self) -> bool {
        core::iter::from_fn(|| self.take_byte()).any(|byte| byte == b'.')
    }

    pub(super) fn dots(mut self) -> usize {
        core::iter::from_fn(|| self.take_label().then_some(())).count()
    }

    /// The name without its first so many labels.
    #[inline(always)]
    pub(super) fn without(mut self, labels: usize) -> Self {
        for _ in 0..labels {
            self.take_label();
        }
        self
    }

    /// The window of the first `end` bytes.
    #[inline(never)]
    pub(super) fn window(&self, end: usize) -> Window {
        let (mut name, mut start) = (*self, 0);
        // Only dotted text can be longer than a name, and that need not be read from its start.
        if self.in_label == DOTTED {
            start = end.saturating_sub(WINDOW_LEN);
            name.text = name.text.get(start..).unwrap_or_default();
        }
        let mut window = [b'A'; _];
        for at in start..end {
            let byte = name.take_byte().unwrap_or_default();
            if let Some(place) = window.get_mut(WINDOW_LEN.wrapping_sub(end - at)) {
                *place = byte;
            }
        }
        window
    }
}

impl<'a> From<WireName<'a>> for DomainName<'a> {
    #[inline]
    fn from(name: WireName<'a>) -> Self {
        let (&in_label, text) = name.labels().split_first().unwrap_or((&0, &[]));
        Self { text, in_label }
    }
}

/// A key of at most `N` bytes for a [`Reader`](crate::Reader), such as a tag's number or a raw digest.
///
/// It is the same key as those bytes, but links no model and only the hash for so short a key. An
/// image that has a model, or whose kind is neither bytes nor digest, gives
/// [`WrongKey`](crate::ReadError::WrongKey). One that was built with no non-keys has no model.
#[derive(Clone, Copy, Debug)]
pub struct Id<'a, const N: usize>(pub(super) &'a [u8]);

impl<'a, const N: usize> Id<'a, N> {
    /// An id of exactly `N` bytes.
    #[inline]
    pub fn new(bytes: &'a [u8; N]) -> Self {
        Self(bytes)
    }

    /// An id of at most `N` bytes, or `None` if there are more.
    #[inline]
    pub fn at_most(bytes: &'a [u8]) -> Option<Self> {
        (bytes.len() <= N).then_some(Self(bytes))
    }
}

/// A key that is hashed without XXH3.
#[derive(Clone, Copy)]
pub(super) enum Number {
    Hash(u64),
    Integer(u64),
}

/// An address that is not IPv4-mapped.
#[derive(Clone, Copy)]
pub(super) struct Ipv6<'a>(pub &'a [u8; 16]);

/// A key that has a hash.
pub(super) trait Hashed: Copy {
    /// Its hash under this seed, by the function that the image names.
    fn hash<S: ReadAt>(self, files: &Files<S>, seed: u64) -> u64;

    /// Whether it is its own hash under every seed.
    #[inline(always)]
    fn is_ready_made(self) -> bool {
        false
    }
}

impl Hashed for Number {
    #[inline(always)]
    fn hash<S: ReadAt>(self, _: &Files<S>, seed: u64) -> u64 {
        match self {
            Self::Hash(hash) => hash,
            Self::Integer(integer) => next_round(integer.wrapping_add(seed.wrapping_mul(GOLDEN))),
        }
    }

    #[inline(always)]
    fn is_ready_made(self) -> bool {
        matches!(self, Self::Hash(_))
    }
}

impl Hashed for Ipv6<'_> {
    #[inline(always)]
    fn hash<S: ReadAt>(self, _: &Files<S>, seed: u64) -> u64 {
        xxh3_of_at_most::<16>(self.0, seed)
    }
}

impl Hashed for &[u8] {
    #[inline(always)]
    fn hash<S: ReadAt>(self, _: &Files<S>, seed: u64) -> u64 {
        xxh3(self, seed)
    }
}

impl<const N: usize> Hashed for Id<'_, N> {
    #[inline(always)]
    fn hash<S: ReadAt>(self, _: &Files<S>, seed: u64) -> u64 {
        xxh3_of_at_most::<N>(self.0, seed)
    }
}

impl Hashed for &DomainName<'_> {
    /// Hashes the windows from last to first, each with the hash so far.
    #[inline(never)]
    fn hash<S: ReadAt>(self, files: &Files<S>, seed: u64) -> u64 {
        let (mut hash, mut end) = (seed, self.len());
        loop {
            let window = self.window(end);
            hash = match files.has(Part::HASH) {
                true => vector_hash(&window, seed, hash),
                false => super::xxh3::of_17_to_128(&window, hash),
            };
            end = end.saturating_sub(WINDOW_LEN);
            if end == 0 {
                return hash;
            }
        }
    }
}

/// Two NH sums of a window's pairs of words, the second with the secret moved on by one pair.
#[inline(always)]
fn vector_hash(window: &Window, mut seed: u64, so_far: u64) -> u64 {
    let (mut sums, mut secret) = ([so_far, 0], next_round(seed));
    for &pair in window.as_chunks().0 {
        let pair = u64::from_le_bytes(pair);
        let product = |secret: u64| {
            let half = |shift: u32| ((pair >> shift) as u32).wrapping_add((secret >> shift) as u32);
            u64::from(half(0)) * u64::from(half(32))
        };
        sums[0] = sums[0].wrapping_add(product(secret));
        seed = seed.wrapping_add(GOLDEN);
        secret = next_round(seed);
        sums[1] = sums[1].wrapping_add(product(secret));
    }
    mix_adding(sums[0], sums[1])
}

/// The output function of SplitMix64, with a number added half way.
#[inline(never)]
fn mix_adding(value: u64, added: u64) -> u64 {
    let value = (value ^ value >> 30)
        .wrapping_mul(0xbf58_476d_1ce4_e5b9)
        .wrapping_add(added);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

#[inline(always)]
pub(super) fn mix(value: u64) -> u64 {
    mix_adding(value, 0)
}

/// The hash that drives a key's next round of probes.
#[inline(never)]
pub(super) fn next_round(hash: u64) -> u64 {
    mix(hash.wrapping_add(GOLDEN))
}
