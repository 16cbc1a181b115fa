//! The classes of a [`LabelCount`], and the lookups that a query can make in each.
//!
//! Where subdomains match, a query tries one suffix for each label count that the keys have. Most
//! keys have few labels, so their counts should get most of the rate. The suffixes that fill a window
//! look alike, and get classes of their own, in which a query can make many lookups.

use plbf_kernel::raw::{LabelCount, Score, SuffixLabels};

use crate::plan::QueryShape;

/// The bytes of a name in which dots are counted.
const WINDOW: u32 = 32;
/// Names with more dots than this share its classes.
const MAX_DOTS: u32 = 15;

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
        let count = LabelCount {
            most_dots: deepest as u8,
        };
        let (lowest, highest) = (count.score_of(deepest, false).0, count.score_of(0, true).0);
        let class = |dots, is_short| (count.score_of(dots, is_short).0 - lowest) as usize;
        let classes = class(0, true) + 1;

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
            section: vec![count.most_dots],
            uppers: (lowest..highest)
                .map(Score)
                .chain([Score::MISSING])
                .collect(),
            queries: (0..=WINDOW.min(most_dots + 1)).map(query).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use plbf_kernel::raw::Form;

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
            let model = LabelCount {
                most_dots: classes.section[0],
            };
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
