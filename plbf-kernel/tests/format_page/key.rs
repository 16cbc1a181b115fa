//! A key's hash, words and text.

use std::net::IpAddr;

use crate::{GOLDEN, mix, number, xxh3};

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
pub struct Key {
    pub hash: u64,
    pub words: [u32; 8],
    pub text: Vec<u8>,
}

pub fn name(name: &[u8], seed: u64) -> Key {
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

pub fn vector_hash(name: &[u8], seed: u64) -> u64 {
    let secrets = (1..=5).map(|i: u64| mix(seed.wrapping_add(i.wrapping_mul(GOLDEN))));
    let k: Vec<u64> = secrets.flat_map(|s| [s & 0xffff_ffff, s >> 32]).collect();
    name.rchunks(32).fold(seed, |h, part| {
        let w: Vec<u64> = window(part).chunks(4).map(number).collect();
        let factor = |j: usize, n: usize| (w[j] + k[j + n]) % (1 << 32);
        let sum = |n| {
            [0, 2, 4, 6]
                .map(|j| factor(j, n) * factor(j + 1, n))
                .into_iter()
                .fold(0, u64::wrapping_add)
        };
        let x = h.wrapping_add(sum(0));
        let x = (x ^ x >> 30)
            .wrapping_mul(0xbf58_476d_1ce4_e5b9)
            .wrapping_add(sum(2));
        let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ x >> 31
    })
}

pub fn other_text(key: &[u8], seed: u64) -> Key {
    let text = &key[..key.len().min(256)];
    let slash_from = |start: usize| (start..text.len()).find(|&at| text[at] == b'/');
    let scheme = slash_from(0).filter(|&slash| slash > 0 && text[slash - 1..].starts_with(b"://"));
    let host_start = scheme.map_or(0, |scheme| scheme + 2);
    let path_start = slash_from(host_start).unwrap_or(text.len());
    let path = &text[path_start..];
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

pub fn digest(text: &str, seed: u64) -> Key {
    let mut bytes = text.as_bytes().to_vec();
    while (2..=506).contains(&bytes.len())
        && bytes.len().is_multiple_of(2)
        && bytes.iter().all(u8::is_ascii_hexdigit)
    {
        let byte = |pair| u8::from_str_radix(str::from_utf8(pair).unwrap(), 16).unwrap();
        bytes = bytes.chunks(2).map(byte).collect();
    }
    other_text(&bytes, seed)
}

pub fn address(text: &str, seed: u64) -> Key {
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
