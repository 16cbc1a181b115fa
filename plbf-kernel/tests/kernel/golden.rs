//! Golden images give their recorded answers, on every target and back end.

use std::net::{IpAddr, Ipv4Addr};

use crate::common::{Query, goldens, on_each_backend, unpack, wire};
use plbf_kernel::{Filter, Key, KeyKind, WireName};

/// Checks every form of lookup. `keys` are the queries' keys, in any equivalent type.
fn check<K: Key>(name: &str, filter: &Filter<'_>, queries: &[Query], keys: &[K]) {
    let name = format!("{name} on {}", filter.backend());
    let has_model = filter.info().model_bytes > 0;
    for (query, key) in queries.iter().zip(keys) {
        assert_eq!(filter.hash(key).0, query.hash, "{name}: {}", query.key);
        assert_eq!(
            filter.contains_scored(key, query.score),
            query.answer,
            "{name}: {}",
            query.key
        );
        if has_model {
            assert_eq!(
                filter.score(key),
                Some(query.score),
                "{name}: {}",
                query.key
            );
        }
    }
    let answers: Vec<bool> = queries.iter().map(|query| query.answer).collect();
    let scores: Vec<f32> = queries.iter().map(|query| query.score).collect();
    let mut hits = vec![0; keys.len().div_ceil(64)];
    filter
        .contains_batch_scored(keys, &scores, &mut hits)
        .unwrap();
    assert_eq!(unpack(&hits, keys.len()), answers, "{name}");
    let bursts = keys.chunks(64).zip(scores.chunks(64));
    let resolved = bursts.map(|(keys, scores)| {
        filter
            .prefetch(keys)
            .unwrap()
            .resolve_scored(scores)
            .unwrap()
    });
    assert_eq!(resolved.collect::<Vec<_>>(), hits, "{name}");
}

#[test]
fn golden_images_give_their_recorded_answers() {
    for golden in goldens() {
        let queries = golden.queries();
        assert!(
            queries.iter().any(|query| query.answer) && queries.iter().any(|query| !query.answer)
        );
        let texts: Vec<&str> = queries.iter().map(|query| query.key).collect();
        for filter in on_each_backend(&Filter::open(golden.image).unwrap()) {
            check(golden.name, &filter, &queries, &texts);
            if filter.kind() == KeyKind::Ip {
                let addresses: Vec<IpAddr> =
                    texts.iter().map(|text| text.parse().unwrap()).collect();
                check(golden.name, &filter, &queries, &addresses);
                let octets = addresses.iter().map(|address| match address {
                    IpAddr::V4(address) => address.to_ipv6_mapped().octets(),
                    IpAddr::V6(address) => address.octets(),
                });
                check(golden.name, &filter, &queries, &octets.collect::<Vec<_>>());
                let ipv4 = golden.queries().into_iter().filter_map(|query| {
                    let address: Ipv4Addr = query.key.parse().ok()?;
                    Some((query, address))
                });
                let (queries, addresses): (Vec<_>, Vec<_>) = ipv4.unzip();
                check(golden.name, &filter, &queries, &addresses);
            }
            if filter.kind() == KeyKind::Digest && golden.name != "separators/kept" {
                let byte =
                    |pair: &[u8]| u8::from_str_radix(str::from_utf8(pair).unwrap(), 16).unwrap();
                let raw: Vec<Vec<u8>> = texts
                    .iter()
                    .map(|text| text.replace([':', '-', '.'], ""))
                    .map(|digits| digits.as_bytes().chunks(2).map(byte).collect())
                    .collect();
                let raw: Vec<&[u8]> = raw.iter().map(Vec::as_slice).collect();
                check(golden.name, &filter, &queries, &raw);
            }
            if filter.kind() == KeyKind::Domain {
                let packets: Vec<Vec<u8>> = texts
                    .iter()
                    .map(|text| wire(&text.to_uppercase()))
                    .collect();
                let names = packets
                    .iter()
                    .map(|packet| WireName::parse(packet).unwrap());
                check(golden.name, &filter, &queries, &names.collect::<Vec<_>>());
            }
        }
    }
}

#[test]
fn an_image_works_at_any_address() {
    for golden in goldens() {
        let queries = golden.queries();
        let texts: Vec<&str> = queries.iter().map(|query| query.key).collect();
        let mut buffer = vec![0xa5; golden.image.len() + 128];
        for offset in 0..64 {
            buffer[offset..][..golden.image.len()].copy_from_slice(golden.image);
            for filter in on_each_backend(&Filter::open(&buffer[offset..]).unwrap()) {
                let some = 2 * offset + 110..2 * offset + 150;
                check(golden.name, &filter, &queries[some.clone()], &texts[some]);
            }
        }
    }
}

/// Runs under an emulator set `PLBF_EXPECT_BACKEND`, to be sure of what they have tested.
#[test]
fn the_best_backend_is_chosen() {
    let filter = Filter::open(goldens()[0].image).unwrap();
    let best = on_each_backend(&filter).last().unwrap().backend();
    assert_eq!(filter.backend(), best);
    if let Ok(expected) = std::env::var("PLBF_EXPECT_BACKEND") {
        assert_eq!(best.name(), expected);
    }
}

#[test]
#[cfg(feature = "patch")]
fn golden_patches_give_their_recorded_lists() {
    for golden in crate::common::patched::PATCHED {
        let (base, keys) = (Filter::open(golden.image).unwrap(), golden.keys());
        let patched = base.with_patch(golden.patch).unwrap();
        assert_eq!(
            [&base, &patched].map(|filter| filter.info().serial),
            [Some(1), Some(2)]
        );
        assert_eq!(patched.name(), Some(golden.name));
        for (filter, expected) in [base, patched].iter().zip(golden.lists()) {
            let expected: Vec<_> = expected.into_iter().map(plbf_kernel::ListSet).collect();
            for filter in on_each_backend(filter) {
                let name = format!("{} on {}", golden.name, filter.backend());
                let mut found: Vec<_> = keys.iter().map(|key| filter.lists_of(key)).collect();
                assert_eq!(found, expected, "{name}");
                filter.lists_of_batch(&keys, &mut found).unwrap();
                assert_eq!(found, expected, "{name}");
                for (keys, lists) in keys.chunks(64).zip(found.chunks_mut(64)) {
                    filter.prefetch(keys).unwrap().resolve_lists(lists).unwrap();
                    // The hash of `a`, beside the rule `*.a`, is in the array and in no list.
                    let hashes: Vec<_> = keys.iter().map(|key| filter.hash(key)).collect();
                    crate::common::check_batches(&filter, &hashes);
                }
                assert_eq!(found, expected, "{name}");
            }
        }
    }
}
