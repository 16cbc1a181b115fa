//! `plbf-bench space`: sizes on real lists beside the peers, and what drift costs.

pub(crate) mod data;
mod scores;

pub(crate) use data::{Dns, Settings, bits_per_key, build, promised_share};

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use plbf_kernel::KeyKind;
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64;

use crate::lists::{Entry, ListSet};
use crate::peers::{Fastbloom, Fuse, Peer, Sbbf};
use crate::synthetic::RATE;

/// Compares sizes at a rate of 0.1%, on each list in a folder.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Holds a folder for each list, with keys.txt, sample.txt and unseen.txt
    data_dir: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Debug, Serialize)]
struct Row {
    set: String,
    keys: usize,
    filter: &'static str,
    /// The whole file, model included.
    bits_per_key: f64,
    /// The least that a filter without a model could take at this filter's rate: log2(1 / rate).
    bound_bits_per_key: f64,
    model_bytes: u64,
    false_negatives: usize,
    /// How many unseen non-keys `fpr` is counted on.
    non_keys: usize,
    fpr: f64,
    /// The rate on traffic that is unlike the sample, and where that came from.
    shifted_fpr: f64,
    shifted_source: String,
}

impl Row {
    /// The mean of several builds. A key that any of them missed is counted.
    fn mean(mut rows: impl Iterator<Item = Result<Self>>) -> Result<Self> {
        let mut mean = rows.next().context("there is no build")??;
        for (row, count) in rows.zip(2..) {
            let row = row?;
            let add = |mean: &mut f64, figure: f64| *mean += (figure - *mean) / f64::from(count);
            add(&mut mean.bits_per_key, row.bits_per_key);
            add(&mut mean.fpr, row.fpr);
            add(&mut mean.shifted_fpr, row.shifted_fpr);
            mean.model_bytes = mean.model_bytes.max(row.model_bytes);
            mean.false_negatives += row.false_negatives;
        }
        Ok(mean)
    }
}

/// Runs the benchmark and prints its rows.
pub fn run(args: &Args) -> Result<()> {
    let context = || args.data_dir.display().to_string();
    let mut folders = Vec::new();
    for entry in fs::read_dir(&args.data_dir).with_context(context)? {
        folders.push(entry.with_context(context)?.path());
    }
    folders.sort();
    let mut scored = folders.clone();
    scored.retain(|folder| folder.join("build.csv").is_file());
    folders.retain(|folder| folder.join("keys.txt").is_file());
    ensure!(
        !folders.is_empty(),
        "{}: no folder in it has a keys.txt",
        context()
    );
    let mut sets = folders
        .iter()
        .map(|folder| ListSet::load(folder))
        .collect::<Result<Vec<_>>>()?;
    let domains = sets.iter().find(|set| set.name == "domains");
    if let Some(domains) = domains.filter(|_| args.data_dir.join("dns").is_dir()) {
        sets.insert(0, Dns::load(&args.data_dir, domains)?.set);
    }
    sets.push(random_hashes());

    let mut rows = Vec::new();
    for set in &sets {
        eprintln!("building {}", set.name.escape_debug());
        rows.extend(measure(set, &sets, &args.settings)?);
    }
    for folder in &scored {
        rows.push(scores::measure(folder, &args.settings)?);
    }
    let mut out = io::stdout().lock();
    if args.json {
        serde_json::to_writer_pretty(&mut out, &rows)?;
        return Ok(writeln!(out)?);
    }
    for rows in rows.chunk_by(|left, right| left.set == right.set) {
        let Row {
            set,
            keys,
            non_keys,
            shifted_source,
            ..
        } = &rows[0];
        let [set, source] = [set, shifted_source].map(|name| name.escape_debug());
        writeln!(
            out,
            "{set}: {keys} keys, {non_keys} unseen non-keys, shifted traffic from {source}"
        )?;
        writeln!(
            out,
            "  filter           bits/key  log2(1/F)  model bytes  missed     rate  shifted rate"
        )?;
        for Row {
            filter,
            bits_per_key,
            bound_bits_per_key,
            model_bytes,
            false_negatives,
            fpr,
            shifted_fpr,
            ..
        } in rows
        {
            let [rate, shifted] = [fpr, shifted_fpr].map(|rate| match rate.is_nan() {
                true => "-".into(),
                false => format!("{:.3}%", 100.0 * rate),
            });
            writeln!(
                out,
                "  {filter:<16} {bits_per_key:>8.2} {bound_bits_per_key:>10.2} {model_bytes:>12} \
                 {false_negatives:>7} {rate:>8} {shifted:>13}"
            )?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn measure(set: &ListSet, all: &[ListSet], settings: &Settings) -> Result<Vec<Row>> {
    let (shifted_source, shifted) = shifted_traffic(set, all);
    let row = |filter, bytes: usize, rate: f64, contains: &dyn Fn(&[u8]) -> bool| {
        let hits = |entries: &[Entry]| entries.iter().filter(|entry| contains(entry)).count();
        Row {
            set: set.name.clone(),
            keys: set.keys.len(),
            filter,
            bits_per_key: 8.0 * bytes as f64 / set.keys.len() as f64,
            bound_bits_per_key: -rate.log2(),
            model_bytes: 0,
            false_negatives: set.keys.len() - hits(&set.keys),
            non_keys: set.unseen.len(),
            fpr: hits(&set.unseen) as f64 / set.unseen.len() as f64,
            shifted_fpr: hits(&shifted) as f64 / shifted.len() as f64,
            shifted_source: shifted_source.clone(),
        }
    };
    let own = |name, sample: &[Entry]| {
        Row::mean(settings.seeds().map(|seed| {
            let options = settings.options(RATE).kind(set.kind).seed(seed);
            let image = build(options, &set.keys, sample).with_context(|| set.name.clone())?;
            let filter = image.filter();
            Ok(Row {
                model_bytes: filter.info().model_bytes,
                ..row(name, image.as_bytes().len(), RATE, &|key| {
                    filter.contains(key)
                })
            })
        }))
    };
    let hashes = set.key_hashes();
    let (fastbloom, sbbf, fuse) = (
        Fastbloom::build(&hashes, RATE)?,
        Sbbf::build(&hashes, RATE)?,
        Fuse::build(&hashes, RATE)?,
    );
    Ok(vec![
        own("plbf", &set.sample)?,
        own("plbf, no sample", &[])?,
        row(Fastbloom::NAME, fastbloom.bytes(), RATE, &|key| {
            Peer::contains(&fastbloom, xxh3_64(key))
        }),
        row(Sbbf::NAME, sbbf.bytes(), RATE, &|key| {
            sbbf.contains(xxh3_64(key))
        }),
        row(Fuse::NAME, fuse.bytes(), 1.0 / 256.0, &|key| {
            fuse.contains(xxh3_64(key))
        }),
    ])
}

/// Another set's non-keys, as the nearest thing that this set could be asked. Where no other set has
/// anything of the kind, random addresses.
fn shifted_traffic(set: &ListSet, all: &[ListSet]) -> (String, Vec<Entry>) {
    let comparable = |other: &&ListSet| {
        other.name != set.name && (other.kind == KeyKind::Ip) == (set.kind == KeyKind::Ip)
    };
    let (source, mut entries): (String, Vec<Entry>) = match all.iter().find(comparable) {
        Some(other) if set.kind == KeyKind::Domain => (
            other.name.clone(),
            other.unseen.iter().map(|url| host(url)).collect(),
        ),
        Some(other) => (other.name.clone(), other.unseen.clone()),
        None => {
            let mut random = fastrand::Rng::with_seed(2);
            (
                "random addresses".into(),
                (0..100_000)
                    .map(|_| random.u32(..).to_be_bytes().into())
                    .collect(),
            )
        }
    };
    entries.sort_unstable();
    entries.dedup();
    (source, set.never_seen(entries))
}

fn host(url: &[u8]) -> Entry {
    let mut parts = url
        .split(|&byte| byte == b'/')
        .filter(|part| !part.is_empty() && !part.ends_with(b":"));
    parts.next().unwrap_or_default().to_ascii_lowercase()
}

/// Keys with no structure, on which no model can pay.
fn random_hashes() -> ListSet {
    let mut random = fastrand::Rng::with_seed(1);
    let mut hashes = |count| {
        let mut hashes: Vec<Entry> = (0..count)
            .map(|_| format!("{:032x}", random.u128(..)).into())
            .collect();
        hashes.sort_unstable();
        hashes
    };
    let (keys, sample, unseen) = (hashes(100_000), hashes(50_000), hashes(500_000));
    ListSet {
        name: "random hashes".into(),
        kind: KeyKind::Bytes,
        keys,
        sample,
        unseen,
    }
}
