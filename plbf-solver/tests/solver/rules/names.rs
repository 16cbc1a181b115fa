//! Exceptions for names, against an oracle that reads the entries one by one.

use crate::common::Ask;
use fastrand::Rng;
use plbf_solver::kernel::KeyKind;
use plbf_solver::{Image, ListBuilder, Options, Scope};

use super::{has_tables, overlap};
use crate::common::{list_builder, rate, size};

fn domains(options: Options, subdomains: bool) -> Options {
    options.kind(KeyKind::Domain).subdomains(subdomains)
}

/// Every name of up to `depth` of these labels. `ab` ends as `b` does, off a label's edge.
pub fn universe(depth: usize) -> Vec<String> {
    let labels = ["a", "b", "ab"].map(String::from);
    let below = if depth > 1 {
        universe(depth - 1)
    } else {
        vec![]
    };
    let deeper = below
        .iter()
        .flat_map(|parent| labels.iter().map(move |label| format!("{label}.{parent}")));
    labels.iter().cloned().chain(deeper).collect()
}

pub fn reaches(name: &str, scope: Scope, query: &str) -> bool {
    let is_under = query.ends_with(&format!(".{name}"));
    query == name && scope != Scope::Under || is_under && scope != Scope::Exact
}

/// A key, or an exception with its scope.
type Entry<'a> = (&'a str, Option<Scope>);

/// The answer of the longest name that reaches a query, or of the exception among equals.
fn oracle(entries: &[Entry<'_>], subdomains: bool, query: &str) -> Option<bool> {
    let of_keys = if subdomains {
        Scope::Subtree
    } else {
        Scope::Exact
    };
    entries
        .iter()
        .filter(|(name, scope)| reaches(name, scope.unwrap_or(of_keys), query))
        .max_by_key(|(name, scope)| (name.len(), scope.is_some()))
        .map(|(_, scope)| scope.is_none())
}

/// The rate is high, so that a name which only chance keeps clear would show.
fn build(entries: &[Entry<'_>], subdomains: bool, sample: &[String]) -> Image {
    let mut builder = ListBuilder::new(domains(rate(0.6), subdomains).regions(1)).unwrap();
    for (index, &(name, scope)) in entries.iter().enumerate() {
        let written = [name.to_owned(), name.to_uppercase() + "."];
        let name = written[index % 2].as_str();
        match scope {
            None => builder.add_key(name).unwrap(),
            Some(scope) => builder.exempt(name, scope).unwrap(),
        }
    }
    // Enough others that the smallest array is no emptier than the rate asks.
    (0..300_u32).for_each(|key| builder.add_key(key).unwrap());
    for name in sample {
        builder.add_non_key(name.as_str()).unwrap();
    }
    builder.build().unwrap()
}

#[test]
fn the_longest_name_wins_in_any_order() {
    let (queries, random) = (universe(5), &mut Rng::with_seed(1));
    let scopes = [Scope::Exact, Scope::Under, Scope::Subtree];
    let names = [1, 2, 3, 4].map(universe);
    for round in 0..60 {
        let mut entries: Vec<Entry<'_>> = (0..random.usize(1..40))
            .map(|_| {
                let depth = random.usize(..4);
                let name = random.choice(&names[depth]).unwrap();
                (name.as_str(), scopes.get(random.usize(..6)).copied())
            })
            .collect();
        let subdomains = round % 3 > 0;
        let image = build(&entries, subdomains, &queries);
        let mut listed = 0;
        for query in &queries {
            if let Some(answer) = oracle(&entries, subdomains, query) {
                let found = image.filter().has(query.as_str());
                assert_eq!(found, answer, "{query} in {entries:?}");
                listed += u64::from(answer);
            }
        }
        assert_eq!(image.report().non_keys_that_are_keys, listed);

        random.shuffle(&mut entries);
        let shuffled = build(&entries, subdomains, &queries);
        assert_eq!(shuffled.as_bytes(), image.as_bytes());
    }
}

#[test]
fn an_allowed_name_that_is_listed_wins_only_when_asked_to() {
    let builder = |allow_wins| {
        let keys = ["dyn.test", "ads.me.dyn.test", "cdn.test"];
        let mut builder = list_builder(domains(rate(1e-6), true), &keys, &[]);
        builder.exempt("ok.dyn.test", Scope::Subtree).unwrap();
        for name in ["free.test", "www.ok.dyn.test", "me.dyn.test", "cdn.test"] {
            builder.allow(name).unwrap();
        }
        builder.allow_wins(allow_wins);
        builder
    };
    assert_eq!(overlap(builder(false)), 2);

    let image = builder(true).build().unwrap();
    let matches = |name: &str| image.filter().has(name);
    assert!(["dyn.test", "you.dyn.test", "x.ads.me.dyn.test"].map(matches) == [true; 3]);
    assert!(["me.dyn.test", "www.me.dyn.test", "x.cdn.test"].map(matches) == [false; 3]);
}

#[test]
fn allowed_names_that_no_key_covers_cost_the_same_whoever_wins() {
    let images = [false, true].map(|allow_wins| {
        let mut builder = ListBuilder::new(domains(rate(0.1), true)).unwrap();
        for id in 0..500 {
            builder.add_key(format!("ads.{id}.test").as_str()).unwrap();
            builder.allow(format!("{id}.test").as_str()).unwrap();
            builder.allow(format!("www.{id}.test").as_str()).unwrap();
        }
        builder.allow_wins(allow_wins);
        builder.build().unwrap()
    });
    assert_eq!(images[0].as_bytes(), images[1].as_bytes());
    assert!(images[0].filter().info().exceptions > 0 && !has_tables(&images[0]));
}

#[test]
fn a_model_and_name_rules_fit_a_size_together() {
    let mut builder = ListBuilder::new(domains(size(8000), true)).unwrap();
    for id in 0..3000 {
        let key = format!("login-{id}.test");
        builder.add_key(key.as_str()).unwrap();
        for non_key in [format!("shop{id}.example"), format!("ok.{key}")] {
            builder.add_non_key(non_key.as_str()).unwrap();
        }
        if id < 100 {
            let exception = format!("ok.{key}");
            builder.exempt(exception.as_str(), Scope::Subtree).unwrap();
        }
    }
    let image = builder.build().unwrap();
    let (info, report) = (image.filter().info(), image.report());
    assert!(info.bytes <= 8000 && info.model_bytes > 0 && info.name_rules == 100);
    assert_eq!(
        (report.non_keys, report.non_keys_that_are_keys),
        (3000, 2900)
    );
}
