//! Ribbons of any bytes: a bad layer table is refused, and all else is answered alike on every back
//! end. The solver's tests have the ribbons that hold keys.
#![cfg(ribbon)]

use crate::common::{assemble, on_each_backend, unpack};
use fastrand::Rng;
use plbf_kernel::raw::Section;
use plbf_kernel::{Filter, KeyHash, KeyKind, Layout};

/// An image of one region, whose blocks are random but for their bump bits.
fn image(
    probes: u8,
    layers: &[u32],
    blocks: usize,
    mut bumps: impl FnMut(&mut Rng) -> u8,
) -> Vec<u8> {
    let mut random = Rng::with_seed(blocks as u64);
    let mut section: Vec<u8> = [77]
        .iter()
        .chain(layers)
        .flat_map(|word| word.to_le_bytes())
        .collect();
    section.resize(32, 0);
    for _ in 0..blocks {
        section.extend((0..63).map(|_| random.u8(..)));
        section.push(bumps(&mut random));
    }
    let regions = vec![0xff, 0xff, 0xff, 0x7f, probes];
    assemble(
        KeyKind::Bytes,
        0,
        &[
            (Section::REGIONS, 1, regions),
            (Section::RIBBON, 1, section),
        ],
    )
}

/// Random hashes, and those that start at either end of a layer.
fn hashes(count: usize) -> Vec<KeyHash> {
    let mut random = Rng::with_seed(1);
    let ends = [0, u64::MAX, 1 << 31, !(1 << 31)];
    let hashes = ends
        .into_iter()
        .chain(std::iter::repeat_with(|| random.u64(..)));
    hashes.take(count).map(KeyHash).collect()
}

/// The answers, once each back end has given them in a batch and singly.
fn answers(image: &[u8], keys: &[KeyHash]) -> Vec<bool> {
    let filters = on_each_backend(&Filter::open(image).unwrap());
    let expected: Vec<bool> = keys.iter().map(|key| filters[0].contains(key)).collect();
    for filter in filters {
        let mut hits = vec![0; keys.len().div_ceil(64)];
        filter.contains_batch(keys, &mut hits).unwrap();
        assert!(
            unpack(&hits, keys.len()) == expected,
            "{:?}",
            filter.backend()
        );
        assert!(
            keys.iter()
                .map(|key| filter.contains(key))
                .eq(expected.iter().copied())
        );
    }
    expected
}

#[test]
fn each_probe_halves_the_rate_whatever_the_blocks_hold() {
    let keys = hashes(1 << 12);
    for probes in 0..=10 {
        let mut block = 0;
        let image = image(probes, &[40, 7, 1], 49, |random| {
            block += 1;
            if block <= 47 {
                random.u8(..) & random.u8(..)
            } else {
                0
            }
        });
        let passed = answers(&image, &keys).iter().filter(|&&hit| hit).count() as f64;
        let expected = (keys.len() >> probes) as f64;
        assert!(
            (passed - expected).abs() <= 4.0 * expected.sqrt(),
            "{passed} with {probes}"
        );
    }
}

#[test]
fn back_ends_agree_at_every_address_and_length() {
    let (image, keys) = (image(2, &[3, 1], 5, |random| random.u8(..)), hashes(130));
    let expected = answers(&image, &keys);
    for offset in 0..64 {
        let shifted = [&vec![0; offset][..], &image].concat();
        for length in [offset, offset + 65] {
            assert_eq!(
                answers(&shifted[offset..], &keys[..length]),
                expected[..length]
            );
        }
    }
}

/// Only here are the lines of later groups prefetched.
#[test]
fn back_ends_agree_on_a_ribbon_that_outgrows_the_cache() {
    let image = image(3, &[15_000, 200], 15_201, |random| u8::from(random.bool()));
    assert!(answers(&image, &hashes(5000)).contains(&true));
}

#[test]
fn a_round_that_every_layer_bumps_passes() {
    for layers in [&[1][..], &[2, 1], &[1; 7]] {
        let blocks = layers.iter().sum::<u32>() as usize + 1;
        let image = image(32, layers, blocks, |_| 0xff);
        assert!(answers(&image, &hashes(200)).iter().all(|&hit| hit));
    }
}

#[test]
fn a_bad_layer_table_is_refused() {
    let error = |layers: &[u32], blocks| {
        let message = Filter::open(&image(8, layers, blocks, |_| 0))
            .unwrap_err()
            .to_string();
        message.replace("corrupt image: ribbon's ", "")
    };
    assert_eq!(
        error(&[], 1),
        "first layer: expected 1 to 2^28 blocks, found 0"
    );
    assert_eq!(
        error(&[2, 0, 1], 4),
        "layer after an empty one: expected 0 blocks, found 1"
    );
    for (layers, blocks, total) in [
        (&[1][..], 0, 1),
        (&[1], 1, 1),
        (&[1], 3, 1),
        (&[2, u32::MAX], 2, (1_u64 << 32) + 1),
    ] {
        assert_eq!(
            error(layers, blocks),
            format!("layers: expected one block fewer than it has, found {total}")
        );
    }
}

#[test]
fn a_section_of_any_other_length_is_refused() {
    let good = image(8, &[2], 3, |_| 0);
    assert_eq!(Filter::open(&good).unwrap().info().layout, Layout::Ribbon);
    let section = &good[good.len() - 32 - 3 * 64..];
    let open = |arrays: &[(_, u32, Vec<u8>)]| {
        let regions = (Section::REGIONS, 1, vec![0xff, 0xff, 0xff, 0x7f, 8]);
        Filter::open(&assemble(KeyKind::Bytes, 0, &[&[regions], arrays].concat())).is_ok()
    };
    for length in 0..section.len() + 70 {
        let mut bytes = section.to_vec();
        bytes.resize(length, 0);
        assert_eq!(
            open(&[(Section::RIBBON, 1, bytes)]),
            length == section.len()
        );
    }
    assert!(!open(&[
        (Section::RIBBON, 1, section.to_vec()),
        (Section::BITS, 1, vec![0; 64])
    ]));
}
