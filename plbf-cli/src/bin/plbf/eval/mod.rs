//! `plbf eval`

mod summary;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::ArgGroup;
use plbf_cli::measure::Answers;
use plbf_cli::output::check_target;
use plbf_cli::report::remarks;
use plbf_lists::Escaped;

use crate::inputs::{Data, Reading};
use crate::served::Served;
use crate::show::Terminal;
use crate::{Outcome, files, plot, show};

/// Count an image's false negatives and false positives
///
/// Each distinct key and non-key counts once, and a non-key that is also a key is dropped.
/// Lists are read as `build` reads them, with their wildcards, exceptions and ranges and with
/// --allow. Without --scope, they are taken as the image suggests. Given the lists and fresh
/// traffic, this shows whether the rate has drifted above the image's bound.
/// The exit status is 1 only if a key is missed.
#[derive(Debug, clap::Args)]
#[command(
    group(ArgGroup::new("data").required(true).multiple(true).args(["files", "scored", "keys", "list", "non_keys"])),
    after_help = "\
Examples:
  plbf eval block.plbf --keys hosts.txt --non-keys fresh-traffic.txt
  plbf eval files.plbf --scored unseen.csv --json
  plbf eval block.plbf --list ads=ads.txt --list malware=malware.txt --non-keys fresh-traffic.txt
  plbf eval block.plbf --keys hosts.txt --non-keys fresh-traffic.txt --plot drift.svg"
)]
pub struct Eval {
    #[command(flatten)]
    served: Served,
    #[command(flatten)]
    data: Data,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Draw each region's promised and counted false positives, to show where traffic has drifted
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

impl Eval {
    pub fn run(self) -> Result<Outcome> {
        let job = self.data.job(&self.reading)?;
        let loaded = self.served.load(&job)?;
        let filter = loaded.as_filter().clone();
        if filter.needs_score() && self.data.lists.scored.is_empty() {
            show::warn(
                "the image was built from scores; without them (--scored) its rate does not hold",
            );
        }
        let inputs = job.inputs_for(&filter)?;
        let mut answers = Answers::new(&filter, &inputs)?;
        if let Some(path) = &self.plot {
            if !files::is_standard_stream(path) {
                check_target(path, self.data.paths().chain(self.served.paths()))?;
            }
            answers.count_by_region();
        }
        inputs.read(&mut answers, &mut Terminal::default())?;
        let evaluation = answers.count()?;
        let counts = evaluation.counts;
        for file in &evaluation.missed {
            let (name, examples) = (Escaped(file.file.as_bytes()), remarks::examples(&file.keys));
            show::warn(format_args!("{name}: keys are missed, such as{examples}"));
        }
        ensure!(
            counts.keys + counts.ranges + counts.non_keys + counts.non_keys_that_are_keys > 0
                || filter.info().keys + filter.info().ranges == 0,
            "the files have no entries of the image's kind, {}",
            filter.kind()
        );
        let mut is_printed = false;
        if let Some(path) = &self.plot {
            let rate = counts.rate().context("--plot needs non-keys to draw")?;
            let title = format!(
                "{}: {} of {} non-keys match; the bound is {}",
                show::file_name(&self.served.image),
                show::percent(rate.counted),
                show::count(counts.non_keys),
                show::percent(filter.info().rate_bound)
            );
            is_printed = plot::save(path, &plot::drift_svg(&title, &evaluation.regions)?)?;
        }
        match (is_printed, self.json) {
            (true, _) => {}
            (_, true) => show::print_json(&summary::json(&evaluation, &filter))?,
            (_, false) => show::print(summary::text(&evaluation, &filter))?,
        }
        Ok(if counts.false_negatives == 0 {
            Outcome::Success
        } else {
            Outcome::Negative
        })
    }
}
