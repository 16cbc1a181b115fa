//! `plbf-bench compare`: what the same names cost in several images, with patches or without.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use plbf_kernel::raw::Work;
use plbf_kernel::{Filter, KeyHash, OwnedFilter};

use super::QUERIES;
use crate::lists::read_names;
use crate::speed::race::race;
use crate::speed::runs::{Mode, modelled};
use crate::traffic::{Packed, Timing, rules};

/// Counts the work that unlisted names take in each image, and times them and their hashes. Build
/// the images with `plbf build` first.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The images. Times in brackets are in proportion to the first one's
    #[arg(required = true, value_name = "IMAGE[+PATCH]")]
    images: Vec<String>,
    /// Names that the builder did not see. Those that any of the images matches are left out
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    traffic: Vec<PathBuf>,
    #[command(flatten)]
    timing: Timing,
}

/// Runs the benchmark, and prints a Markdown table.
pub fn run(args: &Args) -> Result<()> {
    let load = |paths: &String| load(paths).with_context(|| paths.clone());
    let images: Vec<OwnedFilter> = args.images.iter().map(load).collect::<Result<_>>()?;
    let filters = images.iter().map(|image| args.timing.filter(image));
    let filters: Vec<Filter<'_>> = filters.collect::<Result<_>>()?;

    let mut unlisted = read_names(&args.traffic)?;
    unlisted.retain(|name| !filters.iter().any(|filter| filter.contains(name)));
    ensure!(!unlisted.is_empty(), "there are no unlisted names");
    let drawn = Packed::drawn(QUERIES, &unlisted, &[]);
    let names = drawn.entries();
    let mut random = fastrand::Rng::with_seed(2);
    let hashes: Vec<KeyHash> = names.iter().map(|_| KeyHash(random.u64(..))).collect();

    let mut runs = Vec::new();
    for filter in &filters {
        let modes = [Mode::Burst32, Mode::Single];
        runs.extend(modes.map(|mode| modelled(filter.clone(), mode, &names)));
        runs.extend(modes.map(|mode| modelled(filter.clone(), mode, &hashes)));
    }
    let times = race(&runs, rules(QUERIES, args.timing.turns));
    let times: Vec<&[f64]> = times.chunks(runs.len() / filters.len()).collect();

    println!(
        "{} unlisted names, on {}\n",
        unlisted.len(),
        filters[0].backend()
    );
    println!(
        "| image | bytes | gate | markers | model runs a name | without | lookups a name | without \
         | bursts, ns | one name | bursts of hashes | one hash |"
    );
    println!("|---|---|---|---|---|---|---|---|---|---|---|---|");
    for ((title, filter), own) in args.images.iter().zip(&filters).zip(&times) {
        let info = filter.info();
        let [with, without] = [filter.clone(), filter.clone().without_shortcuts()].map(|filter| {
            let mut work = Work::default();
            (unlisted.iter()).for_each(|name| filter.count_work(name, &mut work));
            [work.model_runs, work.lookups].map(|count| count as f64 / unlisted.len() as f64)
        });
        print!(
            "| {title} | {} | {} | {} ",
            info.bytes, info.gate_bytes, info.marker_bytes
        );
        print!(
            "| {:.3} | {:.3} | {:.2} | {:.2} ",
            with[0], without[0], with[1], without[1]
        );
        for (ns, first) in own.iter().zip(times[0]) {
            print!("| {ns:.1} ({:.2}) ", ns / first);
        }
        println!("|");
    }
    Ok(())
}

fn load(paths: &str) -> Result<OwnedFilter> {
    Ok(match paths.split_once('+') {
        Some((image, patch)) => OwnedFilter::load(image)?.with_patch_file(patch)?,
        None => OwnedFilter::load(paths)?,
    })
}
