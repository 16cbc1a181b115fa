//! `plbf solve`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{ArgGroup, value_parser};
use plbf_cli::read::{self, Role};
use plbf_cli::report::describe_solution;
use plbf_solver::kernel::KeyKind;
use plbf_solver::paper::{self, Goal, MAX_SEGMENTS, Solution, Solver};

use crate::inputs::Reading;
use crate::show::Terminal;
use crate::{Outcome, flags, show};

/// Solve the paper's problem: thresholds and rates for ideal backup filters
///
/// This trusts the scores as the true distribution, and writes no image. Scores lie in [0, 1].
#[derive(Debug, clap::Args)]
#[command(
    group(ArgGroup::new("scores").required(true).args(["scored", "histogram"])),
    group(ArgGroup::new("goal").required(true).args(["fpr", "size", "bits_per_key"])),
    group(ArgGroup::new("cuts").required(true).args(["regions", "thresholds"])),
    after_help = "\
Examples:
  plbf solve --scored scores.csv --fpr 0.001 --regions 5
  plbf solve --histogram weights.csv --bits-per-key 2 --regions 5 --json
  plbf solve --scored scores.csv --fpr 0.001 --thresholds 0.5,0.9"
)]
pub struct Solve {
    /// A table with the columns key,label,score; label 1 marks a key
    #[arg(long, value_name = "FILE")]
    scored: Option<PathBuf>,
    /// A table with the columns keys,non_keys: the weights of equal segments of [0, 1]
    #[arg(long, value_name = "FILE")]
    histogram: Option<PathBuf>,
    /// Find the least space with this false-positive rate
    #[arg(long, value_name = "F", value_parser = flags::parse_share)]
    fpr: Option<f64>,
    /// Find the lowest rate in this space
    #[arg(long, value_name = "BYTES", value_parser = flags::parse_bytes)]
    size: Option<u64>,
    /// Find the lowest rate in this space for each key
    #[arg(long, value_name = "BITS")]
    bits_per_key: Option<f64>,
    /// The number of keys, for --size with a histogram whose weights are not counts
    #[arg(long, value_name = "COUNT", requires = "size", value_parser = value_parser!(u64).range(1..))]
    key_count: Option<u64>,
    /// The number of regions
    #[arg(long, value_name = "R")]
    regions: Option<usize>,
    /// Keep these inner thresholds, and choose only the rates (Algorithm 1)
    #[arg(
        long,
        value_name = "T,...",
        value_delimiter = ',',
        conflicts_with = "method"
    )]
    thresholds: Vec<f64>,
    /// The number of equal segments [default: 1000, or the histogram's rows]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=MAX_SEGMENTS as u64))]
    segments: Option<u64>,
    /// How to choose the thresholds
    #[arg(long, default_value = "lagrangian")]
    method: Method,
    /// The paper's c: 1 for an optimal backup filter, 1.44 for a Bloom filter
    #[arg(long, value_name = "C", default_value_t = 1.0)]
    backup_constant: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Method {
    /// Algorithm 2: optimal if no region's rate reaches 1
    Relaxed,
    /// Algorithm 3: the last region's rate may be 1
    General,
    /// Any region's rate may be 1
    Lagrangian,
}

impl Solve {
    pub fn run(self) -> Result<Outcome> {
        let file = self
            .scored
            .iter()
            .chain(&self.histogram)
            .map(|path| (path, Role::Scored));
        let sources = self.reading.job(file)?.sources(KeyKind::Bytes)?;
        let source = sources.first().context("pass --scored or --histogram")?;
        let segments = self.segments.map(|segments| segments as usize);
        let (histogram, keys) = if self.scored.is_some() {
            let segments = segments.unwrap_or(read::DEFAULT_SEGMENTS);
            let (histogram, keys) = read::read_scores(source, segments, &mut Terminal::default())?;
            (histogram, Some(keys))
        } else {
            read::read_histogram(source, segments)?
        };
        let keys = self.key_count.map(|count| count as f64).or(keys);
        let goal = match (self.fpr, self.size) {
            (Some(rate), _) => Goal::Rate(rate),
            (_, Some(bytes)) => read::goal_of_size(bytes, keys)?,
            _ => Goal::BitsPerKey(self.bits_per_key.context("pass --fpr or --size")?),
        };
        let solver = Solver::new(goal)
            .backup_constant(self.backup_constant)
            .method(match self.method {
                Method::Relaxed => paper::Method::Relaxed,
                Method::General => paper::Method::General,
                Method::Lagrangian => paper::Method::Lagrangian,
            });
        let solution = match self.regions {
            Some(regions) => solver.solve(&histogram, regions)?,
            None => {
                solver.rates_for(&histogram, &[&[0.0], &self.thresholds[..], &[1.0]].concat())?
            }
        };
        if self.json {
            show::print_json(&describe_solution(&solution))?;
        } else {
            show::print(text(&solution))?;
        }
        Ok(Outcome::Success)
    }
}

fn text(solution: &Solution) -> String {
    let facts = show::facts(&[
        ("size", format!("{:.6} bits per key", solution.bits_per_key)),
        (
            "saving",
            format!(
                "{:.6} bits per key over one filter",
                solution.bits_saved_per_key
            ),
        ),
        ("rate", show::percent(solution.rate)),
        (
            "KL divergence",
            format!("{:.6} bits", solution.kl_divergence),
        ),
        (
            "proven optimal",
            if solution.proven_optimal { "yes" } else { "no" }.to_owned(),
        ),
    ]);
    let rows = (0..solution.rates.len()).map(|index| {
        [
            (index + 1).to_string(),
            show::digits(solution.thresholds[index + 1], 7),
            show::percent(solution.key_shares[index]),
            show::percent(solution.non_key_shares[index]),
            show::percent(solution.rates[index]),
        ]
    });
    let header = ["region", "scores up to", "keys", "non-keys", "rate"];
    format!("{facts}\n{}", show::table(header, rows))
}
