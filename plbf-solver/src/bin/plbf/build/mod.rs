//! `plbf build`

mod allowed;
mod repeats;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::ArgGroup;
use plbf_solver::input::{Dialect, Entry, Label, Notice};
use plbf_solver::kernel::KeyKind;
use plbf_solver::{BuildError, Image, ListBuilder, Note, Options, Progress, ScoredBuilder, Target};

use self::allowed::Allowed;
use self::repeats::Repeats;
use crate::files::{self, Format, Receipt};
use crate::flags::{self, Data, Reading};
use crate::{Outcome, show};

/// Build an image from lists or from scores
///
/// From lists, it trains a model on the keys and the non-keys, and stores it if that makes the
/// image smaller. From a scored file, it uses your model's scores, which lookups then need too.
/// The output is replaced in one step, or not at all.
#[derive(Debug, clap::Args)]
#[command(
    group(ArgGroup::new("set").required(true).args(["scored", "keys"])),
    group(ArgGroup::new("target").required(true).args(["fpr", "size"])),
    after_help = "\
Examples:
  plbf build --kind domain --keys hosts.txt --non-keys traffic.txt --fpr 0.001 -o block.plbf
  plbf build --kind domain --subdomains --keys lists/*.gz --allow allow.txt --fpr 0.1% -o ads.plbf
  plbf build --scored scores.csv --size 64KiB -o files.plbf"
)]
pub struct Build {
    #[command(flatten)]
    data: Data,
    /// The highest false-positive rate on traffic like the non-keys, as 0.001 or 0.1%
    #[arg(long, value_name = "F", value_parser = flags::parse_share)]
    fpr: Option<f64>,
    /// The largest size of the whole image, as 65536, 64KiB or 1.5MB
    #[arg(long, value_name = "BYTES", value_parser = flags::parse_bytes)]
    size: Option<u64>,
    /// The image to write, or - for stdout
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
    /// What the keys are; bytes and url match exactly [default: bytes]
    #[arg(long, value_parser = flags::kind_parser())]
    kind: Option<KeyKind>,
    /// A listed name also matches every name under it
    #[arg(long, conflicts_with = "scored")]
    subdomains: bool,
    /// Lists of entries that must never match
    #[arg(long, value_name = "FILE", num_args = 1..)]
    allow: Vec<PathBuf>,
    /// The most regions [default: as many as pay]
    #[arg(long, value_name = "R")]
    regions: Option<usize>,
    /// The fewest probes in a region; more takes space, and spares most non-keys the model
    #[arg(long, value_name = "K")]
    min_probes: Option<u8>,
    /// Find a key even if its score at lookup is off by this much
    #[arg(long, value_name = "E", conflicts_with = "keys")]
    score_tolerance: Option<f32>,
    /// How sure the bound on the rate must be [default: 0.95]
    #[arg(long, value_name = "C", value_parser = flags::parse_share)]
    confidence: Option<f64>,
    /// The seed of the key hash; another seed gives other false positives
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    #[command(flatten)]
    reading: Reading,
}

impl Build {
    pub fn run(self) -> Result<Outcome> {
        let mut builder = self.builder()?;
        let inputs = self.data.paths().chain(&self.allow);
        files::check_inputs(inputs.clone())?;
        let target = if files::is_standard_stream(&self.output) {
            ensure!(
                !io::stdout().is_terminal(),
                "an image is not text; redirect stdout"
            );
            None
        } else {
            Some(files::check_output(&self.output, inputs)?)
        };

        let skipped = self.read_data(&mut builder)?;
        let allowed = self.read_allowed(&mut builder)?;
        let bar = show::progress_bar(String::new(), Some(1));
        let image = builder.build(|progress| {
            bar.set_message(progress.stage);
            bar.set_length(progress.total);
            bar.set_position(progress.done);
        });
        drop(bar);
        let image = image.map_err(|error| allowed.explain(error))?;
        for note in &image.report().notes {
            match note {
                Note::NoSample | Note::ScoresDoNotPay => show::note(format_args!("note: {note}")),
                _ => show::warn(note),
            }
        }

        let summary = self.summary(&image, skipped);
        if let Some(target) = target {
            image
                .save(target)
                .with_context(|| files::cannot_write(&self.output))?;
            show::print(summary)?;
        } else {
            let mut stdout = io::stdout();
            (stdout
                .write_all(image.as_bytes())
                .and_then(|()| stdout.flush()))
            .context("cannot write the image to stdout")?;
            show::note(summary.trim_end());
        }
        Ok(Outcome::Success)
    }

    fn builder(&self) -> Result<Builder> {
        let target = (self.fpr.map(Target::Rate).or(self.size.map(Target::Size)))
            .context("pass --fpr or --size")?;
        ensure!(
            !self.subdomains || self.kind == Some(KeyKind::Domain),
            "--subdomains needs --kind domain"
        );
        let options = Options::new(target)
            .kind(self.kind.unwrap_or_default())
            .subdomains(self.subdomains);
        let options = self.regions.into_iter().fold(options, Options::regions);
        let options = self
            .min_probes
            .into_iter()
            .fold(options, Options::min_probes);
        let options = self
            .score_tolerance
            .into_iter()
            .fold(options, Options::score_tolerance);
        let options = self
            .confidence
            .into_iter()
            .fold(options, Options::confidence);
        let options = self.seed.into_iter().fold(options, Options::seed);
        Ok(if self.data.scored.is_empty() {
            Builder::List(Box::new(ListBuilder::new(options)?))
        } else {
            Builder::Scored(Box::new(ScoredBuilder::new(options)?))
        })
    }

    /// Returns how many entries the files of keys had skipped.
    fn read_data(&self, builder: &mut Builder) -> Result<u64> {
        let dialect = self.reading.dialect(self.kind.unwrap_or_default());
        let mut repeats = Repeats::default();
        let mut skipped = 0;
        for (paths, format, list_label) in self.data.parts() {
            for path in paths {
                let receipt = files::read(path, format, &dialect, |entry| {
                    let label = entry.label.unwrap_or(list_label);
                    if label == Label::Key {
                        repeats.watch(&entry);
                    }
                    Ok(builder.add(&entry, label)?)
                })?;
                receipt.report();
                repeats.report();
                if list_label == Label::Key {
                    skipped += receipt.tally.skipped();
                    self.advise(&receipt);
                }
                if receipt.tally.taken == 0 {
                    show::warn(format_args!("{}: no entry was taken", receipt.name));
                }
            }
        }
        Ok(skipped)
    }

    /// Warns where a file of keys suggests a flag that was not given.
    fn advise(&self, receipt: &Receipt) {
        if !self.subdomains {
            warn_of_subdomains(
                receipt,
                "pass --subdomains, or only the names themselves match",
            );
        }
        if let (None, Some(kind)) = (self.kind, receipt.tally.likely_kind) {
            show::warn(format_args!(
                "{}: its keys will match only as exact text; pass --kind {kind}, or --kind bytes if that is meant",
                receipt.name
            ));
        }
    }

    fn read_allowed(&self, builder: &mut Builder) -> Result<Allowed> {
        let dialect = Dialect {
            takes_exceptions: true,
            ..self.reading.dialect(self.kind.unwrap_or_default())
        };
        let mut allowed = Allowed::default();
        for path in &self.allow {
            let receipt = files::read(path, Format::List, &dialect, |entry| {
                allowed.add(&entry);
                Ok(builder.allow(entry.key)?)
            })?;
            receipt.report();
            warn_of_subdomains(&receipt, "only the names themselves are allowed");
            allowed.files.push(receipt.name);
        }
        Ok(allowed)
    }

    fn summary(&self, image: &Image, skipped: u64) -> String {
        let (report, filter) = (image.report(), image.filter());
        let info = filter.info();
        let saving = 1.0 - info.bytes as f64 / report.plain_bloom_bytes as f64;
        let comparison = if saving >= 0.0 { "smaller" } else { "larger" };
        let [
            keys,
            repeated_keys,
            skipped,
            non_keys,
            repeated_non_keys,
            both,
        ] = [
            report.keys,
            report.repeated_keys,
            skipped,
            report.non_keys,
            report.repeated_non_keys,
            report.non_keys_that_are_keys,
        ]
        .map(show::count);
        let mut facts = vec![
            ("image", show::path(&self.output).to_string()),
            (
                "keys",
                format!("{keys} distinct; {repeated_keys} repeated, {skipped} skipped"),
            ),
            (
                "non-keys",
                format!(
                    "{non_keys} distinct; {repeated_non_keys} repeated, {both} dropped as keys"
                ),
            ),
            ("model", crate::inspect::model(&filter)),
            ("size", show::image_size(&info)),
            (
                "saving",
                format!(
                    "{:.1}% {comparison} than a plain Bloom filter of {}",
                    100.0 * saving.abs(),
                    show::size(report.plain_bloom_bytes)
                ),
            ),
            ("rate", show::promise(&info)),
        ];
        if !self.allow.is_empty() {
            let stored = show::count(info.exceptions);
            facts.insert(
                3,
                (
                    "allowed",
                    format!("{stored} stored; the rest never matched"),
                ),
            );
        }
        show::facts(&facts)
    }
}

fn warn_of_subdomains(receipt: &Receipt, advice: &str) {
    if let Some(seen) = receipt.tally.notices.get(&Notice::ImpliesSubdomains) {
        let (name, examples) = (&receipt.name, files::examples(seen));
        show::warn(format_args!(
            "{name}: its rules also cover subdomains; {advice}{examples}"
        ));
    }
}

#[derive(Debug)]
enum Builder {
    List(Box<ListBuilder>),
    Scored(Box<ScoredBuilder>),
}

impl Builder {
    #[inline]
    fn add(&mut self, entry: &Entry, label: Label) -> Result<(), BuildError> {
        let (key, score) = (entry.key, entry.score.unwrap_or(f32::NAN));
        match (self, label) {
            (Self::List(builder), Label::Key) => builder.add_key(key),
            (Self::List(builder), Label::NonKey) => builder.add_non_key(key),
            (Self::Scored(builder), Label::Key) => builder.add_key(key, score),
            (Self::Scored(builder), Label::NonKey) => builder.add_non_key(key, score),
        }
    }

    fn allow(&mut self, key: &[u8]) -> Result<(), BuildError> {
        match self {
            Self::List(builder) => builder.allow(key),
            Self::Scored(builder) => builder.allow(key),
        }
    }

    fn build(self, progress: impl FnMut(Progress)) -> Result<Image, BuildError> {
        match self {
            Self::List(builder) => builder.build_with_progress(progress),
            Self::Scored(builder) => builder.build_with_progress(progress),
        }
    }
}
