//! From a key's words to its score: a hash for each feature, and a weight for each hash.
//!
//! The arithmetic is written once, over a [`Vector`] with a feature in each lane.

use super::profile::{MULTIPLIERS, name_words};
use super::{Classify, Model, Octet, Profile};
use crate::format::{BANK_FEATURES, Bank, ModelHeader, Picks, U32};
use crate::isa::{Isa, Op, Scalar, Vector, entered};
use crate::key::Form;
use crate::regions::Score;

/// Added to each weight, so that none is negative.
const BIAS: u32 = 0x80;

/// The hashes of a bank's features. `number` is the bank's place in the model.
#[inline(always)]
pub fn bank_hashes(bank: &Bank, number: u32, words: &Octet) -> Octet {
    hashes_on(Scalar, bank, number, words)
}

#[inline(always)]
pub(super) fn hashes_on<I: Isa>(isa: I, bank: &Bank, number: u32, words: &Octet) -> Octet {
    let [first_multiplier, second_multiplier, last_multiplier] = MULTIPLIERS;
    let mut hashes = Octet::default();
    for start in starts::<I>() {
        // Features count from 1, across the banks.
        let features =
            Vector::from_fn(isa, |lane| (start + lane + 1) as u32) + number * BANK_FEATURES as u32;
        let state = (pick(isa, &bank.first, start, words) ^ (features * last_multiplier))
            * first_multiplier;
        let state =
            (state ^ (state >> 15) ^ pick(isa, &bank.second, start, words)) * second_multiplier;
        ((state ^ (state >> 15)) * last_multiplier).store(&mut hashes, start);
    }
    hashes
}

/// Where each vector of a bank's features starts.
#[inline(always)]
fn starts<I: Isa>() -> impl Iterator<Item = usize> {
    (0..BANK_FEATURES / I::LANES).map(|vector| vector * I::LANES)
}

#[inline(always)]
fn pick<I: Isa>(isa: I, picks: &Picks, start: usize, words: &Octet) -> Vector<I> {
    let word = |lane| {
        picks
            .words
            .get(start + lane)
            .map_or(0, |&word: &u8| word.into())
    };
    let mask = |lane| {
        picks
            .masks
            .get(start + lane)
            .map_or(0, |mask: &U32| mask.get())
    };
    Vector::from_fn(isa, word).apply(Op::Select(words)) & Vector::from_fn(isa, mask)
}

/// A bank's features, on the way from their hashes to their weights.
pub(super) struct Codes {
    /// Where each code is, in bits.
    positions: Octet,
    /// Where each code is, in bytes; once fetched, the byte that holds it.
    bytes: Octet,
}

impl Model<'_> {
    /// The score of one key, from one function for all types of key. A ready-made hash has no
    /// features, so its score is missing.
    #[inline(always)]
    pub(crate) fn score_on<I: Classify>(&self, isa: I, form: &Form<'_>) -> Score {
        entered!(isa, {
            // With no text to keep, the words go from registers to a vector. Through memory, a
            // vector load would have to wait until all their stores had finished.
            if I::VECTOR
                && self.header.trigrams == 0
                && let Form::Name(name) = *form
            {
                let (window, len) = (isa.window(name, name.len()), name.len().min(255) as u32);
                let words = name_words(&window, isa.classes(&window), len);
                return Score(self.bank_sum(isa.narrow(), &words));
            }
            Profile::with(isa, *form).map_or(
                Score::MISSING,
                #[inline(always)]
                |profile| {
                    let trigrams = self.trigram_sum(isa.narrow(), profile.text());
                    Score(trigrams + self.bank_sum(isa.narrow(), &profile.words))
                },
            )
        })
    }

    #[inline(always)]
    pub(super) fn bank_sum(&self, isa: impl Isa, words: &Octet) -> i32 {
        let mut sum = 0;
        for (bank, number) in self.banks.iter().zip(0..) {
            sum += self.weigh(isa, &hashes_on(isa, bank, number, words));
        }
        sum
    }

    /// Zero, unless the model has trigrams.
    #[inline(always)]
    pub(super) fn trigram_sum<I: Isa>(&self, isa: I, mut text: &[u8]) -> i32 {
        let mut sum = 0;
        if self.header.trigrams == 0 {
            return sum;
        }
        while I::VECTOR
            && let Some(run) = text.first_chunk::<{ BANK_FEATURES + 2 }>()
        {
            let mut hashes = Octet::default();
            for (place, hash) in hashes.iter_mut().zip(Profile::trigram_hashes(run)) {
                *place = hash;
            }
            sum += self.weigh(isa, &hashes);
            text = text.get(BANK_FEATURES..).unwrap_or_default();
        }
        for hash in Profile::trigram_hashes(text) {
            sum += self.weight(hash);
        }
        sum
    }

    /// The weight of one feature.
    #[inline]
    fn weight(&self, hash: u32) -> i32 {
        let position = self.header.positions(Vector::splat(Scalar, hash));
        let byte = self
            .codes
            .get((position >> 3).sum() as usize)
            .map_or(0, |&byte| byte.into());
        self.header
            .weights(position, Vector::splat(Scalar, byte))
            .sum() as i32
            - BIAS as i32
    }

    /// The sum of the weights of eight features.
    #[inline(always)]
    fn weigh<I: Isa>(&self, isa: I, hashes: &Octet) -> i32 {
        // Vectors read whole words, and the smallest models have less than one.
        if !I::VECTOR || self.codes.len() < size_of::<u32>() {
            return hashes.iter().map(|&hash| self.weight(hash)).sum();
        }
        let mut codes = self.header.locate(isa, hashes);
        for start in starts::<I>() {
            let positions = Vector::load(isa, &codes.positions, start);
            let words = (positions >> 5).fetch(self.codes.as_chunks().0);
            ((words >> (positions & 24)) & 0xff).store(&mut codes.bytes, start);
        }
        self.header.sum(isa, &codes)
    }

    /// Fetches the bytes of located codes. For many keys, a pass of its own is quicker than
    /// [`Vector::fetch`].
    #[inline(always)]
    pub(super) fn fetch(&self, codes: &mut Codes) {
        for byte in &mut codes.bytes {
            let Some(&found) = self.codes.get(*byte as usize) else {
                return;
            };
            *byte = found.into();
        }
    }
}

impl ModelHeader {
    #[inline(always)]
    pub(super) fn locate<I: Isa>(&self, isa: I, hashes: &Octet) -> Codes {
        let (mut positions, mut bytes) = (*hashes, *hashes);
        for start in starts::<I>() {
            let found = self.positions(Vector::load(isa, hashes, start));
            found.store(&mut positions, start);
            (found >> 3).store(&mut bytes, start);
        }
        Codes { positions, bytes }
    }

    /// The sum of the weights of fetched codes.
    #[inline(always)]
    pub(super) fn sum<I: Isa>(&self, isa: I, codes: &Codes) -> i32 {
        let mut sums = Vector::splat(isa, 0);
        for start in starts::<I>() {
            sums = sums
                + self.weights(
                    Vector::load(isa, &codes.positions, start),
                    Vector::load(isa, &codes.bytes, start),
                );
        }
        sums.sum() as i32 - BIAS as i32 * BANK_FEATURES as i32
    }

    /// Where each feature's code is, in bits. The top bits of its hash are its slot.
    #[inline(always)]
    fn positions<I: Isa>(&self, hashes: Vector<I>) -> Vector<I> {
        let slots = hashes >> (u32::from(self.slot_bits).wrapping_neg() % 32);
        slots << (self.code_bits.trailing_zeros() % 32)
    }

    /// The weight of the code at each position, plus [`BIAS`], from the byte that holds it.
    #[inline(always)]
    fn weights<I: Isa>(&self, positions: Vector<I>, bytes: Vector<I>) -> Vector<I> {
        if self.code_bits == 8 {
            return bytes ^ BIAS;
        }
        let codes = (bytes >> (positions & 7)) & (1_u32.wrapping_shl(self.code_bits.into()) - 1);
        (codes.apply(Op::SelectByte(bytemuck::must_cast_ref(&self.codebook))) & 0xff) ^ BIAS
    }
}
