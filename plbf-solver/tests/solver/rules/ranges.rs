//! What ranges cost and how they meet the other entries. The C ABI's tests hold their edges to an
//! oracle.

use std::net::{IpAddr, Ipv4Addr};
use std::ops::RangeInclusive;

use crate::common::Ask;
use plbf_solver::kernel::KeyKind;
use plbf_solver::{BuildError, ListBuilder, Options};

use super::{has_tables, overlap};
use crate::common::{rate, size};

fn range(text: &str) -> RangeInclusive<IpAddr> {
    let (first, last) = text.split_once('-').unwrap();
    first.parse().unwrap()..=last.parse().unwrap()
}

/// The addresses from 0.0.0.0 on, and some ranges.
fn builder(options: Options, singles: u32, ranges: &[&str]) -> ListBuilder {
    let mut builder = ListBuilder::new(options.kind(KeyKind::Ip)).unwrap();
    (0..singles).for_each(|address| builder.add_key(address).unwrap());
    for text in ranges {
        builder.add_range(range(text)).unwrap();
    }
    builder
}

const TEN: &str = "10.0.0.0-10.255.255.255";

#[test]
fn keys_and_non_keys_in_a_listed_range_take_no_room() {
    let mut crowded = builder(rate(0.001), 1000, &[TEN, TEN]);
    for host in 0..5000_u32 {
        crowded.add_key(0x0a00_0000 + host).unwrap();
        crowded.add_non_key(0x0a80_0000 + host).unwrap();
    }
    let crowded = crowded.build().unwrap();
    let plain = builder(rate(0.001), 1000, &[TEN]).build().unwrap();
    assert_eq!(crowded.as_bytes(), plain.as_bytes());
    let report = crowded.report();
    assert_eq!((report.keys, report.ranges), (6000, 1));
    assert_eq!((report.non_keys, report.non_keys_that_are_keys), (0, 5000));
}

#[test]
fn a_list_of_only_ranges_is_exact_and_small() {
    for options in [rate(0.5), size(1 << 20)] {
        let mut builder = builder(options, 0, &[TEN]);
        (0..100_u32).for_each(|address| builder.add_non_key(address).unwrap());
        let image = builder.build().unwrap();
        let info = image.filter().info();
        assert!(info.bytes <= 320 && info.rate_bound == 0.0, "{info:?}");
        assert!(image.filter().has("10.9.8.7") && image.report().notes.is_empty());
        assert!(!(0..10_000_u32).any(|address| image.filter().has(address)));
    }
}

#[test]
fn ranges_count_towards_a_size() {
    for singles in [0, 2000] {
        let build = |bytes| {
            let mut builder = builder(size(bytes), singles, &[]);
            for network in 1..=500 {
                let [first, last] = [0, 9].map(|host| Ipv4Addr::from(network << 16 | host).into());
                builder.add_range(first..=last).unwrap();
            }
            builder.build().map(|image| image.as_bytes().len() as u64)
        };
        let smallest = [100, 4100].map(|bytes| match build(bytes) {
            Err(BuildError::SizeTooSmall {
                target, smallest, ..
            }) if target == bytes => smallest,
            other => panic!("{other:?}"),
        });
        assert_eq!(build(smallest[0]).unwrap(), smallest[1]);
        assert!(build(smallest[0] - 1).is_err() && build(6000).unwrap() <= 6000);
    }
}

#[test]
fn only_a_range_inside_the_mapped_block_lists_ipv4() {
    let bogons = [
        "::-ff:ffff:ffff:ffff:ffff:ffff:ffff:ffff",
        "::ffff:0:0-::ffff:ffff:ffff",
        "::ffff:10.0.0.0-::ffff:10.0.0.255",
    ];
    let image = builder(rate(0.001), 0, &bogons).build().unwrap();
    let matches = |address: &str| image.filter().has(address);
    assert!(["::1", "::fffe:ffff:ffff", "::1:0:0:0", "10.0.0.9"].map(matches) == [true; 4]);
    assert!(["0.0.0.0", "::ffff:8.8.8.8", "255.255.255.255", "100::"].map(matches) == [false; 4]);
    assert_eq!(image.filter().info().ranges, 2);

    let image = builder(rate(0.001), 0, &["0.0.0.0-255.255.255.255"]).build();
    let matches = |address: &str| image.as_ref().unwrap().filter().has(address);
    assert!(["0.0.0.0", "255.255.255.255", "::1:0:0:0"].map(matches) == [true, true, false]);
}

#[test]
fn the_first_allowed_entry_that_overlaps_is_named() {
    for clash in [
        "10.1.1.1-10.1.1.1",
        "9.0.0.0-10.0.0.0",
        "0.0.0.9-0.0.0.20",
        "0.0.0.0-255.0.0.0",
    ] {
        let mut builder = builder(rate(0.001), 10, &[TEN]);
        builder.exempt_range(range("10.5.0.0-10.5.9.9")).unwrap();
        builder.allow_range(range("10.5.0.0-10.5.0.9")).unwrap();
        builder.allow("11.0.0.0").unwrap();
        builder.allow_range(range("0.0.0.10-9.9.9.9")).unwrap();
        builder.allow_range(range(clash)).unwrap();
        builder.allow("10.0.0.0").unwrap();
        builder.allow_range(range(TEN)).unwrap();
        assert_eq!(overlap(builder), 3, "{clash}");
    }
}

#[test]
fn single_addresses_and_a_small_allowed_range_need_no_table() {
    let mut builder = builder(rate(0.1), 1000, &["192.0.2.1-192.0.2.1"]);
    builder.allow_range(range("10.0.0.0-10.0.3.255")).unwrap();
    let image = builder.build().unwrap();
    assert!(image.filter().has("192.0.2.1") && !has_tables(&image));
    assert!(!(0..1024_u32).any(|host| image.filter().has(0x0a00_0000 + host)));
}

#[test]
fn a_bad_range_is_refused() {
    let error = |mut builder: ListBuilder, text| builder.add_range(range(text)).unwrap_err();
    for (text, cause) in [
        ("10.0.0.2-10.0.0.1", "ends before"),
        ("::-10.0.0.1", "IPv6"),
    ] {
        let message = error(builder(rate(0.1), 0, &[]), text).to_string();
        assert!(message.contains(cause), "{message}");
    }
    let of_bytes = error(ListBuilder::new(rate(0.1)).unwrap(), TEN);
    assert!(of_bytes.to_string().contains("not addresses"));
}
