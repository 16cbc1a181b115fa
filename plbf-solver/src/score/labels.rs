//! A model that needs no training: its score is a name's number of labels.
//!
//! Where subdomains match, a query tries one suffix for each label count that the keys have. Most
//! keys have few labels, so their counts should get most of the rate.
//!
//! A model counts only the dots in a name's last 32 bytes. So all of a query's suffixes that are
//! that long look alike, and they get classes of their own, in which a query can make many lookups.

use plbf_kernel::raw::{Bank, Form, Model, ModelHeader, Score, SuffixLabels, Word, bank_hashes};

use crate::plan::QueryShape;

/// The bytes of a name in which a model counts dots.
const WINDOW: u32 = 32;
/// Names with more dots than this share its classes.
const MAX_DOTS: u32 = 15;
/// The bits of [`Word::Counts`] that hold the dots, and those that hold the length in windows.
const DOTS: u32 = 0xff00;
const WINDOWS: u32 = 0xe0;

pub(crate) struct LabelModel {
    pub section: Vec<u8>,
    /// The upper end of each class's scores, rising.
    pub uppers: Vec<Score>,
    /// Every name's lookups are among those of one of these.
    pub queries: Vec<QueryShape>,
}

impl LabelModel {
    /// `None` if there is nothing to share out, or too few regions to do it with.
    pub fn new(labels: SuffixLabels, regions: usize) -> Option<Self> {
        let most_dots = match labels.0.checked_ilog2()? {
            31 => WINDOW,
            dots => dots,
        };
        let deepest = (regions as u32 / 2).checked_sub(1)?;
        let deepest = deepest.min(most_dots).min(MAX_DOTS);
        if labels.most_lookups() < 2 || deepest == 0 {
            return None;
        }
        // Classes rise as names get shallower and shorter, so that probes mostly fall.
        let class = |dots: u32, is_short: bool| {
            2 * (deepest - dots.min(deepest)) as usize + usize::from(is_short)
        };
        let classes = class(0, true) + 1;
        let section = section(most_dots, |dots| class(dots, false) as u8)?;
        let top = Model::open(&section).ok()?.score(Form::Name(b"a"));
        let below_top = (1..classes as i32).rev().map(|by| Score(top.0 - by));

        // With `dots` in its window, a name's short suffixes have at most that many labels, and all
        // its others are long.
        let query = |dots: u32| {
            let mut lookups = vec![0.0; classes];
            let mut long = labels.most_lookups();
            for short in (0..dots).filter(|short| labels.0 >> short & 1 == 1) {
                lookups[class(short, true)] += 1.0;
                long -= 1;
            }
            lookups[class(dots, false)] = long.into();
            lookups
        };
        Some(Self {
            section,
            uppers: below_top.chain([Score::MISSING]).collect(),
            queries: (0..=WINDOW.min(most_dots + 1)).map(query).collect(),
        })
    }
}

/// The smallest model whose score is a constant, plus `weight` of the dots, plus 1 for a short name.
fn section(most_dots: u32, weight: impl Fn(u32) -> u8) -> Option<Vec<u8>> {
    // A feature's hash depends on its place in the bank, so each pair of places is one more chance
    // that values with different weights get different slots.
    let places = (0..8).flat_map(|dots| (0..8).map(move |windows| (dots, windows)));
    let places = places.filter(|(dots, windows)| dots != windows);
    let mut tries = (5..=16).flat_map(|bits| places.clone().map(move |places| (bits, places)));
    tries.find_map(
        |(slot_bits, (dots_place, windows_place)): (u8, (usize, usize))| {
            let mut bank: Bank = bytemuck::Zeroable::zeroed();
            bank.first.words.fill(Word::Counts as u8);
            bank.first.masks[dots_place] = DOTS.into();
            bank.first.masks[windows_place] = WINDOWS.into();

            let dots = (0..=most_dots).map(|dots| (dots_place, dots << 8, weight(dots)));
            let windows = (0..8).map(|count| (windows_place, count * WINDOW, u8::from(count == 0)));
            let mut codes = vec![None; 1 << slot_bits];
            for (place, counts, weight) in dots.chain(windows) {
                let hash = bank_hashes(&bank, 0, &[counts; 8])[place];
                if *codes[(hash >> (32 - slot_bits)) as usize].get_or_insert(weight) != weight {
                    return None;
                }
            }
            let header = ModelHeader {
                banks: 1,
                trigrams: 0,
                slot_bits,
                code_bits: 8,
                codebook: [0; 16],
            };
            let mut section = [bytemuck::bytes_of(&header), bytemuck::bytes_of(&bank)].concat();
            section.extend(codes.into_iter().map(Option::unwrap_or_default));
            Some(section)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lookups_of_any_name_are_among_those_of_one_query() {
        let mut random = fastrand::Rng::with_seed(1);
        for (counts, regions) in [
            (0b110, 64),
            (0x7fe, 64),
            (0x7fe, 7),
            (u32::MAX, 64),
            (0x8000_0101, 64),
        ] {
            let labels = SuffixLabels(counts);
            let classes = LabelModel::new(labels, regions).unwrap();
            let model = Model::open(&classes.section).unwrap();
            assert!(classes.uppers.len() <= regions);
            for _ in 0..2000 {
                let sparseness = random.u8(1..20);
                let byte = |_| {
                    if random.u8(..sparseness) == 0 {
                        b'.'
                    } else {
                        b'a'
                    }
                };
                let name: Vec<u8> = (0..280).map(byte).collect();
                let name = &name[random.usize(..name.len())..];
                if name.split(|&byte| byte == b'.').count() > 127 {
                    continue;
                }
                let mut lookups = vec![0.0; classes.uppers.len()];
                for suffix in labels.suffixes(name) {
                    let score = model.score(Form::Name(suffix));
                    lookups[classes.uppers.partition_point(|&upper| upper < score)] += 1.0;
                }
                let covers = |query: &QueryShape| {
                    query.iter().zip(&lookups).all(|(most, made)| most >= made)
                };
                assert!(
                    classes.queries.iter().any(covers),
                    "{}",
                    name.escape_ascii()
                );
            }
        }
    }
}
