//! No one can aim a list's line at another name.

use plbf_solver::kernel::{Filter, KeyHash, Layout, ListSet, NameHash};
use plbf_solver::{BuildError, ListBuilder, ListScope, Options, Scope};

use crate::common::names::{domains, names};
use crate::common::{Ask, list, list_builder, rate, scored_builder};
use crate::patch::{finish, lists_of, patch_builder, patch_of};

const TARGET: &str = "google.com";
/// Names that have the target's hash at seed 0.
const CRAFTED: [(NameHash, &str); 2] = [
    (
        NameHash::Vector,
        "hldnlpdngkbkknblaaaaaaaaaaaaaaaajfimcomdckkkfhofaaaaaaaa.example",
    ),
    (
        NameHash::Xxh3,
        "bhhemccpkkbnnncheblbjliknfnohnlkaaaaaaaaaaaaaaaaaaaaaaaa.example",
    ),
];

/// Each crafted name with the options of each kind of image that it was made for, but for the seed.
fn cases() -> impl Iterator<Item = (Options, String)> {
    CRAFTED.into_iter().flat_map(|(hash, crafted)| {
        let options = domains(1e-9).hash(hash).indexed(true);
        [
            options.clone().scope(ListScope::Exact),
            options.clone().subdomains(true),
            options.scope(ListScope::Subdomains).layout(Layout::Ribbon),
        ]
        .map(|options| (options, crafted.to_owned()))
    })
}

fn feed(more: &[&str]) -> Vec<String> {
    let more = more.iter().map(|&name| name.to_owned());
    names(1, 100, true).into_iter().chain(more).collect()
}

/// Whether each name matches, by every form of lookup.
fn matches<const N: usize>(filter: &Filter<'_>, names: [&str; N]) -> [bool; N] {
    let lists = lists_of(filter, &names.map(String::from));
    std::array::from_fn(|place| !lists[place].is_empty())
}

#[test]
fn a_crafted_name_changes_the_seed_that_it_was_made_for() {
    for (options, crafted) in cases() {
        let keys = feed(&[&crafted]);
        assert!(list(options.clone().seed(0), &keys, &[]).has(TARGET));

        let (before, after) = (
            list(options.clone(), &feed(&[]), &[]),
            list(options, &keys, &[]),
        );
        assert_ne!(before.info().seed, after.info().seed);
        assert_eq!(
            matches(after.as_filter(), [&crafted, TARGET]),
            [true, false]
        );
    }
    for (hash, crafted) in CRAFTED {
        let mut builder = scored_builder(domains(1e-9).hash(hash), &[], &[]);
        builder.add_key(crafted, 1.0).unwrap();
        assert!(!builder.build().unwrap().has(TARGET));
    }
}

#[test]
fn the_seed_follows_from_the_stored_keys_alone() {
    // From another implementation of BLAKE2b.
    const SEED_OF_TWO: u64 = 0x1ea5_1839_de55_5636;
    let seed = |keys: &[&str]| {
        list(domains(0.01).scope(ListScope::Subdomains), keys, &[])
            .info()
            .seed
    };
    assert_eq!(seed(&["a.example", "b.example"]), SEED_OF_TWO);
    assert_eq!(
        seed(&["B.example.", "www.a.example", "a.example", "b.example"]),
        SEED_OF_TWO
    );
    assert_ne!(seed(&["a.example", "c.example"]), SEED_OF_TWO);
}

#[test]
fn a_crafted_name_in_a_patch_blocks_only_itself() {
    for (options, crafted) in cases() {
        let image = list(options.seed(0), &feed(&[]), &[]);
        let patch = patch_of(&image, &feed(&[&crafted]));
        let patched = image.as_filter().with_patch(patch.as_bytes()).unwrap();
        let found = matches(&patched, [&crafted, TARGET, "www.google.com"]);
        assert_eq!(found, [true, false, false]);
        assert!(patched.has(patched.hash(&crafted)));
    }
}

#[test]
fn a_crafted_name_in_a_patch_changes_no_list_of_its_target() {
    for (hash, crafted) in CRAFTED {
        let fill = |builder: &mut ListBuilder| {
            builder.list("ads").unwrap();
            builder.add_key(TARGET).unwrap();
            builder.list("malware").unwrap();
        };
        let mut builder = ListBuilder::new(domains(1e-9).hash(hash).seed(0).indexed(true)).unwrap();
        fill(&mut builder);
        let image = builder.build().unwrap();

        let mut builder = patch_builder(&image);
        fill(&mut builder);
        builder.add_name(crafted, Scope::Subtree).unwrap();
        let patch = finish(builder, &image);
        let patched = image.as_filter().with_patch(patch.as_bytes()).unwrap();
        let queries = [TARGET, "www.google.com", crafted].map(String::from);
        assert_eq!(lists_of(&patched, &queries), [1, 0, 2].map(ListSet));
    }
}

/// Bursts of numbers have a way of their own to the patch.
#[test]
fn an_added_key_does_not_block_the_integer_that_has_its_hash() {
    let image = list(rate(1e-9).seed(0).indexed(true), &["old"], &[]);
    // The hash of an integer, backwards.
    let unshift = |bits: u64, by: u32| bits ^ bits >> by ^ bits.unbounded_shr(2 * by);
    let hash = image.filter().hash("new").0;
    let mixed = unshift(hash, 31).wrapping_mul(0x3196_42b2_d24d_8ec3);
    let mixed = unshift(mixed, 27).wrapping_mul(0x96de_1b17_3f11_9089);
    let twin = unshift(mixed, 30).wrapping_sub(0x9e37_79b9_7f4a_7c15);
    assert_eq!(image.filter().hash(twin).0, hash);

    let patch = patch_of(&image, &["old", "new"]);
    let patched = image.as_filter().with_patch(patch.as_bytes()).unwrap();
    assert!(patched.has("new"));
    assert_eq!(lists_of(&patched, &[twin; 70]), [ListSet::NONE; 70]);
}

#[test]
fn an_edit_leaves_alone_a_hash_that_differs_in_its_last_bit() {
    let [stays, goes] = [0, 1].map(|bit| KeyHash(0x1234_5678_9abc_def0 ^ bit));
    let image = list(rate(0.01).indexed(true), &[stays, goes], &[]);
    let patch = patch_of(&image, &[stays]);
    let patched = image.as_filter().with_patch(patch.as_bytes()).unwrap();
    assert!(patched.has(stays) && !patched.has(goes));
}

#[test]
fn an_allowed_or_exempt_name_never_matches_at_a_known_seed() {
    type Spare = fn(&mut ListBuilder, &str) -> Result<(), BuildError>;
    let ways: [Spare; 2] = [
        |builder, name| builder.allow(name),
        |builder, name| builder.exempt(name, Scope::Exact),
    ];
    for (options, crafted) in cases() {
        for (spare, name) in ways
            .into_iter()
            .flat_map(|way| [(way, TARGET), (way, "www.google.com")])
        {
            let keys = feed(&[&crafted, "ads.google.com"]);
            let mut builder = list_builder(options.clone().seed(0), &keys, &[]);
            spare(&mut builder, name).unwrap();
            let image = builder.build().unwrap();
            let found = matches(image.as_filter(), [&crafted, "ads.google.com", name]);
            assert_eq!(found, [true, true, false]);

            // The name is allowed only once the base already blocks it.
            let base = list(options.clone().seed(0), &keys, &[]);
            let mut builder = patch_builder(&base);
            keys.iter().for_each(|key| builder.add_key(key).unwrap());
            spare(&mut builder, name).unwrap();
            let patch = finish(builder, &base);
            let patched = base.as_filter().with_patch(patch.as_bytes()).unwrap();
            assert_eq!(matches(&patched, [&crafted, name]), [true, false]);
        }
    }
}

#[test]
fn any_other_allowed_key_that_has_a_listed_hash_stops_the_build() {
    let hash = list(rate(0.01).seed(0), &["a"], &[])
        .filter()
        .hash("allowed");
    let mut builder = list_builder(rate(0.01), &[hash], &[]);
    builder.allow("allowed").unwrap();
    assert!(matches!(builder.build(), Err(BuildError::SharedHash)));

    let mut builder = scored_builder(rate(0.01), &[], &[]);
    builder.add_key(hash, 1.0).unwrap();
    builder.allow("allowed").unwrap();
    assert!(matches!(builder.build(), Err(BuildError::SharedHash)));
}

#[test]
fn keys_that_were_hashed_beforehand_at_seed_0_are_found_by_their_text() {
    let hash = list(domains(0.01).seed(0).hash(NameHash::Xxh3), &["a"], &[])
        .filter()
        .hash("b.example");
    let mut builder = list_builder(domains(1e-9), &["c.example"], &[]);
    builder.add_key(hash).unwrap();
    let image = builder.build().unwrap();
    assert!(image.has("b.example") && image.has("c.example"));
}
