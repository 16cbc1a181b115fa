//! Random nests of ranges and holes.

use std::cmp::Reverse;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use fastrand::Rng;
use plbf_kernel::KeyKind;
use plbf_solver::Image;

use super::builder;
use super::exam::Exam;

/// In rising precedence among entries of one width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Listed,
    Exempt,
    Allowed,
}

type Entry = (Role, IpAddr, IpAddr);

fn number(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().to_bits(),
        IpAddr::V6(address) => address.to_bits(),
    }
}

/// An allowed range decides, or else the narrowest entry.
fn oracle(entries: &[Entry], query: Ipv6Addr) -> Option<bool> {
    let holds = |&(_, first, last): &Entry, query: Ipv6Addr| {
        (number(first)..=number(last)).contains(&query.to_bits())
    };
    let ends_of_ipv4 = [0, u32::MAX].map(|end| Ipv4Addr::from(end).to_ipv6_mapped());
    let is_of_another_family = |entry: &Entry| {
        let spans_ipv4 = entry.1.is_ipv6() && ends_of_ipv4.iter().all(|&end| holds(entry, end));
        spans_ipv4 && query.to_ipv4_mapped().is_some()
    };
    let decides = entries
        .iter()
        .filter(|entry| holds(entry, query) && !is_of_another_family(entry))
        .max_by_key(|&&(role, first, last)| {
            (
                role == Role::Allowed,
                Reverse(number(last) - number(first)),
                role,
            )
        });
    decides.map(|entry| entry.0 == Role::Listed)
}

/// A single address, a prefix or any range, near the places where the table's forms meet.
fn entry(random: &mut Rng) -> Entry {
    const MAPPED: u128 = 0xffff << 32;
    const NEAR: [u128; 7] = [
        0,
        MAPPED,
        MAPPED | 10 << 24,
        1 << 48,
        1 << 64,
        0x2001 << 112,
        !0,
    ];
    let centre = random.choice(NEAR).unwrap();
    let mut near = || {
        let shift = random.choice([0, 0, 0, 8, 24, 64, 80]).unwrap();
        centre.wrapping_add_signed(i128::from(random.i8(-6..6)) << shift)
    };
    let (one, other) = (near(), near());
    let hosts = u128::MAX
        >> random
            .choice([0, 8, 48, 64, 96, 104, 120, 126, 127])
            .unwrap();
    let ends = match random.u8(..3) {
        0 => [one, one],
        1 => [one & !hosts, one | hosts],
        _ => [one.min(other), one.max(other)],
    };
    let mut ends = ends.map(|end| IpAddr::V6(end.into()));
    if ends.iter().all(|end| end.to_canonical().is_ipv4()) && random.bool() {
        ends = ends.map(|end| end.to_canonical());
    }
    let roles = [
        [Role::Listed; 5].as_slice(),
        &[Role::Exempt; 3],
        &[Role::Allowed],
    ]
    .concat();
    (random.choice(roles).unwrap(), ends[0], ends[1])
}

fn build_ranges(entries: &[Entry], rate: f64, other_keys: u32) -> Image {
    let mut builder = builder(KeyKind::Ip, rate);
    builder.allow_wins(true);
    for &(role, first, last) in entries {
        match role {
            Role::Listed => builder.add_range(first..=last).unwrap(),
            Role::Exempt => builder.exempt_range(first..=last).unwrap(),
            Role::Allowed => builder.allow_range(first..=last).unwrap(),
        }
    }
    // These are no addresses, so they fill the array whatever the ranges are.
    for key in 0..other_keys {
        builder.add_key(1 << 32 | u64::from(key)).unwrap();
    }
    builder.build().unwrap()
}

#[test]
fn both_sides_of_every_edge_of_a_range() {
    let random = &mut Rng::with_seed(10);
    for round in 0..120 {
        let mut entries: Vec<Entry> = (0..1 + round % 60).map(|_| entry(random)).collect();
        entries[0].0 = Role::Listed;
        // Half of all lookups hit the array in some rounds, and in the others none does.
        let (rate, other_keys) = [(0.5, 1000), (1e-9, 0)][round % 2];
        let image = build_ranges(&entries, rate, other_keys);

        let ends = entries
            .iter()
            .flat_map(|entry| [entry.1, entry.2].map(number));
        let edges = ends.flat_map(|end| [end.wrapping_sub(1), end, end.wrapping_add(1)]);
        let answered = edges.map(Ipv6Addr::from).filter_map(|query| {
            let answer = oracle(&entries, query).or((other_keys == 0).then_some(false));
            Some((query, answer?))
        });
        let image = &image;
        let (queries, answers): (Vec<_>, _) = answered.clone().unzip();
        Exam::new(image, answers).ipv6(&queries);
        let ipv4 = answered.filter_map(|(query, answer)| Some((query.to_ipv4_mapped()?, answer)));
        let (queries, answers): (Vec<_>, _) = ipv4.unzip();
        Exam::new(image, answers).ipv4(&queries);

        random.shuffle(&mut entries);
        let shuffled = build_ranges(&entries, rate, other_keys);
        assert_eq!(shuffled.as_bytes(), image.as_bytes());
    }
}
