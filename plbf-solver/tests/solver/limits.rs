//! Caps on the worst case, and sizes as ceilings.

use crate::common::names::*;
use crate::common::*;
use plbf_solver::kernel::{KeyKind, Layout, NameHash};
use plbf_solver::{BuildError, Image, ListBuilder, ListScope, Note, Options, Scope};

#[test]
fn a_cap_holds_on_the_worst_traffic_and_costs_more_as_it_falls() {
    assert_eq!(from_rows(rate(0.01)).filter().worst_rate(), 1.0);
    let like_keys = key_rows(3, 100_000);
    let sizes = [1.0, 0.3, 0.1, 0.03, 0.01, 0.003].map(|cap| {
        let image = from_rows(rate(0.01).worst_rate(cap));
        let filter = image.filter();
        let most_permissive = filter
            .regions()
            .map(|region| region.rate)
            .fold(0.0, f64::max);
        assert_eq!(filter.worst_rate(), most_permissive);
        assert!(most_permissive <= cap && filter.info().rate_bound <= 0.01);
        assert_within(scored_hits(&filter, &like_keys), like_keys.len(), cap);
        filter.info().bytes
    });
    assert!(sizes.is_sorted_by(|less, more| less < more), "{sizes:?}");
}

#[test]
fn the_built_in_model_is_capped_at_ten_times_the_rate_unless_told_otherwise() {
    let (keys, sample) = learnable();
    let spread = |options: Options, stated: Option<f64>| {
        let image = list(options.kind(KeyKind::Domain), &keys, &sample);
        assert!(image.info().model_bytes > 0);
        image.worst_rate() / stated.unwrap_or(image.info().rate_bound)
    };
    for &layout in Layout::ALL {
        for (options, stated) in [(rate(0.002), Some(0.002)), (size(5000), None)] {
            let capped = spread(options.clone().layout(layout), stated);
            assert!((4.0..=10.0).contains(&capped), "{capped}: {options:?}");
            assert!(spread(options.layout(layout).worst_rate(1.0), stated) > 10.0);
        }
    }
}

#[test]
fn a_cap_holds_within_a_size() {
    for bytes in (13_500..15_000).step_by(100) {
        let image = from_rows(size(bytes).worst_rate(0.1));
        assert!(image.filter().worst_rate() <= 0.1 && image.filter().info().bytes <= bytes);
    }
}

#[test]
fn min_probes_bounds_the_count_and_the_rate_of_every_region() {
    for floor in [1, 3, 7, 10, 32] {
        for region in from_rows(rate(0.05).min_probes(floor)).filter().regions() {
            assert!(region.probes >= floor);
            assert!(
                region.rate <= 1.5 * 0.5_f64.powi(floor.into()),
                "{region:?}"
            );
        }
    }
}

#[test]
fn a_size_target_covers_the_whole_file_and_is_used_up() {
    let unseen = non_key_rows(3, 100_000);
    let bounds = [1000, 4096, 4097, 16_383].map(|bytes| {
        let image = from_rows(size(bytes));
        let info = image.filter().info();
        assert!((bytes - 63..=bytes).contains(&(image.as_bytes().len() as u64)));
        assert_within(
            scored_hits(&image.filter(), &unseen),
            unseen.len(),
            info.rate_bound,
        );
        info.rate_bound
    });
    assert!(bounds.is_sorted_by(|higher, lower| higher >= lower));
    assert!(bounds[3] < 0.1 * bounds[0], "{bounds:?}");
}

#[test]
fn a_size_is_not_filled_past_the_collisions_of_the_hash() {
    let (keys, sample) = (key_rows(1, 1000), non_key_rows(2, 1000));
    let collisions = 1000.0 / u64::MAX as f64;
    for sample in [&sample[..], &[]] {
        let image = scored(size(100_000_000), &keys, sample);
        let info = image.filter().info();
        assert!(info.bytes < 20_000, "{info:?}");
        let (expected, bound) = (info.expected_rate, info.rate_bound);
        assert!(
            collisions <= expected && bound < 2.5 * collisions,
            "{info:?}"
        );
        assert!(image.filter().worst_rate() >= bound);
        assert!(image.report().notes.contains(&Note::RoomToSpare));
    }
}

/// Asserts that every refusal names one size, which builds, and that nothing smaller does.
#[track_caller]
fn assert_true_minimum(build: impl Fn(u64) -> Result<Image, BuildError>) {
    let refusal = |bytes| match build(bytes) {
        Err(BuildError::SizeTooSmall {
            target,
            smallest,
            parts,
            ..
        }) if target == bytes => {
            assert_eq!(parts.iter().map(|part| part.1).sum::<u64>(), smallest);
            assert!(parts.iter().any(|part| part.0 == "the keys"));
            smallest
        }
        other => panic!("{bytes} bytes: {other:?}"),
    };
    let smallest = refusal(0);
    for bytes in [smallest / 2, smallest * 9 / 10, smallest - 65, smallest - 1] {
        assert_eq!(refusal(bytes), smallest);
    }
    for bytes in [smallest, smallest + 64, smallest * 11 / 10] {
        assert!(build(bytes).unwrap().as_bytes().len() as u64 <= bytes);
    }
}

#[test]
fn a_refused_size_names_the_true_minimum_for_scores() {
    let (keys, sample) = rows();
    for (allowed, cap) in [(0, 1.0), (10, 1.0), (3000, 1.0), (0, 0.1), (300, 0.3)] {
        assert_true_minimum(|bytes| {
            let mut builder = scored_builder(size(bytes).worst_rate(cap), &keys, &sample);
            (0..allowed).for_each(|key: u64| builder.allow(key).unwrap());
            builder.build()
        });
    }
}

#[test]
fn a_refused_size_names_the_true_minimum_for_a_list() {
    let (keys, sites) = (names(1, 1000, true), names(2, 400, false));
    let hosts = |site: &String| [format!("a.{site}"), format!("b.{site}")];
    let (sample, allowed): (Vec<_>, _) =
        (sites.iter().flat_map(hosts).collect(), names(3, 500, false));
    for allowed in [&[], &allowed[..]] {
        assert_true_minimum(|bytes| {
            let options = size(bytes).kind(KeyKind::Domain).subdomains(true);
            let mut builder = list_builder(options, &texts(&keys), &texts(&sample));
            texts(allowed)
                .iter()
                .for_each(|name| builder.allow(name).unwrap());
            builder.build()
        });
    }
}

#[test]
fn a_refused_size_names_the_true_minimum_for_random_small_lists() {
    for seed in 0..36 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut some = |counts: [usize; 4]| counts[random.usize(..4)];
        let keys = names(seed, some([1, 7, 60, 400]), true);
        let allowed = names(seed + 1000, some([0, 1, 4, 30]), false);
        let sample = names(seed + 2000, some([0, 0, 10, 30]), false);
        let exempt = &keys[..some([0, 0, 1, 5]).min(keys.len())];
        let (layout, hash) = (
            Layout::ALL[some([0, 1, 0, 1])],
            NameHash::ALL[some([0, 0, 0, 1])],
        );
        let (cap, subdomains) = ([1.0, 1.0, 0.4, 0.01][some([0, 1, 2, 3])], seed % 2 == 0);
        assert_true_minimum(|bytes| {
            let options = size(bytes).kind(KeyKind::Domain).subdomains(subdomains);
            let options = options.layout(layout).hash(hash).worst_rate(cap).seed(seed);
            let options = options.name("n".repeat(seed as usize));
            let mut builder = list_builder(options, &texts(&keys), &texts(&sample));
            (allowed.iter()).try_for_each(|name| builder.allow(name.as_str()))?;
            if seed % 3 == 0 {
                builder.scope(ListScope::AsWritten)?;
                builder.add_name("zone", Scope::Under)?;
                builder.add_name("a.b.hosts.test", Scope::Exact)?;
            }
            for key in exempt {
                builder.exempt(format!("safe.{key}").as_str(), Scope::Subtree)?;
            }
            builder.build()
        });
    }
}

#[test]
fn a_refused_size_names_the_true_minimum_for_named_lists_that_could_have_markers() {
    let mut keys = names(1, 5000, true);
    keys.extend(["a.b.test", "a.b.c.test"].map(String::from));
    for &layout in Layout::ALL {
        let build = |bytes| {
            let options = size(bytes).kind(KeyKind::Domain).layout(layout);
            let mut builder =
                ListBuilder::new(options.scope(ListScope::Subdomains).worst_rate(0.01))?;
            for (name, keys) in ["ads", "scams"].into_iter().zip(keys.chunks(3000)) {
                builder.list(name)?;
                (keys.iter()).try_for_each(|key| builder.add_key(key.as_str()))?;
            }
            builder.build()
        };
        assert_true_minimum(build);
        assert!(build(20_000).unwrap().filter().info().marker_bytes > 0);
    }
}

#[test]
fn the_callers_model_counts_towards_a_size_and_is_named() {
    let options = size(9000).model_bytes(5000).model_id("forest 3");
    let image = from_rows(options.clone());
    let (filter, info) = (image.filter(), image.filter().info());
    assert!((4000 - 63..=4000).contains(&info.bytes), "{info:?}");
    assert_eq!(
        (info.caller_model_bytes, filter.model_id()),
        (5000, Some("forest 3"))
    );
    assert!(ListBuilder::new(options).is_err());

    let keys = key_rows(1, 100);
    assert_true_minimum(|bytes| scored_builder(size(bytes).model_bytes(1001), &keys, &[]).build());

    let is_too_large = |bytes| {
        let image = from_rows(rate(0.01).model_bytes(bytes));
        (image.report().notes.iter()).any(|note| matches!(note, Note::ModelTooLarge { .. }))
    };
    assert_eq!([100, 100_000].map(is_too_large), [false, true]);
}

#[test]
fn the_lowest_rate_builds_and_more_than_32_probes_are_announced() {
    let sample = names(2, 300, false);
    let depths = [1, 3, 8, 100].into_iter();
    for (depth, layout) in
        depths.flat_map(|depth| [(depth, Layout::Bloom), (depth, Layout::Ribbon)])
    {
        let deepen = |(index, name)| "a.".repeat(index % depth) + name;
        let keys = names(1, 300, true);
        let keys: Vec<String> = texts(&keys).into_iter().enumerate().map(deepen).collect();
        for (options, sample) in [
            (domains(1e-9), &[][..]),
            (domains(1e-9).regions(1), &[]),
            (domains(1e-9).min_probes(32), &sample),
            (domains(0.5).worst_rate(1e-9), &sample),
            (size(4000).kind(KeyKind::Domain).worst_rate(1e-9), &[]),
        ] {
            let options = options.subdomains(true).layout(layout);
            let image = list(options.clone(), &texts(&keys), &texts(sample));
            let filter = image.filter();
            assert_eq!(hits(&filter, &texts(&keys)), keys.len());
            assert!(filter.info().rate_bound <= 1e-9, "{options:?}");
            let is_wide = filter
                .regions()
                .any(|region| f32::from(region.probes) + region.extra_probe_share > 32.0);
            // In a ribbon, only four lookups of 32 probes each are within the rate.
            assert!(
                is_wide || layout == Layout::Bloom || depth <= 4,
                "{options:?}"
            );
            assert_eq!(
                image.as_bytes()[..256].windows(4).any(|tag| tag == b"PRBS"),
                is_wide
            );
        }
    }
}

#[test]
fn no_advice_asks_for_a_sample_of_over_a_million() {
    let notes = |target| from_rows(rate(target)).report().notes.clone();
    assert!(matches!(
        notes(1e-5)[..],
        [Note::SmallSample {
            wanted: 1_000_000,
            ..
        }]
    ));
    assert!(
        matches!(notes(1e-9)[..], [note @ Note::RateBeyondSample { .. }] if !note.is_warning())
    );
}
