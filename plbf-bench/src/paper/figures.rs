//! The paper's figures, drawn from a study.

use plotters::style::RGBColor;

use super::chart::{Chart, Line};
use super::design::Design;
use super::plan::Backup;
use super::study::{HEADLINE_TARGET, Study};

const SPACE: &str = "Bits per key";
/// A target that allows fewer false positives than this cannot be counted.
const FEWEST_EXPECTED: f64 = 5.0;

/// Each figure, with the last part of its file name.
pub fn all(study: &Study) -> [(&'static str, Chart); 4] {
    [
        ("planned-rate", planned_rate(study)),
        ("counted-rate", counted_rate(study)),
        ("regions", by_regions(study)),
        ("quality", by_quality(study)),
    ]
}

fn planned_rate(study: &Study) -> Chart {
    let rows = study.planned.iter();
    let points = rows.map(|row| (row.design, (row.bits_per_key, row.target_fpr)));
    Chart {
        title: format!("Planned rate against space: {}", study.name),
        subtitle: "Optimal backup filters; computed from the distribution they were tuned on"
            .into(),
        x_label: SPACE,
        y_label: "Target false positive rate",
        log_y: true,
        lines: lines(points, Backup::Optimal),
    }
}

fn counted_rate(study: &Study) -> Chart {
    let expected = |target: f64| target * study.unseen_non_keys as f64;
    let rows = (study.counted.iter()).filter(|row| expected(row.target_fpr) >= FEWEST_EXPECTED);
    let points = rows.map(|row| (row.design, (row.bits_per_key, row.fpr)));
    Chart {
        title: format!("Counted rate against space: {}", study.name),
        subtitle: format!(
            "Bloom filters of {} keys, tuned on {} non-keys and counted on {} others",
            study.keys, study.sample_non_keys, study.unseen_non_keys
        ),
        x_label: SPACE,
        y_label: "Counted false positive rate",
        log_y: true,
        lines: lines(points, Backup::Bloom),
    }
}

fn by_regions(study: &Study) -> Chart {
    let rows = study.by_regions.iter();
    let points = rows.map(|row| (row.regions as f64, row.bits_saved_per_key));
    Chart {
        title: format!("Space saved against region count: {}", study.name),
        subtitle: format!("Over the optimal Bloom filter, at a planned rate of {HEADLINE_TARGET}"),
        x_label: "Regions",
        y_label: "Bits saved per key",
        log_y: false,
        lines: vec![line(Design::Plbf, "PLBF", points.collect())],
    }
}

fn by_quality(study: &Study) -> Chart {
    let rows = study.by_quality.iter();
    let points = rows.map(|row| (row.design, (row.f1, row.bits_per_key)));
    Chart {
        title: format!("Space against model quality: {}", study.name),
        subtitle: format!("Optimal backup filters, at a planned rate of {HEADLINE_TARGET}"),
        x_label: "F1 score",
        y_label: SPACE,
        log_y: false,
        lines: lines(points, Backup::Optimal),
    }
}

/// One line for each design, in the order in which they first appear.
fn lines(points: impl Iterator<Item = (Design, (f64, f64))>, backup: Backup) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    for (design, point) in points {
        let label = design.label(backup);
        match lines.iter_mut().find(|line| line.label == label) {
            Some(line) => line.points.push(point),
            None => lines.push(line(design, label, vec![point])),
        }
    }
    lines
}

/// The colours are Okabe and Ito's, which colour-blind readers can tell apart.
fn line(design: Design, label: &'static str, points: Vec<(f64, f64)>) -> Line {
    let (colour, dashed) = match design {
        Design::Plain => (RGBColor(130, 130, 130), false),
        Design::Learned => (RGBColor(204, 121, 167), false),
        Design::SandwichAtHalf => (RGBColor(86, 180, 233), true),
        Design::Sandwich => (RGBColor(0, 114, 178), true),
        Design::AdaBf => (RGBColor(0, 158, 115), false),
        Design::AdaBfManyRegions => (RGBColor(0, 158, 115), true),
        Design::DisjointAdaBf => (RGBColor(230, 159, 0), false),
        Design::Plbf => (RGBColor(213, 94, 0), false),
        Design::PlbfManyRegions => (RGBColor(213, 94, 0), true),
        Design::SharedArray => (RGBColor(0, 0, 0), false),
    };
    Line {
        label,
        colour,
        dashed,
        points,
    }
}
