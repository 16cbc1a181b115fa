//! The gate and the markers, as the builder makes them.

use crate::common::names::*;
use crate::common::*;
use fastrand::Rng;
use plbf_solver::kernel::raw::{Gate, Header, Markers, Section, Tag};
use plbf_solver::kernel::{Filter, KeyHash, KeyKind, Layout};
use plbf_solver::{Image, ListBuilder, Scope};

const LAYOUTS: [Layout; 2] = [Layout::Bloom, Layout::Ribbon];

/// Sites, of which one in a hundred has its key a label or two deeper.
fn keys() -> Vec<String> {
    let deepen = |(index, site): (usize, String)| match index % 200 {
        0 => format!("mail.{site}"),
        100 => format!("a.b.{site}"),
        _ => site,
    };
    let sites = names(1, 30_000, true).into_iter();
    sites.enumerate().map(deepen).collect()
}

/// Hosts under sites that are not listed.
fn traffic(seed: u64, count: usize) -> Vec<String> {
    let mut random = Rng::with_seed(seed);
    let host = |site| format!("{}{site}", ["", "www.", "cdn.eu."][random.usize(..3)]);
    names(seed, count, false).into_iter().map(host).collect()
}

fn section_bytes(image: &Image, tag: Tag) -> usize {
    image.filter().base().get(tag).map_or(0, <[u8]>::len)
}

/// The image as a kernel sees it that knows neither section.
fn without_shortcuts(image: &Image) -> Vec<u8> {
    let mut bytes = image.as_bytes().to_vec();
    let count = image.filter().base().header().sections.get().into();
    let table = bytes[size_of::<Header>()..].chunks_exact_mut(size_of::<Section>());
    for entry in table.take(count).map(bytemuck::from_bytes_mut::<Section>) {
        if [Section::GATE, Section::MARKERS].contains(&entry.tag) {
            assert_eq!(entry.flags.get() & Section::REQUIRED, 0);
            entry.tag[0] = b'?';
        }
    }
    bytes
}

#[test]
fn the_rate_holds_without_them_and_every_key_is_found_both_ways() {
    let (keys, sample, unseen) = (keys(), traffic(2, 8000), traffic(3, 40_000));
    let (keys, sample, unseen) = (texts(&keys), texts(&sample), texts(&unseen));
    for (layout, subdomains) in [(Layout::Bloom, true), (Layout::Ribbon, false)] {
        // Under a cap so few names reach the model that no gate pays.
        let options = domains(0.01).layout(layout).subdomains(subdomains);
        let image = list(options.worst_rate(1.0), &keys, &sample);
        let [gate, markers] =
            [Section::GATE, Section::MARKERS].map(|tag| section_bytes(&image, tag));
        assert!(gate > 0 && (markers > 0) == subdomains, "{gate}, {markers}");
        assert!(20 * gate.max(markers) <= image.as_bytes().len());

        if !subdomains {
            let cells = Gate::open(image.filter().base().get(Section::GATE).unwrap()).unwrap();
            let passing =
                |name: &&str| 0.5_f64.powi(cells.probes(Gate::feature(name.as_bytes())) as i32);
            let runs = unseen.iter().map(passing).sum::<f64>() / unseen.len() as f64;
            assert!(runs < 0.1, "{runs} of fresh names pass the gate");
        }

        let plain = without_shortcuts(&image);
        let (filter, plain) = (
            image.filter(),
            Filter::open_without_checksum(&plain).unwrap(),
        );
        let hashes: Vec<KeyHash> = keys.iter().map(|key| filter.hash(key)).collect();
        for filter in [&filter, &plain] {
            assert_eq!(hits(filter, &keys), keys.len());
            assert_eq!(hits(filter, &hashes), keys.len());
            assert_eq!(hits(filter, &sample), 0);
        }
        assert_within(hits(&plain, &unseen), unseen.len(), 0.01);
        assert!(
            unseen
                .iter()
                .all(|name| plain.has(name) || !filter.has(name))
        );
    }
}

#[test]
fn a_size_covers_them() {
    let keys = keys();
    for (layout, bytes) in LAYOUTS.into_iter().zip([40_000, 30_001]) {
        let options = size(bytes).kind(KeyKind::Domain).subdomains(true);
        let image = list(options.layout(layout), &texts(&keys), &[]);
        assert!(section_bytes(&image, Section::MARKERS) > 0);
        assert!((bytes * 98 / 100..=bytes).contains(&image.filter().info().bytes));
    }
}

#[test]
fn markers_of_few_bits_each_still_end_most_walks() {
    let deepen = |(index, site): (usize, String)| match index % 4 {
        0 => format!("metrics.{site}"),
        _ => site,
    };
    let sites = names(1, 30_000, true).into_iter();
    let keys: Vec<String> = sites.enumerate().map(deepen).collect();
    let image = list(domains(0.001).subdomains(true), &texts(&keys), &[]);
    let (filter, bytes) = (image.filter(), section_bytes(&image, Section::MARKERS));
    assert!((1..3 * keys.len() / 4).contains(&(8 * bytes)), "{bytes}");
    assert_eq!(hits(&filter, &texts(&keys)), keys.len());

    let words = bytemuck::cast_slice(filter.base().get(Section::MARKERS).unwrap());
    let others = names(2, 2000, false);
    let is_marked = |site: &&String| Markers::new(words).contains(filter.hash(site.as_str()).0);
    assert!(2 * others.iter().filter(is_marked).count() < others.len());
}

#[test]
fn markers_are_left_out_where_they_would_not_pay_or_could_lose_a_key() {
    let has_markers = |keys: &[String], hash: Option<KeyHash>| {
        let mut builder = ListBuilder::new(domains(0.01).subdomains(true)).unwrap();
        (keys.iter()).for_each(|key| builder.add_key(key.as_str()).unwrap());
        (hash.iter()).for_each(|hash| builder.add_key(hash).unwrap());
        section_bytes(&builder.build().unwrap(), Section::MARKERS) > 0
    };
    let keys = keys();
    assert!(has_markers(&keys, None));
    assert!(!has_markers(&keys, Some(KeyHash(7))));
    assert!(!has_markers(&keys[..300], None));
    assert!(!has_markers(&names(1, 30_000, true), None));
    // Nearly every site has a key under it, so the markers would be a second filter as large.
    let mut hosts: Vec<String> = keys.iter().map(|site| format!("www.{site}")).collect();
    hosts.push("a.test".into());
    assert!(!has_markers(&hosts, None));
}

/// A rule for a top-level name has no site, so the image must then search the rules for every name.
#[test]
fn the_markers_of_the_rules_hide_no_rule() {
    let keys = &keys()[..5000];
    for has_top_level_rule in [false, true] {
        let mut builder = list_builder(domains(1e-6).subdomains(true), &texts(keys), &[]);
        let mut expected = Vec::new();
        for (depth, key) in (0..5).cycle().zip(&keys[..100]) {
            let host = format!("{}ok.{key}", "long-enough-for-two-windows.".repeat(depth));
            builder.exempt(&host, Scope::Subtree).unwrap();
            expected.extend([(format!("X.{host}"), false), (format!("x{host}"), true)]);
        }
        if has_top_level_rule {
            builder.add_key("listed.free").unwrap();
            builder.add_key("free").unwrap();
            builder.exempt("free", Scope::Under).unwrap();
            expected.extend([("other.free".into(), false), ("listed.free".into(), true)]);
        }
        let image = builder.build().unwrap();
        let has_markers = section_bytes(&image, Section::RULE_MARKERS) > 0;
        assert!(has_markers || has_top_level_rule);
        for (name, is_listed) in expected {
            assert_eq!(image.filter().has(&name), is_listed, "{name}");
            assert_eq!(hits(&image.filter(), &[&name]) == 1, is_listed, "{name}");
        }
    }
}
