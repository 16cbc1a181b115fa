//! Owned text, integers and tuples are keys, with no feature named, wherever the solver is in use.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use crate::common::{Ask, hits};
use plbf_solver::kernel::{Filter, Key, KeyKind, OwnedFilter};
use plbf_solver::{ListBuilder, Options, Target};

fn check<K: Key>(filter: &Filter<'_>, own: impl Fn(&'static str) -> K) {
    let keys = ["Listed.example.", "other.example", "www.listed.example"].map(own);
    assert_eq!(
        keys.each_ref().map(|key| filter.has(key)),
        [true, false, true]
    );
    // A burst reads a name in place.
    let in_place = |key: &K| key.name_in_place().is_some();
    assert!(keys.iter().all(in_place));
    assert_eq!(hits(filter, &keys), 2);
}

#[test]
fn owned_text_equals_borrowed_text() {
    let options = Options::new(Target::Rate(1e-6))
        .kind(KeyKind::Domain)
        .subdomains(true);
    let mut builder = ListBuilder::new(options).unwrap();
    builder.add_key(String::from("listed.example")).unwrap();
    let image = builder.build().unwrap();
    let filter = &image.filter();

    check(filter, String::from);
    check(filter, Vec::<u8>::from);
    check(filter, Box::<str>::from);
    check(filter, Rc::<str>::from);
    check(filter, Cow::<str>::from);
    check(filter, |text| Arc::<[u8]>::from(text.as_bytes()));
    check(filter, |text| Cow::<[u8]>::Owned(text.into()));
}

/// Only `str` is parsed as an address, so its owners must not pass for bytes.
#[test]
fn owned_text_is_parsed_on_an_image_of_addresses() {
    let mut builder = ListBuilder::new(Options::new(Target::Rate(1e-6)).kind(KeyKind::Ip)).unwrap();
    builder.add_key([192, 0, 2, 1]).unwrap();
    let image = builder.build().unwrap();
    assert!(image.filter().has(String::from("192.0.2.1")));
    assert!(image.filter().has(Cow::from("::ffff:192.0.2.1")));
    assert!(image.filter().has(vec![192, 0, 2, 1]));
}

/// Checks single lookups, a batch and the rate of a filter that was built in one call.
fn check_built<K: Key>(key: impl Fn(i32) -> K) {
    let keys: Vec<K> = (-1000..1000).map(&key).collect();
    let filter = OwnedFilter::from(plbf_solver::build(&keys, 0.01).unwrap());
    assert!(keys.iter().all(|key| filter.has(key)));
    assert_eq!(hits(filter.as_filter(), &keys), keys.len());
    let others: Vec<K> = (1000..31_000).map(key).collect();
    let matched = hits(filter.as_filter(), &others);
    assert!((150..400).contains(&matched), "{matched}");
}

#[test]
fn integers_and_tuples_are_found_and_keep_the_rate() {
    check_built(|number| number as i16);
    check_built(|number| i128::from(number) << 60);
    check_built(|number| (number / 100, (number % 100).to_string()));
}

#[test]
fn a_filter_that_was_taken_from_an_image_outlives_its_bytes() {
    let image = plbf_solver::build([7], 0.01).unwrap();
    let filter = OwnedFilter::clone(&image);
    assert_eq!(image.into_bytes(), filter.as_bytes());
    assert!(filter.has(7));
}

#[test]
fn a_filter_of_no_keys_matches_nothing() {
    assert!(!plbf_solver::build([0; 0], 0.01).unwrap().has(0));
}

#[test]
fn a_patched_filter_shares_its_base_and_outlives_it_and_every_earlier_patch() {
    let builder_of = |options, key: &str| {
        let mut builder = ListBuilder::new(options).unwrap();
        builder.add_key(key).unwrap();
        builder
    };
    let options = Options::new(Target::Rate(1e-9)).indexed(true);
    let image = builder_of(options, "base").build().unwrap();
    let (base, index) = (image.as_filter(), image.index().unwrap());
    let mut serving = OwnedFilter::clone(&image);
    for key in ["first", "second"] {
        let builder = builder_of(index.options(base).unwrap(), key);
        let patch = builder.build_patch(base, index).unwrap();
        serving = serving.with_patch(patch.as_bytes()).unwrap();
        assert_eq!(serving.patch_bytes(), Some(patch.as_bytes()));
    }
    assert_eq!(serving.as_bytes().as_ptr(), image.as_bytes().as_ptr());
    drop(image);
    let answers = ["base", "first", "second"].map(|key| serving.has(key));
    assert_eq!(answers, [false, false, true]);
}
