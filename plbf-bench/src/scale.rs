//! `plbf-bench scale`: the time and memory of large builds, how the command's time grows with its
//! input, and the rate in a very large array.

use std::fmt::Write as _;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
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
    /// Instead, time this `plbf` command on inputs of two sizes. This needs GNU time
    #[arg(long, value_name = "PLBF", conflicts_with_all = ["keys", "huge"])]
    growth: Option<PathBuf>,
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
    if let Some(command) = &args.growth {
        return growth(&command.canonicalize()?);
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

/// Writes an input of some size into a folder, and gives the arguments of some commands. The last is
/// the one that is timed.
type Job = fn(&Path, u32) -> Result<Vec<String>>;

/// Runs each job at a tenth of its size and at the whole.
fn growth(command: &Path) -> Result<()> {
    let jobs: [(&str, Job, u32); 4] = [
        (
            "`eval` on nested ranges that alternate with exceptions",
            nested_ranges,
            200_000,
        ),
        (
            "`build` of lists that have 10,000 ranges each",
            lists_of_ranges,
            60,
        ),
        (
            "`patch` that changes 1% of a list of names",
            many_names,
            10_000_000,
        ),
        ("`patch` that adds names of 117 labels", deep_names, 10_000),
    ];
    println!("| job | size | CPU seconds | at a tenth of the size | ratio | peak MB |");
    println!("|---|---|---|---|---|---|");
    for (name, job, size) in jobs {
        let (small, _) = time_job(command, job, size / 10)?;
        let (large, peak) = time_job(command, job, size)?;
        let ratio = large / small;
        println!("| {name} | {size} | {large:.2} | {small:.2} | {ratio:.1} | {peak:.0} |");
    }
    Ok(())
}

/// The CPU seconds of a job's last command, and its peak memory in MB.
fn time_job(command: &Path, job: Job, size: u32) -> Result<(f64, f64)> {
    let folder = tempfile::tempdir()?;
    for arguments in job(folder.path(), size)? {
        let mut timed = Command::new("time");
        timed.args(["-f", "%U %S %M", "-o", "time"]).arg(command);
        let output = timed
            .args(arguments.split(' '))
            .current_dir(&folder)
            .output();
        let output = output.context("cannot run GNU time")?;
        let message = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "plbf {arguments}: {message}");
    }
    let figures = fs::read_to_string(folder.path().join("time"))?;
    let figures = figures.split_whitespace().map(str::parse);
    let [user, system, kibibytes] = figures.collect::<Result<Vec<f64>, _>>()?[..] else {
        anyhow::bail!("GNU time gave no figures");
    };
    Ok((user + system, kibibytes * 1024.0 / 1e6))
}

fn write_lines(path: PathBuf, lines: impl Iterator<Item = String>) -> Result<()> {
    Ok(fs::write(
        path,
        lines.map(|line| line + "\n").collect::<String>(),
    )?)
}

fn nested_ranges(folder: &Path, count: u32) -> Result<Vec<String>> {
    let line = |depth: u32| {
        let [first, last] = [0x0b00_0000 + 4 * depth, 0x0bff_ffff - 4 * depth].map(Ipv4Addr::from);
        format!("{}{first}-{last}", ["", "@@"][depth as usize % 2])
    };
    write_lines(folder.join("ranges"), (0..count).map(line))?;
    Ok(vec![
        "build --kind ip --fpr 1e-9 --keys ranges -o image".into(),
        "eval image --keys ranges".into(),
    ])
}

fn lists_of_ranges(folder: &Path, lists: u32) -> Result<Vec<String>> {
    let mut build = "build --kind ip --fpr 1e-9 -o image".to_owned();
    for list in 0..lists {
        let network =
            |id| Ipv4Addr::from((mix(u64::from(list) << 32 | id) as u32 >> 1 | 1 << 24) & !0xff);
        let lines = (0..10_000).map(|id| format!("{}/24", network(id)));
        write_lines(folder.join(list.to_string()), lines)?;
        write!(build, " --list list{list}={list}")?;
    }
    Ok(vec![build])
}

fn many_names(folder: &Path, count: u32) -> Result<Vec<String>> {
    let name = |id: u32| format!("{:x}.example", mix(id.into()) >> 12);
    let changed = count / 100;
    patch_job(
        folder,
        (0..count).map(name),
        (changed..count + changed).map(name),
    )
}

fn deep_names(folder: &Path, count: u32) -> Result<Vec<String>> {
    let old = || (0..1000).map(|id| format!("{}old{id}.example", "a.".repeat(id % 3)));
    let deep = (0..count).map(|id| format!("{}new{id}.example", "a.".repeat(115)));
    patch_job(folder, old(), old().chain(deep))
}

fn patch_job(
    folder: &Path,
    old: impl Iterator<Item = String>,
    new: impl Iterator<Item = String>,
) -> Result<Vec<String>> {
    write_lines(folder.join("old"), old)?;
    write_lines(folder.join("new"), new)?;
    let flags = "--kind domain --scope subdomains --layout ribbon --fpr 1e-6";
    Ok(vec![
        format!("build {flags} --keys old --index index -o image"),
        "patch image --index index --keys new -o patch".into(),
    ])
}
