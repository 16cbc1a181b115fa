//! `plbf eval`

mod answers;
mod counts;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ArgGroup;
use plbf_solver::input::Occurrences;
use plbf_solver::kernel::Filter;

use self::answers::Answers;
use self::counts::Counts;
use crate::batch::Batch;
use crate::flags::{Data, Reading};
use crate::{Outcome, files, show};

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
        files::check_inputs(self.data.paths().chain([&self.image]))?;
        let image = files::ImageFile::open(&self.image)?;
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
