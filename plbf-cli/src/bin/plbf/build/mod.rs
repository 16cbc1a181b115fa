//! `plbf build`

mod summary;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::ArgGroup;
use plbf_cli::command::remarks;
use plbf_cli::read::{Builder, Built};
use plbf_solver::kernel::{Filter, KeyKind, Layout, LoadError, NameHash, OwnedFilter};
use plbf_solver::{ListScope, Options, Target};

use self::summary::Summary;
use crate::inputs::Data;
use crate::output::{self, Edition, Output};
use crate::reading::Reading;
use crate::reports::{self, Everything};
use crate::{Outcome, files, flags, show};

/// Build an image from lists or from scores
///
/// From lists, it trains a model on the keys and the non-keys, and stores it if that makes the
/// image smaller. From a scored file, it uses your model's scores, which lookups then need too.
/// The output is replaced in one step, or not at all.
#[derive(Debug, clap::Args)]
#[command(
    group(ArgGroup::new("set").required(true).args(["scored", "keys", "list"])),
    group(ArgGroup::new("target").required(true).args(["fpr", "size"])),
    after_help = "\
Examples:
  plbf build --kind domain --keys hosts.txt --non-keys traffic.txt --fpr 0.001 -o block.plbf
  plbf build --kind domain --subdomains --keys lists/*.gz --allow allow.txt --fpr 0.1% -o ads.plbf
  plbf build --kind domain --scope as-written --layout ribbon --fpr 1e-9 --keys hosts filter -o a.plbf
  plbf build --kind domain --list ads=hosts.txt --list malware=urlhaus.rpz --fpr 1e-6 -o lists.plbf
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
    /// As --scope subdomains, but stores every key, so that each can be looked up by its hash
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
    #[arg(long, value_name = "E", conflicts_with_all = ["keys", "list"])]
    score_tolerance: Option<f32>,
    /// The size of your model, which then counts towards --size and the saving
    #[arg(long, value_name = "BYTES", value_parser = flags::parse_bytes, conflicts_with_all = ["keys", "list"])]
    model_bytes: Option<u64>,
    /// A name for your model, to store so that lookups can refuse another model's scores
    #[arg(long, value_name = "ID", conflicts_with_all = ["keys", "list"])]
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
    /// Also write the index that `plbf patch` needs; it stays on this machine
    #[arg(long, value_name = "INDEX")]
    index: Option<PathBuf>,
    #[command(flatten)]
    edition: Edition,
    #[command(flatten)]
    reading: Reading,
}

impl Build {
    pub fn run(self) -> Result<Outcome> {
        show::set_quiet(self.edition.quiet);
        let scope = self.subdomains.then_some(ListScope::Subdomains);
        let kind = self.kind.unwrap_or_default();
        let mut inputs = self.data.inputs(&self.reading, kind, scope)?;
        let is_widened = |source| inputs.scope_of(source) == ListScope::Subdomains;
        ensure!(
            !self.subdomains || inputs.sources.iter().any(is_widened),
            "--scope leaves no file for --subdomains; pass one of the two"
        );
        inputs.stores_covered_keys = self.subdomains;
        inputs.finds_repeats = !self.edition.quiet;
        let mut builder = Builder::new(self.options()?, &inputs)?;
        files::check_inputs(self.data.paths())?;
        let output = Output::new(&self.output, self.data.paths())?;
        let index_file = self.index_file(&output)?;

        let files = Everything::read(&inputs, &mut builder, self.kind)?;
        let Built { image, index } = builder.build(output::progress())?;
        reports::tell(remarks::overlaps(image.report()));
        for note in &image.report().notes {
            match note.is_warning() {
                true => show::warn(note),
                false => show::note(format_args!("note: {note}")),
            }
        }
        let shrinkage = self.check_shrinkage(&output, image.as_filter())?;

        let summary = Summary {
            path: &self.output,
            image: &image,
            files: &files,
            shrinkage,
        };
        let summary = self.edition.summary(|| summary.json(), || summary.text());
        // The index goes first: if it cannot be written, no device gets an image that has none.
        if let Some((index, file)) = index.zip(index_file) {
            (index.save(&file)).with_context(|| files::cannot_write(&file))?;
        }
        output.write(image.as_bytes(), |file| image.save(file), &summary)?;
        Ok(Outcome::Success)
    }

    fn index_file(&self, output: &Output) -> Result<Option<PathBuf>> {
        let Some(path) = &self.index else {
            return Ok(None);
        };
        ensure!(!files::is_standard_stream(path), "--index needs a file");
        let file = files::check_output(path, self.data.paths())?;
        let image = output.file.as_ref().map(std::path::absolute).transpose()?;
        ensure!(
            image != Some(std::path::absolute(&file)?),
            "--index and --output name the same file"
        );
        Ok(Some(file))
    }

    /// The warnings about what the image has lost since the one that it replaces.
    fn check_shrinkage(&self, output: &Output, new: &Filter) -> Result<Vec<String>> {
        match output
            .file
            .as_ref()
            .filter(|file| file.exists())
            .map(OwnedFilter::load)
        {
            Some(Ok(old)) => return self.edition.guard.check(&self.output, old.as_filter(), new),
            Some(Err(error @ LoadError::Io { .. })) if self.edition.guard.is_strict() => {
                return Err(files::escaped(error).context("--max-shrink cannot read the old image"));
            }
            // What is no sound image is not worth keeping.
            Some(Err(error)) if self.edition.guard.is_strict() => show::warn(format_args!(
                "--max-shrink has nothing to compare with: {}",
                files::escaped(error)
            )),
            _ => {}
        }
        Ok(Vec::new())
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
            .indexed(self.index.is_some())
            .layout(self.layout.unwrap_or_default())
            .except_sample(!self.no_sample_exceptions);
        options = self
            .worst_fpr
            .into_iter()
            .fold(options, Options::worst_rate);
        options = self.hash.into_iter().fold(options, Options::hash);
        options = (self.model_bytes.into_iter()).fold(options, Options::model_bytes);
        options = self.model_id.iter().fold(options, Options::model_id);
        options = self.edition.apply(options);
        options = self.regions.into_iter().fold(options, Options::regions);
        options = (self.min_probes.into_iter()).fold(options, Options::min_probes);
        options = (self.score_tolerance.into_iter()).fold(options, Options::score_tolerance);
        options = (self.confidence.into_iter()).fold(options, Options::confidence);
        Ok(self.seed.into_iter().fold(options, Options::seed))
    }
}
