//! `plbf-bench paper`: the paper's baselines and figures.

mod ada;
mod chart;
mod dataset;
mod design;
mod distribution;
mod figures;
mod filter;
mod plan;
mod scored;
mod shared_array;
mod study;
mod summary;
#[cfg(test)]
mod tests;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use dataset::Dataset;
use distribution::Distribution;
use study::{Study, Subject};

/// The paper does not give its skew; this one gives its F1 score of 0.99.
const SKEW: f64 = 1.5;

/// Compares the paper's designs on Zipf scores, or on a scored file.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Use this file (key,label,score) in place of Zipf scores. Designs are
    /// tuned on 40% of its non-keys, and rates are counted on the rest
    #[arg(long, value_name = "FILE")]
    pub scored: Option<PathBuf>,
    /// Count rates on this scored file's non-keys, and tune on all of --scored
    #[arg(long, value_name = "FILE", requires = "scored")]
    pub unseen: Option<PathBuf>,
    /// Add this model size to each design that needs scores
    #[arg(long, value_name = "BYTES", default_value_t = 0, requires = "scored")]
    pub model_bytes: u64,
    /// Write the figures to this folder, as SVG
    #[arg(long, value_name = "DIR")]
    pub figures: Option<PathBuf>,
    /// Print every result as JSON
    #[arg(long)]
    pub json: bool,
}

/// Runs the experiments, and prints their results.
///
/// # Errors
///
/// If a file cannot be read or written, or a filter has a false negative.
pub fn run(args: &Args) -> Result<()> {
    let (prefix, subject) = match &args.scored {
        Some(path) => ("scored", from_files(path, args)?),
        None => ("zipf", zipf(100_000, 2_000_000)),
    };
    let study = subject.study()?;
    let mut out = io::stdout().lock();
    if args.json {
        writeln!(out, "{}", serde_json::to_string_pretty(&study)?)?;
    } else {
        summary::write(&mut out, &study)?;
    }
    match &args.figures {
        Some(folder) => save_figures(&study, folder, prefix),
        None => Ok(()),
    }
}

fn zipf(keys: usize, non_keys: usize) -> Subject {
    let distribution = Distribution::zipf(SKEW);
    let skews = [0.25, 0.4, 0.55, 0.7, 0.85, 1.0, 1.15, 1.3, SKEW, 2.0];
    Subject {
        name: format!("Zipf scores, skew {SKEW}"),
        dataset: Dataset::draw(&distribution, keys, non_keys),
        distribution,
        models: skews.map(Distribution::zipf).into(),
        model_bytes: 0,
    }
}

fn from_files(path: &Path, args: &Args) -> Result<Subject> {
    let rows = scored::read(path)?;
    let unseen = args.unseen.as_deref().map(scored::read).transpose()?;
    let dataset = Dataset::from_rows(rows, unseen.map(|rows| rows.non_keys))
        .with_context(|| format!("cannot use {path:?}"))?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    Ok(measured(name.into_owned(), dataset, args.model_bytes))
}

/// A subject whose true distribution is not known.
fn measured(name: String, dataset: Dataset, model_bytes: u64) -> Subject {
    let distribution = dataset.distribution();
    let shares = [0.4, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.003, 0.0];
    Subject {
        name,
        dataset,
        models: shares.map(|share| distribution.confused(share)).into(),
        distribution,
        model_bytes,
    }
}

fn save_figures(study: &Study, folder: &Path, prefix: &str) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("cannot create {folder:?}"))?;
    for (name, chart) in figures::all(study) {
        let path = folder.join(format!("{prefix}-{name}.svg"));
        fs::write(&path, chart.to_svg()?).with_context(|| format!("cannot write {path:?}"))?;
    }
    Ok(())
}
