//! Golden images with their answers, and images put together by hand.
#![allow(dead_code, reason = "each test uses a part")]

pub mod patched;

use plbf_kernel::raw::{FORMAT_VERSION, Header, MAGIC, Section, Tag, checksum};
use plbf_kernel::{Backend, Filter, Key, KeyKind, ListSet};

pub struct Golden {
    pub name: &'static str,
    pub image: &'static [u8],
    answers: &'static str,
}

/// `score` is the caller's or the built-in model's, or NaN if there is none.
pub struct Query {
    pub answer: bool,
    pub hash: u64,
    pub score: f32,
    pub key: &'static str,
}

macro_rules! golden {
    ($($name:literal),*) => {
        vec![$(Golden {
            name: $name,
            image: plbf_kernel::include_image!(concat!("../golden/", $name, ".plbf")),
            answers: include_str!(concat!("../golden/", $name, ".tsv")),
        }),*]
    };
}

pub fn goldens() -> Vec<Golden> {
    golden!(
        "v1/domains",
        "v1/urls",
        "v1/addresses",
        "v1/plain",
        "v1/scored",
        "tables/names",
        "tables/exact-names",
        "tables/ranges",
        "tables/only-ranges",
        "tables/many-ranges",
        "tables/digests",
        "separators/dropped",
        "separators/kept",
        "ribbon/domains",
        "ribbon/addresses",
        "ribbon/scored",
        "ribbon/layers",
        "probes/ribbon",
        "shortcuts/gate",
        "shortcuts/markers",
        "shortcuts/vector",
        "split/addresses",
        "split/rules"
    )
}

impl Golden {
    pub fn queries(&self) -> Vec<Query> {
        let query = |line: &'static str| {
            let [answer, hash, score, key] = line.split('\t').collect::<Vec<_>>()[..] else {
                panic!("{}: {line}", self.name);
            };
            let hash = u64::from_str_radix(hash, 16).unwrap();
            Query {
                answer: answer == "1",
                hash,
                score: score.parse().unwrap(),
                key,
            }
        };
        self.answers.lines().skip(1).map(query).collect()
    }
}

/// The filter on each back end that this CPU has, scalar first.
pub fn on_each_backend<'a>(filter: &Filter<'a>) -> Vec<Filter<'a>> {
    Backend::ALL
        .iter()
        .filter_map(|&backend| filter.clone().with_backend(backend))
        .collect()
}

/// Asserts that every form of batch gives each of at most 64 keys the lists of a single lookup.
pub fn check_batches<K: Key>(filter: &Filter<'_>, keys: &[K]) {
    let expected: Vec<ListSet> = keys.iter().map(|key| filter.lists_of(key)).collect();
    let hits: Vec<bool> = expected.iter().map(|lists| !lists.is_empty()).collect();
    let known = filter.lists().count().max(1);
    assert!((expected.iter()).all(|lists| lists.iter().all(|list| list < known)));

    let (mut lists, mut mask) = (vec![ListSet::ALL; keys.len()], [0]);
    let count = filter.lists_of_batch(keys, &mut lists).unwrap();
    assert_eq!(lists, expected, "{}", filter.backend());
    assert_eq!(filter.contains_batch(keys, &mut mask), Ok(count));
    for mask in [mask[0], filter.prefetch(keys).unwrap().resolve()] {
        assert_eq!(unpack(&[mask], keys.len()), hits, "{}", filter.backend());
    }
}

pub fn unpack(hits: &[u64], count: usize) -> Vec<bool> {
    (0..count)
        .map(|index| hits[index / 64] >> (index % 64) & 1 == 1)
        .collect()
}

/// A dotted name in wire form.
pub fn wire(name: &str) -> Vec<u8> {
    let labels = name.split('.').filter(|label| !label.is_empty());
    labels
        .flat_map(|label| [label.len() as u8].into_iter().chain(label.bytes()))
        .chain([0])
        .collect()
}

/// An image with these sections, each of them a tag, its flags and its bytes.
pub fn assemble(kind: KeyKind, suffix_labels: u32, sections: &[(Tag, u32, Vec<u8>)]) -> Vec<u8> {
    let mut offset = (size_of::<Header>() + sections.len() * size_of::<Section>()) as u64;
    let mut table = Vec::new();
    for &(tag, flags, ref bytes) in sections {
        let length = bytes.len() as u64;
        table.push(Section {
            tag,
            flags: flags.into(),
            offset: offset.into(),
            length: length.into(),
        });
        offset += length;
    }
    let header = Header {
        magic: MAGIC,
        version: FORMAT_VERSION.into(),
        sections: (sections.len() as u16).into(),
        kind: kind as u8,
        length: offset.into(),
        suffix_labels: suffix_labels.into(),
        ..bytemuck::Zeroable::zeroed()
    };
    let mut image = [bytemuck::bytes_of(&header), bytemuck::cast_slice(&table)].concat();
    image.extend(sections.iter().flat_map(|(_, _, bytes)| bytes));
    reseal(&mut image);
    image
}

/// Makes the checksum right again.
pub fn reseal(image: &mut [u8]) {
    let checksum = checksum(image);
    image[8..16].copy_from_slice(&checksum.to_le_bytes());
}
