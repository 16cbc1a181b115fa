//! Each hash function for names is as good as a random one, on names that differ in little.
//! `plbf-bench hashes` counts the same on larger sets, and on real lists.

use crate::common::assemble;
use plbf_kernel::raw::{Bloom, Hasher, Section, Spread, insert};
use plbf_kernel::{Filter, KeyKind, NameHash, OpenError};

const LETTERS: &[u8; 36] = b"abcdefghijklmnopqrstuvwxyz0123456789";
const STEM: &[u8] = b"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa.example";

fn hasher(hash: NameHash, seed: u64) -> Hasher {
    Hasher::new(KeyKind::Domain, seed).with_name_hash(hash)
}

/// Counters, and all the names that differ from one in three places: the low bytes of words, in
/// which a sum of products is weakest, their high bytes, and places in three windows.
fn alike_names() -> Vec<Vec<Vec<u8>>> {
    let varied = |len: usize, places: [usize; 3]| {
        let name = |number: usize| {
            let mut name = STEM[STEM.len() - len..].to_vec();
            for (place, digit) in places.into_iter().zip([1, 36, 36 * 36]) {
                name[place] = LETTERS[number / digit % 36];
            }
            name
        };
        (0..36 * 36 * 36).map(name).collect()
    };
    let counters = (0..46_656).map(|number| format!("host{number}.example").into_bytes());
    vec![
        counters.collect(),
        varied(32, [0, 8, 16]),
        varied(32, [3, 7, 19]),
        varied(74, [2, 34, 58]),
    ]
}

fn assert_near(found: f64, expected: f64, deviations: f64, what: impl std::fmt::Debug) {
    let is_near = (found - expected).abs() <= deviations * expected.sqrt();
    assert!(is_near, "{what:?}: {found}, where {expected} is expected");
}

#[test]
fn alike_names_collide_no_more_than_by_chance() {
    const BITS: u32 = 22;
    for (set, names) in alike_names().iter().enumerate() {
        for (&hash, seed) in NameHash::ALL
            .iter()
            .flat_map(|hash| (0..3).map(move |seed| (hash, seed)))
        {
            let hasher = hasher(hash, seed);
            let hashes: Vec<u64> = names.iter().map(|name| hasher.hash(&name[..])).collect();
            let pairs = |kept: u64| {
                let mut parts: Vec<u64> = hashes.iter().map(|hash| hash & kept).collect();
                parts.sort_unstable();
                let runs = parts.chunk_by(u64::eq).map(<[u64]>::len);
                runs.map(|len| len * (len - 1) / 2).sum::<usize>() as f64
            };
            assert_eq!(pairs(u64::MAX), 0.0);
            let expected = (names.len() as f64).powi(2) / 2.0 / f64::from(1 << BITS);
            for shift in [0, 21, 64 - BITS] {
                let found = pairs(((1 << BITS) - 1) << shift);
                assert_near(found, expected, 4.0, (hash, set, seed, shift));
            }
        }
    }
}

/// With this seed the first secret makes a factor of zero, so the first sum cannot see the word that
/// is paired with it. One sum alone would give all these names one hash.
#[test]
fn a_factor_of_zero_loses_nothing() {
    let first_secret = |seed: u64| plbf_kernel::raw::next_round(seed) as u32;
    let is_folded = |word: u32| !word.to_le_bytes().iter().any(u8::is_ascii_uppercase);
    let seed = (0..).find(|&seed| is_folded(first_secret(seed).wrapping_neg()));
    let (seed, mut name) = (seed.unwrap(), [b'a'; 32]);
    name[..4].copy_from_slice(&first_secret(seed).wrapping_neg().to_le_bytes());
    let hashes = LETTERS.map(|letter| {
        name[4] = letter;
        hasher(NameHash::Vector, seed).hash(name)
    });
    assert_eq!(
        std::collections::BTreeSet::from(hashes).len(),
        LETTERS.len()
    );
}

#[test]
fn each_bit_of_a_name_flips_each_bit_of_its_hash_half_the_time() {
    const TRIALS: u32 = 400;
    let random = &mut fastrand::Rng::with_seed(1);
    for place in 0..40 {
        for bit in 0..4 {
            let mut flips = [0_u32; 64];
            for _ in 0..TRIALS {
                let hasher = hasher(NameHash::Vector, random.u64(..4));
                let mut name = [(); 40].map(|()| random.u8(0x60..0x80));
                let before = hasher.hash(name);
                name[place] ^= 1 << bit;
                let changed = before ^ hasher.hash(name);
                (0..64).for_each(|out| flips[out] += (changed >> out & 1) as u32);
            }
            // Five deviations.
            let is_fair = |&count: &u32| count.abs_diff(TRIALS / 2) <= 50;
            assert!(
                flips.iter().all(is_fair),
                "byte {place}, bit {bit}: {flips:?}"
            );
        }
    }
}

#[test]
fn alike_names_match_at_the_arrays_rate() {
    for (set, names) in alike_names().iter().enumerate() {
        let (mut blocks, hasher) = (vec![[0; 64]; 128], hasher(NameHash::Vector, 0));
        let is_key = |index: &usize| index.is_multiple_of(5);
        let (keys, others): (Vec<usize>, Vec<usize>) = (0..names.len()).partition(is_key);
        keys.iter()
            .for_each(|&key| insert(&mut blocks, Spread::Split, hasher.hash(&names[key][..]), 5));
        let region = i32::MAX.to_le_bytes().into_iter().chain([5]).collect();
        let sections = [
            (Section::REGIONS, 1, region),
            (Section::SPLIT, 1, blocks.concat()),
            (Section::HASH, 1, vec![1]),
        ];
        let image = assemble(KeyKind::Domain, 0, &sections);
        let filter = Filter::open(&image).unwrap();
        let matching = |indices: &[usize]| {
            indices
                .iter()
                .filter(|&&at| filter.contains(&names[at][..]))
                .count()
        };
        assert_eq!(matching(&keys), keys.len());
        let rate = Bloom::open(blocks.as_flattened(), Spread::Split)
            .unwrap()
            .round_rates()
            .rate(5);
        assert_near(
            matching(&others) as f64,
            rate * others.len() as f64,
            3.0,
            set,
        );
    }
}

#[test]
fn a_hash_of_a_later_release_is_refused_by_name() {
    for contents in [vec![], vec![0], vec![2], vec![1, 0]] {
        let region = i32::MAX.to_le_bytes().into_iter().chain([5]).collect();
        let sections = [
            (Section::REGIONS, 1, region),
            (Section::BITS, 1, vec![0; 64]),
            (Section::HASH, 1, contents),
        ];
        let error = Filter::open(&assemble(KeyKind::Domain, 0, &sections)).unwrap_err();
        assert!(matches!(
            error,
            OpenError::UnknownSection {
                tag: Section::HASH,
                ..
            }
        ));
    }
}
