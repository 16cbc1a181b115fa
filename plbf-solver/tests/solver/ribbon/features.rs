//! All that works with a Bloom array works with a ribbon.

use std::net::{IpAddr, Ipv4Addr};

use fastrand::Rng;
use plbf_solver::kernel::KeyKind;
use plbf_solver::{ListBuilder, Scope};

use super::*;

const KEYS: usize = 20_000;

fn rows() -> (Vec<Row>, Vec<Row>) {
    (key_rows(1, KEYS), non_key_rows(2, KEYS))
}

/// Names of which most have the `usual` ending.
fn names(seed: u64, count: usize, [usual, other]: [&str; 2]) -> Vec<String> {
    let mut random = Rng::with_seed(seed);
    let mut name = || {
        let ending = if random.u8(..20) == 0 { other } else { usual };
        format!("{:x}.{ending}", random.u64(..) >> 8)
    };
    (0..count).map(|_| name()).collect()
}

#[test]
fn scores_keep_the_rate_in_a_fifth_fewer_bytes_than_bloom() {
    let (keys, sample) = rows();
    for target in [0.01, 0.001] {
        let image = scored(ribbon(rate(target)).seed(0), &keys, &sample);
        assert!(image.filter().needs_score());
        assert_eq!(count_rows(&image.filter(), &keys), KEYS);
        assert_within(
            count_rows(&image.filter(), &non_key_rows(3, 100_000)),
            100_000,
            target,
        );
        let bloom = scored(rate(target).seed(0), &keys, &sample);
        assert!(bits_per_key(&image) < 0.8 * bits_per_key(&bloom));
    }
}

#[test]
fn a_tolerance_covers_every_drift_within_it() {
    let (keys, sample) = rows();
    let drifted = |drift: f32| -> Vec<Row> {
        keys.iter()
            .map(|&(key, score)| (key, score + drift))
            .collect()
    };
    let exact = scored(ribbon(rate(0.01)), &keys, &sample);
    assert!(count_rows(&exact.filter(), &drifted(-0.05)) < KEYS);
    let tolerant = scored(ribbon(rate(0.01)).score_tolerance(0.05), &keys, &sample);
    for drift in [-0.05, -0.02, 0.03, 0.05, f32::NAN] {
        assert_eq!(count_rows(&tolerant.filter(), &drifted(drift)), KEYS);
    }
}

#[test]
fn a_cap_holds_on_traffic_that_scores_like_keys() {
    let (keys, sample) = rows();
    let hostile = key_rows(3, 100_000);
    let free = scored(ribbon(rate(0.001)), &keys, &sample);
    assert!(scored_hits(&free.filter(), &hostile) > 20_000);
    for cap in [0.1, 0.003] {
        let image = scored(ribbon(rate(0.001)).worst_rate(cap), &keys, &sample);
        assert!((0.9 * cap..=cap).contains(&image.filter().worst_rate()));
        assert_eq!(count_rows(&image.filter(), &keys), KEYS);
        assert_within(count_rows(&image.filter(), &hostile), hostile.len(), cap);
    }
}

#[test]
fn a_model_with_subdomains_and_exceptions() {
    let listed = names(1, KEYS, ["test", "example"]);
    let sample = names(2, KEYS, ["example", "test"]);
    let options = ribbon(rate(0.01)).kind(KeyKind::Domain).subdomains(true);
    let mut builder = list_builder(options, &listed, &sample);
    let allowed = names(3, 2000, ["test", "example"]);
    allowed.iter().for_each(|name| builder.allow(name).unwrap());
    let exempt = format!("good.{}", listed[0]);
    builder.exempt(&exempt, Scope::Subtree).unwrap();
    let image = builder.build().unwrap();
    let filter = image.filter();

    assert!(filter.info().model_bytes > 0 && filter.info().exceptions > 0);
    let under: Vec<String> = listed.iter().map(|name| format!("A.b.{name}.")).collect();
    assert_eq!(
        (count(&filter, &listed), count(&filter, &under)),
        (KEYS, KEYS)
    );
    assert_eq!((count(&filter, &allowed), count(&filter, &sample)), (0, 0));
    assert_eq!(count(&filter, &[format!("www.{exempt}"), exempt]), 0);
    assert_within(
        count(&filter, &names(4, 30_000, ["example", "test"])),
        30_000,
        0.01,
    );
}

#[test]
fn ranges_with_and_without_single_addresses() {
    let address = |number: u32| IpAddr::from(Ipv4Addr::from(number));
    for singles in [0, 5000] {
        let mut builder = ListBuilder::new(ribbon(rate(0.001)).kind(KeyKind::Ip)).unwrap();
        let keys: Vec<IpAddr> = (0..singles)
            .map(|step| address(0x0a00_0000 + 3 * step))
            .collect();
        keys.iter().for_each(|key| builder.add_key(key).unwrap());
        builder
            .add_range(address(0xc000_0000)..=address(0xc000_ffff))
            .unwrap();
        builder
            .exempt_range(address(0xc000_0100)..=address(0xc000_01ff))
            .unwrap();
        let image = builder.build().unwrap();
        let filter = image.filter();

        assert_eq!(filter.info().layout, Layout::Ribbon);
        assert_eq!(count(&filter, &keys), keys.len());
        let block = |first: u32, len: u32| (first..first + len).map(address).collect::<Vec<_>>();
        assert_eq!(count(&filter, &block(0xc000_0000, 0x1000)), 0x1000 - 0x100);
        let rate = if singles == 0 { 0.0 } else { 0.001 };
        assert_within(count(&filter, &block(0x0b00_0000, 50_000)), 50_000, rate);
    }
}
