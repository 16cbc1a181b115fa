//! From the scores of the caller's model to an image.

use plbf_kernel::Filter;
use plbf_kernel::raw::SuffixLabels;

use super::advice::SampleSize;
use super::assemble::assemble;
use super::input::{Facts, Input, Scoring};
use crate::check::{Findings, HeldOut, ask};
use crate::collect::Entries;
use crate::histogram::{Histogram, Scale};
use crate::options::Excepted;
use crate::plan::Planner;
use crate::report::Observer;
use crate::score::Unit;
use crate::write::Part;
use crate::{BuildError, Image, Options, Report};

/// Keys and a sample, with the caller's scores.
pub(super) struct Scored<'a> {
    pub keys: &'a Entries,
    pub non_keys: &'a Entries,
    /// The hashes that must not match at any score.
    pub allowed: &'a [u64],
    pub parts: &'a [Part],
    /// The report so far, which has the counts of keys.
    pub report: Report,
}

struct Caller<'a> {
    scored: Scored<'a>,
    scale: Scale,
    histogram: Histogram,
}

pub(super) fn build(
    scored: Scored<'_>,
    options: &Options,
    observer: &mut Observer<'_>,
) -> Result<Image, BuildError> {
    let scale = Scale::Caller {
        tolerance: options.score_tolerance,
    };
    let mut histogram = match scored.keys.distinct {
        0 => Histogram::unscored(0.0),
        _ => Histogram::new(&scored.keys.sorted, |key| key.score, scale),
    };
    let sample = scored.non_keys.highest();
    let sample = sample.filter(|entry| !scored.keys.contains(entry.hash));
    histogram.add_scores(sample.map(|entry| entry.score), 1.0);
    let options = Options {
        excepted: Excepted::Nothing,
        ..options.clone()
    };
    let mut caller = Caller {
        scored,
        scale,
        histogram,
    };
    assemble(&mut caller, &options, observer)
}

impl Input for Caller<'_> {
    fn facts(&self) -> Facts<'_> {
        let (non_keys, sampled) = (self.scored.non_keys, self.histogram.non_keys() as u64);
        Facts {
            keys: self.scored.keys,
            scale: self.scale,
            suffix_labels: SuffixLabels::default(),
            parts: self.scored.parts,
            sample_size: SampleSize {
                unit: Unit::Query,
                units: sampled,
                bare_sites: 0,
            },
            report: Report {
                non_keys: sampled,
                repeated_non_keys: non_keys.repeated,
                non_keys_that_are_keys: non_keys.distinct - sampled,
                ..self.scored.report.clone()
            },
        }
    }

    fn score(
        &mut self,
        _: &Options,
        planner: &mut Planner,
        _: &mut Observer<'_>,
    ) -> Result<Scoring, BuildError> {
        planner.exceptions.unscored = self.scored.allowed.len() as f64;
        Ok(Scoring::without_model(self.histogram.clone()))
    }

    fn false_positives(&self, _: &Options, filter: &Filter<'_>) -> Result<Findings, BuildError> {
        let Scored {
            keys,
            non_keys,
            allowed,
            ..
        } = self.scored;
        let sample = non_keys
            .highest()
            .filter(|entry| !keys.contains(entry.hash));
        let sample = ask::matches_scored(
            filter,
            sample.map(|entry| (entry.hash, entry.score.to_f32())),
        );
        // A lookup with no score matches if a lookup with any score does.
        let matches = ask::matches_scored(filter, allowed.iter().map(|&hash| (hash, f32::NAN)));
        let matching = allowed
            .iter()
            .zip(matches)
            .filter(|&(_, is_match)| is_match);
        Ok(Findings {
            allowed: matching.map(|(&hash, _)| hash).collect(),
            sampled: Vec::new(),
            held_out: HeldOut {
                tried: self.histogram.non_keys(),
                matched: sample.filter(|&is_match| is_match).count() as f64,
            },
        })
    }
}
