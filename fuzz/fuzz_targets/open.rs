//! Opens any bytes, and uses whatever opens.
#![no_main]

use std::hint::black_box;

use arbitrary::{Arbitrary, Unstructured};
use libfuzzer_sys::fuzz_target;
use plbf_fuzz::{Blueprint, Queries, check_backends, reseal};
use plbf_kernel::raw::MAGIC;
use plbf_kernel::{Filter, OpenError};

const KEYS: &[u8] = b"listed.example\nWWW.Listed.Example.\n\n\xc0\x00\x02\x01\n0123456789abcdef\n\
    https://a.b.c.d.e.f.g.example/a/path/that/is/longer/than/two/windows?of=32&bytes";

/// A sound image, then damage to it.
#[derive(Arbitrary)]
struct Patched {
    blueprint: Blueprint,
    exception: Option<u64>,
    /// Pairs of an offset and the byte to put there.
    patches: Vec<(u16, u8)>,
}

fuzz_target!(|bytes: &[u8]| {
    let opened = Filter::open(bytes);
    match (&opened, Filter::open_without_checksum(bytes)) {
        (Ok(_) | Err(OpenError::Checksum { .. }), Ok(filter)) => exercise(&filter),
        (Err(OpenError::Checksum { .. }), Err(_)) => {}
        (checked, unchecked) => assert_eq!(checked.as_ref().err(), unchecked.err().as_ref()),
    }

    let mut image = Box::from(bytes);
    if !bytes.starts_with(&MAGIC) {
        let Ok(case) = Patched::arbitrary_take_rest(Unstructured::new(bytes)) else {
            return;
        };
        image = case.blueprint.image(Vec::from_iter(case.exception));
        for (offset, byte) in case.patches {
            image[usize::from(offset) % image.len()] = byte;
        }
    }
    reseal(&mut image);
    match Filter::open(&image) {
        Ok(filter) => exercise(&filter),
        Err(error @ OpenError::Checksum { .. }) => panic!("after resealing: {error}"),
        Err(error) => assert!(!error.to_string().contains(char::is_control), "{error}"),
    }
});

fn exercise(filter: &Filter<'_>) {
    black_box((format!("{filter:?}"), filter.info(), filter.needs_score()));
    for region in filter.regions() {
        assert!((0.0..=1.0).contains(&region.rate), "{region:?}");
    }
    check_backends(filter, &Queries::new(KEYS, 9));
}
