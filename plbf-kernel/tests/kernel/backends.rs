//! Every back end and every form of lookup, against a naive oracle, on random images.

use crate::common::{assemble, on_each_backend, unpack};
use fastrand::Rng;
use plbf_kernel::raw::{Block, Form, Gate, Hasher, Markers, NameBuffer, Section, Spread, insert};
use plbf_kernel::{
    Backend, BatchError, Filter, Key, KeyHash, KeyKind, ListSet, NameHash, WireName,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// An image with random regions, a random and perhaps very full array, and perhaps a random model,
/// gate and markers.
struct Random {
    image: Vec<u8>,
    blocks: Vec<Block>,
    spread: Spread,
    /// Upper thresholds and probe counts.
    regions: Vec<(f32, u8)>,
    exceptions: Vec<u64>,
    /// Empty unless it has an effect.
    gate: Vec<u8>,
    markers: Option<Vec<u32>>,
}

impl Random {
    fn new(
        random: &mut Rng,
        hasher: Hasher,
        subdomains: bool,
        with_model: bool,
        exceptions: Vec<u64>,
    ) -> Self {
        let layers = random.u8(1..6);
        let mut byte = || (0..layers).fold(0, |byte, _| byte | random.u8(..));
        let blocks: Vec<Block> = (0..7).map(|_| std::array::from_fn(|_| byte())).collect();

        let fewest = random.choice([0, 0, 1, 3, 8, 9]).unwrap();
        let most = random.u8(fewest..=32);
        let count = random.choice([1, 2, 5, 64]).unwrap();
        let mut probes: Vec<u8> = (0..count).map(|_| random.u8(fewest..=most)).collect();
        if random.bool() {
            probes.sort_by(|left, right| right.cmp(left));
        }
        let upper = |region: i32| {
            if region + 1 == count {
                f32::INFINITY
            } else {
                (8 * region - 4 * count + 8) as f32
            }
        };
        let regions: Vec<(f32, u8)> = (0..count).map(upper).zip(probes).collect();
        let entry = |&(upper, probes): &(f32, u8)| {
            let upper = match upper {
                f32::INFINITY => i32::MAX,
                _ if with_model => upper as i32,
                _ => plbf_kernel::raw::Score::from_f32(upper).0,
            };
            upper.to_le_bytes().into_iter().chain([probes])
        };

        let (array, spread) = match random.u8(..4) {
            0 => (Section::BITS, Spread::Unsplit),
            _ => (Section::SPLIT, Spread::Split),
        };
        let mut sections = vec![
            (
                Section::REGIONS,
                1,
                regions.iter().flat_map(entry).collect(),
            ),
            (array, 1, blocks.concat()),
            (
                Section::EXCEPTIONS,
                1,
                exceptions
                    .iter()
                    .flat_map(|hash| hash.to_le_bytes())
                    .collect(),
            ),
        ];
        let counts_labels = with_model && random.u8(..4) == 0;
        if counts_labels {
            sections.push((Section::LABEL_COUNT, 1, vec![random.u8(..12)]));
        } else if with_model {
            let header = [
                random.u8(0..=4),
                random.u8(0..2),
                random.u8(3..10),
                1 << random.u8(0..4),
            ];
            let rest =
                16 + 80 * usize::from(header[0]) + (usize::from(header[3]) << (header[2] - 3));
            sections.push((
                Section::MODEL,
                1,
                header
                    .into_iter()
                    .chain((0..rest).map(|_| random.u8(..)))
                    .collect(),
            ));
        }
        let suffix_labels = if subdomains { random.u32(1..) } else { 0 };
        if let Some(section) = hasher.name_hash().section() {
            sections.push((Section::HASH, 1, section.to_vec()));
        }
        let gate_bytes = random.choice([0, 0, 1, 64]).unwrap();
        let mut gate: Vec<u8> = (0..gate_bytes)
            .map(|_| random.u8(..) & random.u8(..))
            .collect();
        if !gate.is_empty() {
            sections.push((Section::GATE, 0, gate.clone()));
        }
        gate.retain(|_| with_model && !counts_labels);
        let words = (0..random.usize(..6)).map(|_| random.u32(..) | random.u32(..));
        let markers = Some(words.collect::<Vec<_>>()).filter(|_| random.bool());
        if let Some(words) = &markers {
            let bytes = words.iter().flat_map(|word| word.to_le_bytes());
            sections.push((Section::MARKERS, 0, bytes.collect()));
        }
        Self {
            image: assemble(hasher.kind(), suffix_labels, &sections),
            blocks,
            spread,
            regions,
            exceptions,
            gate,
            markers,
        }
    }

    fn passes_gate(&self, hash: u64, name: &[u8]) -> bool {
        Gate::open(&self.gate).map_or(true, |gate| {
            self.passes(hash, gate.probes(Gate::feature(name)) as u8)
        })
    }

    fn is_marked(&self, hash: u64) -> bool {
        self.markers.as_ref().is_none_or(|words| {
            let (place, bits) = Markers::locate(hash, words.len());
            words.get(place).is_some_and(|word| word & bits == bits)
        })
    }

    /// A key passes if inserting it would change nothing.
    fn passes(&self, hash: u64, probes: u8) -> bool {
        let mut inserted = self.blocks.clone();
        insert(&mut inserted, self.spread, hash, probes.into());
        inserted == self.blocks
    }

    fn probe_range(&self) -> (u8, u8) {
        let probes = self.regions.iter().map(|&(_, probes)| probes);
        (probes.clone().min().unwrap(), probes.max().unwrap())
    }

    fn oracle(&self, hash: u64, score: f32) -> bool {
        let region = self.regions.iter().find(|&&(upper, _)| score <= upper);
        let probes = region.map_or(self.probe_range().0, |&(_, probes)| probes);
        self.passes(hash, probes) && !self.exceptions.contains(&hash)
    }
}

fn random_hasher(random: &mut Rng, kind: KeyKind) -> Hasher {
    Hasher::new(kind, 0).with_name_hash(*random.choice(NameHash::ALL).unwrap())
}

fn random_score(random: &mut Rng) -> f32 {
    let odd = [
        f32::NAN,
        -f32::NAN,
        f32::INFINITY,
        f32::NEG_INFINITY,
        -0.0,
        f32::from_bits(random.u32(..)),
    ];
    match random.u8(..8) {
        0 => random.choice(odd).unwrap(),
        1 => random.i32(-300..300) as f32,
        _ => random.i32(-24..24) as f32,
    }
}

fn random_text(random: &mut Rng) -> Vec<u8> {
    let longest = random.choice([4, 12, 40, 40, 300]).unwrap();
    let byte = |random: &mut Rng| match random.u8(..10) {
        0 => random.u8(..),
        _ => *random.choice(b"aeiouAZ@[`{z..-09/:/").unwrap(),
    };
    (0..random.usize(..=longest))
        .map(|_| byte(random))
        .collect()
}

/// Checks every form of lookup on every back end against `expected`.
fn check_all<K: Key>(filter: &Filter<'_>, keys: &[K], scores: &[f32], expected: &[bool]) {
    let scalar = filter.clone().with_backend(Backend::Scalar).unwrap();
    let unscored: Vec<bool> = keys
        .iter()
        .map(|key| scalar.contains_scored(key, f32::NAN))
        .collect();
    for filter in on_each_backend(filter) {
        let backend = filter.backend();
        for (index, key) in keys.iter().enumerate() {
            assert_eq!(
                filter.contains_scored(key, scores[index]),
                expected[index],
                "{backend}"
            );
            assert_eq!(
                filter.contains_lazy(key, || scores[index]),
                expected[index],
                "{backend}"
            );
            assert_eq!(filter.contains(key), unscored[index], "{backend}");
            assert_eq!(filter.score(key), scalar.score(key), "{backend}");
        }
        let check = |expected: &[bool], batch: &dyn Fn(&mut [u64]) -> Result<usize, BatchError>| {
            let words = keys.len().div_ceil(64);
            let mut hits = vec![u64::MAX; words + 1];
            let count = batch(&mut hits).unwrap();
            assert_eq!(unpack(&hits, keys.len()), expected, "{backend}");
            assert_eq!(
                count,
                expected.iter().filter(|&&hit| hit).count(),
                "{backend}"
            );
            let set: u32 = hits.iter().map(|word| word.count_ones()).sum();
            assert_eq!(
                (set as usize, hits[words]),
                (count + 64, u64::MAX),
                "{backend}"
            );
        };
        check(&unscored, &|hits| filter.contains_batch(keys, hits));
        check(expected, &|hits| {
            filter.contains_batch_scored(keys, scores, hits)
        });
        check(expected, &|hits| {
            filter.contains_batch_lazy(keys, |index| scores[index], hits)
        });

        let count = keys.len().min(64);
        let burst = filter.prefetch(&keys[..count]).unwrap();
        let pack = |answers: &[bool]| {
            answers[..count]
                .iter()
                .rev()
                .fold(0, |mask, &hit| mask << 1 | u64::from(hit))
        };
        assert_eq!(burst.resolve(), pack(&unscored), "{backend}");
        let mut lists = vec![ListSet::ALL; keys.len()];
        let in_first = |lists: &[ListSet]| lists.iter().map(|set| set.0 == 1).collect::<Vec<_>>();
        assert_eq!(burst.resolve_lists(&mut lists), Ok(pack(&unscored)));
        assert_eq!(in_first(&lists[..count]), unscored[..count], "{backend}");
        filter.lists_of_batch(keys, &mut lists).unwrap();
        assert_eq!(in_first(&lists), unscored, "{backend}");
        assert_eq!(
            burst.resolve_scored(&scores[..count]),
            Ok(pack(expected)),
            "{backend}"
        );
        assert_eq!(
            burst.resolve_lazy(|index| scores[index]),
            pack(expected),
            "{backend}"
        );
    }
}

/// Makes a random image for these keys, and checks it against the oracle.
fn check_exact<K: Key>(random: &mut Rng, kind: KeyKind, keys: &[K]) {
    let hasher = random_hasher(random, kind);
    let excepted = keys.iter().step_by(5).take(random.usize(..3) * 10);
    let both_hashes = |key| [false, true].map(|has| hasher.with_split_array(has).hash(key));
    let mut exceptions: Vec<u64> = excepted.flat_map(both_hashes).collect();
    exceptions.sort_unstable();
    let with_model = random.bool();
    let image = Random::new(random, hasher, false, with_model, exceptions);
    let filter = Filter::open(&image.image).unwrap();
    let hasher = hasher.with_split_array(image.spread == Spread::Split);

    // The slice starts at any offset from a vector boundary.
    let skip = random.usize(..16);
    let scores: Vec<f32> = (0..skip + keys.len())
        .map(|_| random_score(random))
        .collect();
    let expected = keys.iter().zip(&scores[skip..]).map(|(key, &given)| {
        let score = if with_model {
            filter.score(key).unwrap_or(f32::NAN)
        } else {
            given
        };
        let passes_gate = match key.form(kind, &mut NameBuffer::new()) {
            Form::Name(name) => image.passes_gate(hasher.hash(key), name),
            _ => true,
        };
        passes_gate && image.oracle(hasher.hash(key), score)
    });
    check_all(
        &filter,
        keys,
        &scores[skip..],
        &expected.collect::<Vec<_>>(),
    );
}

#[test]
fn every_length_and_alignment() {
    let random = &mut Rng::with_seed(1);
    let hashes: Vec<KeyHash> = (0..300).map(|_| KeyHash(random.u64(..))).collect();
    for length in 0..=260 {
        for start in [length % 4, 4 + length / 4 % 4] {
            check_exact(random, KeyKind::Bytes, &hashes[start..][..length]);
        }
    }
}

/// Each key alone makes its names match, so a suffix that is cut a byte off, or not at all, is missed.
#[test]
fn a_suffix_of_any_length_is_found() {
    let image = |blocks: &[Block]| {
        let region = i32::MAX.to_le_bytes().into_iter().chain([24]).collect();
        let bits = (Section::SPLIT, 1, blocks.concat());
        assemble(
            KeyKind::Domain,
            0b101,
            &[(Section::REGIONS, 1, region), bits],
        )
    };
    let one_label = (1..=254).map(|len| "k".repeat(len));
    let three_labels = (0..=249).map(|len| {
        format!(
            "k.{}.K{}",
            "m".repeat(len / 2),
            "n".repeat(1 + len - len / 2)
        )
    });
    let keys: Vec<String> = one_label.chain(three_labels).collect();
    let (mut blocks, empty) = (vec![[0; 64]; 512], image(&[[0; 64]]));
    for key in &keys {
        let KeyHash(hash) = Filter::open(&empty).unwrap().hash(key.as_str());
        insert(&mut blocks, Spread::Split, hash, 24);
    }
    let (mut names, mut expected) = (Vec::new(), Vec::new());
    for key in &keys {
        for (front, starts_a_label) in [("", true), ("a.b.", true), ("a", false)] {
            names.push(format!("{front}{key}"));
            expected.push(starts_a_label && key.len() <= 253);
        }
    }
    let (image, scores) = (image(&blocks), vec![1.0; names.len()]);
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    check_all(&Filter::open(&image).unwrap(), &names, &scores, &expected);
}

/// Several bursts of a stream, in images that leave few keys open and in images that leave many.
#[test]
fn long_batches() {
    let random = &mut Rng::with_seed(2);
    for _ in 0..60 {
        let keys: Vec<u64> = (0..random.usize(200..500))
            .map(|_| random.u64(..))
            .collect();
        check_exact(random, KeyKind::Bytes, &keys);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn integer_keys(seed: u64, count in 0..200_usize) {
        let random = &mut Rng::with_seed(seed);
        let keys: Vec<u64> = (0..count).map(|_| random.u64(..)).collect();
        check_exact(random, KeyKind::Bytes, &keys);
        check_exact(random, KeyKind::Ip, &keys.iter().map(|&key| key as u32).collect::<Vec<_>>());
        let mostly_addresses = keys.iter().map(|&key| if key % 20 == 0 { key } else { key >> 32 });
        check_exact(random, KeyKind::Ip, &mostly_addresses.collect::<Vec<_>>());
    }

    #[test]
    fn byte_keys_of_every_kind(seed: u64, count in 0..200_usize) {
        let random = &mut Rng::with_seed(seed);
        let texts: Vec<Vec<u8>> = (0..count).map(|_| random_text(random)).collect();
        let keys: Vec<&[u8]> = texts.iter().map(Vec::as_slice).collect();
        for kind in [KeyKind::Bytes, KeyKind::Domain, KeyKind::Ip] {
            check_exact(random, kind, &keys);
        }
    }

    #[test]
    fn subdomains(seed: u64, count in 0..200_usize, with_model: bool) {
        let random = &mut Rng::with_seed(seed);
        let texts: Vec<Vec<u8>> = (0..count).map(|_| random_text(random)).collect();
        let keys: Vec<&[u8]> = texts.iter().map(Vec::as_slice).collect();
        let hasher = random_hasher(random, KeyKind::Domain);
        let image = Random::new(random, hasher, true, with_model, Vec::new());
        let label_counts = u32::from_le_bytes(image.image[60..64].try_into().unwrap());
        let filter = Filter::open(&image.image).unwrap();

        let expected = keys.iter().map(|key| {
            let name = key.strip_suffix(b".").unwrap_or(key);
            let starts = (0..=name.len()).filter(|&start| start == 0 || name[start - 1] == b'.');
            let mut goes_on = true;
            starts.rev().map(|start| &name[start..]).any(|suffix| {
                let labels = suffix.split(|&byte| byte == b'.').count().min(32);
                let key = [suffix, b"."].concat();
                let score = filter.score(&key[..]).unwrap_or(f32::NAN);
                let hash = filter.hash(&key[..]).0;
                let tried = goes_on && label_counts >> (labels - 1) & 1 == 1 && suffix.len() <= 253;
                goes_on &= !tried || image.is_marked(hash);
                tried && image.passes_gate(hash, suffix) && image.oracle(hash, score)
            })
        });
        check_all(&filter, &keys, &vec![1.0; count], &expected.collect::<Vec<_>>());
    }

    /// Half of these rounds are bumped, which screening cannot tell from a round that has passed.
    #[test]
    fn the_gate_goes_by_the_true_depth_in_a_ribbon(seed: u64, subdomains: bool) {
        let random = &mut Rng::with_seed(seed);
        let texts: Vec<Vec<u8>> = (0..100).map(|_| random_text(random)).collect();
        let keys: Vec<&[u8]> = texts.iter().map(Vec::as_slice).collect();
        let hasher = random_hasher(random, KeyKind::Domain);
        let mut image = Random::new(random, hasher, subdomains, true, Vec::new()).image;
        let table: &mut [Section] = bytemuck::cast_slice_mut(&mut image[64..][..48]);
        // The seven blocks hold a header, two layers, the block that ends them, and some spare bytes.
        (table[1].tag, table[1].length) = (Section::RIBBON, (32 + 6 * 64).into());
        let (start, header) = (table[1].offset.get() as usize, [7, 3, 2, 0, 0, 0, 0, 0]);
        image[start..][..32].copy_from_slice(header.map(u32::to_le_bytes).as_flattened());
        random.fill(&mut image[start + 32..][..6 * 64]);
        let filter = Filter::open_without_checksum(&image).unwrap();

        let scalar = filter.clone().with_backend(Backend::Scalar).unwrap();
        let expected: Vec<bool> = keys.iter().map(|key| scalar.contains(key)).collect();
        check_all(&filter, &keys, &[1.0; 100], &expected);
    }

    /// Labels hold any bytes, dots too, and names lie on both sides of each window's edge.
    #[test]
    fn wire_names(seed: u64, count in 0..100_usize, with_model: bool, subdomains: bool) {
        let random = &mut Rng::with_seed(seed);
        let label = |random: &mut Rng| {
            let len = random.choice([1, 2, 3, 7, 15, 31, 46]).unwrap();
            (0..len).map(|_| *random.choice(b"aeZ.-09\xff\x00\x03").unwrap()).collect()
        };
        let names: Vec<Vec<Vec<u8>>> = (0..count)
            .map(|_| (0..random.usize(..6)).map(|_| label(random)).collect())
            .collect();
        let packets: Vec<Vec<u8>> = names.iter().map(|labels| {
            let prefixed = labels.iter().map(|label| [&[label.len() as u8], &label[..]].concat());
            prefixed.flatten().chain([0]).collect()
        }).collect();
        let hasher = random_hasher(random, KeyKind::Domain);
        let image = Random::new(random, hasher, subdomains, with_model, Vec::new());
        let filter = Filter::open(&image.image).unwrap();

        let expected = names.iter().map(|labels| {
            let escape = |&byte| if byte == b'.' { 0xff } else { byte };
            let labels: Vec<Vec<u8>> = labels.iter().map(|label| label.iter().map(escape).collect()).collect();
            filter.contains_scored(&labels.join(&b'.')[..], 1.0)
        });
        let keys: Vec<_> = packets.iter().map(|packet| WireName::parse(packet).unwrap()).collect();
        check_all(&filter, &keys, &vec![1.0; count], &expected.collect::<Vec<_>>());
    }

    #[test]
    fn a_lazy_score_is_asked_for_once_and_only_when_it_matters(seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let image = Random::new(random, Hasher::new(KeyKind::Bytes, 0), false, false, Vec::new());
        let keys: Vec<KeyHash> = (0..150).map(|_| KeyHash(random.u64(..))).collect();
        let (fewest, most) = image.probe_range();
        let open = |key: &KeyHash| u8::from(image.passes(key.0, fewest) && !image.passes(key.0, most));
        let expected: Vec<u8> = keys.iter().map(open).collect();
        for filter in on_each_backend(&Filter::open(&image.image).unwrap()) {
            let (mut in_batch, mut singly) = (vec![0; keys.len()], vec![0; keys.len()]);
            let ask = |asked: &mut u8| { *asked += 1; 0.0 };
            filter.contains_batch_lazy(&keys, |index| ask(&mut in_batch[index]), &mut [0; 3]).unwrap();
            for (key, asked) in keys.iter().zip(&mut singly) {
                let _ = filter.contains_lazy(key, || ask(asked));
            }
            prop_assert_eq!((&in_batch, &singly), (&expected, &expected));
        }
    }
}

#[test]
fn arguments_that_do_not_fit_are_errors() {
    let image = Random::new(
        &mut Rng::with_seed(2),
        Hasher::new(KeyKind::Bytes, 0),
        false,
        false,
        Vec::new(),
    );
    let filter = Filter::open(&image.image).unwrap();
    let keys = [0_u32; 65];
    let message = |error: BatchError| error.to_string();
    assert_eq!(
        message(filter.contains_batch(&keys, &mut [0]).unwrap_err()),
        "the hit mask needs 2 words, but has 1"
    );
    assert_eq!(
        message(
            filter
                .contains_batch_scored(&keys, &[0.0; 64], &mut [0; 2])
                .unwrap_err()
        ),
        "expected 65 scores, one for each key, but found 64"
    );
    assert_eq!(
        message(filter.prefetch(&keys).unwrap_err()),
        "a burst holds at most 64 keys, but this one has 65"
    );
}
