//! `plbf build`

mod summary;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::ArgGroup;
use plbf_solver::kernel::{KeyKind, Layout, NameHash};
use plbf_solver::read::Builder;
use plbf_solver::{Options, Target};

use self::summary::Summary;
use crate::reading::{Data, Reading};
use crate::reports::{self, Everything};
use crate::{Outcome, files, flags, show};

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
    /// The highest false-positive rate on any traffic, however unlike the non-keys
    #[arg(long, value_name = "W", value_parser = flags::parse_share)]
    worst_fpr: Option<f64>,
    /// The image to write, or - for stdout
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
    /// What the keys are; bytes and url match exactly [default: bytes]
    #[arg(long, value_parser = flags::kind_parser())]
    kind: Option<KeyKind>,
    /// A listed name also matches every name under it
    #[arg(long, conflicts_with = "scored")]
    subdomains: bool,
    /// How the array is stored: ribbon is smaller, and bloom faster [default: bloom]
    #[arg(long, value_parser = flags::layout_parser())]
    layout: Option<Layout>,
    /// The hash function for names: vector is faster, and needs a recent kernel [default: xxh3, or
    /// vector with --scope as-written]
    #[arg(long, value_parser = flags::hash_parser())]
    hash: Option<NameHash>,
    /// The most regions [default: as many as pay]
    #[arg(long, value_name = "R")]
    regions: Option<usize>,
    /// The fewest probes in a region; more takes space, and spares most non-keys the model
    #[arg(long, value_name = "K")]
    min_probes: Option<u8>,
    /// Find a key even if its score at lookup is off by this much
    #[arg(long, value_name = "E", conflicts_with = "keys")]
    score_tolerance: Option<f32>,
    /// The size of your model, which then counts towards --size and the saving
    #[arg(long, value_name = "BYTES", value_parser = flags::parse_bytes, conflicts_with = "keys")]
    model_bytes: Option<u64>,
    /// A name for your model, to store so that lookups can refuse another model's scores
    #[arg(long, value_name = "ID", conflicts_with = "keys")]
    model_id: Option<String>,
    /// How sure the bound on the rate must be [default: 0.95]
    #[arg(long, value_name = "C", value_parser = flags::parse_share)]
    confidence: Option<f64>,
    /// The seed of the key hash; another seed gives other false positives
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Do not store the non-keys that would match, to keep them from matching
    #[arg(long)]
    no_sample_exceptions: bool,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    /// Print only warnings and errors, and the summary if it is JSON
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Build {
    pub fn run(self) -> Result<Outcome> {
        show::set_quiet(self.quiet);
        let mut inputs = (self.data).inputs(
            &self.reading,
            self.kind.unwrap_or_default(),
            self.subdomains,
        )?;
        inputs.finds_repeats = !self.quiet;
        let mut builder = Builder::new(self.options()?, &inputs)?;
        files::check_inputs(self.data.paths())?;
        let target = if files::is_standard_stream(&self.output) {
            ensure!(
                !io::stdout().is_terminal(),
                "an image is not text; redirect stdout"
            );
            None
        } else {
            Some(files::check_output(&self.output, self.data.paths())?)
        };

        let mut files = Everything {
            has_kind: self.kind.is_some(),
            has_subdomains: self.subdomains,
            receipts: Vec::new(),
        };
        let resolution = inputs.read(&mut builder, &mut files)?;
        match self.kind {
            Some(KeyKind::Domain) => reports::overlaps(&resolution),
            _ => reports::shared_exceptions(&files.receipts),
        }
        let bar = show::progress_bar(String::new(), Some(1));
        let image = builder.build(|progress| {
            bar.set_message(progress.stage);
            bar.set_length(progress.total);
            bar.set_position(progress.done);
        });
        drop(bar);
        let image = image?;
        for note in &image.report().notes {
            match note.is_warning() {
                true => show::warn(note),
                false => show::note(format_args!("note: {note}")),
            }
        }

        let summary = Summary {
            path: &self.output,
            image: &image,
            files: &files,
            resolution: &resolution,
        };
        let summary = match (self.json, self.quiet) {
            (true, _) => format!("{:#}\n", summary.json()),
            (false, false) => summary.text(),
            (false, true) => String::new(),
        };
        if let Some(target) = target {
            (image.save(target)).with_context(|| files::cannot_write(&self.output))?;
            show::print(summary)?;
        } else {
            let mut stdout = io::stdout();
            (stdout
                .write_all(image.as_bytes())
                .and_then(|()| stdout.flush()))
            .context("cannot write the image to stdout")?;
            if !summary.is_empty() {
                show::remark(summary.trim_end());
            }
        }
        Ok(Outcome::Success)
    }

    fn options(&self) -> Result<Options> {
        let target = (self.fpr.map(Target::Rate).or(self.size.map(Target::Size)))
            .context("pass --fpr or --size")?;
        ensure!(
            !self.subdomains || self.kind == Some(KeyKind::Domain),
            "--subdomains needs --kind domain"
        );
        let mut options = Options::new(target)
            .kind(self.kind.unwrap_or_default())
            .subdomains(self.subdomains)
            .layout(self.layout.unwrap_or_default())
            .except_sample(!self.no_sample_exceptions);
        options = self
            .worst_fpr
            .into_iter()
            .fold(options, Options::worst_rate);
        options = self.hash.into_iter().fold(options, Options::hash);
        options = (self.model_bytes.into_iter()).fold(options, Options::model_bytes);
        options = self.model_id.iter().fold(options, Options::model_id);
        options = self.regions.into_iter().fold(options, Options::regions);
        options = (self.min_probes.into_iter()).fold(options, Options::min_probes);
        options = (self.score_tolerance.into_iter()).fold(options, Options::score_tolerance);
        options = (self.confidence.into_iter()).fold(options, Options::confidence);
        Ok(self.seed.into_iter().fold(options, Options::seed))
    }
}
