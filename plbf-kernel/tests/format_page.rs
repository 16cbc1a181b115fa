//! A reader written from `docs/format.md` alone, which must agree with the golden answers.
//! It shares no code with the kernel.

mod common;

use std::net::IpAddr;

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

fn window(bytes: &[u8]) -> Vec<u8> {
    let last = bytes[bytes.len().saturating_sub(32)..].to_ascii_lowercase();
    [vec![b'A'; 32 - last.len()], last].concat()
}

fn counts(counts: [usize; 4]) -> u32 {
    u32::from_le_bytes(counts.map(|count| count.min(255) as u8))
}

fn count(text: &[u8], any_of: &[u8]) -> usize {
    text.iter().filter(|byte| any_of.contains(byte)).count()
}

#[derive(Default)]
struct Key {
    hash: u64,
    words: [u32; 8],
    text: Vec<u8>,
}

fn name(name: &[u8], seed: u64) -> Key {
    let padded = window(name);
    let t = padded[32 - name.len().min(32)..].to_vec();
    let labels: Vec<usize> = t.rsplit(|&byte| byte == b'.').map(<[u8]>::len).collect();
    let (last, second, first) = (
        labels[0],
        *labels.get(1).unwrap_or(&0),
        labels[labels.len() - 1],
    );
    let four = |n: usize| number(&padded[32 - n.clamp(4, 32)..][..4]) as u32;
    let words = [
        counts([
            name.len(),
            count(&t, b"."),
            count(&t, b"0123456789"),
            count(&t, b"-"),
        ]),
        counts([last, second, first, count(&t, b"aeiou")]),
        four(t.len()),
        four(4),
        four(8),
        four(4).unbounded_shr(8 * (4 - last.min(4) as u32)),
        four(last + 1 + second),
        four(last + 5),
    ];
    Key {
        hash: name
            .rchunks(32)
            .fold(seed, |h, part| xxh3(&window(part), h)),
        words,
        text: t,
    }
}

fn other_text(key: &str, seed: u64) -> Key {
    let text = &key[..key.len().min(256)];
    let scheme = text
        .find('/')
        .filter(|&slash| text.find("://").map(|colon| colon + 1) == Some(slash));
    let host_start = scheme.map_or(0, |scheme| scheme + 2);
    let path_start = text[host_start..]
        .find('/')
        .map_or(text.len(), |slash| host_start + slash);
    let (key, path) = (key.as_bytes(), &text.as_bytes()[path_start..]);
    let mut words = name(&key[host_start..path_start], seed).words;
    words[6] = counts([
        key.len() - path_start,
        count(path, b"/"),
        count(path, b"."),
        scheme.unwrap_or(0),
    ]);
    words[7] = number(&key[key.len().saturating_sub(4)..]) as u32;
    Key {
        hash: xxh3(key, seed),
        words,
        text: text.into(),
    }
}

fn address(text: &str, seed: u64) -> Key {
    let (hash, [version, head, tail]) = match text.parse::<IpAddr>().unwrap().to_canonical() {
        IpAddr::V4(v4) => {
            let salt = seed.wrapping_add(1).wrapping_mul(GOLDEN);
            (
                mix(u64::from(v4.to_bits()).wrapping_add(salt)),
                [0, v4.to_bits(), 0],
            )
        }
        IpAddr::V6(v6) => (
            xxh3(&v6.octets(), seed),
            [6, (v6.to_bits() >> 96) as u32, (v6.to_bits() >> 64) as u32],
        ),
    };
    Key {
        hash,
        words: [version, 0, head, tail, 0, 0, 0, 0],
        ..Key::default()
    }
}

fn model_score(model: &[u8], key: &Key) -> i32 {
    let [banks, trigrams, slot_bits, code_bits] =
        [0, 1, 2, 3].map(|offset| usize::from(model[offset]));
    let mut features = Vec::new();
    for index in 0..8 * banks {
        let side = |offset: usize| {
            let side = &model[20 + 80 * (index / 8) + offset..];
            key.words[usize::from(side[index % 8]) % 8]
                & number(&side[8 + 4 * (index % 8)..][..4]) as u32
        };
        let f = (side(0) ^ (index as u32 + 1).wrapping_mul(0xc2b2_ae3d)).wrapping_mul(0x9e37_79b1);
        let f = (f ^ f >> 15 ^ side(40)).wrapping_mul(0x85eb_ca77);
        features.push((f ^ f >> 15).wrapping_mul(0xc2b2_ae3d));
    }
    let runs = key.text.windows(3).filter(|_| trigrams == 1);
    features.extend(runs.map(|run| (number(run) as u32 | 1 << 24).wrapping_mul(0x9e37_79b1)));
    let weight = |f: u32| {
        let bit = (f >> (32 - slot_bits)) as usize * code_bits;
        let code =
            usize::from(model[20 + 80 * banks + bit / 8]) >> (bit % 8) & ((1 << code_bits) - 1);
        i32::from(if code_bits == 8 {
            code as i8
        } else {
            model[4 + code] as i8
        })
    };
    features.into_iter().map(weight).sum()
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
        let mut regions = self.section(b"REGN").unwrap().chunks(5);
        let probes = match self
            .section(b"MODL")
            .map(|model| model_score(model, key))
            .or(given)
        {
            Some(score) => regions
                .find(|region| number(&region[..4]) as i32 >= score)
                .unwrap()[4],
            None => regions.map(|region| region[4]).min().unwrap(),
        };
        let (bits, mut h) = (self.section(b"BITS").unwrap(), key.hash);
        let passes = (0..u32::from(probes)).all(|i| {
            if i > 0 && i % 8 == 0 {
                h = mix(h.wrapping_add(GOLDEN));
            }
            let block = ((h >> 32) * (bits.len() as u64 / 64)) >> 32;
            let position = h
                .wrapping_mul(0xd134_2543_de82_ef95)
                .rotate_right(8 * (i % 8))
                & 511;
            bits[(64 * block + position / 8) as usize] >> (position % 8) & 1 == 1
        });
        passes
            && !self
                .section(b"EXCP")
                .unwrap_or_default()
                .chunks(8)
                .any(|hash| number(hash) == key.hash)
    }

    fn contains(&self, text: &str, score: f32) -> bool {
        let (seed, suffix_labels) = (number(&self.0[32..40]), number(&self.0[60..64]));
        let labels: Vec<&str> = text.strip_suffix('.').unwrap_or(text).split('.').collect();
        let suffix = |n: usize| name(labels[labels.len() - n..].join(".").as_bytes(), seed);
        match self.0[20] {
            1 if suffix_labels != 0 => (1..=labels.len()).any(|n| {
                suffix_labels >> (n.min(32) - 1) & 1 == 1 && self.matches(&suffix(n), f32::NAN)
            }),
            1 => self.matches(&suffix(labels.len()), score),
            3 => self.matches(&address(text, seed), score),
            _ => self.matches(&other_text(text, seed), score),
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
}
