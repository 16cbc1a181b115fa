//! What the model can see of a key: eight words, and a text to take trigrams from.

use core::hint::select_unpredictable;

use super::classes::Classes;
use super::{Classify, Octet};
use crate::isa::Scalar;
use crate::key::{Form, WINDOW_LEN, Window};

/// The multipliers of the hash of a feature.
pub(super) const MULTIPLIERS: [u32; 3] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d];
/// The model reads no further than this into a byte key, except for its length and its end.
const MAX_TEXT_LEN: usize = 256;

/// The words of the profile of a name, or of the host in a byte key. Counts and label lengths are
/// taken within the name's last 32 bytes. Text is read little-endian.
///
/// An integer has its low half in `Head` and its high half in `Tail`. An IPv6 address has its first
/// 32 bits in `Head`, the next 32 in `Tail`, and 6 in `Counts`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    /// From the low byte up: the length, then how many dots, digits and hyphens.
    Counts,
    /// From the low byte up: the lengths of the last, second last and first label, then how many
    /// vowels.
    Labels,
    /// The first four bytes.
    Head,
    /// The last four bytes.
    Tail,
    /// The four bytes before `Tail`.
    BeforeTail,
    /// The last label, or its last four bytes.
    TopLabel,
    /// For a name, the first four bytes from its second last label on. For a byte key, from the low
    /// byte up: the length of the path, its slashes, its dots, and the length of the scheme.
    Start,
    /// For a name, the four bytes that end its second last label. For a byte key, its last four.
    End,
}

/// A key as the model sees it.
#[derive(Clone, Copy, Debug)]
pub struct Profile<'a> {
    /// In the order of [`Word`].
    pub words: Octet,
    text: Text<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Text<'a> {
    Bytes(&'a [u8]),
    Window { window: Window, len: usize },
}

impl<'a> Profile<'a> {
    /// `None` for a ready-made hash.
    pub fn of(form: Form<'a>) -> Option<Self> {
        Self::with(Scalar, form)
    }

    #[inline(always)]
    pub(super) fn with(isa: impl Classify, form: Form<'a>) -> Option<Self> {
        let number = |counts, head, tail| {
            Some(Self {
                words: [counts, 0, head, tail, 0, 0, 0, 0],
                text: Text::Bytes(&[]),
            })
        };
        let (host, url) = match form {
            Form::Hash(_) => return None,
            Form::Integer(integer) => return number(0, integer as u32, (integer >> 32) as u32),
            Form::Ipv6(octets) => {
                let bits = u128::from_be_bytes(octets);
                return number(6, (bits >> 96) as u32, (bits >> 64) as u32);
            }
            Form::Name(name) => (name, None),
            Form::Bytes(bytes) => {
                let url = Url::split(bytes);
                (url.host, Some(url))
            }
        };
        let window = isa.window(host, host.len());
        let mut words = name_words(&window, isa.classes(&window), host.len().min(255) as u32);
        let text = match url {
            None => Text::Window {
                window,
                len: host.len(),
            },
            Some(url) => {
                let [.., start, end] = &mut words;
                (*start, *end) = (url.path_counts, url.end);
                Text::Bytes(url.text)
            }
        };
        Some(Self { words, text })
    }

    /// The text whose trigrams are features: a name's window, or the start of a byte key.
    #[inline(always)]
    pub fn text(&self) -> &[u8] {
        match &self.text {
            Text::Bytes(bytes) => bytes,
            Text::Window { window, len } => window
                .get(WINDOW_LEN.saturating_sub(*len)..)
                .unwrap_or_default(),
        }
    }

    /// The hash of each run of three bytes.
    #[inline(always)]
    pub fn trigram_hashes(text: &[u8]) -> impl Iterator<Item = u32> {
        let [multiplier, ..] = MULTIPLIERS;
        let runs = text
            .iter()
            .zip(text.iter().skip(1))
            .zip(text.iter().skip(2));
        runs.map(move |((&a, &b), &c)| u32::from_le_bytes([a, b, c, 1]).wrapping_mul(multiplier))
    }
}

/// Where the four bytes are that start so many from the end, moved if need be to lie in the window.
/// A load is a fifth of the instructions that two comparisons take.
#[expect(clippy::indexing_slicing, reason = "evaluated at compile time")]
const FOUR_OFFSETS: &[u8; WINDOW_LEN + 8] = &{
    let (mut offsets, mut back) = ([0; _], 0);
    while back < WINDOW_LEN {
        offsets[back] = (WINDOW_LEN - if back < 4 { 4 } else { back }) as u8;
        back += 1;
    }
    offsets
};

/// The words of a name. `full_len` is its whole length, or 255 if that is less.
#[inline(always)]
pub(super) fn name_words(window: &Window, classes: Classes, full_len: u32) -> Octet {
    const WINDOW: u32 = WINDOW_LEN as u32;
    let [dots, digits, hyphens, vowels] = classes;
    // The compiler would make branches of these, and half would be mispredicted.
    let least = |left: u32, right| select_unpredictable(left < right, left, right);
    let len = least(full_len, WINDOW);
    // One more dot before the text, or after it, ends the label there.
    let backwards = u64::from(dots) << WINDOW | 1 << (63 - len);
    let last = backwards.leading_zeros();
    let second = (backwards << 1).wrapping_shl(last).leading_zeros() % 64;
    let first = ((u64::from(dots) | 1 << WINDOW) >> (WINDOW - len)).trailing_zeros();
    let at = |offset: usize| {
        let bytes = window.get(offset..).and_then(<[u8]>::first_chunk);
        bytes.map_or(0, |&bytes| u32::from_le_bytes(bytes))
    };
    let four = |back: u32| at(FOUR_OFFSETS.get(back as usize).map_or(0, |&at| at.into()));
    [
        pack([
            full_len,
            dots.count_ones(),
            digits.count_ones(),
            hyphens.count_ones(),
        ]),
        pack([last, second, first, vowels.count_ones()]),
        four(len),
        four(4),
        four(8),
        (u64::from(four(4)) << (8 * least(last, 4)) >> 32) as u32,
        four(last + 1 + second),
        four(last + 1 + 4),
    ]
}

/// Packs four values below 256, the first into the low byte.
#[inline(always)]
fn pack([a, b, c, d]: [u32; 4]) -> u32 {
    a | b << 8 | c << 16 | d << 24
}

/// A byte key, read as a URL. A key with no slash is all host.
#[derive(Clone, Copy)]
struct Url<'a> {
    text: &'a [u8],
    host: &'a [u8],
    path_counts: u32,
    end: u32,
}

impl<'a> Url<'a> {
    fn split(key: &'a [u8]) -> Self {
        let text = key.get(..MAX_TEXT_LEN).unwrap_or(key);
        let (host, path, scheme_len) = match split_at_slash(text) {
            (scheme @ [.., b':'], [b'/', b'/', rest @ ..]) => {
                let (host, path) = split_at_slash(rest);
                (host, path, scheme.len())
            }
            (host, path) => (host, path, 0),
        };
        let count = |wanted| path.iter().filter(|&&byte| byte == wanted).count();
        let path_len = path.len() + (key.len() - text.len());
        let counts = [path_len, count(b'/'), count(b'.'), scheme_len];
        let end = key
            .iter()
            .rev()
            .take(4)
            .fold(0, |end, &byte| end << 8 | u32::from(byte));
        Self {
            text,
            host,
            path_counts: pack(counts.map(|count| count.min(255) as u32)),
            end,
        }
    }
}

fn split_at_slash(text: &[u8]) -> (&[u8], &[u8]) {
    let slash = text.iter().position(|&byte| byte == b'/');
    slash
        .and_then(|slash| text.split_at_checked(slash))
        .unwrap_or((text, &[]))
}
