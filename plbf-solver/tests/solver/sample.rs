//! What a list build does with its sample: exceptions for it, and warnings about it.

use crate::common::names::*;
use crate::common::*;
use plbf_solver::kernel::KeyKind;
use plbf_solver::{Image, Note, Options};

fn build(options: Options, sample: &[String]) -> Image {
    list(options, &texts(&names(1, 3000, true)), &texts(sample))
}

fn hosts(seed: u64, count: usize) -> Vec<String> {
    let sites = names(seed, count, false);
    sites.iter().map(|site| format!("cdn.{site}")).collect()
}

fn warnings(image: &Image) -> Vec<Note> {
    let notes = image.report().notes.iter().copied();
    notes.filter(Note::is_warning).collect()
}

#[test]
fn no_name_of_the_sample_matches_unless_the_list_covers_it() {
    let mut sample = names(2, 3000, false);
    sample.push(format!("www.{}", names(1, 1, true)[0]));
    for (subdomains, covered) in [(false, 0), (true, 1)] {
        for regions in [1, 64] {
            let options = domains(0.01).subdomains(subdomains).regions(regions);
            let image = build(options.clone(), &sample);
            let (filter, stored) = (image.filter(), image.report().sample_exceptions);
            assert_eq!(hits(&filter, &texts(&sample)), covered);
            assert!(stored > 0 && stored == filter.info().exceptions);

            let without = build(options.except_sample(false), &sample);
            assert!(hits(&without.filter(), &texts(&sample)) > covered);
            assert_eq!(without.filter().info().exceptions, 0);
        }
    }
}

#[test]
fn the_promise_takes_no_credit_for_the_exceptions() {
    let image = build(domains(0.05), &names(2, 3000, false));
    let (info, unseen) = (image.filter().info(), names(3, 100_000, false));
    assert!(info.model_bytes > 0 && info.exceptions > 0);
    assert_within(
        hits(&image.filter(), &texts(&unseen)),
        unseen.len(),
        info.rate_bound,
    );
}

#[test]
fn the_exceptions_come_out_of_a_size_or_the_build_says_that_they_do_not_fit() {
    let sample = names(2, 3000, false);
    for (bytes, fits) in [(2500, true), (256, false)] {
        let image = build(size(bytes).kind(KeyKind::Domain), &sample);
        assert!(image.as_bytes().len() as u64 <= bytes);
        assert_eq!(hits(&image.filter(), &texts(&sample)) == 0, fits);
        assert_eq!(warnings(&image).contains(&Note::NoRoomForExceptions), !fits);
    }
}

#[test]
fn a_sample_of_bare_sites_or_a_small_one_is_warned_of() {
    assert_eq!(warnings(&build(domains(0.01), &hosts(2, 2000))), []);
    let bare = warnings(&build(domains(0.01), &names(2, 2000, false)));
    assert!(
        matches!(
            bare[..],
            [Note::BareSites {
                bare_sites: 2000,
                ..
            }]
        ),
        "{bare:?}"
    );
    let small = warnings(&build(domains(0.01), &hosts(2, 300)));
    assert!(
        matches!(small[..], [Note::SmallSample { wanted: 1000, .. }]),
        "{small:?}"
    );
}

#[test]
fn a_sample_made_of_an_images_false_positives_fails_the_held_out_check() {
    let options = domains(0.01).regions(1);
    let (first, mut sample) = (build(options.clone(), &[]), hosts(2, 8000));
    sample.retain(|name| first.filter().has(name.as_str()));
    let image = build(options.except_sample(false), &sample);
    let [Note::HeldOutDisagrees { tried, matched, .. }] = warnings(&image)[..] else {
        panic!("{:?}", image.report());
    };
    assert!(tried > 0 && matched == tried);
}
