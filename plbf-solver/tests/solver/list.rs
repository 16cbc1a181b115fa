//! Building from a list: the built-in model, allow lists and structured keys.

use std::net::{IpAddr, Ipv6Addr};

use crate::common::names::*;
use crate::common::*;
use fastrand::Rng;
use plbf_solver::kernel::{Key, KeyHash, KeyKind, MAX_NAME_LEN};
use plbf_solver::{BuildError, Image, ListBuilder, Note, Options};

/// Builds from [`learnable`] and an allow list, and asserts that every key is found.
fn build(options: Options, allowed: &[&str]) -> Image {
    let (keys, sample) = learnable();
    let mut builder = list_builder(options, &texts(&keys), &texts(&sample));
    allowed.iter().for_each(|name| builder.allow(name).unwrap());
    let image = builder.build().unwrap();
    assert_eq!(hits(&image.filter(), &texts(&keys)), keys.len());
    image
}

#[test]
fn a_model_saves_space_and_the_rate_holds_on_unseen_traffic() {
    let image = build(domains(0.01), &[]);
    let (filter, unseen) = (image.filter(), names(3, 100_000, false));
    assert!(filter.info().model_bytes > 0 && !filter.needs_score());
    assert!(filter.info().bytes < image.report().plain_bloom_bytes);
    assert_within(hits(&filter, &texts(&unseen)), unseen.len(), 0.01);
}

#[test]
fn a_tripled_shuffled_list_in_any_case_gives_the_same_bytes() {
    let respell = |names: &[String]| {
        let mut names = tripled(names);
        names
            .iter_mut()
            .step_by(2)
            .for_each(|name| name.make_ascii_uppercase());
        names.iter_mut().step_by(3).for_each(|name| name.push('.'));
        names
    };
    let (keys, mut sample) = learnable();
    sample.extend_from_slice(&keys[..40]);
    for options in [domains(0.01), domains(0.01).subdomains(true)] {
        let once = list(options.clone(), &texts(&keys), &texts(&sample));
        let image = list(options, &texts(&respell(&keys)), &texts(&respell(&sample)));
        assert!(image.filter().info().model_bytes > 0);
        assert!(image.as_bytes() == once.as_bytes());
        let report = image.report();
        assert_eq!((report.keys, report.repeated_keys), (5000, 10_000));
        assert_eq!((report.non_keys, report.repeated_non_keys), (5000, 10_080));
        assert_eq!(report.non_keys_that_are_keys, 40);
    }
}

#[test]
fn the_options_reach_a_list_build() {
    let probes = |options| -> Vec<u8> {
        let image = build(options, &[]);
        image
            .filter()
            .regions()
            .map(|region| region.probes)
            .collect()
    };
    assert_eq!(probes(domains(0.01).regions(2)).len(), 2);
    let fewest = |options| probes(options).into_iter().min().unwrap();
    let uncapped = domains(0.01).worst_rate(1.0);
    assert!(fewest(uncapped.clone()) < 5 && fewest(uncapped.min_probes(5)) >= 5);
    let info = build(domains(0.01).regions(1).seed(9), &[]).filter().info();
    assert_eq!((info.model_bytes, info.seed), (0, 9));
}

#[test]
fn a_size_target_covers_the_model_and_the_exceptions() {
    let allowed = names(4, 2000, false);
    let image = build(size(4000).kind(KeyKind::Domain), &texts(&allowed));
    let info = image.filter().info();
    assert!(
        info.bytes <= 4000 && info.model_bytes > 0 && info.exceptions > 0,
        "{info:?}"
    );
    assert_eq!(hits(&image.filter(), &texts(&allowed)), 0);
}

#[test]
fn random_keys_or_no_sample_store_no_model_and_cost_what_a_plain_filter_does() {
    let mut random = Rng::with_seed(1);
    let digests: Vec<String> = (0..110_000)
        .map(|_| format!("{:032x}", random.u128(..)))
        .collect();
    let digests = texts(&digests);
    let (keys, sample) = digests.split_at(100_000);
    for (sample, note) in [(sample, Note::ScoresDoNotPay), (&[], Note::NoSample)] {
        let image = list(rate(0.001), keys, sample);
        assert!(bits_per_key(&image) <= 16.0, "{}", bits_per_key(&image));
        assert_eq!(image.filter().info().model_bytes, 0);
        assert_eq!(image.report().notes[0], note);
    }
}

/// Asserts that a model finds the byte at `shift`, when it alone tells keys from non-keys.
fn assert_tag_is_learned<K: Key>(kind: KeyKind, shift: u32, key: impl Fn(u64) -> K) {
    let mut random = Rng::with_seed(shift.into());
    let [keys, sample, unseen] = [1, 2, 2].map(|tag: u64| -> Vec<K> {
        let tagged = |_| key(random.u64(..) & !(0xff << shift) | tag << shift);
        (0..1000).map(tagged).collect()
    });
    let image = list(rate(0.01).worst_rate(1.0).kind(kind), &keys, &sample);
    assert_eq!(hits(&image.filter(), &keys), keys.len());
    assert_within(hits(&image.filter(), &unseen), unseen.len(), 0.01);
    // With no model it takes over 11 bits.
    let bits = bits_per_key(&image);
    assert!(
        bits < 6.0,
        "{bits} bits with a tag at bit {shift} of {kind}"
    );
}

#[test]
fn the_model_sees_each_byte_of_an_integer_and_of_an_ipv6_prefix() {
    for shift in (0..64).step_by(16) {
        assert_tag_is_learned(KeyKind::Bytes, shift, |bits| bits);
        assert_tag_is_learned(KeyKind::Ip, shift + 8, |bits| {
            Ipv6Addr::from_bits(u128::from(bits) << 64 | 1)
        });
    }
}

#[test]
fn ready_made_hashes_get_no_model() {
    let hashes = |rows: Vec<Row>| -> Vec<_> { rows.iter().map(|row| KeyHash(row.0)).collect() };
    let (keys, sample) = (hashes(key_rows(1, 3000)), hashes(non_key_rows(2, 3000)));
    let image = list(rate(0.01), &keys, &sample);
    assert_eq!(hits(&image.filter(), &keys), keys.len());
    assert_eq!(image.filter().info().model_bytes, 0);
}

/// Around the fewest examples that train a model, among others.
#[test]
fn short_lists_build_with_any_sample() {
    let (keys, sample) = learnable();
    let (keys, sample) = (texts(&keys), texts(&sample));
    for count in [0, 1, 2, 63, 64, 65] {
        for sampled in [0, 1, 2, 64, 107, 128] {
            match list_builder(domains(0.001), &keys[..count], &sample[..sampled]).build() {
                Ok(image) => assert_eq!(hits(&image.filter(), &keys[..count]), count.max(1)),
                Err(error) => assert!(count == 0 && matches!(error, BuildError::NoKeys)),
            }
        }
    }
}

#[test]
fn only_allowed_entries_that_would_match_are_stored() {
    let allowed = names(4, 5000, false);
    let allowed = texts(&allowed);
    let options = domains(0.001).regions(1).except_sample(false);
    let would_match = hits(&build(options.clone(), &[]).filter(), &allowed);
    let image = build(options, &allowed);
    assert!(would_match > 0);
    assert_eq!(image.filter().info().exceptions, would_match as u64);
    assert_eq!(hits(&image.filter(), &allowed), 0);
}

#[test]
fn allowing_a_name_above_a_key_or_under_a_false_positive_hides_no_key() {
    let parents = names(4, 500, false);
    let child = |label: &str| -> Vec<String> {
        parents
            .iter()
            .map(|name| format!("{label}.{name}"))
            .collect()
    };
    let keys = [child("ads"), names(1, 500, true)].concat();
    let allowed = [child("www"), parents.clone()].concat();
    let mut builder = list_builder(domains(0.3).subdomains(true), &texts(&keys), &[]);
    texts(&allowed)
        .iter()
        .for_each(|name| builder.allow(name).unwrap());
    let image = builder.build().unwrap();
    assert!(image.filter().info().exceptions > 0);
    assert_eq!(hits(&image.filter(), &texts(&allowed)), 0);
    assert_eq!(
        hits(&image.filter(), &texts(&child("eu.ads"))),
        parents.len()
    );
}

#[test]
fn an_allowed_entry_that_is_listed_is_an_error_that_says_which() {
    for (subdomains, first_listed) in [(false, 2), (true, 1)] {
        let mut builder = list_builder(domains(0.01).subdomains(subdomains), &["ads.example"], &[]);
        for name in ["example", "www.ads.example", "ADS.example."] {
            builder.allow(name).unwrap();
        }
        let error = builder.build().unwrap_err();
        assert!(matches!(error, BuildError::AllowedKey { index, .. } if index == first_listed));
    }
}

#[test]
fn a_key_must_suit_its_kind() {
    let mut builder = ListBuilder::new(domains(0.01)).unwrap();
    let longest = "a".repeat(MAX_NAME_LEN);
    builder.add_key(format!("{longest}.").as_str()).unwrap();
    let refused = builder.add_key(format!("{longest}a").as_str());
    assert!(matches!(
        refused,
        Err(BuildError::KeyTooLong {
            length: 254,
            limit: 253,
            ..
        })
    ));

    let mut builder = ListBuilder::new(rate(0.01).kind(KeyKind::Ip)).unwrap();
    for refused in [
        builder.add_key("example"),
        builder.add_non_key([1; 5]),
        builder.allow(""),
    ] {
        assert!(matches!(refused, Err(BuildError::NotAnAddress)));
    }
}

#[test]
fn each_form_of_an_address_is_one_key() {
    let keys = ["192.0.2.1", "::ffff:192.0.2.1", "2001:db8::1"];
    let image = list(rate(1e-6).kind(KeyKind::Ip), &keys, &[]);
    assert_eq!(image.report().keys, 2);
    let addresses: [IpAddr; 3] = keys.map(|key| key.parse().unwrap());
    assert_eq!(hits(&image.filter(), &addresses), 3);
    assert!(image.filter().has(0xc000_0201_u32) && image.filter().has([192, 0, 2, 1]));
}

/// The first of `all` are the keys. The rest must pass at the image's own rate, no more and no less.
#[track_caller]
fn assert_structure_is_harmless<K: Key>(kind: KeyKind, all: &[K]) {
    let (keys, others) = all.split_at(all.len() / 10);
    let image = list(rate(0.01).kind(kind), keys, &[]);
    assert_eq!(hits(&image.filter(), keys), keys.len());
    let expected = image.filter().info().expected_rate * others.len() as f64;
    let passed = hits(&image.filter(), others) as f64;
    assert!(
        (passed - expected).abs() < 4.0 * expected.sqrt(),
        "{passed} for {expected}"
    );
}

#[test]
fn sequential_addresses_in_both_byte_orders_keep_the_rate() {
    let counting = || 0x0a00_0000..0x0a00_0000 + 300_000_u32;
    for order in [u32::to_le, u32::to_be] {
        assert_structure_is_harmless(KeyKind::Ip, &counting().map(order).collect::<Vec<_>>());
    }
    for shift in [0, 64] {
        let address = |count| Ipv6Addr::from(0x2001_0db8 << 96 | u128::from(count) << shift);
        assert_structure_is_harmless(KeyKind::Ip, &counting().map(address).collect::<Vec<_>>());
    }
    let high: Vec<u64> = counting().map(|count| u64::from(count) << 32).collect();
    assert_structure_is_harmless(KeyKind::Bytes, &high);
}

#[test]
fn long_shared_prefixes_and_suffixes_keep_the_rate() {
    let shared = "a-long-label-that-every-key-has.".repeat(7);
    for kind in [KeyKind::Url, KeyKind::Domain] {
        for place in [0, 100, shared.len()] {
            let (front, back) = shared.split_at(place);
            let all: Vec<String> = (0..100_000)
                .map(|count| format!("{front}{count}{back}"))
                .collect();
            assert_structure_is_harmless(kind, &texts(&all));
        }
    }
}

#[test]
fn a_list_that_spills_to_the_temporary_file_gives_the_same_bytes() {
    // The builder holds 2 MiB of a list, in four pages. Once over, these fit.
    let pad = |names: Vec<String>| -> Vec<String> {
        names
            .iter()
            .map(|name| format!("{name}/{:600}", ""))
            .collect()
    };
    let (keys, sample) = (pad(names(1, 3000, true)), pad(names(2, 3000, false)));
    let (keys, sample) = (texts(&keys), texts(&sample));
    let options = rate(0.01).kind(KeyKind::Bytes);
    let mut pages = 0;
    let spilled = list_builder(options.clone(), &tripled(&keys), &tripled(&sample))
        .build_with_progress(|progress| {
            assert!(progress.done <= progress.total);
            pages += usize::from(progress.stage == "checking");
        })
        .unwrap();
    assert!(pages > 8, "{pages}");
    assert!(spilled.filter().info().model_bytes > 0);
    assert!(spilled.as_bytes() == list(options, &keys, &sample).as_bytes());
    assert_eq!(hits(&spilled.filter(), &keys), keys.len());
}
