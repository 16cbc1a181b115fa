//! The features that a model may use, for each kind of key.
//!
//! A feature is a pair of masked words of a key's profile, and has a weight for each value that the
//! pair takes. Features come in banks of eight, which the kernel scores as one vector. Each kind of
//! key has a few sets of banks, and the builder tries them all and keeps the one that pays best.

use plbf_kernel::KeyKind;
use plbf_kernel::raw::{BANK_FEATURES, Bank, Picks, Profile, Word, bank_hashes};

use super::examples::{Example, Rows};

/// Some bits of a word of a key's profile.
#[derive(Clone, Copy)]
struct Pick(Word, u32);

const NOTHING: Pick = Pick(Word::Counts, 0);
const LENGTH: Pick = Pick(Word::Counts, 0xff);
const DOTS: Pick = Pick(Word::Counts, 0xff00);
const LENGTH_AND_DOTS: Pick = Pick(Word::Counts, 0xffff);
const DIGITS_AND_HYPHENS: Pick = Pick(Word::Counts, 0xffff_0000);
const DOTS_AND_DIGITS: Pick = Pick(Word::Counts, 0x00ff_ff00);
const SECOND_LABEL_LENGTH: Pick = Pick(Word::Labels, 0xff00);
const FIRST_LABEL_LENGTH: Pick = Pick(Word::Labels, 0x00ff_0000);
const LABEL_LENGTHS: Pick = Pick(Word::Labels, 0x00ff_ffff);
const VOWELS: Pick = Pick(Word::Labels, 0xff00_0000);
const TOP_LABEL: Pick = whole(Word::TopLabel);
const PATH_LENGTH: Pick = Pick(Word::Start, 0xff);
const PATH_SHAPE: Pick = Pick(Word::Start, 0xffff_ff00);

const fn whole(word: Word) -> Pick {
    Pick(word, u32::MAX)
}

/// The first bytes of a word of text.
const fn first(word: Word, bytes: u32) -> Pick {
    Pick(word, u32::MAX >> (32 - 8 * bytes))
}

/// The last bytes of a word of text.
const fn last(word: Word, bytes: u32) -> Pick {
    Pick(word, u32::MAX << (32 - 8 * bytes))
}

/// The leading bits of an address, with its version.
const fn prefix(bits: u32) -> [Pick; 2] {
    [
        Pick(Word::Head, u32::MAX << (32 - bits)),
        whole(Word::Counts),
    ]
}

/// The leading bits of an IPv6 address, past its first 32. For IPv4 it is the whole address.
const fn long_prefix(bits: u32) -> [Pick; 2] {
    [whole(Word::Head), Pick(Word::Tail, u32::MAX << (64 - bits))]
}

/// The leading bits of a 64-bit integer, whose high half is in `Tail`.
const fn high_bits(bits: u32) -> [Pick; 2] {
    let mask = u64::MAX << (64 - bits);
    [
        Pick(Word::Tail, (mask >> 32) as u32),
        Pick(Word::Head, mask as u32),
    ]
}

/// One byte of an integer or of an address, with the address's version.
const fn byte(word: Word, place: u32) -> [Pick; 2] {
    [Pick(word, 0xff << (8 * place)), whole(Word::Counts)]
}

type Features = [[Pick; 2]; BANK_FEATURES];
/// Fills a bank. Its weight is the same for every key.
const UNUSED: [Pick; 2] = [NOTHING; 2];

const NAME: [Features; 2] = [
    [
        [LENGTH_AND_DOTS, NOTHING],
        [TOP_LABEL, DOTS],
        [TOP_LABEL, SECOND_LABEL_LENGTH],
        [whole(Word::End), DOTS],
        [first(Word::Head, 2), NOTHING],
        [FIRST_LABEL_LENGTH, DOTS_AND_DIGITS],
        [DIGITS_AND_HYPHENS, TOP_LABEL],
        [VOWELS, LENGTH],
    ],
    [
        [whole(Word::Tail), whole(Word::BeforeTail)],
        [first(Word::Head, 3), NOTHING],
        [whole(Word::Head), DOTS],
        [whole(Word::Start), NOTHING],
        [last(Word::End, 2), NOTHING],
        [last(Word::End, 3), NOTHING],
        [LABEL_LENGTHS, NOTHING],
        [TOP_LABEL, NOTHING],
    ],
];

const URL: [Features; 2] = [
    [
        [LENGTH_AND_DOTS, NOTHING],
        [TOP_LABEL, DOTS],
        [whole(Word::Head), DOTS],
        [whole(Word::Tail), whole(Word::BeforeTail)],
        [PATH_SHAPE, DOTS],
        [PATH_LENGTH, NOTHING],
        [whole(Word::End), NOTHING],
        [DIGITS_AND_HYPHENS, DOTS],
    ],
    [
        [TOP_LABEL, SECOND_LABEL_LENGTH],
        [FIRST_LABEL_LENGTH, DOTS],
        [VOWELS, LENGTH],
        [PATH_SHAPE, TOP_LABEL],
        [PATH_SHAPE, last(Word::End, 1)],
        [whole(Word::Start), NOTHING],
        [first(Word::Head, 3), PATH_SHAPE],
        [TOP_LABEL, NOTHING],
    ],
];

/// For IPv4 addresses and 32-bit integers: three ways to see their networks, and their bytes one by
/// one, which finds a tag that lies below bits that vary. The bytes include those of wider numbers.
const NUMBER: [Features; 4] = [
    [
        prefix(8),
        prefix(12),
        prefix(16),
        prefix(20),
        prefix(24),
        UNUSED,
        UNUSED,
        UNUSED,
    ],
    [
        prefix(8),
        prefix(11),
        prefix(14),
        prefix(16),
        prefix(18),
        prefix(20),
        prefix(22),
        prefix(24),
    ],
    [
        prefix(12),
        prefix(16),
        prefix(20),
        prefix(24),
        prefix(28),
        prefix(32),
        long_prefix(40),
        long_prefix(48),
    ],
    [
        byte(Word::Head, 0),
        byte(Word::Head, 1),
        byte(Word::Head, 2),
        byte(Word::Head, 3),
        byte(Word::Tail, 0),
        byte(Word::Tail, 1),
        byte(Word::Tail, 2),
        byte(Word::Tail, 3),
    ],
];

/// For numbers of over 32 bits: the networks of an IPv6 address, and the ranges of an integer.
const WIDE_NUMBER: [Features; 2] = [
    [
        prefix(16),
        prefix(24),
        prefix(32),
        long_prefix(40),
        long_prefix(48),
        long_prefix(56),
        long_prefix(60),
        long_prefix(64),
    ],
    [
        high_bits(8),
        high_bits(16),
        high_bits(24),
        high_bits(32),
        high_bits(40),
        high_bits(48),
        UNUSED,
        UNUSED,
    ],
];

/// A choice of features.
#[derive(Clone, Debug)]
pub(super) struct FeatureSet {
    pub banks: Vec<Bank>,
    pub trigrams: bool,
}

impl FeatureSet {
    /// The sets to choose from for these examples, quickest to score first.
    pub fn candidates(kind: KeyKind, keys: Rows<'_>, non_keys: Rows<'_>) -> Vec<Self> {
        let set = |features: &[Features], trigrams| Self {
            banks: features.iter().map(bank).collect(),
            trigrams,
        };
        if !keys.has_text() {
            let is_wide = (keys.examples.iter().chain(non_keys.examples))
                .any(|example| example.words[Word::Tail as usize] != 0);
            let wide = WIDE_NUMBER.iter().filter(|_| is_wide);
            return (NUMBER.iter().chain(wide))
                .map(|&features| set(&[features], false))
                .collect();
        }
        let text = if kind == KeyKind::Domain { &NAME } else { &URL };
        vec![set(&text[..1], false), set(text, false), set(text, true)]
    }

    /// How much smaller an image must be for this set's time to be worth spending.
    pub fn handicap(&self) -> f64 {
        0.03 * self.banks.len() as f64 + if self.trigrams { 0.12 } else { 0.0 }
    }

    /// Replaces `hashes` with the hash of each feature of an example, as the kernel computes them.
    #[inline]
    pub fn hashes(&self, rows: &Rows<'_>, example: &Example, hashes: &mut Vec<u32>) {
        hashes.clear();
        for (bank, number) in self.banks.iter().zip(0..) {
            hashes.extend(bank_hashes(bank, number, &example.words));
        }
        if self.trigrams {
            hashes.extend(Profile::trigram_hashes(rows.text(example)));
        }
    }
}

fn bank(features: &Features) -> Bank {
    let picks = |side: usize| Picks {
        words: features.map(|parts| parts[side].0 as u8),
        masks: features.map(|parts| parts[side].1.into()),
    };
    Bank {
        first: picks(0),
        second: picks(1),
    }
}
