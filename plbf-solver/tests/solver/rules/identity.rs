//! What an image says that it is, and which keys it stores.

use crate::common::Ask;
use plbf_solver::kernel::{KeyKind, Layout, ListDigest, NameHash};
use plbf_solver::{BuildError, Image, ListBuilder, ListScope, Options, Scope, ScoredBuilder};

use crate::common::{list_builder, rate, size};

fn domains(options: Options) -> Options {
    options.kind(KeyKind::Domain)
}

fn digest(builder: ListBuilder) -> ListDigest {
    let image = builder.build().unwrap();
    image.filter().info().list_digest.unwrap()
}

const KEYS: [&str; 4] = ["a.example", "x.a.example", "b.example", "y.z.c.example"];

#[test]
fn the_digest_is_of_what_is_blocked_and_of_nothing_else() {
    let exact = digest(list_builder(domains(rate(0.01)), &KEYS, &[]));
    // Released images carry digests, so the function must never change.
    assert_eq!(exact.to_string(), "93c69e39b11e98d57d6ef0a58eab4090");

    let options = domains(size(4096)).seed(9).layout(Layout::Ribbon);
    let respelled = [
        "Y.z.c.example.",
        "b.example",
        "X.A.example",
        "a.example",
        "B.example",
    ];
    let mut builder = list_builder(options.hash(NameHash::Vector), &respelled, &["d.example"]);
    assert_eq!(
        digest(list_builder(domains(rate(0.5)), &respelled, &[])),
        exact
    );
    builder.allow("e.example").unwrap();
    builder.add_key("gone.example").unwrap();
    builder.exempt("gone.example", Scope::Subtree).unwrap();
    assert_eq!(digest(builder), exact);

    let mut scored = ScoredBuilder::new(domains(rate(0.01)).seed(3)).unwrap();
    for (key, score) in respelled.into_iter().zip([0.1, 0.2, 0.3, 0.4, 0.5]) {
        scored.add_key(key, score).unwrap();
    }
    let scored = scored.build().unwrap();
    assert_eq!(scored.filter().info().list_digest, Some(exact));

    let plain = domains(rate(0.01)).subdomains(true);
    let scoped = domains(rate(0.01)).scope(ListScope::Subdomains);
    let wide = digest(list_builder(plain, &KEYS, &[]));
    assert_eq!(wide.to_string(), "f22d8c542fa5d3f8f24487c49f505730");
    let uncovered = [KEYS[0], KEYS[2], KEYS[3]];
    assert_eq!(digest(list_builder(scoped.clone(), &uncovered, &[])), wide);

    let mut others = vec![exact, wide];
    others.push(digest(list_builder(domains(rate(0.01)), &uncovered, &[])));
    for scope in [Scope::Exact, Scope::Under, Scope::Subtree] {
        let mut builder = list_builder(scoped.clone(), &KEYS, &[]);
        builder.exempt("ok.b.example", scope).unwrap();
        let excepted = digest(builder);
        assert!(!others.contains(&excepted), "{scope:?}");
        others.push(excepted);
    }
}

#[test]
fn a_named_list_has_the_digest_that_it_would_have_alone() {
    let build = |lists: &[(&str, &[&str])]| {
        let mut builder = ListBuilder::new(rate(0.01).kind(KeyKind::Ip)).unwrap();
        for (name, entries) in lists {
            if !name.is_empty() {
                builder.list(name).unwrap();
            }
            for entry in *entries {
                let (first, last) = entry.split_once('-').unwrap_or((entry, entry));
                (builder.add_range(first.parse().unwrap()..=last.parse().unwrap())).unwrap();
            }
        }
        builder.build().unwrap()
    };
    let whole = |image: &Image| image.filter().info().list_digest.unwrap();
    let a = ("a", &["10.0.0.0-10.0.0.99", "10.0.0.5", "192.0.2.1"][..]);
    let b = ("b", &["10.0.0.5", "10.0.0.50-10.0.1.0"][..]);
    let both = build(&[a, b]);
    let alone = [a, b].map(|list| whole(&build(&[("", list.1)])));
    assert!(both.filter().lists().map(|list| list.digest).eq(alone));
    assert_eq!(whole(&both), whole(&build(&[b, a])));
    assert_ne!(whole(&both), whole(&build(&[("a", b.1), ("b", a.1)])));
}

#[test]
fn a_covered_key_is_counted_and_stored_only_for_lookups_by_hash() {
    let plain = domains(rate(1e-6)).subdomains(true);
    for (options, covered) in [(plain.clone(), 0), (plain.scope(ListScope::Subdomains), 1)] {
        let image = list_builder(options, &KEYS, &[]).build().unwrap();
        let (filter, report) = (image.filter(), image.report());
        assert_eq!((report.keys, report.covered_keys), (4, covered));
        assert_eq!(
            (filter.info().keys, filter.info().covered_keys),
            (4, covered)
        );
        assert!(filter.has("x.a.example"));
        assert_eq!(filter.has(filter.hash("x.a.example")), covered == 0);
    }
}

#[test]
fn no_top_level_name_and_no_name_above_a_key_matches_by_chance() {
    let plain = domains(rate(0.5)).subdomains(true).regions(1);
    for options in [plain.clone(), plain.scope(ListScope::Subdomains)] {
        let mut builder = list_builder(options, &["zip", "a.example"], &[]);
        for id in 0..500 {
            builder
                .add_key(format!("x.y.host{id}.test").as_str())
                .unwrap();
            builder
                .add_key(format!("z.other{id}.test").as_str())
                .unwrap();
        }
        let image = builder.build().unwrap();
        let matches = |name: String| image.filter().has(name.as_str());
        assert!(matches("a.zip".into()));
        for form in ["top{}", "host{}.test", "y.host{}.test"] {
            assert!(!(0..500).any(|id| matches(form.replace("{}", &id.to_string()))));
        }
        assert!((0..5000).any(|id| matches(format!("unrelated{id}.test"))));
    }
}

#[test]
fn only_an_unasked_identity_gives_way_to_a_size() {
    let build = |options: Options| list_builder(options, &KEYS, &[]).build();
    let least = |options: Options| match build(options) {
        Err(BuildError::SizeTooSmall { smallest, .. }) => smallest,
        other => panic!("{other:?}"),
    };
    let (bare, named) = (least(size(1)), least(size(1).name("ads").serial(7)));
    assert!(bare < named);
    assert_eq!(build(size(bare)).unwrap().filter().info().list_digest, None);
    let image = build(size(named).name("ads").serial(7)).unwrap();
    assert_eq!(
        (image.filter().name(), image.filter().info().serial),
        (Some("ads"), Some(7))
    );
    assert!(
        build(size(named))
            .unwrap()
            .filter()
            .info()
            .list_digest
            .is_some()
    );
}

#[test]
fn an_empty_list_builds_only_on_purpose() {
    for layout in [Layout::Bloom, Layout::Ribbon] {
        let options = domains(rate(1e-6)).subdomains(true).layout(layout);
        let refused = ListBuilder::new(options.clone()).unwrap().build();
        assert!(matches!(refused, Err(BuildError::NoKeys)));
        let image = ListBuilder::new(options.empty_ok(true)).unwrap().build();
        assert!(!image.unwrap().filter().has("a.example"));
    }
    let scored = ScoredBuilder::new(rate(1e-6).empty_ok(true)).unwrap();
    assert!(!scored.build().unwrap().filter().has("a"));
}
