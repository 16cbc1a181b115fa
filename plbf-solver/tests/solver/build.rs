//! Building from scores: the options, the errors, and the rates that the images really have.

use crate::common::*;
use fastrand::Rng;
use plbf_solver::kernel::{Filter, KeyHash, KeyKind};
use plbf_solver::limits::{MAX_IMAGE_BYTES, MAX_KEY_LEN, MIN_RATE};
use plbf_solver::{BuildError, Image, ListBuilder, Note, ScoredBuilder};

fn probes(image: &Image) -> Vec<u8> {
    image
        .filter()
        .regions()
        .map(|region| region.probes)
        .collect()
}

#[test]
fn scores_save_space_and_the_rate_holds_on_unseen_traffic() {
    let image = from_rows(rate(0.01));
    let unseen = non_key_rows(3, 200_000);
    assert_within(scored_hits(&image.filter(), &unseen), unseen.len(), 0.01);
    assert!(2 * image.filter().info().bytes < image.report().plain_bloom_bytes);
    assert_eq!(image.report().notes, []);
}

#[test]
fn a_key_with_two_scores_is_found_under_both() {
    let (mut keys, sample) = rows();
    let twins: Vec<Row> = keys[..500].iter().map(|&(key, _)| (key, 0.0)).collect();
    keys.extend(&twins);
    let image = scored(rate(0.01), &keys, &sample);
    assert!(image.filter().needs_score());
    assert_eq!(scored_hits(&image.filter(), &keys), keys.len());
    assert_eq!(
        (image.report().keys, image.report().repeated_keys),
        (KEYS as u64, 500)
    );
}

#[test]
fn non_keys_that_are_keys_are_dropped_and_repeats_count_once() {
    let (keys, mut sample) = rows();
    sample.extend(&keys[..300]);
    sample.extend([sample[0]; 700]);
    let image = scored(rate(0.01), &keys, &sample);
    let report = image.report();
    assert_eq!(report.non_keys, KEYS as u64);
    assert_eq!(
        (report.non_keys_that_are_keys, report.repeated_non_keys),
        (300, 700)
    );
    assert!(image.as_bytes() == from_rows(rate(0.01)).as_bytes());
}

#[test]
fn tripled_shuffled_rows_give_the_same_bytes() {
    let (keys, sample) = rows();
    let image = scored(rate(0.01), &tripled(&keys), &tripled(&sample));
    assert!(image.as_bytes() == from_rows(rate(0.01)).as_bytes());
}

#[test]
fn a_tolerance_covers_every_drift_within_it() {
    let (keys, _) = rows();
    let drifted = |drift: f32| -> Vec<Row> {
        keys.iter()
            .map(|&(key, score)| (key, score + drift))
            .collect()
    };
    let (exact, tolerant) = (
        from_rows(rate(0.01)),
        from_rows(rate(0.01).score_tolerance(0.05)),
    );
    assert!(scored_hits(&exact.filter(), &drifted(-0.05)) < KEYS);
    for drift in [-0.05, -0.02, 0.02, 0.05, f32::NAN] {
        assert_eq!(scored_hits(&tolerant.filter(), &drifted(drift)), KEYS);
    }
    let unseen = non_key_rows(3, 100_000);
    assert_within(scored_hits(&tolerant.filter(), &unseen), unseen.len(), 0.01);
}

#[test]
fn any_finite_score_will_do() {
    let extremes = [f32::MIN, -1e-45, -0.0, 0.0, 1e-45, f32::MAX];
    for tolerance in [0.0, 1.0, f32::MAX] {
        let (mut keys, mut sample) = (key_rows(1, 2000), non_key_rows(2, 2000));
        keys.extend((0..).zip(extremes));
        sample.extend((10..).zip(extremes));
        let image = scored(rate(0.01).score_tolerance(tolerance), &keys, &sample);
        assert_eq!(scored_hits(&image.filter(), &keys), keys.len());
    }
}

#[test]
fn more_regions_take_less_space() {
    let sizes = [1, 2, 4].map(|regions| {
        let image = from_rows(rate(0.001).regions(regions));
        assert_eq!(probes(&image).len(), regions);
        image.as_bytes().len()
    });
    assert!(sizes.is_sorted_by(|more, less| more > less), "{sizes:?}");
    assert!(probes(&from_rows(rate(0.001))).len() > 4);
}

#[test]
fn more_confidence_takes_more_space() {
    let sizes = [0.5, 0.95, 0.999_999].map(|confidence| {
        let info = from_rows(rate(0.001).confidence(confidence))
            .filter()
            .info();
        assert!((info.confidence - confidence).abs() < 1e-7);
        assert!(info.expected_rate <= info.rate_bound && info.rate_bound <= 0.001);
        info.bytes
    });
    assert!(sizes.is_sorted_by(|less, more| less < more), "{sizes:?}");
}

#[test]
fn another_seed_gives_other_false_positives() {
    let [first, second] = [0, 1].map(|seed| from_rows(rate(0.01).regions(1).seed(seed)));
    let mut passing = non_key_rows(3, 100_000);
    passing.retain(|&(key, _)| first.filter().has(key));
    assert!(passing.len() > 500);
    assert_within(scored_hits(&second.filter(), &passing), passing.len(), 0.01);
}

#[test]
fn allowed_entries_never_match_at_any_score() {
    let (keys, sample) = rows();
    for options in [rate(0.01), rate(0.01).min_probes(4), size(8192)] {
        let mut builder = scored_builder(options, &keys, &sample);
        (0..400).for_each(|key: u64| builder.allow(key).unwrap());
        let image = builder.build().unwrap();
        let filter = image.filter();
        for score in [0.0, 0.5, 1.0, f32::NAN] {
            assert!(!(0..400).any(|key: u64| filter.contains_scored(key, score)));
        }
        assert!(filter.info().exceptions > 0);
        assert_eq!(scored_hits(&filter, &keys), KEYS);
    }
}

#[test]
fn useless_scores_or_none_cost_what_a_plain_filter_does() {
    let (keys, sample) = (key_rows(1, 100_000), key_rows(2, 20_000));
    for (sample, note) in [(&sample[..], Note::ScoresDoNotPay), (&[], Note::NoSample)] {
        let image = scored(rate(0.001), &keys, sample);
        assert!(bits_per_key(&image) <= 16.0, "{}", bits_per_key(&image));
        assert!(!image.filter().needs_score());
        assert_eq!(image.report().notes, [note]);
    }
}

#[test]
fn a_small_sample_makes_a_safer_plan_and_says_so() {
    let (keys, sample) = rows();
    let image = scored(rate(0.001), &keys, &sample[..200]);
    let [
        Note::SmallSample {
            non_keys, wanted, ..
        },
    ] = image.report().notes[..]
    else {
        panic!("{:?}", image.report());
    };
    assert_eq!((non_keys, wanted), (200, 10_000));
    assert!(image.as_bytes().len() > from_rows(rate(0.001)).as_bytes().len());
}

/// Around a vector, a burst, a block, the histogram's quantiles, and the growth of the key store.
#[test]
fn every_small_count_and_each_boundary_builds() {
    let boundaries = [32, 64, 128, 192, 512, 1024, 2048, 4096];
    let around = boundaries
        .into_iter()
        .flat_map(|count| count - 1..=count + 1);
    for count in (1..=17).chain(around) {
        let (keys, sample) = (key_rows(1, count), non_key_rows(2, count - 1));
        let image = scored(rate(0.01), &keys, &sample);
        let filter = Filter::open(image.as_bytes()).unwrap();
        assert_eq!(
            (scored_hits(&filter, &keys), filter.info().keys),
            (count, count as u64)
        );
        let unseen = non_key_rows(3, 5000);
        assert_within(scored_hits(&filter, &unseen), unseen.len(), 0.01);
    }
}

#[test]
fn the_extreme_rates_build() {
    for target in [MIN_RATE, 0.5, 0.999] {
        assert!(from_rows(rate(target)).filter().info().rate_bound <= target);
    }
}

#[test]
fn each_regions_counted_rate_is_the_predicted_one_from_1e_1_to_1e_6() {
    let image = from_rows(rate(1e-6).confidence(0.5).min_probes(3));
    let images = [1e-1, 1e-2, 1e-4].map(|target| from_rows(rate(target)));
    let plain = from_rows(rate(1e-6).regions(1));
    let mut random = Rng::with_seed(5);
    let mut decades = [false; 7];
    for image in images.iter().chain([&image, &plain]) {
        let filter = image.filter();
        // The plain image stands for the lowest decade, which takes long to count.
        let lowest = if filter.needs_score() { 1e-5 } else { 0.0 };
        for region in filter.regions().filter(|region| region.rate > lowest) {
            let wanted = (100.0 / region.rate).max(200_000.0) as usize;
            let (mut tried, mut passed) = (0.0, 0.0);
            let (mut keys, scores) = ([0; 4096], [region.upper; 4096]);
            for _ in 0..wanted.div_ceil(keys.len()) {
                let first = random.u64(..u64::MAX / 2);
                (first..).zip(&mut keys).for_each(|(next, key)| *key = next);
                let found = filter.contains_batch_scored(&keys, &scores, &mut [0; 64]);
                (tried, passed) = (tried + 4096.0, passed + found.unwrap() as f64);
            }
            let expected = tried * region.rate;
            let margin = 4.0 * expected.sqrt();
            assert!(
                (passed - expected).abs() <= margin,
                "{passed} for {expected}: {region:?}"
            );
            decades[(-region.rate.log10()).round() as usize] = true;
        }
    }
    assert_eq!(decades, [true; 7]);
}

#[test]
fn each_bad_option_is_named_by_both_builders() {
    let cases = [
        (rate(0.0), "target rate"),
        (rate(MIN_RATE / 2.0), "target rate"),
        (rate(1.0), "target rate"),
        (rate(f64::NAN), "target rate"),
        (size(MAX_IMAGE_BYTES + 1), "target size"),
        (rate(0.1).regions(0), "region count"),
        (rate(0.1).regions(65), "region count"),
        (rate(0.1).worst_rate(0.0), "worst rate"),
        (rate(0.1).worst_rate(1.1), "worst rate"),
        (rate(0.1).worst_rate(f64::NAN), "worst rate"),
        (rate(0.1).min_probes(33), "probe count"),
        (rate(0.1).score_tolerance(-0.1), "score tolerance"),
        (rate(0.1).score_tolerance(f32::NAN), "score tolerance"),
        (rate(0.1).score_tolerance(f32::INFINITY), "score tolerance"),
        (rate(0.1).confidence(0.4), "confidence"),
        (rate(0.1).confidence(1.0), "confidence"),
        (rate(0.1).subdomains(true), "key kind"),
    ];
    let assert_names = |error: BuildError, name| {
        let is_option = matches!(error, BuildError::Option { .. });
        assert!(is_option && error.to_string().contains(name), "{error}");
    };
    for (options, name) in cases {
        assert_names(ScoredBuilder::new(options.clone()).unwrap_err(), name);
        assert_names(ListBuilder::new(options).unwrap_err(), name);
    }
    let subdomains = rate(0.1).kind(KeyKind::Domain).subdomains(true);
    assert_names(ScoredBuilder::new(subdomains).unwrap_err(), "subdomains");
    let tolerance = rate(0.1).score_tolerance(0.1);
    assert_names(ListBuilder::new(tolerance).unwrap_err(), "score tolerance");
}

#[test]
fn a_refused_entry_leaves_the_builder_as_it_was() {
    let mut builder = ScoredBuilder::new(rate(0.01)).unwrap();
    for score in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        for refused in [
            builder.add_key(1_u64, score),
            builder.add_non_key(1_u64, score),
        ] {
            assert!(matches!(refused, Err(BuildError::Score { .. })));
        }
    }
    let long = [b'a'; MAX_KEY_LEN + 1];
    for refused in [builder.add_key(&long[..], 0.5), builder.allow(&long[..])] {
        assert!(matches!(
            refused,
            Err(BuildError::KeyTooLong {
                limit: MAX_KEY_LEN,
                ..
            })
        ));
    }
    builder.add_non_key(&long[1..], 0.5).unwrap();
    assert!(matches!(builder.build(), Err(BuildError::NoKeys)));
}

#[test]
fn an_allowed_key_is_an_error_that_says_which() {
    let mut builder = scored_builder(rate(0.01), &[(7, 0.5)], &[]);
    (5..9).for_each(|key: u64| builder.allow(key).unwrap());
    assert!(matches!(
        builder.build(),
        Err(BuildError::AllowedKey { index: 2, .. })
    ));
}

#[test]
fn ready_made_hashes_must_look_random() {
    let build = |mask: u64| {
        let mut builder = ScoredBuilder::new(rate(0.01)).unwrap();
        for (hash, score) in key_rows(1, 1000) {
            builder.add_key(KeyHash(hash & mask), score).unwrap();
        }
        builder.build()
    };
    assert_eq!(build(u64::MAX).unwrap().report().keys, 1000);
    assert!(matches!(
        build(!(1 << 40)),
        Err(BuildError::WeakHashes { bit: 40, .. })
    ));
}
