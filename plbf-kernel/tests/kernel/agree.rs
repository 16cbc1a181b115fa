//! Every back end against the scalar one, on the golden images. It reads no file, and is short
//! enough for an emulator; `backends` is the thorough test.

use std::io::Write;

use crate::common::{goldens, on_each_backend, unpack, wire};
use fastrand::Rng;
use plbf_kernel::{Filter, Key, KeyHash, WireName};

fn check<K: Key>(name: &str, filter: &Filter<'_>, keys: &[K], scores: &[f32]) {
    let filters = on_each_backend(filter);
    let answers = |filter: &Filter<'_>| -> Vec<bool> {
        keys.iter()
            .zip(scores)
            .map(|(key, &score)| filter.contains_scored(key, score))
            .collect()
    };
    let model = |filter: &Filter<'_>| keys.iter().map(|key| filter.score(key)).collect::<Vec<_>>();
    let (expected, sums) = (answers(&filters[0]), model(&filters[0]));
    for filter in &filters[1..] {
        let name = format!("{name} on {}", filter.backend());
        assert!(answers(filter) == expected, "{name}: single keys");
        assert!(model(filter) == sums, "{name}: scores");
        for length in [7, 32, keys.len()] {
            let mut found = Vec::new();
            for (keys, scores) in keys.chunks(length).zip(scores.chunks(length)) {
                let mut hits = vec![0; keys.len().div_ceil(64)];
                filter
                    .contains_batch_scored(keys, scores, &mut hits)
                    .unwrap();
                found.extend(unpack(&hits, keys.len()));
            }
            assert!(found == expected, "{name}: batches of {length}");
        }
    }
}

/// A recorded query, under up to eight more labels and in any case.
fn varied(random: &mut Rng, key: &str) -> String {
    let mut name = key.to_owned();
    for _ in 0..random.choice([0, 0, 0, 1, 2, 8]).unwrap() {
        let label: String = (0..random.usize(1..20))
            .map(|_| random.alphanumeric())
            .collect();
        name = format!("{label}.{name}");
    }
    if random.u8(..8) == 0 {
        name.to_uppercase()
    } else {
        name
    }
}

#[test]
fn every_back_end_gives_the_scalar_answers() {
    let random = &mut Rng::with_seed(1);
    for golden in goldens() {
        let (filter, queries) = (Filter::open(golden.image).unwrap(), golden.queries());
        let drawn: Vec<_> = (0..400).map(|_| random.choice(&queries).unwrap()).collect();
        let scores: Vec<f32> = drawn.iter().map(|query| query.score).collect();
        let texts: Vec<String> = drawn
            .iter()
            .map(|query| varied(random, query.key))
            .collect();
        check(
            golden.name,
            &filter,
            &texts.iter().map(String::as_str).collect::<Vec<_>>(),
            &scores,
        );
        let packets: Vec<Vec<u8>> = texts.iter().map(|text| wire(text)).collect();
        let names = packets
            .iter()
            .map(|packet| WireName::parse(packet).unwrap_or_default());
        check(golden.name, &filter, &names.collect::<Vec<_>>(), &scores);
        let hashes = drawn.iter().map(|query| {
            if random.bool() {
                query.hash
            } else {
                random.u64(..)
            }
        });
        check(
            golden.name,
            &filter,
            &hashes.map(KeyHash).collect::<Vec<_>>(),
            &scores,
        );
    }

    let ran = on_each_backend(&Filter::open(goldens()[0].image).unwrap());
    let ran: Vec<&str> = ran.iter().map(|filter| filter.backend().name()).collect();
    // The harness hides what `println!` writes, but not this.
    writeln!(std::io::stderr(), "back ends compared: {}", ran.join(", ")).unwrap();
    if let Ok(expected) = std::env::var("PLBF_EXPECT_BACKEND") {
        assert_eq!(ran.last(), Some(&expected.as_str()));
    }
}
