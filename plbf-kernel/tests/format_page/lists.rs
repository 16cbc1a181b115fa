//! Labels, named lists and patches, from `docs/format.md` and `docs/patch-format.md`.

use crate::key::Key;
use crate::shortcuts::is_marked;
use crate::{GOLDEN, Image, array, mix, number, tables};

/// The lists that hold a key itself, and those that hold the names under it.
type Label = [u64; 2];

fn label_at(table: &[u8], set_bytes: usize, index: usize) -> Label {
    [0, 1].map(|half| number(&table[(2 * index + half) * set_bytes..][..set_bytes]))
}

fn stored_label(section: &[u8], hash: u64) -> Label {
    let (labels, set_bytes) = (number(&section[..4]) as usize, usize::from(section[4]));
    let (counts, rest) = section[6..].split_at(4 * usize::from(section[5]));
    let (table, ribbon) = rest.split_at(2 * set_bytes * labels);
    let (mut h, mut before, mut code) = (hash, 0, 0);
    for (i, count) in (0..).zip(counts.chunks(4).map(number)) {
        if i > 0 && i % 4 == 0 {
            h = mix(h.wrapping_add(GOLDEN));
        }
        code = 2 * code + u64::from(!array::ribbon(ribbon, h, i % 4));
        if code < count {
            break;
        }
        (before, code) = (before + count, code - count);
    }
    label_at(table, set_bytes, (before + code) as usize)
}

fn edit(patch: &Image, hash: u64) -> Option<Label> {
    let (words, section) = (patch.section(b"EFLT")?, patch.section(b"EDIT")?);
    is_marked(words, hash).then_some(())?;
    let [set_bytes, bucket_bits, edit_bytes, label_bits] =
        [16, 17, 18, 19].map(|at| usize::from(section[at]));
    let (table, rest) = section[20..].split_at(2 * set_bytes * number(&section[12..16]) as usize);
    let (directory, edits) = rest.split_at(4 * ((1 << bucket_bits) + 1));
    let bucket = (u128::from(hash) >> (64 - bucket_bits)) as usize;
    let [start, end] = [bucket, bucket + 1].map(|at| number(&directory[4 * at..][..4]) as usize);
    let fingerprint = hash << bucket_bits >> (64 - (8 * edit_bytes - label_bits));
    let mut edits = edits[start * edit_bytes..end * edit_bytes]
        .chunks(edit_bytes)
        .map(number);
    let edit = edits.find(|edit| edit >> label_bits == fingerprint)?;
    Some(label_at(
        table,
        set_bytes,
        (edit % (1 << label_bits)) as usize,
    ))
}

/// An image, and then any patch.
pub struct Layers<'a>(pub &'a [Image]);

impl Layers<'_> {
    pub fn lists(&self, text: &str) -> u64 {
        let base = &self.0[0];
        if base.0[20] == 3 {
            return self.of_address(text, self.label(&base.key(text), true)[0]);
        }
        let labels: Vec<&str> = text.split('.').collect();
        let tries = |image: &Image, n: usize| match number(&image.0[60..64]) {
            0 => n == labels.len(),
            counts => counts >> (n.min(32) - 1) & 1 == 1,
        };
        let mut lists = 0;
        for n in (1..=labels.len()).filter(|&n| tries(&self.0[self.0.len() - 1], n)) {
            let key = base.key(&labels[labels.len() - n..].join("."));
            let mut tops = self
                .0
                .iter()
                .filter_map(|layer| layer.section(b"TOPS"))
                .peekable();
            let is_barred = n == 1
                && tops.peek().is_some()
                && !tops
                    .flat_map(|tops| tops.chunks(8))
                    .any(|top| number(top) == key.hash);
            if !is_barred {
                lists |= self.label(&key, tries(base, n))[usize::from(n < labels.len())];
            }
            let has =
                |layer: &Image, tag| (layer.section(tag)).map(|words| is_marked(words, key.hash));
            let is_edited = self.0.get(1).and_then(|patch| has(patch, b"EFLT"));
            if tries(base, n) && has(base, b"MARK") == Some(false) && is_edited != Some(true) {
                break;
            }
        }
        lists & !self.allowed(&labels)
    }

    fn label(&self, key: &Key, asks_base: bool) -> Label {
        let base = &self.0[0];
        let edited = self.0.get(1).and_then(|patch| edit(patch, key.hash));
        edited.unwrap_or_else(|| match base.section(b"LABL") {
            _ if !asks_base || !base.matches(key, f32::NAN) => [0, 0],
            Some(labels) => stored_label(labels, key.hash),
            None => [1, u64::from(number(&base.0[60..64]) != 0)],
        })
    }

    fn allowed(&self, labels: &[&str]) -> u64 {
        let mut verdicts = (0..labels.len()).filter_map(|dropped| {
            let (suffix, half) = (labels[dropped..].join("."), usize::from(dropped > 0));
            self.0.iter().rev().find_map(|layer| {
                let rules = tables::name_rules(layer.section(b"NAME")?);
                let index = rules.iter().position(|rule| rule.0 == suffix.as_bytes())?;
                let lists = layer.section(b"NMSK").map_or(u64::MAX, |sets| {
                    label_at(sets, sets.len() / rules.len() / 2, index)[half]
                });
                Some(([rules[index].1, rules[index].2][half], lists))
            })
        });
        let decided = verdicts.find(|&(verdict, _)| verdict != 0);
        decided.map_or(0, |(verdict, lists)| u64::from(verdict == 2) * lists)
    }

    fn of_address(&self, text: &str, labelled: u64) -> u64 {
        let count = self.0[0].section(b"LIST").map(|lists| number(&lists[..4]));
        let of_list = |list: u64| {
            let sections = self.0.iter().filter_map(|layer| {
                if count.is_none() {
                    return layer.section(b"RNGE");
                }
                let mut rest = layer.section(b"LRNG")?;
                let next = || {
                    let length = number(rest.split_off(..4)?);
                    rest.split_off(..length as usize)
                };
                std::iter::from_fn(next)
                    .nth(list as usize)
                    .filter(|ranges| !ranges.is_empty())
            });
            let sets = sections.map(|ranges| tables::sets_that_hold(ranges, text.parse().unwrap()));
            let [listed, allowed] = sets.fold([false; 2], |[a, b], [c, d]| [a ^ c, b ^ d]);
            u64::from(listed || labelled >> list & 1 == 1 && !allowed) << list
        };
        (0..count.unwrap_or(1)).map(of_list).sum()
    }
}

#[test]
fn the_pages_are_enough_to_read_labels_and_patches() {
    for golden in crate::common::patched::PATCHED {
        assert_eq!(
            golden.patch[..8],
            [0x89, 0x50, 0x4c, 0x42, 0x50, 0x0d, 0x0a, 0x1a]
        );
        let layers = [Image(golden.image), Image(golden.patch)];
        assert_eq!(
            layers[1].section(b"EDIT").unwrap()[..8],
            golden.image[8..16]
        );
        for (count, expected) in (1..).zip(golden.lists()) {
            let found = golden
                .keys()
                .into_iter()
                .map(|key| Layers(&layers[..count]).lists(key));
            assert_eq!(found.collect::<Vec<_>>(), expected, "{}", golden.name);
        }
    }
}
