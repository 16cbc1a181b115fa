//! The size and the rate of a Bloom array whose blocks are split.

use fastrand::Rng;
use plbf_solver::kernel::KeyKind;
use plbf_solver::{Options, Target};

use crate::common::*;

fn addresses(rate: f64) -> Options {
    Options::new(Target::Rate(rate)).kind(KeyKind::Ip).seed(1)
}

#[test]
fn a_plain_array_takes_under_sixteen_bits_a_key() {
    let keys: Vec<u32> = (0..50_000).collect();
    assert!(bits_per_key(&list(addresses(0.001), &keys, &[])) < 16.0);
}

/// The hash of an address has only 32 bits, so runs and strides would show any pattern in it.
#[test]
fn addresses_in_order_match_at_the_stated_rate() {
    const ASKED: u32 = 1 << 21;
    let mut random = Rng::with_seed(1);
    let random: Vec<u32> = (0..40_000).map(|_| random.u32(1 << 31..)).collect();
    let run: Vec<u32> = (0..40_000).map(|id| 0x0a00_0000 + id).collect();
    let gateways: Vec<u32> = (0..40_000).map(|id| id << 8 | 1).collect();
    let after_the_run: Vec<u32> = (0..ASKED).map(|id| 0x0a01_0000 + id).collect();
    let neighbours: Vec<u32> = (0..ASKED).map(|id| id << 8 | 0xfe).collect();
    for rate in [1e-2, 1e-3, 1e-4, 1e-5] {
        for (keys, others) in [
            (&random, &after_the_run),
            (&run, &after_the_run),
            (&gateways, &neighbours),
        ] {
            let image = list(addresses(rate), keys, &[]);
            let (filter, mut mask) = (image.filter(), vec![0; others.len() / 64]);
            assert_eq!(filter.contains_batch(keys, &mut mask), Ok(keys.len()));
            let passed = filter.contains_batch(others, &mut mask).unwrap();
            assert_within(passed, others.len(), filter.info().expected_rate);
        }
    }
}
