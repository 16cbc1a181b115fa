//! Holds every back end to the scalar one, on images of every shape.
#![no_main]

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use plbf_fuzz::{Blueprint, Queries, check_backends};
use plbf_kernel::{Filter, KeyHash};

#[derive(Arbitrary, Debug)]
struct Case<'a> {
    blueprint: Blueprint,

    count: u8,
    /// Triples the count, to reach the pipeline of long batches.
    is_long: bool,
    /// A bit for each of the first keys that is to be an exception.
    exceptions: u8,
    text: &'a [u8],
}

fuzz_target!(|case: Case<'_>| {
    let count = usize::from(case.count) * if case.is_long { 3 } else { 1 };
    let queries = Queries::new(case.text, count);

    let plain = case.blueprint.image(Vec::new());
    let plain = Filter::open(&plain).unwrap();
    let mut exceptions = Vec::new();
    for (index, (key, &number)) in (0..8).zip(queries.keys().iter().zip(&queries.numbers)) {
        if case.exceptions >> index & 1 == 1 {
            exceptions.extend([plain.hash(key).0, plain.hash(number).0, number]);
        }
    }

    let image = case.blueprint.image(exceptions.clone());
    let filter = Filter::open(&image).unwrap();
    assert!(
        !exceptions
            .iter()
            .any(|&hash| filter.contains(KeyHash(hash)))
    );
    check_backends(&filter, &queries);
});
