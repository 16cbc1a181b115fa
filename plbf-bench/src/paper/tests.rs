//! The baselines against known sizes and counted rates.

use std::collections::HashSet;
use std::f64::consts::LOG2_E;

use super::dataset::{Dataset, Item, Rows};
use super::design::Design;
use super::distribution::Distribution;
use super::plan::Backup;
use super::{figures, summary, zipf};

fn bits(design: Design, skew: f64, backup: Backup) -> f64 {
    let plan = design.tune(&Distribution::zipf(skew), 0.001, backup);
    plan.unwrap().bits_per_key(backup)
}

fn items(hashes: impl IntoIterator<Item = u64>, score: impl Fn(u64) -> f32) -> Vec<Item> {
    let item = |hash| Item {
        hash,
        score: score(hash),
    };
    hashes.into_iter().map(item).collect()
}

#[test]
fn sizes_match_the_known_values() {
    let optimal = |design| bits(design, 1.5, Backup::Optimal);
    let plbf = optimal(Design::Plbf);
    assert!((plbf - 0.420680).abs() < 1e-6);
    assert!((optimal(Design::SandwichAtHalf) / plbf - 8.3).abs() < 0.05);
    assert!((optimal(Design::Sandwich) / plbf - 2.2).abs() < 0.05);
    let bloom = bits(Design::Plain, 1.5, Backup::Bloom);
    assert!((bloom - LOG2_E * 1000_f64.log2()).abs() < 0.001);
    assert!((Distribution::zipf(1.5).f1() - 0.99).abs() < 0.001);
}

#[test]
fn no_design_is_beaten_by_a_special_case_of_it() {
    use Design::*;
    let chains: [&[Design]; 4] = [
        &[PlbfManyRegions, Plbf, Sandwich, Learned, Plain],
        &[Sandwich, SandwichAtHalf, Plain],
        &[Plbf, DisjointAdaBf],
        &[PlbfManyRegions, AdaBfManyRegions, AdaBf],
    ];
    for skew in [0.3, 1.5] {
        for chain in chains {
            let sizes = chain
                .iter()
                .map(|&design| bits(design, skew, Backup::Optimal));
            assert!(sizes.is_sorted_by(|a, b| *a <= b + 1e-9), "{chain:?}");
        }
    }
}

#[test]
fn counted_rates_match_the_target() {
    let subject = zipf(50_000, 300_000);
    for design in Design::PLANNED {
        let counted = subject.count(design, 0.005).unwrap();
        assert!((counted.fpr / 0.005 - 1.0).abs() < 0.2, "{counted:?}");
    }
    // The builder leaves a margin for the sample's error.
    let ours = subject.count(Design::SharedArray, 0.005).unwrap();
    assert!((0.003..0.0055).contains(&ours.fpr), "{ours:?}");
}

#[test]
fn rates_are_counted_on_non_keys_that_tuning_never_saw() {
    let rows = || Rows {
        keys: items(0..100, |_| 0.9),
        non_keys: items((50..1100).chain(50..1100), |_| 0.1),
    };
    let split = Dataset::from_rows(rows(), None).unwrap();
    let all = [split.keys, split.sample.clone(), split.unseen].concat();
    let distinct: HashSet<u64> = all.iter().map(|item| item.hash).collect();
    assert_eq!((all.len(), distinct.len()), (1100, 1100));
    assert!((350..450).contains(&split.sample.len()));

    let given = |hashes| Dataset::from_rows(rows(), Some(items(hashes, |_| 0.1)));
    assert_eq!(given(0..1200).unwrap().unseen.len(), 100);
    assert!(given(0..1100).is_err());
}

#[test]
fn every_design_copes_with_degenerate_scores() {
    let models: [fn(u64) -> f32; 4] = [
        |_| 0.5,
        |hash| f32::from(hash < 50),
        |hash| f32::from(hash >= 50),
        |hash| (hash % 7) as f32 - 20.0,
    ];
    for score in models {
        let study = tiny("tiny", score).study().unwrap();
        assert!(study.planned.iter().all(|row| row.bits_per_key.is_finite()));
        for (name, chart) in figures::all(&study) {
            assert!(!chart.to_svg().unwrap().contains("NaN"), "{name}");
        }
    }
}

#[test]
fn a_file_name_stays_text() {
    let name = "<script>&\"\u{1b}[2J.csv";
    let study = tiny(name, |_| 0.5).study().unwrap();
    for (_, chart) in figures::all(&study) {
        let svg = chart.to_svg().unwrap();
        assert!(svg.contains(r"&lt;script&gt;&amp;&quot;\u{1b}[2J.csv"));
    }
    let mut text = Vec::new();
    summary::write(&mut text, &study).unwrap();
    assert!(!text.contains(&0x1b));
    let json: serde_json::Value = serde_json::to_string(&study).unwrap().parse().unwrap();
    assert_eq!(json["name"], name);
}

fn tiny(name: &str, score: fn(u64) -> f32) -> super::Subject {
    let rows = Rows {
        keys: items(0..50, score),
        non_keys: items(50..1000, score),
    };
    super::measured(name.into(), Dataset::from_rows(rows, None).unwrap(), 0)
}
