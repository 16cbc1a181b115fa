//! From a key to its score, and from that to the probes that it needs.

use core::mem::offset_of;

use super::fetch::{Fetch, Part, entry};
use super::key::{DomainName, Id, Ipv6, Number};
use super::storage::ReadAt;
use crate::format::{BANK_FEATURES, Bank, ModelHeader, Picks, RegionEntry, U32};
use crate::key::{WINDOW_LEN, Window};
use crate::regions::{Probes, Score};
use crate::shortcuts::Gate;

const MULTIPLIERS: [u32; 3] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d];
/// The model reads no further than this into a byte key, except for its length and its end.
const MAX_TEXT_LEN: usize = 256;

/// What the model's banks see of a key, in the order of [`Word`](crate::raw::Word).
type Words = [u32; 8];

/// A key as an image that scores its keys sees it.
pub(super) trait Scored: Copy {
    fn score<S: ReadAt>(self, fetch: &mut Fetch<'_, S>) -> Score;

    /// The fewest probes that the gate asks of it. Only a name has a cell there.
    #[inline(always)]
    fn gate_probes<S: ReadAt>(self, _: &mut Fetch<'_, S>) -> u32 {
        0
    }
}

impl<const N: usize> Scored for Id<'_, N> {
    /// An image with a model has been refused.
    #[inline(always)]
    fn score<S: ReadAt>(self, _: &mut Fetch<'_, S>) -> Score {
        Score::MISSING
    }
}

impl Scored for Number {
    #[inline(always)]
    fn score<S: ReadAt>(self, fetch: &mut Fetch<'_, S>) -> Score {
        match self {
            Self::Hash(_) => Score::MISSING,
            Self::Integer(integer) => fetch.model_score(
                &[0, 0, integer as u32, (integer >> 32) as u32, 0, 0, 0, 0],
                &[],
            ),
        }
    }
}

impl Scored for Ipv6<'_> {
    #[inline(always)]
    fn score<S: ReadAt>(self, fetch: &mut Fetch<'_, S>) -> Score {
        let bits = u128::from_be_bytes(*self.0);
        fetch.model_score(
            &[6, 0, (bits >> 96) as u32, (bits >> 64) as u32, 0, 0, 0, 0],
            &[],
        )
    }
}

impl Scored for &DomainName<'_> {
    #[inline(never)]
    fn score<S: ReadAt>(self, fetch: &mut Fetch<'_, S>) -> Score {
        let mut window = [0; _];
        self.fill_window(self.len(), &mut window);
        if !fetch.files.has(Part::MODEL) {
            let dots = count(&window, b".").min(fetch.files.most_dots.into());
            return Score(i32::from(self.len() < WINDOW_LEN) - 2 * dots as i32);
        }
        fetch.model_score(
            &name_words(&window, self.len()),
            text_of(&window, self.len()),
        )
    }

    #[inline(never)]
    fn gate_probes<S: ReadAt>(self, fetch: &mut Fetch<'_, S>) -> u32 {
        let (mut window, [for_tail, for_dots, _]) = ([0; _], MULTIPLIERS);
        self.fill_window(self.len(), &mut window);
        let (tail, dots) = (four(&window, 4), count(&window, b".") as u32);
        let feature = (tail.wrapping_mul(for_tail)).wrapping_add(dots.wrapping_mul(for_dots));
        let cell = Gate::cell(feature, fetch.files.length(Part::GATE).trailing_zeros() + 1);
        u32::from(fetch.byte(Part::GATE, cell / 2)) >> (cell % 2 * 4) & 15
    }
}

/// Bytes are read as a URL. A key with no slash is all host.
impl Scored for &[u8] {
    #[inline(never)]
    fn score<S: ReadAt>(self, fetch: &mut Fetch<'_, S>) -> Score {
        let text = self.get(..MAX_TEXT_LEN).unwrap_or(self);
        let (mut scheme, (mut host, mut path)) = (0, split_at_slash(text));
        if let ([.., b':'], [b'/', b'/', rest @ ..]) = (host, path) {
            (scheme, (host, path)) = (host.len(), split_at_slash(rest));
        }
        let mut window = [0; _];
        DomainName::without_root(host).fill_window(host.len(), &mut window);
        let mut words = name_words(&window, host.len());
        let [.., counts, end] = &mut words;
        let path_len = path.len() + (self.len() - text.len());
        *counts = pack([path_len, count(path, b"/"), count(path, b"."), scheme]);
        *end = (self.iter().rev().take(4)).fold(0, |end, &byte| end << 8 | u32::from(byte));
        fetch.model_score(&words, text)
    }
}

#[inline(never)]
fn split_at_slash(text: &[u8]) -> (&[u8], &[u8]) {
    let slash = text.iter().take_while(|&&byte| byte != b'/').count();
    text.split_at_checked(slash).unwrap_or_default()
}

/// How many bytes of `text` are among the `wanted`.
#[inline(never)]
#[expect(clippy::manual_contains, reason = "that would link `memchr`")]
fn count(text: &[u8], wanted: &[u8]) -> usize {
    let is_wanted = |&byte: &&u8| wanted.iter().any(|&wanted| wanted == *byte);
    text.iter().filter(is_wanted).count()
}

/// Packs four counts, each cut to 255, from the low byte up.
#[inline(never)]
fn pack(counts: [usize; 4]) -> u32 {
    (counts.iter()).rfold(0, |word, &count| word << 8 | count.min(255) as u32)
}

/// A window without its padding. `len` is that of the whole name.
#[inline(always)]
fn text_of(window: &Window, len: usize) -> &[u8] {
    (window.get(WINDOW_LEN.saturating_sub(len)..)).unwrap_or_default()
}

#[inline(never)]
fn name_words(window: &Window, len: usize) -> Words {
    let text = text_of(window, len);
    let (mut last, mut second) = (0, 0);
    for &byte in text {
        (last, second) = if byte == b'.' {
            (0, last)
        } else {
            (last + 1, second)
        };
    }
    let first = text.iter().take_while(|&&byte| byte != b'.').count();
    let tail = four(window, 4);
    [
        pack([
            len,
            count(text, b"."),
            count(text, b"0123456789"),
            count(text, b"-"),
        ]),
        pack([last, second, first, count(text, b"aeiou")]),
        four(window, len),
        tail,
        four(window, 8),
        tail.unbounded_shr(8 * 4_usize.saturating_sub(last) as u32),
        four(window, last + 1 + second),
        four(window, last + 5),
    ]
}

/// The four bytes that start so many from the end, moved if need be to lie in the window.
#[inline(never)]
fn four(window: &Window, back: usize) -> u32 {
    let bytes = text_of(window, back.max(4)).first_chunk();
    bytes.map_or(0, |&bytes| u32::from_le_bytes(bytes))
}

impl<S: ReadAt> Fetch<'_, S> {
    /// The sum of the weights of a key's features: those of the banks, then any trigrams.
    /// With only a count of labels, a key that is no name has no score.
    #[inline(never)]
    fn model_score(&mut self, words: &Words, text: &[u8]) -> Score {
        const MODEL: Part = Part::MODEL;
        let [first, second, third] = MULTIPLIERS;
        if !self.files.has(MODEL) {
            return Score::MISSING;
        }
        self.read_ahead(MODEL, 0, usize::MAX);
        let [banks, trigrams, slot_bits, code_bits] = self.word(MODEL, 0).to_le_bytes();
        let bank_at = |bank| entry(size_of::<ModelHeader>(), bank, size_of::<Bank>());
        let in_banks = usize::from(banks) * BANK_FEATURES;
        let runs = text.len().saturating_sub(2) * usize::from(trigrams & 1);

        let mut sum = 0;
        for feature in 0..in_banks + runs {
            let hash = match text.get(feature.wrapping_sub(in_banks)..) {
                Some(&[x, y, z, ..]) => u32::from_le_bytes([x, y, z, 1]).wrapping_mul(first),
                _ => {
                    let (bank, lane) = (bank_at(feature / BANK_FEATURES), feature % BANK_FEATURES);
                    self.read_ahead(MODEL, bank, size_of::<Bank>());
                    let state = self.pick(bank + offset_of!(Bank, first), lane, words);
                    let state =
                        (state ^ (feature as u32 + 1).wrapping_mul(third)).wrapping_mul(first);
                    let other = self.pick(bank + offset_of!(Bank, second), lane, words);
                    let state = (state ^ state >> 15 ^ other).wrapping_mul(second);
                    (state ^ state >> 15).wrapping_mul(third)
                }
            };
            let slot = hash.wrapping_shr(u32::from(slot_bits).wrapping_neg());
            let bit = slot.wrapping_mul(code_bits.into()) as usize;
            let mut weight = self.byte(MODEL, bank_at(banks.into()) + bit / 8);
            if code_bits < 8 {
                let code = usize::from(weight >> (bit % 8)) & ((1 << code_bits) - 1);
                weight = self.byte(MODEL, offset_of!(ModelHeader, codebook) + code);
            }
            sum += i32::from(weight as i8);
        }
        Score(sum)
    }

    /// The masked word that one feature takes, by the [`Picks`] at `start`.
    #[inline(never)]
    fn pick(&mut self, start: usize, lane: usize, words: &Words) -> u32 {
        let word = usize::from(self.byte(Part::MODEL, start + offset_of!(Picks, words) + lane));
        let mask = entry(start + offset_of!(Picks, masks), lane, size_of::<U32>());
        words.get(word % words.len()).unwrap_or(&0) & self.word(Part::MODEL, mask)
    }

    /// The probe count of the first region that reaches up to a score.
    #[inline(always)]
    pub(super) fn probes_for(&mut self, score: Score) -> Probes {
        if score == Score::MISSING {
            return self.files.fewest;
        }
        let last = self.regions().saturating_sub(1);
        let upper_at = |region| region * size_of::<RegionEntry>() + offset_of!(RegionEntry, upper);
        let reaches =
            |&region: &usize| self.word(Part::REGIONS, upper_at(region)) as i32 >= score.0;
        let region = (0..last).find(reaches).unwrap_or(last);
        self.probes_of(region)
    }
}
