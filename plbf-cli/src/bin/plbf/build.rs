//! `plbf build`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ArgGroup;
use plbf_cli::job::{Job, Plan};
use plbf_cli::output::check_target;
use plbf_cli::policy::Policy;
use plbf_solver::kernel::{KeyKind, Layout, NameHash};

use crate::inputs::{Data, Reading};
use crate::output::{NAMED_BY_JOB, OutputFlags};
use crate::show::Terminal;
use crate::{Outcome, files, flags};

/// Build an image from lists or from scores
///
/// With no flags, the image is safe to block on: each rule means what its format says, and one
/// unlisted key in a billion matches. Given --non-keys, it trains a model, and stores it if that
/// makes the image smaller. From a scored file, it uses your model's scores, which lookups then need too.
/// The output is replaced in one step, or not at all.
#[derive(Debug, clap::Args)]
#[command(
    group(ArgGroup::new("set").required(true).args(["files", "scored", "keys", "list", "job"])),
    after_help = "\
Examples:
  plbf build ads.hosts trackers.adblock -o block.plbf
  plbf build lists/*.gz --scope subdomains --allow allow.txt -o ads.plbf
  plbf build hosts.txt --non-keys traffic.txt --fpr 0.1% -o small.plbf
  plbf build --kind domain --list ads=hosts.txt --list malware=urlhaus.rpz -o lists.plbf
  plbf build --job policy.toml --serial 1
  plbf build --scored scores.csv --size 64KiB -o files.plbf"
)]
pub struct Build {
    #[command(flatten)]
    data: Data,
    /// A job file, which names the lists and the images; other flags take the place of its settings
    #[arg(long, value_name = "FILE", conflicts_with_all = NAMED_BY_JOB, conflicts_with = "kind")]
    job: Option<PathBuf>,
    /// The highest false-positive rate on traffic like the non-keys, as 0.001 or 0.1%
    /// [default: 1e-9, in a ribbon]
    #[arg(long, value_name = "F", value_parser = flags::parse_share)]
    fpr: Option<f64>,
    /// The largest size of the whole image, as 65536, 64KiB or 1.5MB
    #[arg(long, value_name = "BYTES", value_parser = flags::parse_bytes, conflicts_with = "fpr")]
    size: Option<u64>,
    /// The highest false-positive rate on any traffic, however unlike the non-keys; 100% is no cap
    /// [default: ten times the rate, or no cap with --scored]
    #[arg(long, value_name = "W", value_parser = flags::parse_any_share)]
    worst_fpr: Option<f64>,
    /// What the keys are; bytes match exactly [default: what the entries of each LIST plainly are]
    #[arg(long, value_parser = flags::kind_parser())]
    kind: Option<KeyKind>,
    /// As --scope subdomains, but stores every key, so that each can be looked up by its hash
    #[arg(long, conflicts_with = "scored")]
    subdomains: bool,
    /// How the array is stored: ribbon is smaller, and bloom faster [default: bloom with --fpr or --size]
    #[arg(long, value_parser = flags::layout_parser())]
    layout: Option<Layout>,
    /// The hash function for names [default: vector]
    #[arg(long, value_parser = flags::hash_parser())]
    hash: Option<NameHash>,
    /// The most regions [default: as many as pay]
    #[arg(long, value_name = "R")]
    regions: Option<usize>,
    /// The fewest probes in a region; more takes space, and spares most non-keys the model
    #[arg(long, value_name = "K")]
    min_probes: Option<u8>,
    /// Find a key even if its score at lookup is off by this much
    #[arg(long, value_name = "E", conflicts_with_all = ["files", "keys", "list"])]
    score_tolerance: Option<f32>,
    /// The size of your model, which then counts towards --size and the saving
    #[arg(long, value_name = "BYTES", value_parser = flags::parse_bytes, conflicts_with_all = ["files", "keys", "list"])]
    model_bytes: Option<u64>,
    /// A name for your model, to store so that lookups can refuse another model's scores
    #[arg(long, value_name = "ID", conflicts_with_all = ["files", "keys", "list"])]
    model_id: Option<String>,
    /// How sure the bound on the rate must be [default: 0.95]
    #[arg(long, value_name = "C", value_parser = flags::parse_share)]
    confidence: Option<f64>,
    /// The seed of the key hash; another seed gives other false positives [default: one that is
    /// derived from the keys]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Do not store the non-keys that would match, to keep them from matching
    #[arg(long)]
    no_sample_exceptions: bool,
    /// Also write the index that `plbf patch` needs; it stays on this machine
    #[arg(long, value_name = "INDEX")]
    index: Option<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    reading: Reading,
}

impl Build {
    pub fn run(self, given: &flags::Given) -> Result<Outcome> {
        if let Some(path) = &self.job {
            self.output.run_policy(path, given, Policy::build)?;
            return Ok(Outcome::Success);
        }
        let job = Job {
            kind: self.kind,
            subdomains: self.subdomains,
            index: self.index.clone(),
            plan: self.plan(),
            ..self.data.job(&self.reading)?
        };
        let job = self.output.prepare(job, self.data.paths())?;
        if let Some(path) = &self.index {
            ensure!(!files::is_standard_stream(path), "--index needs a file");
            let index = check_target(path, self.data.paths())?;
            ensure!(
                check_target(self.output.path(), [].iter()).ok() != Some(index),
                "--index and --output name the same file"
            );
        }
        self.output
            .write(&job.build()?.finish(&mut Terminal::default())?)?;
        Ok(Outcome::Success)
    }

    fn plan(&self) -> Plan {
        Plan {
            fpr: self.fpr,
            size: self.size,
            worst_fpr: self.worst_fpr,
            layout: self.layout,
            hash: self.hash,
            regions: self.regions,
            min_probes: self.min_probes,
            score_tolerance: self.score_tolerance,
            model_bytes: self.model_bytes,
            model_id: self.model_id.clone(),
            confidence: self.confidence,
            seed: self.seed,
            no_sample_exceptions: self.no_sample_exceptions,
        }
    }
}
