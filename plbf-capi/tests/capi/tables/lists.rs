//! Several lists of mixed scopes, against the rules that they were built from.

use std::net::Ipv4Addr;

use fastrand::Rng;
use plbf_kernel::{KeyKind, Layout, ListSet};
use plbf_solver::{ListBuilder, ListScope, Options, Scope, Target};

use super::exam::Exam;

const LISTS: usize = 64;

/// One list blocks a name in some scope.
struct Rule {
    list: usize,
    name: String,
    scope: Scope,
}

impl Rule {
    fn random(random: &mut Rng) -> Self {
        let host = random.choice(["", "", "www.", "a.b."]).unwrap();
        Self {
            list: random.usize(..LISTS),
            name: format!("{host}site{}.example", random.u8(..100)),
            scope: random
                .choice([Scope::Exact, Scope::Subtree, Scope::Under])
                .unwrap(),
        }
    }

    fn blocks(&self, name: &str) -> bool {
        match name.strip_suffix(&self.name) {
            Some("") => self.scope != Scope::Under,
            Some(host) => self.scope != Scope::Exact && host.ends_with('.'),
            None => false,
        }
    }
}

fn options(kind: KeyKind) -> Options {
    Options::new(Target::Rate(1e-9)).kind(kind)
}

/// Calls `add` for each list, in the order of their bits.
fn with_lists(
    mut builder: ListBuilder,
    mut add: impl FnMut(&mut ListBuilder, usize),
) -> ListBuilder {
    for list in 0..LISTS {
        builder.list(&format!("list{list}")).unwrap();
        add(&mut builder, list);
    }
    builder
}

fn with_rules(builder: ListBuilder, rules: &[Rule]) -> ListBuilder {
    with_lists(builder, |builder, list| {
        for rule in rules.iter().filter(|rule| rule.list == list) {
            builder.add_name(rule.name.as_str(), rule.scope).unwrap();
        }
    })
}

fn lists_where(holds: impl Fn(usize) -> bool) -> ListSet {
    let lists = (0..LISTS).filter(|&list| holds(list)).map(ListSet::of);
    lists.fold(ListSet::NONE, |all, list| all | list)
}

fn answers(rules: &[Rule], names: &[String]) -> Vec<ListSet> {
    let answer = |name: &String| {
        let blocking = Vec::from_iter(rules.iter().filter(|rule| rule.blocks(name)));
        lists_where(|list| blocking.iter().any(|rule| rule.list == list))
    };
    names.iter().map(answer).collect()
}

#[test]
fn names_in_each_scope_and_through_a_patch() {
    let random = &mut Rng::with_seed(21);
    let hosts =
        |site| ["", "www.", "b.", "a.b.", "x.a.b."].map(|host| format!("{host}site{site}.example"));
    let names = Vec::from_iter((0..110).flat_map(hosts));
    for layout in [Layout::Bloom, Layout::Ribbon] {
        let mut rules = Vec::from_iter((0..300).map(|_| Rule::random(random)));
        let options = options(KeyKind::Domain)
            .layout(layout)
            .scope(ListScope::AsWritten);
        let image = with_rules(ListBuilder::new(options.indexed(true)).unwrap(), &rules)
            .build()
            .unwrap();
        Exam::of_lists(&image, answers(&rules, &names)).names(&names);

        rules[..40].fill_with(|| Rule::random(random));
        let (base, index) = (image.filter(), image.index().unwrap());
        let today = with_rules(
            ListBuilder::new(index.options(&base).unwrap()).unwrap(),
            &rules,
        );
        let patch = today.build_patch(&base, index).unwrap();
        Exam::of_lists(&image, answers(&rules, &names))
            .with_patch(patch.as_bytes())
            .names(&names);
    }
}

#[test]
fn integers_and_addresses() {
    let holds = |list: usize, key: u32| key.is_multiple_of(list as u32 + 2);
    let keys = 0..150;
    let answers = Vec::from_iter(keys.clone().map(|key| lists_where(|list| holds(list, key))));
    let image = |kind| {
        let builder = with_lists(
            ListBuilder::new(options(kind).seed(0)).unwrap(),
            |builder, list| {
                for key in keys.clone().filter(|&key| holds(list, key)) {
                    builder.add_key(key).unwrap();
                }
            },
        );
        builder.build().unwrap()
    };
    Exam::of_lists(&image(KeyKind::Bytes), answers.clone())
        .integers(&Vec::from_iter(keys.clone().map(u64::from)));

    let image = image(KeyKind::Ip);
    let (exam, addresses) = (Exam::of_lists(&image, answers), keys.map(Ipv4Addr::from));
    exam.ipv4(&Vec::from_iter(addresses.clone()));
    exam.ipv6(&Vec::from_iter(
        addresses.map(|address| address.to_ipv6_mapped()),
    ));
}
