//! `plbf eval`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ArgGroup;
use plbf_solver::input::{Label, Occurrences};
use plbf_solver::kernel::{Filter, Info};
use serde_json::json;

use crate::batch::Batch;
use crate::flags::{Data, Reading};
use crate::{Outcome, files, show};

/// The confidence of the interval around a counted rate.
const CONFIDENCE: f64 = 0.95;
/// The standard deviations that hold that share of a normal distribution.
const DEVIATIONS: f64 = 1.959_964;

/// Count an image's false negatives and false positives
///
/// Each distinct key and non-key counts once, and a non-key that is also a key is dropped.
/// On fresh traffic, this shows whether the rate has drifted above the image's bound.
/// The exit status is 1 only if a key is missed.
#[derive(Debug, clap::Args)]
#[command(
    group(ArgGroup::new("data").required(true).multiple(true).args(["scored", "keys", "non_keys"])),
    after_help = "\
Examples:
  plbf eval block.plbf --keys hosts.txt --non-keys fresh-traffic.txt
  plbf eval files.plbf --scored unseen.csv --json"
)]
pub struct Eval {
    /// The image
    image: PathBuf,
    #[command(flatten)]
    data: Data,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Eval {
    pub fn run(self) -> Result<Outcome> {
        let image = files::open_image(&self.image)?;
        files::check_inputs(self.data.paths())?;
        let filter = image.filter();
        if filter.needs_score() && self.data.scored.is_empty() {
            show::warn(
                "the image was built from scores; without them (--scored) its rate does not hold",
            );
        }
        let counts = self.count(&filter)?;
        ensure!(
            counts.keys + counts.non_keys > 0,
            "the files have no entries of the image's kind, {}",
            filter.kind()
        );
        if self.json {
            show::print_json(&counts.json(&filter.info()))?;
        } else {
            show::print(counts.text(&filter.info()))?;
        }
        Ok(if counts.false_negatives == 0 {
            Outcome::Success
        } else {
            Outcome::Negative
        })
    }

    fn count(&self, filter: &Filter) -> Result<Counts> {
        let dialect = self.reading.dialect(filter.kind());
        let mut answers = Answers::new(filter);
        let mut batch = Batch::new(filter.clone());
        for (paths, format, list_label) in self.data.parts() {
            for path in paths {
                let mut missed = Occurrences::default();
                let receipt = files::read(path, format, &dialect, |entry| {
                    batch.push(&entry, (entry.label.unwrap_or(list_label), entry.line));
                    if batch.is_full() {
                        answers.take(&mut batch, &mut missed);
                    }
                    Ok(())
                })?;
                answers.take(&mut batch, &mut missed);
                receipt.report_losses();
                if missed.count > 0 {
                    let examples = files::examples(&missed);
                    show::warn(format_args!(
                        "{}: keys are missed, such as{examples}",
                        receipt.name
                    ));
                }
            }
        }
        Ok(answers.count())
    }
}

/// A key's hash, with its lowest bit set if the image answered it wrongly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Answer(u64);

impl Answer {
    fn identity(self) -> u64 {
        self.0 >> 1
    }

    fn is_wrong(self) -> bool {
        self.0 & 1 == 1
    }
}

/// Every answer, in eight bytes each.
#[derive(Debug)]
struct Answers<'a> {
    filter: &'a Filter<'a>,
    keys: Vec<Answer>,
    non_keys: Vec<Answer>,
    /// With subdomains: a non-key that matched, and a name above it.
    parents: Vec<(Answer, Answer)>,
}

impl<'a> Answers<'a> {
    fn new(filter: &'a Filter<'a>) -> Self {
        Self {
            filter,
            keys: Vec::new(),
            non_keys: Vec::new(),
            parents: Vec::new(),
        }
    }

    fn take(&mut self, batch: &mut Batch<(Label, u64)>, missed: &mut Occurrences) {
        let answer =
            |key: &[u8], is_wrong| Answer(self.filter.hash(key).0 & !1 | u64::from(is_wrong));
        batch.drain(|key, (label, line), is_hit| {
            if label == Label::Key {
                self.keys.push(answer(key, !is_hit));
                if !is_hit {
                    missed.add(line, &plbf_solver::input::key_text(key, self.filter.kind()));
                }
                return;
            }
            let non_key = answer(key, is_hit);
            self.non_keys.push(non_key);
            if is_hit && self.filter.matches_subdomains() {
                let parents = memchr::memchr_iter(b'.', key).map(|dot| &key[dot + 1..]);
                self.parents
                    .extend(parents.map(|parent| (non_key, answer(parent, false))));
            }
        });
    }

    fn count(mut self) -> Counts {
        let rows = self.non_keys.len();
        for answers in [&mut self.keys, &mut self.non_keys] {
            // An entry with several scores is wrong if any of its answers is.
            answers.sort_unstable_by_key(|answer| answer.0 ^ 1);
            answers.dedup_by_key(|answer| answer.identity());
        }
        let distinct = self.non_keys.len();
        let is_in = |answers: &[Answer], answer: Answer| {
            answers
                .binary_search_by_key(&answer.identity(), |a| a.identity())
                .is_ok()
        };
        let mut covered: Vec<Answer> = (self.parents.iter())
            .filter_map(|&(name, parent)| is_in(&self.keys, parent).then_some(name))
            .collect();
        covered.sort_unstable();
        self.non_keys
            .retain(|&answer| !is_in(&self.keys, answer) && !is_in(&covered, answer));

        let wrong = |answers: &[Answer]| answers.iter().filter(|a| a.is_wrong()).count() as u64;
        Counts {
            keys: self.keys.len() as u64,
            false_negatives: wrong(&self.keys),
            non_keys: self.non_keys.len() as u64,
            false_positives: wrong(&self.non_keys),
            repeated_non_keys: (rows - distinct) as u64,
            non_keys_that_are_keys: (distinct - self.non_keys.len()) as u64,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Counts {
    keys: u64,
    false_negatives: u64,
    non_keys: u64,
    false_positives: u64,
    repeated_non_keys: u64,
    non_keys_that_are_keys: u64,
}

/// A counted rate, and its Wilson interval with continuity correction.
#[derive(Clone, Copy, Debug)]
struct Rate {
    counted: f64,
    low: f64,
    high: f64,
}

impl Rate {
    fn new(hits: u64, trials: u64) -> Option<Self> {
        let (count, trials) = (hits as f64, trials as f64);
        let edge = |side: f64| {
            let count = count + side / 2.0;
            if !(0.0..=trials).contains(&count) {
                return side.max(0.0);
            }
            let square = DEVIATIONS * DEVIATIONS;
            let reach = DEVIATIONS * (count * (1.0 - count / trials) + square / 4.0).sqrt();
            (count + square / 2.0 + side * reach) / (trials + square)
        };
        (trials > 0.0).then(|| Self {
            counted: count / trials,
            low: edge(-1.0),
            high: edge(1.0),
        })
    }

    /// Whether chance does not explain how far the rate is above the image's bound.
    fn has_drifted(self, info: &Info) -> bool {
        self.low > info.rate_bound
    }

    fn verdict(self, info: &Info) -> &'static str {
        if self.has_drifted(info) {
            "drift: the rate is above the image's bound; rebuild with a sample of this traffic"
        } else if self.high <= info.rate_bound {
            "the rate is within the image's bound"
        } else {
            "the rate is consistent with the image's bound"
        }
    }
}

impl Counts {
    fn rate(&self) -> Option<Rate> {
        Rate::new(self.false_positives, self.non_keys)
    }

    fn json(&self, info: &Info) -> serde_json::Value {
        let rate = self.rate();
        json!({
            "keys": self.keys,
            "false_negatives": self.false_negatives,
            "non_keys": self.non_keys,
            "false_positives": self.false_positives,
            "repeated_non_keys": self.repeated_non_keys,
            "non_keys_that_are_keys": self.non_keys_that_are_keys,
            "fpr": rate.map(|rate| rate.counted),
            "fpr_low": rate.map(|rate| rate.low),
            "fpr_high": rate.map(|rate| rate.high),
            "fpr_bound": show::short(info.rate_bound as f32),
            "drift": rate.map(|rate| rate.has_drifted(info)),
            "bytes": info.bytes,
            "bits_per_key": show::bits_per_key(info),
        })
    }

    fn text(&self, info: &Info) -> String {
        let mut facts = vec![("size", show::image_size(info))];
        if self.keys > 0 {
            facts.push(("keys", show::count(self.keys).to_string()));
            facts.push((
                "false negatives",
                show::count(self.false_negatives).to_string(),
            ));
        }
        if self.non_keys + self.non_keys_that_are_keys > 0 {
            let [distinct, repeated, both] = [
                self.non_keys,
                self.repeated_non_keys,
                self.non_keys_that_are_keys,
            ]
            .map(show::count);
            let dropped = match self.keys {
                0 => "any keys among them count as false positives".to_owned(),
                _ => format!("{both} dropped as keys"),
            };
            facts.push((
                "non-keys",
                format!("{distinct} distinct; {repeated} repeated, {dropped}"),
            ));
        }
        if let Some(rate) = self.rate() {
            let [counted, confidence, low, high] =
                [rate.counted, CONFIDENCE, rate.low, rate.high].map(show::percent);
            facts.extend([
                (
                    "false positives",
                    show::count(self.false_positives).to_string(),
                ),
                (
                    "rate",
                    format!("{counted} ({confidence} interval: {low} to {high})"),
                ),
                ("promise", show::promise(info)),
                ("verdict", rate.verdict(info).to_owned()),
            ]);
        }
        show::facts(&facts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_cover_the_true_rate() {
        for (trials, truth) in [(20, 0.5), (200, 0.01), (1000, 0.001), (30_000, 0.001)] {
            let mut chance = f64::powi(1.0 - truth, trials);
            let mut coverage = 0.0;
            for hits in 0..=trials {
                let rate = Rate::new(hits as u64, trials as u64).unwrap();
                if (rate.low..=rate.high).contains(&truth) {
                    coverage += chance;
                }
                chance *= f64::from(trials - hits) / f64::from(hits + 1) * truth / (1.0 - truth);
            }
            assert!(
                (CONFIDENCE..0.99).contains(&coverage),
                "{trials}: {coverage}"
            );
        }
    }
}
