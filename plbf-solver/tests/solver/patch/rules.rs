//! From one random set of rules to another, against an image of the second at a negligible rate.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use crate::common::Ask;
use fastrand::Rng;
use plbf_solver::kernel::{Key, KeyKind, ListSet};
use plbf_solver::{Image, ListBuilder, ListScope, Options, Scope};

use super::{LAYOUTS, finish, lists_of, patch_builder};
use crate::common::rate;

/// A list's number, and what to tell a builder.
type Rule<'a> = (usize, Box<dyn Fn(&mut ListBuilder) + 'a>);

/// An image of so many named lists, or of one with no name.
struct Trial {
    options: Options,
    lists: usize,
}

impl Trial {
    fn feed(&self, mut builder: ListBuilder, rules: &[&Rule]) -> ListBuilder {
        for (list, add) in rules {
            if self.lists > 0 {
                builder
                    .list(&format!("list-{}", list % self.lists))
                    .unwrap();
            }
            add(&mut builder);
        }
        builder
    }

    fn build(&self, options: Options, rules: &[&Rule]) -> Image {
        let mut builder = ListBuilder::new(options.empty_ok(true).indexed(true)).unwrap();
        (0..self.lists).for_each(|list| builder.list(&format!("list-{list}")).unwrap());
        self.feed(builder, rules).build().unwrap()
    }

    /// Patches a random half of the rules into another. No list may be missing for any query, and
    /// those queries that `is_exact` picks must get no other.
    fn run<K: Key + std::fmt::Debug>(
        &self,
        strict: Options,
        rules: &[Rule],
        random: &mut Rng,
        queries: &[K],
        is_exact: impl Fn(&K, &[usize]) -> bool,
    ) {
        let mut choose = || -> Vec<usize> { (0..rules.len()).filter(|_| random.bool()).collect() };
        let (old, new) = (choose(), choose());
        let of = |chosen: &[usize]| -> Vec<&Rule> { chosen.iter().map(|&at| &rules[at]).collect() };
        let (base, wanted) = (
            self.build(self.options.clone(), &of(&old)),
            self.build(strict, &of(&new)),
        );
        let patch = finish(self.feed(patch_builder(&base), &of(&new)), &base);
        let patched = base.as_filter().with_patch(patch.as_bytes()).unwrap();

        let is_strict = base.info().rate_bound < 1e-8 && base.info().keys > 0;
        for (query, found) in queries.iter().zip(lists_of(&patched, queries)) {
            let expected = wanted.lists_with(query);
            let is_exact = is_strict || is_exact(query, &new);
            let compared = if is_exact { ListSet::ALL } else { expected };
            assert_eq!(found & compared, expected, "{query:?}: {old:?} to {new:?}");
        }
        assert_eq!(patched.info().list_digest, wanted.info().list_digest);
        assert_eq!(patched.info().keys, wanted.info().keys);
        assert!(patched.lists().eq(wanted.lists()));
    }
}

fn targets(round: usize, kind: KeyKind) -> [Options; 2] {
    let options = |target| rate(target).kind(kind).regions(1);
    let base = options([0.4, 1e-9][round / 2 % 2]).layout(LAYOUTS[round % 2]);
    [base, options(1e-9).seed(1)]
}

#[test]
fn names_follow_their_scopes_lists_and_exceptions() {
    let mut queries = vec!["a".to_owned(), "b".to_owned()];
    for place in 0..30 {
        queries.extend(["a", "b"].map(|label| format!("{label}.{}", queries[place])));
    }
    let random = &mut Rng::with_seed(1);
    for round in 0..240 {
        // With one scope in most rounds, so that an image gains or loses its walk and its labels.
        let usual = [Scope::Exact, Scope::Subtree][round / 4 % 2];
        let names: Vec<&String> = (0..random.usize(1..24))
            .map(|_| &queries[random.usize(..30)])
            .collect();
        let rules: Vec<Rule> = (names.iter())
            .map(|&name| {
                let scope =
                    [Scope::Exact, Scope::Under, Scope::Subtree, usual][random.usize(..12).min(3)];
                let blocks = random.u8(..4) > 0;
                let add = move |builder: &mut ListBuilder| match blocks {
                    true => builder.add_name(name, scope).unwrap(),
                    false => builder.exempt(name, scope).unwrap(),
                };
                (random.usize(..64), Box::new(add) as _)
            })
            .collect();
        let lists = [0, 0, 0, 3, 64][round % 5];
        let [options, strict] = targets(round, KeyKind::Domain).map(|options| match round % 5 {
            0 => options.subdomains(true),
            _ => options.scope(ListScope::AsWritten),
        });
        let is_spelled = |query: &String, new: &[usize]| new.iter().any(|&at| names[at] == query);
        Trial { options, lists }.run(strict, &rules, random, &queries, is_spelled);
    }
}

#[test]
fn addresses_follow_their_ranges_and_holes() {
    let addresses: [fn(u32) -> IpAddr; 3] = [
        |host| Ipv4Addr::from(u32::MAX - 63 + host).into(),
        |host| Ipv6Addr::from(u128::from(host) << 63).into(),
        |host| Ipv6Addr::from(u128::MAX - 63 + u128::from(host)).into(),
    ];
    let queries: Vec<IpAddr> = addresses
        .iter()
        .flat_map(|address| (0..64).map(address))
        .collect();
    let random = &mut Rng::with_seed(2);
    for round in 0..160 {
        let spans: Vec<[IpAddr; 2]> = (0..random.usize(1..60))
            .map(|_| {
                let (address, first) = (addresses[random.usize(..3)], random.u32(..64));
                let last = 63.min(first + random.u32(..2) * random.u32(..20));
                [address(first), address(last)]
            })
            .collect();
        let rules: Vec<Rule> = (spans.iter())
            .map(|&[first, last]| {
                let blocks = random.u8(..3) > 0;
                let add = move |builder: &mut ListBuilder| match blocks {
                    true => builder.add_range(first..=last).unwrap(),
                    false => builder.exempt_range(first..=last).unwrap(),
                };
                (random.usize(..64), Box::new(add) as _)
            })
            .collect();
        let (lists, [options, strict]) = ([0, 0, 3][round % 3], targets(round, KeyKind::Ip));
        let is_ruled = |query: &IpAddr, new: &[usize]| {
            lists == 0
                && new
                    .iter()
                    .any(|&at| (spans[at][0]..=spans[at][1]).contains(query))
        };
        Trial { options, lists }.run(strict, &rules, random, &queries, is_ruled);
    }
}
