//! Random local rules over a random base and patch, against a fresh build of them all.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use fastrand::Rng;
use plbf_solver::kernel::{Filter, Key, KeyHash, KeyKind, ListSet};
use plbf_solver::reason::{Effect, Subject, reasons};
use plbf_solver::{BuildError, ListBuilder, ListScope, Options, Patch, Scope};

use super::{LAYOUTS, finish, lists_of, patch_builder, patch_of};
use crate::common::{Ask, assert_within, from_rows, hits, list, rate, rows, scored_hits};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Says {
    Block,
    Exempt,
    Allow,
}

/// What a rule says in which list, of the subject that has this number.
type Rule = (Says, usize, usize);

/// Tells a builder what is said of a subject.
type Add<'a> = &'a dyn Fn(&mut ListBuilder, Says, usize) -> Result<(), BuildError>;

/// One image of so many named lists, or of one with no name.
fn trial<K: Key + std::fmt::Debug>(
    (round, kind): (usize, KeyKind),
    random: &mut Rng,
    (subjects, add): (usize, Add<'_>),
    queries: &[K],
) {
    let lists = [0, 0, 3, 32][round / 4 % 4];
    let mut rules = |odd: Says, most: usize| -> Vec<Rule> {
        let count = random.usize(..most);
        let mut rule = |_| {
            let says = if random.u8(..3) > 0 { Says::Block } else { odd };
            (says, random.usize(..lists.max(1)), random.usize(..subjects))
        };
        (0..count).map(&mut rule).collect()
    };
    let [stay, go, come] = [16, 8, 8].map(|most| rules(Says::Exempt, most));
    let local = rules(Says::Allow, 12);
    let feed = |mut builder: ListBuilder, rules: &[Rule], first_list: Option<usize>| {
        for &(says, list, subject) in rules {
            (first_list.iter()).for_each(|at| builder.list(&format!("l{}", at + list)).unwrap());
            add(&mut builder, says, subject).unwrap();
        }
        builder
    };
    let builder = |options: Options, lists| {
        let mut builder = ListBuilder::new(options.empty_ok(true).indexed(true)).unwrap();
        (0..lists).for_each(|list| builder.list(&format!("l{list}")).unwrap());
        builder.allow_wins(true);
        builder
    };

    let (named, target) = ((lists > 0).then_some(0), [1e-9, 0.3][round / 2 % 2]);
    let is_patched = round % 7 > 0;
    let old = [&stay[..], &go].concat();
    let today = [stay, if is_patched { come } else { go }].concat();
    let planned = rate(target)
        .kind(kind)
        .regions(1)
        .layout(LAYOUTS[round % 2]);
    let base = feed(builder(planned, lists), &old, named).build().unwrap();
    let patch = finish(feed(patch_builder(&base), &today, named), &base);
    let vendor = match is_patched {
        true => base.as_filter().with_patch(patch.as_bytes()).unwrap(),
        false => base.filter(),
    };
    let amendment = feed(ListBuilder::amending(&vendor).unwrap(), &local, named);
    let amendment = amendment.build_amendment(&vendor).unwrap();
    let amended = vendor.with_patch(amendment.as_bytes()).unwrap();

    // The vendor's exceptions do not reach the local blocks, so those are lists of their own here.
    let count = lists.max(1);
    let fresh = builder(rate(1e-9).kind(kind).regions(1).seed(1), 2 * count);
    let fresh = feed(feed(fresh, &today, Some(0)), &local, Some(count));
    let fresh = fresh.build().unwrap();
    let is_strict = target < 1e-8 && base.info().keys > 0;
    for (query, found) in queries.iter().zip(lists_of(&amended, queries)) {
        let both = fresh.lists_with(query).0;
        let expected = ListSet((both | both >> count) & ((1 << count) - 1));
        let compared = if is_strict { ListSet::ALL } else { expected };
        let case = format!("{query:?} in round {round}: {old:?}, {today:?}, {local:?}");
        assert_eq!(found & compared, expected, "{case}");
        let blocking = reasons(&amended, query).into_iter();
        let blocking = blocking.filter(|reason| reason.effect == Effect::Blocks);
        let explained = blocking.fold(ListSet::NONE, |all, reason| all | reason.lists);
        assert_eq!(explained, found, "{case}");
    }
}

#[test]
fn amended_names_answer_as_a_fresh_build_does() {
    let mut names = vec!["a".to_owned(), "b".to_owned()];
    for place in 0..30 {
        names.extend(["a", "b"].map(|label| format!("{label}.{}", names[place])));
    }
    let random = &mut Rng::with_seed(1);
    for round in 0..400 {
        // With one scope in most rounds, so that the local rules may bring the first walk.
        let usual = [Scope::Exact, Scope::Subtree][round % 3 % 2];
        let scopes = [Scope::Exact, Scope::Under, Scope::Subtree, usual];
        let add = |builder: &mut ListBuilder, says, subject: usize| {
            let (name, scope) = (&names[subject % 30], scopes[(subject / 30).min(3)]);
            match says {
                Says::Block => builder.add_name(name, scope),
                Says::Exempt => builder.exempt(name, scope),
                Says::Allow => builder.allow(name),
            }
        };
        trial((round, KeyKind::Domain), random, (30 * 12, &add), &names);
    }
}

#[test]
fn amended_addresses_answer_as_a_fresh_build_does() {
    let families: [fn(usize) -> IpAddr; 2] = [
        |host| Ipv4Addr::from(u32::MAX - 31 + host as u32).into(),
        |host| Ipv6Addr::from((host as u128) << 63).into(),
    ];
    let queries: Vec<IpAddr> = families.iter().flat_map(|of| (0..32).map(of)).collect();
    let add = |builder: &mut ListBuilder, says, subject: usize| {
        let (of, first) = (families[subject % 2], subject / 2 % 32);
        let range = of(first)..=of(31.min(first + (subject / 64).saturating_sub(8)));
        match says {
            Says::Block => builder.add_range(range),
            Says::Exempt => builder.exempt_range(range),
            Says::Allow => builder.allow_range(range),
        }
    };
    let random = &mut Rng::with_seed(2);
    for round in 0..200 {
        trial((round, KeyKind::Ip), random, (64 * 18, &add), &queries);
    }
}

#[test]
fn amended_bytes_and_digests_answer_as_a_fresh_build_does() {
    let keys: Vec<String> = (0..24_u128).map(|id| format!("{id:032x}")).collect();
    let add = |builder: &mut ListBuilder, says, subject: usize| match says {
        Says::Block => builder.add_key(&keys[subject]),
        Says::Exempt => builder.exempt(&keys[subject], Scope::Exact),
        Says::Allow => builder.allow(&keys[subject]),
    };
    let random = &mut Rng::with_seed(3);
    for round in 0..96 {
        let kind = [KeyKind::Bytes, KeyKind::Digest][round / 16 % 2];
        trial((round, kind), random, (keys.len(), &add), &keys);
    }
}

fn amend<K: Key>(served: &Filter<'_>, blocked: &[K], allowed: &[K]) -> Patch {
    let mut builder = ListBuilder::amending(served).unwrap();
    blocked.iter().for_each(|key| builder.add_key(key).unwrap());
    allowed.iter().for_each(|key| builder.allow(key).unwrap());
    builder.build_amendment(served).unwrap()
}

#[test]
fn many_rules_over_a_short_patch_keep_its_keys_the_rate_and_the_serial() {
    let keys: Vec<u64> = (0..24_000).collect();
    let fresh: Vec<u64> = (100_000..300_000).collect();
    for (target, added) in [(0.01, 1), (0.01, 900), (1e-9, 3)] {
        let options = rate(target).indexed(true).serial(7);
        let image = list(options, &keys[..20_000], &[]);
        let patch = patch_of(&image, &keys[500..20_000 + added]);
        let vendor = image.as_filter().with_patch(patch.as_bytes()).unwrap();
        let amendment = amend(&vendor, &keys[21_000..], &keys[19_000..20_001]);
        let amended = vendor.with_patch(amendment.as_bytes()).unwrap();

        let listed = [
            &keys[500..19_000],
            &keys[20_001..20_000 + added],
            &keys[21_000..],
        ]
        .concat();
        let hashes: Vec<KeyHash> = listed.iter().map(|key| amended.hash(key)).collect();
        assert_eq!(hits(&amended, &listed), listed.len());
        assert_eq!(hits(&amended, &hashes), listed.len());
        assert_eq!(hits(&amended, &keys[..500]), 0);
        assert_eq!(hits(&amended, &keys[19_000..20_001]), 0);
        let info = amended.info();
        assert!(info.rate_bound <= 1.2 * target, "{info:?}");
        assert_within(hits(&amended, &fresh), fresh.len(), info.rate_bound);
        assert_eq!(info.serial, Some(7));
        assert_ne!(info.list_digest, vendor.info().list_digest);
    }
}

/// The old patch has no marker for `site.example`, since no key of its own has two labels.
#[test]
fn a_rule_that_brings_back_a_count_of_labels_hides_no_key_of_the_patch() {
    let options = rate(1e-9)
        .kind(KeyKind::Domain)
        .scope(ListScope::Subdomains);
    let deep = (0..3_000).map(|id| format!("www{id}.host{}.test", id % 9));
    let mut names: Vec<String> = deep.chain(["gone.example".into()]).collect();
    let image = list(options.indexed(true), &names, &[]);
    assert!(image.info().marker_bytes > 0);
    names[3_000] = "www.site.example".into();
    let patch = patch_of(&image, &names);
    let vendor = image.as_filter().with_patch(patch.as_bytes()).unwrap();
    let amendment = amend(&vendor, &["local.example"], &[]);
    let amended = vendor.with_patch(amendment.as_bytes()).unwrap();

    assert_eq!(hits(&amended, &names), names.len());
    let reason = &reasons(&amended, "a.www.site.example")[0];
    assert_eq!(reason.subject, Subject::Suffix("www.site.example".into()));
    assert!(reason.is_from_patch);
}

#[test]
fn an_image_of_scores_takes_whole_keys_at_any_score() {
    let (image, (keys, non_keys)) = (from_rows(rate(0.01)), rows());
    let ids = |rows: &[(u64, f32)]| -> Vec<u64> { rows.iter().map(|row| row.0).collect() };
    let amendment = amend(image.as_filter(), &ids(&non_keys[..50]), &ids(&keys[..50]));
    let amended = image.as_filter().with_patch(amendment.as_bytes()).unwrap();
    assert_eq!(scored_hits(&amended, &non_keys[..50]), 50);
    assert_eq!(scored_hits(&amended, &keys), keys.len() - 50);
}
