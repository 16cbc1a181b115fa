//! Holds the plain reader to `Filter`, on images of every shape and on the golden patches. Then reads
//! the same files from storage that changes bytes and fails.
#![no_main]

use std::cell::Cell;

use fastrand::Rng;
use libfuzzer_sys::fuzz_target;
use plbf_fuzz_cases::{Case, Queries};
use plbf_kernel::{Checksum, Filter, KeyHash, Layout, PastEnd, ReadAt, ReadError, Reader};

macro_rules! golden {
    ($($name:literal),*) => {[$((
        include_bytes!(concat!("../../plbf-kernel/tests/golden/patches/", $name, ".plbf")),
        include_bytes!(concat!("../../plbf-kernel/tests/golden/patches/", $name, ".patch")),
    )),*]};
}

const PATCHED: [(&[u8], &[u8]); 4] = golden!("scopes", "names", "ranges", "addresses");

/// Storage in which one read in `one_in` goes wrong, or none if that is zero.
struct Flaky<'a> {
    bytes: &'a [u8],
    one_in: u8,
    random: Rng,
    has_failed: &'a Cell<bool>,
}

impl ReadAt for Flaky<'_> {
    type Error = PastEnd;

    fn read_at(&mut self, offset: u64, to: &mut [u8]) -> Result<(), PastEnd> {
        assert!(!self.has_failed.get(), "a call went on after a failed read");
        let mut outcome = self.bytes.read_at(offset, to);
        if self.one_in > 0 && self.random.u8(..self.one_in) == 0 {
            to[self.random.usize(..to.len())] = self.random.u8(..);
            outcome = outcome.and((self.random.u8(..8) > 0).then_some(()).ok_or(PastEnd));
        }
        self.has_failed.set(outcome.is_err());
        outcome
    }
}

fuzz_target!(|case: Case<'_>| {
    let (queries, has_failed) = (case.queries(8), &Cell::new(false));
    let drawn = case.blueprint.draft(&queries).0.image(&[]);
    let (image, patch) = PATCHED
        .get(usize::from(case.call % 16))
        .copied()
        .unwrap_or((&drawn, &[]));
    let mut filter = Filter::open_without_checksum(image).unwrap();
    if !patch.is_empty() {
        filter.apply_patch(patch).unwrap();
    }
    for one_in in [0, case.backend | 2] {
        let flaky = |bytes| Flaky {
            bytes,
            one_in,
            random: Rng::with_seed(queries.numbers.iter().fold(0, |seed, number| seed ^ number)),
            has_failed,
        };
        // Whether a call has succeeded. It must give the storage's error just when a read has failed.
        let outcome = |error: Option<ReadError<PastEnd>>| {
            assert_eq!(
                has_failed.take(),
                error == Some(ReadError::Storage(PastEnd))
            );
            error.is_none()
        };
        assert!(outcome(Checksum::verify(flaky(image)).err()) || one_in > 0);
        let mut reader = Reader::closed(flaky(image));
        assert!(outcome(reader.open_in_place().err()) || one_in > 0);
        if !patch.is_empty() {
            assert!(outcome(reader.apply_patch(flaky(patch)).err()) || one_in > 0);
        }
        for ((key, &number), &score) in queries
            .keys()
            .into_iter()
            .zip(&queries.numbers)
            .zip(&queries.scores)
        {
            let address = Queries::ipv6(number);
            let (found, expected, scored) = match case.key_type % 6 {
                0 => (reader.lists_of(number), filter.lists_of(number), true),
                1 => (
                    reader.lists_of(KeyHash(number)),
                    filter.lists_of(KeyHash(number)),
                    true,
                ),
                2 => (reader.lists_of(address), filter.lists_of(address), true),
                _ => (
                    reader.lists_of_scored(key, score),
                    filter.lists_of(key),
                    filter.contains_scored(key, score),
                ),
            };
            if outcome(found.err()) && one_in == 0 {
                assert_eq!(found.unwrap().0, expected.0 * u64::from(scored));
            } else if one_in == 0 {
                // A drawn ribbon may bump a round from every layer, as no writer does.
                assert!(patch.is_empty() && filter.info().layout == Layout::Ribbon);
            }
        }
    }
});
