//! Keys as the plain reader takes them, and their hashes. A name is read where it lies.

use super::fetch::{Files, Part};
use super::storage::ReadAt;
use super::xxh3::{xxh3, xxh3_inline};
use crate::key::{Form, Key, KeyKind, MAX_NAME_LEN, NameBuffer, WINDOW_LEN, Window, WireName};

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

/// Fills a window before a short name.
const PADDING: u8 = b'A';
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

    /// Dotted text without its first so many bytes. A wire name, which is short, must be read from its
    /// start, so this leaves it whole.
    #[inline(always)]
    fn skipping(mut self, bytes: usize) -> Self {
        if self.in_label == DOTTED {
            self.text = self.text.get(bytes..).unwrap_or_default();
        }
        self
    }

    /// The suffix that has so many dots, unless there is none that is short enough to be a name.
    #[inline(never)]
    pub(super) fn suffix(&self, dots: usize) -> Option<Self> {
        let mut suffix = self.skipping(self.len().saturating_sub(MAX_NAME_LEN + 1));
        // This one stays so many labels ahead.
        let (mut scout, mut passed) = (suffix, 0);
        while scout.take_label() {
            passed += 1;
            if passed > dots {
                suffix.take_label();
            }
        }
        (passed >= dots && suffix.len() <= MAX_NAME_LEN).then_some(suffix)
    }

    /// Writes the window of the first `end` bytes. Returning it would link `memcpy`.
    #[inline(never)]
    pub(super) fn fill_window(&self, end: usize, window: &mut Window) {
        let mut name = self.skipping(end.saturating_sub(WINDOW_LEN));
        // Counts down the bytes that are left before the end, padding included.
        let unread = end - (self.len() - name.len());
        for back in (0..unread.max(WINDOW_LEN)).rev() {
            let byte = (back < unread).then(|| name.take_byte()).flatten();
            if let Some(place) = window.get_mut((WINDOW_LEN - 1).wrapping_sub(back)) {
                *place = byte.unwrap_or(PADDING);
            }
        }
    }
}

/// What the table of name rules is searched for.
pub(super) trait RuleName: Copy {
    fn len(&self) -> usize;

    /// Takes its first byte, as the table spells it.
    fn take_byte(&mut self) -> Option<u8>;
}

impl RuleName for DomainName<'_> {
    #[inline(always)]
    fn len(&self) -> usize {
        DomainName::len(self)
    }

    #[inline(always)]
    fn take_byte(&mut self) -> Option<u8> {
        DomainName::take_byte(self)
    }
}

impl<'a> From<WireName<'a>> for DomainName<'a> {
    #[inline]
    fn from(name: WireName<'a>) -> Self {
        let (&in_label, text) = name.labels().split_first().unwrap_or((&0, &[]));
        Self { text, in_label }
    }
}

/// A key of `N` bytes for a [`Reader`](crate::Reader), such as a tag's number or a raw digest.
///
/// It is the same key as those bytes, but links no model, and only the hash for that length. So it
/// needs an image of bytes or of digests that has no model, as one that was built with no non-keys.
/// Any other gives [`WrongKey`](crate::ReadError::WrongKey). So does, in an image of digests, an id of
/// 12 bytes or more that is all hexadecimal digits and separators: that is the text of a digest.
#[derive(Clone, Copy, Debug)]
pub struct Id<'a, const N: usize>(pub &'a [u8; N]);

impl<const N: usize> Id<'_, N> {
    /// Whether raw bytes of this length are too seldom like text to be worth the code that decodes it.
    /// The chance is 3e-12 at 12 bytes.
    const IS_LONG: bool = N >= 12;

    /// Whether an image of this kind has the hash that [`Hashed`] gives.
    #[inline(always)]
    pub(super) fn suits(self, kind: KeyKind) -> bool {
        let is_text = |byte: &u8| {
            b"0123456789abcdefABCDEF:-. {}"
                .iter()
                .any(|text| text == byte)
        };
        match kind.public() {
            KeyKind::Digest => !(Self::IS_LONG && self.0.iter().all(is_text)),
            kind => kind == KeyKind::Bytes,
        }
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
    fn hash<S: ReadAt>(self, files: &Files<S>, seed: u64) -> u64 {
        let has_address_hash = cfg!(bloom) && files.has(Part::SPLIT) && files.kind == KeyKind::Ip;
        match self {
            Self::Hash(hash) => hash,
            Self::Integer(address @ ..=0xffff_ffff) if has_address_hash => {
                address_hash(address as u32, seed)
            }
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
        xxh3_inline(self.0, seed)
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
    fn hash<S: ReadAt>(self, files: &Files<S>, seed: u64) -> u64 {
        if Self::IS_LONG {
            return xxh3_inline(self.0, seed);
        }
        // Only these two kinds suit, and naming them leaves out the code for the others.
        let kind = if files.kind == KeyKind::Bytes {
            KeyKind::Bytes
        } else {
            KeyKind::Digest
        };
        match self.0.form(kind, &mut NameBuffer::new()) {
            Form::Bytes(bytes) => super::xxh3::of_up_to_16(bytes, seed),
            _ => 0,
        }
    }
}

impl Hashed for &DomainName<'_> {
    /// Hashes the windows from last to first, each with the hash so far.
    #[inline(never)]
    fn hash<S: ReadAt>(self, files: &Files<S>, seed: u64) -> u64 {
        let (mut hash, mut end, mut window) = (seed, self.len(), [0; _]);
        loop {
            self.fill_window(end, &mut window);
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

/// The hash of an IPv4 address in 32-bit arithmetic.
#[inline(always)]
fn address_hash(address: u32, seed: u64) -> u64 {
    let secret = next_round(seed);
    let value = address ^ secret as u32;
    let value = (value ^ value >> 16).wrapping_mul(0x7feb_352d);
    let high = (value ^ value >> 15 ^ (secret >> 32) as u32).wrapping_mul(0x846c_a68b);
    u64::from(high) << 32 | u64::from((high ^ high >> 16).wrapping_mul(0x9e37_79b1))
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
