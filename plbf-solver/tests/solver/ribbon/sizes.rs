//! Sizes and rates, and keys that are hard to place.

use plbf_solver::kernel::KeyHash;
use plbf_solver::kernel::raw::{mix, next_round};
use plbf_solver::{BuildError, ScoredBuilder};

use super::*;

fn numbers(range: std::ops::Range<u64>) -> Vec<u64> {
    range.collect()
}

#[test]
fn every_small_count_of_keys_builds() {
    for keys in (0..140).chain((140..1500).step_by(53)) {
        let keys = numbers(1000 * keys..1001 * keys);
        for target in [0.3, 1.0 / 255.0, 1e-6] {
            let rows: Vec<Row> = keys.iter().map(|&key| (key, 0.0)).collect();
            let image = match scored_builder(ribbon(rate(target)), &rows, &[]).build() {
                Err(BuildError::NoKeys) if keys.is_empty() => continue,
                outcome => outcome.unwrap(),
            };
            assert_eq!(count(&image.filter(), &keys), keys.len());
            let most = 1.045 * (0.09 - f64::log2(target)) * keys.len() as f64 / 8.0 + 460.0;
            assert!(image.as_bytes().len() as f64 <= most, "{} keys", keys.len());
        }
    }
}

#[test]
fn the_counted_rate_is_the_promised_one_in_little_more_than_its_logarithm() {
    let (keys, unseen) = (numbers(0..100_000), numbers(100_000..2_100_000));
    for (target, most_bits) in [
        (0.7, 0.66),
        (0.1, 3.6),
        (0.01, 7.0),
        (0.001, 10.4),
        (2e-5, 16.3),
    ] {
        let image = list(ribbon(rate(target)), &keys, &[]);
        let (filter, info) = (image.filter(), image.filter().info());
        assert_eq!(
            (info.layout, hits(&filter, &keys)),
            (Layout::Ribbon, keys.len())
        );
        assert!(bits_per_key(&image) < most_bits, "{}", bits_per_key(&image));
        assert!(info.rate_bound <= target && info.expected_rate > 0.995 * target);
        assert!((filter.worst_rate() / info.expected_rate - 1.0).abs() < 1e-5);

        let expected = info.expected_rate * unseen.len() as f64;
        let counted = hits(&filter, &unseen) as f64;
        assert!(
            (counted - expected).abs() < 4.0 * expected.sqrt(),
            "{counted} at {target}"
        );
    }
}

#[test]
fn a_size_target_is_kept_and_nearly_used_up() {
    let (keys, sample) = (key_rows(1, 20_000), non_key_rows(2, 20_000));
    let mut last_bound = 1.0;
    for budget in [700, 2000, 3001, 9999, 30_000] {
        let image = scored(ribbon(size(budget)), &keys, &sample);
        let (filter, info) = (image.filter(), image.filter().info());
        assert!(
            (budget - budget / 100 - 200..=budget).contains(&info.bytes),
            "{} of {budget}",
            info.bytes
        );
        assert_eq!(scored_hits(&filter, &keys), keys.len());
        assert_within(
            scored_hits(&filter, &non_key_rows(3, 50_000)),
            50_000,
            info.rate_bound,
        );
        assert!(info.rate_bound < last_bound);
        last_bound = info.rate_bound;
    }
}

#[test]
fn a_refusal_names_the_smallest_size_and_all_above_it_build() {
    let keys = key_rows(1, 3000);
    for floor in [0, 3] {
        let build =
            |bytes| scored_builder(ribbon(size(bytes)).min_probes(floor), &keys, &[]).build();
        let Err(BuildError::SizeTooSmall { smallest, .. }) = build(200) else {
            panic!("no ribbon fits 200 bytes");
        };
        assert!(build(smallest - 1).is_err());
        for bytes in (smallest..smallest + 300).step_by(23) {
            assert!(build(bytes).unwrap().as_bytes().len() as u64 <= bytes);
        }
    }
}

#[test]
fn repeats_and_order_do_not_change_the_bytes() {
    let (keys, sample) = (key_rows(1, 20_000), non_key_rows(2, 20_000));
    let once = scored(ribbon(rate(0.001)), &keys, &sample);
    let thrice = scored(ribbon(rate(0.001)), &tripled(&keys), &tripled(&sample));
    assert!(once.as_bytes() == thrice.as_bytes());
}

#[test]
fn a_key_with_many_scores_is_found_under_all() {
    let (mut keys, sample) = (key_rows(1, 10_000), non_key_rows(2, 10_000));
    keys.extend((0..1000).map(|step| (7, step as f32 / 1000.0)));
    let twins: Vec<Row> = keys[..500].iter().map(|&(key, _)| (key, 0.0)).collect();
    keys.extend(twins);
    let image = scored(ribbon(rate(0.001)), &keys, &sample);
    assert!(image.filter().needs_score());
    assert_eq!(count_rows(&image.filter(), &keys), keys.len());
}

/// Ready-made hashes can be chosen. These crowd one block, or have the same picks and other
/// fingerprints, or are each other's later rounds.
#[test]
fn hashes_that_contradict_each_other_build() {
    let mut hashes: Vec<u64> = (0..30_000).map(mix).collect();
    hashes.extend((0..300).map(|low| 0x5555_5555 << 32 | mix(low) >> 32));
    hashes.extend((0..256).map(|print| 0xaaaa_a000_1234_5678 | print << 35));
    hashes.extend(std::iter::successors(Some(9), |&hash| Some(next_round(hash))).take(300));
    hashes.extend([0, u64::MAX]);
    let hashes: Vec<KeyHash> = hashes.into_iter().map(KeyHash).collect();

    let mut builder = ScoredBuilder::new(ribbon(rate(1e-9))).unwrap();
    hashes
        .iter()
        .for_each(|hash| builder.add_key(hash, 0.0).unwrap());
    let image = builder.build().unwrap();
    assert_eq!(count(&image.filter(), &hashes), hashes.len());
    assert!(bits_per_key(&image) < 32.0);
}

#[test]
fn progress_rises_to_its_total() {
    let mut steps = Vec::new();
    let builder = scored_builder(ribbon(rate(0.001)), &key_rows(1, 20_000), &[]);
    let build =
        builder.build_with_progress(|step| steps.extend((step.stage == "filling").then_some(step)));
    build.unwrap();
    assert!(steps.len() > 1 && steps.is_sorted_by_key(|step| step.done));
    assert!(steps.last().is_some_and(|step| step.done == step.total));
}
