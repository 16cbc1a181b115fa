//! A reader written from `docs/format.md` alone, which must agree with the golden answers.
//! It shares no code with the kernel.

mod array;
#[path = "../common/mod.rs"]
mod common;
mod key;
mod lists;
mod model;
mod shortcuts;
mod tables;

use key::{Key, address, digest, name, other_text, vector_hash};
use model::model_score;
use xxhash_rust::xxh3::xxh3_64_with_seed as xxh3;

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

fn number(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn mix(x: u64) -> u64 {
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

struct Image(&'static [u8]);

impl Image {
    fn section(&self, tag: &[u8; 4]) -> Option<&[u8]> {
        let mut table = self.0[64..]
            .chunks(24)
            .take(number(&self.0[18..20]) as usize);
        let entry = table.find(|entry| entry.starts_with(tag))?;
        Some(&self.0[number(&entry[8..16]) as usize..][..number(&entry[16..24]) as usize])
    }

    fn matches(&self, key: &Key, given: f32) -> bool {
        let magnitude = (given.to_bits() & 0x7fff_ffff) as i32;
        let given = (!given.is_nan()).then_some(if given.is_sign_negative() {
            -magnitude
        } else {
            magnitude
        });
        let mix_of = |index: usize| self.section(b"MIXS").map_or(0, |mixes| mixes[index]);
        let regions = self.section(b"REGN").unwrap().chunks(5).enumerate();
        let mut regions = regions.map(|(index, region)| {
            (
                number(&region[..4]) as i32,
                number(&[mix_of(index), region[4]]),
            )
        });
        let model = self.section(b"MODL");
        let count = match model.map(|model| model_score(model, key)).or(given) {
            Some(score) => regions.find(|region| region.0 >= score).unwrap().1,
            None => regions.map(|region| region.1).min().unwrap(),
        };
        let probes = (count + (key.hash.wrapping_mul(0xa076_1d64_78bd_642f) >> 56)) / 256;
        let gate = self
            .section(b"GATE")
            .filter(|_| model.is_some() && self.0[20] == 1);
        let probes = probes.max(gate.map_or(0, |gate| shortcuts::gate_probes(gate, key)));
        let mut h = key.hash;
        let passes = (0..probes as u32).all(|i| {
            if i > 0 && i % 8 == 0 {
                h = mix(h.wrapping_add(GOLDEN));
            }
            match self.section(b"BITS") {
                Some(bits) => array::bloom(bits, h, i % 8),
                None => array::ribbon(self.section(b"RIBN").unwrap(), h, i % 8),
            }
        });
        passes
            && !self
                .section(b"EXCP")
                .unwrap_or_default()
                .chunks(8)
                .any(|hash| number(hash) == key.hash)
    }

    fn key(&self, text: &str) -> Key {
        let seed = number(&self.0[32..40]);
        match self.0[20] {
            1 if self.section(b"HASH").is_some() => Key {
                hash: vector_hash(text.as_bytes(), seed),
                ..name(text.as_bytes(), seed)
            },
            1 => name(text.as_bytes(), seed),
            3 => address(text, seed),
            4 => digest(text, seed),
            _ => other_text(text.as_bytes(), seed),
        }
    }

    fn contains(&self, text: &str, score: f32) -> bool {
        let suffix_labels = number(&self.0[60..64]);
        let labels: Vec<&str> = text.strip_suffix('.').unwrap_or(text).split('.').collect();
        let suffix = |n: usize| self.key(&labels[labels.len() - n..].join("."));
        let is_maybe = match self.0[20] {
            1 if suffix_labels != 0 => {
                let tried =
                    (1..=labels.len()).filter(|&n| suffix_labels >> (n.min(32) - 1) & 1 == 1);
                let (markers, mut goes_on) = (self.section(b"MARK"), true);
                let mut walk = tried.map(suffix).take_while(|key| {
                    let is_marked =
                        markers.is_none_or(|words| shortcuts::is_marked(words, key.hash));
                    std::mem::replace(&mut goes_on, is_marked)
                });
                walk.any(|key| self.matches(&key, f32::NAN))
            }
            1 => self.matches(&suffix(labels.len()), score),
            _ => self.matches(&self.key(text), score),
        };
        match (self.section(b"NAME"), self.section(b"RNGE")) {
            (Some(rules), _) => is_maybe && !tables::allows_name(rules, &labels),
            (_, Some(ranges)) => {
                let [listed, allowed] = tables::sets_that_hold(ranges, text.parse().unwrap());
                listed || is_maybe && !allowed
            }
            _ => is_maybe,
        }
    }
}

#[test]
fn the_page_is_enough_to_write_a_reader() {
    for golden in common::goldens() {
        let image = golden.image;
        assert_eq!(image[..8], [0x89, 0x50, 0x4c, 0x42, 0x46, 0x0d, 0x0a, 0x1a]);
        assert_eq!(
            number(&image[8..16]),
            xxh3(&image[16..number(&image[24..32]) as usize], 0)
        );
        for query in golden.queries() {
            assert_eq!(
                Image(image).contains(query.key, query.score),
                query.answer,
                "{}",
                query.key
            );
        }
    }
    assert!(array::BUMPS.get() > 0, "no recorded query is bumped");
}
