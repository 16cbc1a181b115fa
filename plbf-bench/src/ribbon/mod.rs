//! `plbf-bench ribbon`: the ribbon layout beside the filters that are smallest or fastest.

#[cfg(feature = "static-filters")]
mod static_filters;

mod contenders;

use std::env;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::race::{Rules, race};
use crate::runs::{Mode, Run};
use crate::scale::peak_bytes;
use crate::synthetic::{Queries, Synthetic};
use contenders::{CONTENDERS, XORF};

/// A filter, and the time that it took to build. Making up the keys is not counted.
type Timed = (Box<dyn Built>, Duration);

trait Built {
    fn bytes(&self) -> usize;
    fn run<'a>(&'a self, mode: Mode, queries: &'a Queries) -> Run<'a>;
}

/// Prints size, lookups and build cost beside the peers, as a Markdown table (Linux). The cargo
/// feature `static-filters` adds pleat and sux.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// How many keys; may be repeated. 100,000,000 need 8 GB of memory
    #[arg(long, value_name = "N", value_delimiter = ',', default_values_t = [1_000_000, 10_000_000],
          value_parser = clap::value_parser!(u32).range(1000..=2_000_000_000))]
    keys: Vec<u32>,
    /// How many turns each median is taken over
    #[arg(long, value_name = "N", default_value_t = 9, value_parser = clap::value_parser!(u8).range(1..))]
    rounds: u8,
    /// Leave out the cost of building, for which each filter is built once more in a process of its own
    #[arg(long)]
    lookups_only: bool,
    /// Build this contender, and print its nanoseconds and peak bytes a key
    #[arg(long, hide = true)]
    only: Option<usize>,
}

/// Runs the benchmark and prints its rows.
pub fn run(args: &Args) -> Result<()> {
    if let (Some(number), &[keys]) = (args.only, args.keys.as_slice()) {
        let contender = CONTENDERS.get(number).context("no such contender")?;
        let (_, time) = (contender.build)(Synthetic { keys })?;
        let per_key = |total: f64| total / f64::from(keys);
        println!(
            "{:.0} | {:.1}",
            per_key(time.as_nanos() as f64),
            per_key(peak_bytes()?)
        );
        return Ok(());
    }
    println!(
        "| keys | filter | bits a key | counted rate | long batches, ns | x xorf | bursts of 32, ns | x xorf \
         | build, ns a key | peak bytes a key |\n{}|",
        "|---".repeat(10)
    );
    args.keys
        .iter()
        .try_for_each(|&keys| rows(args, Synthetic { keys }))
}

fn rows(args: &Args, set: Synthetic) -> Result<()> {
    let costs = (0..CONTENDERS.len()).map(|number| match args.lookups_only {
        true => Ok("- | -".into()),
        false => build_cost(number, set),
    });
    let costs: Vec<String> = costs.collect::<Result<_>>()?;
    let built = CONTENDERS
        .iter()
        .map(|contender| Ok((contender.build)(set)?.0));
    let built: Vec<Box<dyn Built>> = built.collect::<Result<_>>()?;

    // Enough to touch every line of a small filter, and far more lines than a cache holds.
    let count = if set.keys > 1_000_000 {
        1 << 22
    } else {
        1 << 20
    };
    let unseen = set.queries(count, 0);
    let runs: Vec<Run<'_>> = built
        .iter()
        .flat_map(|filter| [Mode::Stream, Mode::Burst32].map(|mode| filter.run(mode, &unseen)))
        .collect();
    let rules = Rules {
        queries: count as usize,
        rounds: args.rounds.into(),
        takes_fastest: false,
    };
    let times = race(&runs, rules);
    let (times, _) = times.as_chunks::<2>();

    let xorf = times[XORF][0].min(times[XORF][1]);
    for (number, &[stream, burst]) in times.iter().enumerate() {
        let bits = 8.0 * built[number].bytes() as f64 / f64::from(set.keys);
        let rate = 100.0 * runs[2 * number].answer(0..count as usize) as f64 / f64::from(count);
        println!(
            "| {} | {} | {bits:.2} | {rate:.3}% | {stream:.1} | {:.2} | {burst:.1} | {:.2} | {} |",
            set.keys,
            CONTENDERS[number].name,
            xorf / stream,
            xorf / burst,
            costs[number],
        );
    }
    Ok(())
}

/// The last two cells of a row. Peak memory can only be read for a whole process.
fn build_cost(number: usize, set: Synthetic) -> Result<String> {
    let output = Command::new(env::current_exe()?)
        .args(["ribbon", "--only", &number.to_string()])
        .args(["--keys", &set.keys.to_string()])
        .output()?;
    let (name, cause) = (
        CONTENDERS[number].name,
        String::from_utf8_lossy(&output.stderr),
    );
    ensure!(output.status.success(), "building {name} failed: {cause}");
    Ok(String::from_utf8(output.stdout)?.trim().into())
}
