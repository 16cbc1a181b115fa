//! Patches: a base and its patch must answer as the new list does.

mod amend;
mod refusals;
mod rules;

use crate::common::Ask;
use plbf_solver::kernel::{Backend, Filter, Key, KeyKind, Layout, ListSet, OwnedFilter};
use plbf_solver::{Image, Index, ListBuilder, ListScope, Patch};

use crate::common::{assert_within, hits, key_rows, list, list_builder, non_key_rows, rate};
use crate::common::{scored, scored_builder, scored_hits};

const LAYOUTS: [Layout; 2] = [Layout::Bloom, Layout::Ribbon];

/// A builder for a patch of `image`, with its lists named.
pub fn patch_builder(image: &Image) -> ListBuilder {
    let options = image.index().unwrap().options(image.as_filter()).unwrap();
    let mut builder = ListBuilder::new(options.empty_ok(true)).unwrap();
    (image.lists()).for_each(|list| builder.list(list.name).unwrap());
    builder
}

pub fn finish(builder: ListBuilder, image: &Image) -> Patch {
    (builder.build_patch(image.as_filter(), image.index().unwrap())).unwrap()
}

pub fn patch_of<K: Key>(image: &Image, keys: &[K]) -> Patch {
    let mut builder = patch_builder(image);
    keys.iter().for_each(|key| builder.add_key(key).unwrap());
    finish(builder, image)
}

/// Each key's lists, which every back end and every form of lookup must agree on.
pub fn lists_of<K: Key>(filter: &Filter<'_>, keys: &[K]) -> Vec<ListSet> {
    let answers: Vec<ListSet> = keys.iter().map(|key| filter.lists_of(key)).collect();
    for filter in (Backend::ALL.iter()).filter_map(|&backend| filter.clone().with_backend(backend))
    {
        let mut found = vec![ListSet::ALL; keys.len()];
        let count = filter.lists_of_batch(keys, &mut found).unwrap();
        assert_eq!(found, answers, "{}", filter.backend());
        assert_eq!(hits(&filter, keys), count);
        for (keys, answers) in keys.chunks(61).zip(answers.chunks(61)) {
            let mask = filter.prefetch(keys).unwrap().resolve();
            for (lane, (key, lists)) in keys.iter().zip(answers).enumerate() {
                assert_eq!(mask >> lane & 1 == 1, !lists.is_empty());
                assert_eq!(filter.lists_of(key), *lists);
            }
        }
    }
    answers
}

fn count_listed<K: Key>(filter: &Filter<'_>, keys: &[K]) -> usize {
    let lists = lists_of(filter, keys);
    lists.iter().filter(|lists| !lists.is_empty()).count()
}

#[test]
fn a_patch_takes_eight_bytes_to_remove_and_twelve_to_add_and_keeps_the_rate() {
    let keys: Vec<u64> = (0..22_000).collect();
    let fresh: Vec<u64> = (100_000..300_000).collect();
    for (layout, target) in LAYOUTS
        .into_iter()
        .flat_map(|layout| [(layout, 0.01), (layout, 1e-9)])
    {
        let image = list(
            rate(target).layout(layout).indexed(true),
            &keys[..20_000],
            &[],
        );
        for changed in [0, 1, 500, 2000] {
            let today = &keys[changed..20_000 + changed];
            let patch = patch_of(&image, today);
            let report = patch.report();
            assert_eq!(
                [report.added_keys, report.removed_keys],
                [changed as u64; 2]
            );
            assert!(patch.as_bytes().len() <= (8 + 12) * changed + 2048);

            let patched = image.as_filter().with_patch(patch.as_bytes()).unwrap();
            assert_eq!(count_listed(&patched, today), today.len());
            assert_eq!(count_listed(&patched, &keys[..changed]), 0);
            let (info, fresh_image) = (patched.info(), list(rate(0.5), today, &[]));
            assert!((image.info().rate_bound..=1.1 * target).contains(&info.rate_bound));
            assert_within(hits(&patched, &fresh), fresh.len(), info.rate_bound);
            assert_eq!(info.keys, 20_000);
            assert_eq!(info.list_digest, fresh_image.info().list_digest);
            let is_large = 4 * patch.as_bytes().len() > image.as_bytes().len();
            assert_eq!(report.has_outgrown_base, is_large);
        }
    }
}

#[test]
fn every_kind_of_key_can_be_patched() {
    type Key = fn(u32) -> String;
    let kinds: [(KeyKind, Key); 5] = [
        (KeyKind::Bytes, |id| format!("key {id}")),
        (KeyKind::Domain, |id| format!("Host{id}.example.")),
        (KeyKind::Url, |id| format!("https://example.com/{id}")),
        (KeyKind::Ip, |id| format!("2001:db8::{id:x}")),
        (KeyKind::Digest, |id| format!("{id:064x}")),
    ];
    for ((kind, key), layout) in kinds
        .into_iter()
        .flat_map(|kind| LAYOUTS.map(|layout| (kind, layout)))
    {
        let keys: Vec<String> = (0..300).map(key).collect();
        let options = rate(0.2).kind(kind).layout(layout).seed(9).indexed(true);
        let image = list(options, &keys[..200], &[]);
        let patch = patch_of(&image, &keys[100..]);
        let patched = image.as_filter().with_patch(patch.as_bytes()).unwrap();
        assert_eq!(count_listed(&patched, &keys[100..]), 200, "{kind}");
        assert_eq!(count_listed(&patched, &keys[..100]), 0, "{kind}");
    }
}

#[test]
fn a_new_patch_takes_the_place_of_the_one_before() {
    let image = list(rate(1e-6).indexed(true), &["a", "b"], &[]);
    let [monday, friday] = [["a", "c"], ["b", "d"]].map(|keys| patch_of(&image, &keys));
    let on_monday = image.as_filter().with_patch(monday.as_bytes()).unwrap();
    let on_friday = on_monday.with_patch(friday.as_bytes()).unwrap();
    let keys = ["a", "b", "c", "d"];
    assert_eq!(
        keys.map(|key| on_friday.has(key)),
        [false, true, false, true]
    );

    // The maker looks beneath a patch too.
    let mut builder = patch_builder(&image);
    ["b", "d"]
        .iter()
        .for_each(|key| builder.add_key(key).unwrap());
    let again = builder.build_patch(&on_monday, image.index().unwrap());
    assert_eq!(again.unwrap().as_bytes(), friday.as_bytes());
}

/// The base's model, gate, markers and exceptions must not stand in the way of a new key.
#[test]
fn names_that_the_base_would_turn_away_are_found() {
    let site = |id: u64| {
        format!(
            "{:08x}-login.test",
            id.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32
        )
    };
    let key = |id| ["", "a."][usize::from(id % 200 == 0)].to_owned() + &site(id);
    let non_key = |id: u64| match id % 20 {
        0 => format!("www.{}", site(id + 12_000)),
        _ => format!("www.shop{id}.example"),
    };
    let listed: Vec<String> = (0..12_000).map(key).collect();
    let sample: Vec<String> = (0..12_000).map(non_key).collect();
    for layout in LAYOUTS {
        let options = rate(0.01)
            .kind(KeyKind::Domain)
            .layout(layout)
            .indexed(true);
        let image = list(
            options.scope(ListScope::Subdomains).worst_rate(1.0),
            &listed,
            &sample,
        );
        let info = image.info();
        assert!(info.gate_bytes > 0 && info.marker_bytes > 0 && info.exceptions > 0);

        let sites = sample.iter().step_by(2).map(|name| name[4..].to_owned());
        let deep = (0..200).map(|id| format!("{}new{id}.example", "z.".repeat(id % 9)));
        let added: Vec<String> = sites.chain(deep).chain(["zip".into()]).collect();
        let patch = patch_of(&image, &[&listed[..], &added].concat());
        let patched = image.as_filter().with_patch(patch.as_bytes()).unwrap();
        let under: Vec<String> = added.iter().map(|name| format!("q.{name}")).collect();
        for names in [&listed, &added, &under] {
            assert_eq!(count_listed(&patched, names), names.len());
        }
        let top_names: Vec<String> = (0..5000).map(|id| format!("top{id}")).collect();
        assert_eq!(count_listed(&patched, &top_names), 0);
    }
}

#[test]
fn newly_allowed_and_sampled_keys_never_match() {
    let numbers: Vec<u64> = (0..3000).collect();
    let (keys, allowed, sample) = (&numbers[..1000], &numbers[1000..2000], &numbers[2000..]);
    let image = list(rate(0.3).indexed(true), keys, &[]);
    let options = image.index().unwrap().options(image.as_filter()).unwrap();
    let mut builder = list_builder(options, keys, sample);
    allowed.iter().for_each(|key| builder.allow(key).unwrap());
    let patch = finish(builder, &image);
    let before = hits(image.as_filter(), &numbers[1000..]);
    assert!(before > 300);
    assert_eq!(patch.report().exceptions, before as u64);
    let patched = image.as_filter().with_patch(patch.as_bytes()).unwrap();
    assert_eq!(count_listed(&patched, &numbers), keys.len());
}

#[test]
fn a_key_whose_score_has_fallen_is_added_anew() {
    let (rows, sample) = (key_rows(1, 5500), non_key_rows(2, 20_000));
    let image = scored(rate(0.001).indexed(true), &rows[..5000], &sample);
    let mut today = rows[500..].to_vec();
    today[..500].iter_mut().for_each(|row| row.1 = 0.0);
    assert!(scored_hits(image.as_filter(), &today[..500]) < 400);

    let (base, index) = (image.as_filter(), image.index().unwrap());
    let builder = scored_builder(index.options(base).unwrap(), &today, &[]);
    let patch = builder.build_patch(base, index).unwrap();
    let patched = base.with_patch(patch.as_bytes()).unwrap();
    assert_eq!(scored_hits(&patched, &today), today.len());
    assert_eq!(scored_hits(&patched, &rows[..500]), 0);
    let (keys, scores): (Vec<u64>, Vec<f32>) = today.into_iter().unzip();
    let found = patched.contains_batch_scored(&keys, &scores, &mut [0; 79]);
    assert_eq!(found, Ok(keys.len()));
}

/// An index outlives the release that wrote it, for as long as its image is on some device.
#[test]
fn a_golden_index_still_makes_patches() {
    let folder = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../plbf-kernel/tests/golden/patches"
    );
    for name in ["scopes", "names", "ranges", "addresses", "checked"] {
        let image = OwnedFilter::load(format!("{folder}/{name}.plbf")).unwrap();
        let (base, index) = (
            image.as_filter(),
            Index::load(format!("{folder}/{name}.index")).unwrap(),
        );
        let mut builder = ListBuilder::new(index.options(base).unwrap()).unwrap();
        (base.lists()).for_each(|list| builder.list(list.name).unwrap());
        builder.add_key("192.0.2.1").unwrap();
        let patch = builder.build_patch(base, &index).unwrap();
        assert!(patch.report().removed_keys > 0);
        let answers = std::fs::read_to_string(format!("{folder}/{name}.lists")).unwrap();
        let rows = answers
            .lines()
            .skip(1)
            .filter_map(|row| row.rsplit('\t').next());
        let keys: Vec<String> = rows.chain(["192.0.2.1"]).map(String::from).collect();
        let patched = base.with_patch(patch.as_bytes()).unwrap();
        assert!(patched.has("192.0.2.1"));
        assert!(4 * count_listed(&patched, &keys) < count_listed(base, &keys));
    }
}
