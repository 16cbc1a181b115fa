//! Scopes and named lists, against an oracle that tries every rule on every query.

use std::net::{IpAddr, Ipv4Addr};

use crate::common::Ask;
use fastrand::Rng;
use plbf_solver::kernel::{KeyKind, Layout, ListSet};
use plbf_solver::{BuildError, ListBuilder, ListScope, Options, Scope};

use super::names::{reaches, universe};
use crate::common::rate;

#[derive(Clone, Copy, Debug)]
struct Rule<'a> {
    list: usize,
    name: &'a str,
    scope: Scope,
    list_scope: ListScope,
    blocks: bool,
}

impl Rule<'_> {
    fn covers(&self, query: &str) -> bool {
        let is_widened = self.blocks && self.list_scope == ListScope::Subdomains;
        reaches(self.name, self.scope, query)
            || is_widened && reaches(self.name, Scope::Under, query)
    }
}

/// Whether a list blocks a query, exempts it, or says nothing.
fn oracle(rules: &[Rule], list: usize, query: &str) -> Option<bool> {
    let covering = || (rules.iter()).filter(|rule| rule.list == list && rule.covers(query));
    let winner = covering().max_by_key(|rule| (rule.name.len(), !rule.blocks))?;
    let matches = |rule: &Rule| rule.list_scope != ListScope::Exact || rule.name == query;
    match winner.blocks {
        true => (covering().any(|rule| rule.blocks && matches(rule))).then_some(true),
        false => Some(false),
    }
}

fn layout(round: usize) -> Layout {
    [Layout::Bloom, Layout::Ribbon][round % 2]
}

/// With `count` lists, or with one that has no name if that is 0.
fn builder(options: Options, count: usize) -> ListBuilder {
    let mut builder = ListBuilder::new(options.empty_ok(true)).unwrap();
    (0..count).for_each(|list| builder.list(&format!("list-{list}")).unwrap());
    builder
}

#[test]
fn names_get_the_lists_that_their_rules_give() {
    let (queries, random) = (universe(5), &mut Rng::with_seed(2));
    let names = [1, 2, 3, 4].map(universe);
    for round in 0..150 {
        let count: usize = [0, 1, 3, 9, 64][round % 5];
        let mut rules: Vec<Rule> = (0..random.usize(1..40))
            .map(|_| {
                let depth = random.usize(..4);
                Rule {
                    list: count.saturating_sub(1 + random.usize(..3) * random.usize(..30)),
                    name: random.choice(&names[depth]).unwrap(),
                    scope: [Scope::Exact, Scope::Under, Scope::Subtree][random.usize(..3)],
                    list_scope: *random.choice(ListScope::ALL).unwrap(),
                    blocks: random.u8(..3) > 0,
                }
            })
            .collect();
        let has_sample = round % 3 == 0;
        // The rate is high, so that a name which only chance keeps clear would show.
        let build = |rules: &[Rule]| {
            let options = rate(0.5).kind(KeyKind::Domain).layout(layout(round));
            let mut builder = builder(options.regions(1), count);
            (0..300_u32).for_each(|key| builder.add_key(key).unwrap());
            for rule in rules {
                if count > 0 {
                    builder.list(&format!("list-{}", rule.list)).unwrap();
                }
                builder.scope(rule.list_scope).unwrap();
                match rule.blocks {
                    true => builder.add_name(rule.name, rule.scope).unwrap(),
                    false => builder.exempt(rule.name, rule.scope).unwrap(),
                }
            }
            for query in queries.iter().filter(|_| has_sample) {
                builder.add_non_key(query.as_str()).unwrap();
            }
            builder.build().unwrap()
        };
        let image = build(&rules);
        let (filter, mut listed) = (image.filter(), 0);
        for query in &queries {
            let found = filter.lists_with(query.as_str());
            let answers: Vec<_> = (0..64).map(|list| oracle(&rules, list, query)).collect();
            let is_listed = answers.contains(&Some(true));
            let is_spelled = rules.iter().any(|rule| rule.name == query);
            let is_above_a_rule =
                (rules.iter()).any(|rule| reaches(query, Scope::Under, rule.name));
            let is_exact = is_spelled
                || is_above_a_rule && filter.matches_subdomains()
                || has_sample && !is_listed;
            for (list, answer) in answers.into_iter().enumerate() {
                if answer.is_some() || is_exact || list >= count.max(1) {
                    let expected = answer == Some(true);
                    assert_eq!(
                        found.contains(list),
                        expected,
                        "{query}, {list}: {rules:#?}"
                    );
                }
            }
            assert_eq!(filter.has(query.as_str()), !found.is_empty());
            listed += u64::from(is_listed && has_sample);
        }
        assert_eq!(image.report().non_keys_that_are_keys, listed);

        random.shuffle(&mut rules);
        assert_eq!(build(&rules).as_bytes(), image.as_bytes());
    }
}

#[test]
fn addresses_get_the_lists_that_their_ranges_give() {
    let random = &mut Rng::with_seed(3);
    let address = |host: u32| IpAddr::from(Ipv4Addr::from(0x0a00_0000 + host));
    for round in 0..150 {
        // A list, the first address, the width, and whether it blocks.
        let rules: Vec<(usize, u32, u32, bool)> = (0..random.usize(1..25))
            .map(|_| {
                let width = random.u32(..2) * random.u32(..20);
                (
                    random.usize(..3),
                    random.u32(..40),
                    width,
                    random.u8(..3) > 0,
                )
            })
            .collect();
        let allowed = (random.u32(..60), random.u32(..4));
        let mut builder = builder(rate(0.5).kind(KeyKind::Ip).layout(layout(round)), 4);
        (1000..1300).for_each(|host| builder.add_key(address(host)).unwrap());
        for &(list, first, width, blocks) in &rules {
            builder.list(&format!("list-{list}")).unwrap();
            let range = address(first)..=address(first + width);
            match blocks {
                true => builder.add_range(range).unwrap(),
                false => builder.exempt_range(range).unwrap(),
            }
        }
        (builder.allow_range(address(allowed.0)..=address(allowed.0 + allowed.1))).unwrap();
        builder.allow_wins(true);
        let image = builder.build().unwrap();

        for (host, list) in (0..64).flat_map(|host| (0..4).map(move |list| (host, list))) {
            let covers = |first: u32, width: u32| (first..=first + width).contains(&host);
            let covering = (rules.iter()).filter(|rule| rule.0 == list && covers(rule.1, rule.2));
            let winner = covering.min_by_key(|rule| (rule.2, rule.3));
            let expected = match covers(allowed.0, allowed.1) {
                true => Some(false),
                false => winner.map(|rule| rule.3),
            };
            let found = image.filter().lists_with(address(host)).contains(list);
            assert!(
                expected.is_none_or(|expected| found == expected),
                "{host} in {list}: {rules:?}, {allowed:?}"
            );
        }
    }
}

#[test]
fn an_unlisted_key_gets_a_list_no_more_often_than_the_rate() {
    let mut builder = builder(rate(0.01), 3);
    for key in 0..30_000_u64 {
        for list in (0..3).filter(|list| (key % 7 + 1) >> list & 1 == 1) {
            builder.list(&format!("list-{list}")).unwrap();
            builder.add_key(key).unwrap();
        }
    }
    let image = builder.build().unwrap();
    let filter = image.filter();
    assert!((0..30_000_u64).all(|key| filter.lists_with(key) == ListSet(key % 7 + 1)));
    let matches = (30_000..130_000_u64).filter(|&key| !filter.lists_with(key).is_empty());
    assert!(matches.count() < 1100);
    assert_eq!(
        (image.report().keys, image.report().repeated_keys),
        (30_000, 0)
    );
    assert_eq!(filter.lists().nth(2).unwrap().keys, 17_142);
}

#[test]
fn lists_that_cannot_be_named_are_refused() {
    let mut full = builder(rate(0.1), 64);
    full.list("list-63").unwrap();
    let error = full.list("more").unwrap_err();
    assert!(matches!(error, BuildError::TooManyLists { .. }), "{error}");
    for name in ["", "a b", "a,b", "caf\u{e9}", &"x".repeat(256)] {
        let error = builder(rate(0.1), 0).list(name).unwrap_err();
        assert!(matches!(error, BuildError::ListName { .. }), "{error}");
    }
    let mut late = builder(rate(0.1), 0);
    late.add_key("a").unwrap();
    assert!(late.list("ads").is_err());
}
