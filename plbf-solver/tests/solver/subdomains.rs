//! Images in which a listed name also matches the names under it.

use crate::common::names::*;
use crate::common::*;
use fastrand::Rng;
use plbf_solver::Note;
use rayon::prelude::*;

#[test]
fn a_listed_name_matches_under_it_at_label_boundaries_only() {
    let deep = "a.".repeat(40) + "deep.test";
    let keys = ["ads.example", "x.y.example", "invalid", &deep];
    let under = [
        "ads.example",
        "A.b.ADS.example.",
        "w.x.y.example",
        "a.invalid",
        &format!("b.{deep}"),
    ];
    let beside = [
        "bads.example",
        "a-ads.example",
        "example",
        "y.example",
        "ads.example.test",
        &deep[2..],
    ];
    let image = list(domains(1e-6).subdomains(true), &keys, &[]);
    assert_eq!(hits(&image.filter(), &under), under.len());
    assert_eq!(hits(&image.filter(), &beside), 0);
    assert_eq!(hits(&list(domains(1e-6), &keys, &[]).filter(), &under), 1);
}

#[test]
fn with_subdomains_the_rate_covers_the_whole_lookup() {
    let deepen = |names: Vec<String>, depths: std::ops::Range<usize>| -> Vec<String> {
        let deepen = |(name, depth): (&String, usize)| "www.".repeat(depth) + name;
        names.iter().zip(depths.cycle()).map(deepen).collect()
    };
    let keys = deepen(names(1, 5000, true), 0..5);
    let [sample, unseen] =
        [(2, 5000), (3, 50_000)].map(|(seed, count)| deepen(names(seed, count, false), 2..7));
    for sample in [&sample[..], &sample[..50], &[]] {
        let image = list(
            domains(0.01).subdomains(true),
            &texts(&keys),
            &texts(sample),
        );
        assert_eq!(hits(&image.filter(), &texts(&keys)), keys.len());
        assert_within(hits(&image.filter(), &texts(&unseen)), unseen.len(), 0.01);
    }
}

#[test]
fn a_suffix_that_much_traffic_shares_is_never_a_false_positive() {
    let (keys, providers) = (names(1, 1000, true), names(2, 200, false));
    let hosts = |host: &str| -> Vec<String> {
        providers
            .iter()
            .map(|name| format!("{host}.{name}"))
            .collect()
    };
    let sample = [hosts("a"), hosts("b")].concat();
    let image = list(
        domains(0.2).subdomains(true).regions(1),
        &texts(&keys),
        &texts(&sample),
    );
    assert!(image.filter().info().exceptions > 0);
    assert_eq!(hits(&image.filter(), &texts(&hosts("unseen"))), 0);
}

/// Keys with ten label counts, of which 97% have two or three.
fn mostly_shallow_keys(count: usize) -> Vec<String> {
    let deepen = |(index, name): (usize, String)| {
        let depth = match index % 1000 {
            rare @ 0..7 => 3 + rare,
            7..30 => 2,
            30..310 => 1,
            _ => 0,
        };
        "ab.".repeat(depth) + &name
    };
    names(1, count, true)
        .into_iter()
        .enumerate()
        .map(deepen)
        .collect()
}

#[test]
fn with_no_sample_the_rate_holds_on_names_of_any_depth_and_length() {
    let keys = mostly_shallow_keys(50_000);
    let image = list(domains(0.001).subdomains(true), &texts(&keys), &[]);
    let filter = image.filter();
    assert!(bits_per_key(&image) <= 17.0, "{}", bits_per_key(&image));
    assert!(filter.worst_rate() <= 0.001, "{}", filter.worst_rate());
    assert_eq!(image.report().notes, [Note::NoSample]);

    // From a site that leaves room for ten labels in 32 bytes, to one that fills them alone.
    for site_length in [5, 14, 22, 27, 40] {
        let name = |id| format!("a.b.c.d.e.f.g.h.i.j.{id:0>site_length$x}.org");
        let deep: Vec<String> = (0..100_000).map(name).collect();
        assert_within(
            hits(&filter, &texts(&deep)),
            deep.len(),
            filter.worst_rate(),
        );
    }
}

/// Names under `sites` sites, `each` to a site.
fn clustered(seed: u64, sites: usize, each: usize) -> Vec<String> {
    let mut random = Rng::with_seed(seed);
    let mut hosts = Vec::new();
    for site in names(seed, sites, false) {
        hosts.extend((0..each).map(|_| format!("{:x}.{site}", random.u32(..))));
    }
    hosts
}

/// Without the margin for few sites, about a third of these builds are over.
#[test]
fn the_rate_holds_on_as_few_fresh_sites_as_the_sample_has() {
    let keys = names(1, 300, true);
    let is_over = |&seed: &u64| {
        let [sample, fresh] = [2, 3].map(|draw| clustered(10 * seed + draw, 150, 8));
        let options = domains(0.01).subdomains(true).seed(seed);
        let image = list(options, &texts(&keys), &texts(&sample));
        let notes = &image.report().notes;
        assert!(notes.iter().any(|note| matches!(
            note,
            Note::FewSites {
                sites: 150,
                wanted: 1000,
                ..
            }
        )));
        assert_eq!(hits(&image.filter(), &texts(&sample)), 0);
        100 * hits(&image.filter(), &texts(&fresh)) > fresh.len()
    };
    let over = (0..40).into_par_iter().filter(is_over).count();
    // At 95% confidence, two are expected, give or take 1.4.
    assert!(over <= 4, "{over}");
}

#[test]
fn a_cap_covers_every_lookup_of_a_query() {
    let (keys, sample) = (mostly_shallow_keys(3000), clustered(2, 2000, 1));
    let options = domains(0.01).subdomains(true);
    let worst = |options| {
        list(options, &texts(&keys), &texts(&sample))
            .filter()
            .worst_rate()
    };
    assert!(worst(options.clone().worst_rate(1.0)) > 0.1);
    for cap in [0.1, 0.005] {
        assert!(worst(options.clone().worst_rate(cap)) <= cap);
    }
}
