//! A screening and a confirming image, from Rust and from C.

use std::ffi::c_int;
use std::net::IpAddr;
use std::ptr::null;

use plbf_capi::*;
use plbf_kernel::{KeyKind, Pair, PairError, Verdict};
use plbf_solver::{Image, ListBuilder, Options, ScoredBuilder, Target};

use crate::opened;

const KEYS: usize = 500;

fn names(prefix: &str, count: usize) -> Vec<String> {
    let name = |number| format!("{prefix}{number}.example");
    (0..count).map(name).collect()
}

fn options(rate: f64, seed: u64) -> Options {
    let options = Options::new(Target::Rate(rate));
    options.kind(KeyKind::Domain).seed(seed)
}

fn image(options: Options, keys: usize) -> Image {
    let mut builder = ListBuilder::new(options).unwrap();
    for name in names("listed", keys) {
        builder.add_key(name.as_str()).unwrap();
    }
    builder.build().unwrap()
}

fn check(screening: &Image, confirming: &Image) -> (Option<PairError>, c_int) {
    let status = unsafe {
        plbf_check_pair(
            &opened(screening.as_bytes()),
            &opened(confirming.as_bytes()),
        )
    };
    let error = Pair::new(&screening.filter(), &confirming.filter()).err();
    (error, status)
}

#[test]
fn keys_are_confirmed_and_false_positives_cleared() {
    let images = [options(0.05, 0), options(1e-9, 1)].map(|options| image(options, KEYS));
    assert_eq!(check(&images[0], &images[1]), (None, PLBF_OK));
    let [screening, confirming] = images.each_ref().map(Image::filter);
    let pair = Pair::new(&screening, &confirming).unwrap();

    let names = [names("listed", KEYS), names("other", 4001)].concat();
    let names = Vec::from_iter(names.iter().map(String::as_str));
    let mut hits = vec![0; names.len().div_ceil(64)];
    let screened = pair.screening().contains_batch(&names, &mut hits).unwrap();
    assert!(screened > KEYS + 50, "too few false positives to tell");
    assert!(pair.confirm(&names, &mut hits[1..]).is_err());
    assert_eq!(pair.confirm(&names, &mut hits), Ok(KEYS));

    for (index, name) in names.iter().enumerate() {
        let expected = match (index < KEYS, screening.contains(name)) {
            (true, _) => Verdict::Confirmed,
            (false, true) => Verdict::Cleared,
            (false, false) => Verdict::Passed,
        };
        assert_eq!(pair.verdict(name), expected, "{name}");
        assert_eq!(hits[index / 64] >> (index % 64) & 1 == 1, index < KEYS);
    }
}

#[test]
fn ranges_count_as_entries() {
    let image = |seed, ranges: u8| {
        let mut builder = ListBuilder::new(options(0.01, seed).kind(KeyKind::Ip)).unwrap();
        for net in 0..ranges {
            let [first, last] = [0, 127].map(|host| IpAddr::from([10, 0, net, host]));
            builder.add_range(first..=last).unwrap();
        }
        builder.build().unwrap()
    };
    assert_eq!(check(&image(0, 2), &image(1, 2)).1, PLBF_OK);
    assert_eq!(check(&image(0, 2), &image(1, 1)).1, PLBF_ERROR_OTHER_LIST);
}

#[test]
fn an_image_that_cannot_confirm_is_refused() {
    let screening = image(options(0.05, 0), KEYS);
    let refusal = |options, keys| check(&screening, &image(options, keys));
    assert_eq!(
        refusal(options(1e-9, 0), KEYS),
        (Some(PairError::SameSeed), PLBF_ERROR_SAME_SEED)
    );
    assert_eq!(
        refusal(options(1e-9, 1).subdomains(true), KEYS),
        (Some(PairError::Subdomains), PLBF_ERROR_OTHER_LIST)
    );
    assert!(matches!(
        refusal(options(1e-9, 1).kind(KeyKind::Url), KEYS),
        (Some(PairError::Kinds { .. }), PLBF_ERROR_OTHER_LIST)
    ));
    assert!(matches!(
        refusal(options(1e-9, 1), KEYS - 1),
        (Some(PairError::KeyCounts { .. }), PLBF_ERROR_OTHER_LIST)
    ));

    let mut stale = ListBuilder::new(options(1e-9, 1)).unwrap();
    for name in [names("listed", KEYS - 1), names("stale", 1)].concat() {
        stale.add_key(name.as_str()).unwrap();
    }
    assert!(matches!(
        check(&screening, &stale.build().unwrap()),
        (Some(PairError::Digests { .. }), PLBF_ERROR_OTHER_LIST)
    ));

    let mut scored = ScoredBuilder::new(options(0.01, 1)).unwrap();
    for name in names("listed", KEYS) {
        scored.add_key(name.as_str(), 1.0).unwrap();
    }
    for name in names("other", 5000) {
        scored.add_non_key(name.as_str(), 0.0).unwrap();
    }
    assert_eq!(
        check(&screening, &scored.build().unwrap()),
        (Some(PairError::NeedsScore), PLBF_ERROR_NEEDS_SCORE)
    );

    let (open, closed) = (opened(screening.as_bytes()), FilterStorage::default());
    unsafe {
        assert_eq!(plbf_check_pair(&open, &closed), PLBF_ERROR_NOT_OPEN);
        assert_eq!(plbf_check_pair(null(), &open), PLBF_ERROR_POINTER);
    }
}
