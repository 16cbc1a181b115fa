//! `plbf-bench scale`: the time and memory of large builds, and the rate in a very large array.

use std::fmt::Write as _;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use plbf_kernel::KeyKind;
use plbf_kernel::raw::mix;
use plbf_solver::{Image, ListBuilder, MapOptions, MappedImage, Options, ScoredBuilder, Target};

use crate::synthetic::{RATE, SAMPLE, Synthetic};

/// At this rate, this many keys need more than 1 GB, which is more than 2^33 bits.
const HUGE: (f64, u32) = (1e-4, 420_000_000);

/// Times large builds, each in a process of its own so that its peak memory can be read (Linux).
#[derive(Debug, clap::Args)]
pub struct Args {
    /// How many keys; may be repeated
    #[arg(long, value_name = "N", value_delimiter = ',', default_values_t = [10_000_000, 100_000_000],
          value_parser = clap::value_parser!(u32).range(1..=2_000_000_000))]
    keys: Vec<u32>,
    /// Instead, build a 1 GB image, count its rate and time opening it. This needs 7 GB of memory
    #[arg(long, conflicts_with = "keys")]
    huge: bool,
    /// Run one build in this process
    #[arg(long, hide = true)]
    only: Option<Input>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Input {
    Scored,
    List,
}

/// Runs the benchmark and prints its rows.
pub fn run(args: &Args) -> Result<()> {
    if args.huge {
        return huge();
    }
    if let (Some(input), &[keys]) = (args.only, args.keys.as_slice()) {
        return measure(input, keys);
    }
    println!("input         keys  seconds  image MB  peak MB  bytes/key beyond the image");
    for input in ["scored", "list"] {
        for keys in &args.keys {
            let mut command = Command::new(env::current_exe()?);
            let status = command
                .args(["scale", "--only", input, "--keys", &keys.to_string()])
                .status()?;
            ensure!(status.success(), "the {input} build of {keys} keys failed");
        }
    }
    Ok(())
}

/// The time includes making up the keys.
fn measure(input: Input, keys: u32) -> Result<()> {
    let start = Instant::now();
    let (name, image) = match input {
        Input::Scored => ("scored", build_scored(keys)?),
        Input::List => ("list", build_list(keys)?),
    };
    let (seconds, image, peak) = (
        start.elapsed().as_secs_f64(),
        image.as_bytes().len() as f64,
        peak_bytes()?,
    );
    let per_key = (peak - image) / f64::from(keys);
    println!(
        "{name:<7} {keys:>10} {seconds:>8.1} {:>9.1} {:>8.1} {per_key:>27.1}",
        image / 1e6,
        peak / 1e6
    );
    Ok(())
}

/// Keys of 64 bytes, which the builder must not keep.
fn build_scored(keys: u32) -> Result<Image> {
    let set = Synthetic { keys };
    let mut builder = ScoredBuilder::new(Options::new(Target::Rate(RATE)))?;
    for id in 0..keys + SAMPLE {
        let key: [u8; 64] = bytemuck::cast([id; 16]);
        let add = if id < keys {
            ScoredBuilder::add_key
        } else {
            ScoredBuilder::add_non_key
        };
        add(&mut builder, key, set.score(id))?;
    }
    Ok(builder.build()?)
}

/// Names whose endings and lengths lean one way for keys and the other for non-keys.
fn build_list(keys: u32) -> Result<Image> {
    let mut builder = ListBuilder::new(Options::new(Target::Rate(RATE)).kind(KeyKind::Domain))?;
    let mut name = String::new();
    for id in 0..keys + SAMPLE {
        let noise = mix(id.into());
        let leans_listed = |bits: u64| bits.is_multiple_of(16) != (id < keys);
        let host = if leans_listed(noise) { "login." } else { "" };
        let ending = if leans_listed(noise >> 8) {
            "test"
        } else {
            "example"
        };
        name.clear();
        write!(name, "{host}{:x}.{ending}", noise >> 12)?;
        if id < keys {
            builder.add_key(name.as_str())
        } else {
            builder.add_non_key(name.as_str())
        }?;
    }
    Ok(builder.build()?)
}

pub(crate) fn peak_bytes() -> Result<f64> {
    let status =
        fs::read_to_string("/proc/self/status").context("peak memory is read from /proc")?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .context("/proc has no VmHWM")?;
    Ok(1024.0 * line.trim_end_matches("kB").trim().parse::<f64>()?)
}

fn huge() -> Result<()> {
    const QUERIES: u32 = 100_000_000;
    let path = env::temp_dir().join(format!("plbf-bench-{}.plbf", std::process::id()));
    println!(
        "      keys  image MB  predicted rate  counted rate  open, µs  open with checksum, µs"
    );
    let (rate, most) = HUGE;
    for keys in [most / 1000, most] {
        let mut builder = ScoredBuilder::new(Options::new(Target::Rate(rate)))?;
        (0..keys).try_for_each(|id| builder.add_key(id, 0.0))?;
        let image = builder.build()?;
        let filter = image.filter();
        let counted = (keys..keys + QUERIES)
            .filter(|id| filter.contains(id))
            .count() as f64
            / f64::from(QUERIES);

        image
            .save(&path)
            .with_context(|| path.display().to_string())?;
        let [quick, checked] = [false, true].map(|checksum| {
            let start = Instant::now();
            let options = MapOptions::new().checksum(checksum);
            #[allow(unsafe_code, reason = "it is the mapping that is timed")]
            // SAFETY: the file is this run's own, and is not written to again.
            let mapped = unsafe { MappedImage::map_with(&path, options) };
            mapped.map(|_| start.elapsed().as_micros())
        });
        fs::remove_file(&path)?;
        let (megabytes, predicted) = (
            image.as_bytes().len() as f64 / 1e6,
            filter.info().expected_rate,
        );
        println!(
            "{keys:>10} {megabytes:>9.1} {predicted:>15.3e} {counted:>13.3e} {:>9} {:>23}",
            quick?, checked?
        );
    }
    Ok(())
}
