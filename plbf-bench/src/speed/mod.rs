//! `plbf-bench speed`: lookups beside the peers, in one process and at one rate.

mod race;
pub mod runs;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use plbf_kernel::raw::Block;
use plbf_kernel::{Backend, Filter, KeyHash};
use plbf_solver::Image;
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64;

use crate::lists::ListSet;
use crate::peers::{Fastbloom, Fuse, Peer, Sbbf};
use crate::synthetic::{Queries, RATE, Synthetic};
use runs::{Mode, Query, Run};

/// Times lookups beside fastbloom, sbbf-rs-safe and xorf, at a rate of 0.1%.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// How many keys; may be repeated
    #[arg(long, value_name = "N", value_delimiter = ',', default_values_t = [100_000, 1_000_000, 10_000_000],
          value_parser = clap::value_parser!(u32).range(1000..=2_000_000_000))]
    keys: Vec<u32>,
    /// The percentage of queries that are keys; may be repeated
    #[arg(long, value_name = "PERCENT", value_delimiter = ',', default_value = "0",
          value_parser = clap::value_parser!(u8).range(..=100))]
    members: Vec<u8>,
    /// How many threads share the queries; may be repeated
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "1",
          value_parser = clap::value_parser!(u8).range(1..))]
    threads: Vec<u8>,
    /// The modes to time
    #[arg(long, value_delimiter = ',', default_value = "single,burst32,stream")]
    modes: Vec<Mode>,
    /// The back ends to time, where this CPU has them
    #[arg(long, value_delimiter = ',', default_value = "avx512,avx2,portable,scalar", value_parser = backend)]
    backends: Vec<Backend>,
    /// Also time u32 and u64 keys, hashing included
    #[arg(long)]
    integers: bool,
    /// Time the list in this folder (keys.txt, sample.txt, unseen.txt) instead, with hashing and the
    /// built-in model included
    #[arg(long, value_name = "DIR", conflicts_with_all = ["keys", "members", "integers"])]
    list: Option<PathBuf>,
    /// The values of --min-probes to build the list with
    #[arg(
        long,
        value_name = "K",
        value_delimiter = ',',
        default_value = "0,1,2,3,4,5"
    )]
    min_probes: Vec<u8>,
    /// Leave the queries to stream from memory. By default each few thousand are brought into the
    /// cache, untimed, as a packet path would have them
    #[arg(long)]
    cold_queries: bool,
    /// How many turns each median is taken over
    #[arg(long, value_name = "N", default_value_t = 15, value_parser = clap::value_parser!(u8).range(1..))]
    rounds: u8,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// One measurement.
#[derive(Clone, Debug, Default, Serialize)]
struct Row {
    keys: usize,
    filter: &'static str,
    mode: &'static str,
    /// `native` for a peer or the floor.
    backend: &'static str,
    /// Wall-clock time per query, so two threads should halve it.
    ns: f64,
    bits_per_key: f64,
    /// Counted on non-keys that the builder never saw. The floor has none.
    fpr: Option<f64>,
    key_type: &'static str,
    members: u8,
    threads: u8,
    min_probes: u8,
}

/// A row that is yet to be timed.
struct Contender<'a> {
    row: Row,
    run: Run<'a>,
}

/// Runs the benchmark and prints its rows.
pub fn run(args: &Args) -> Result<()> {
    let mut rows = Vec::new();
    match &args.list {
        Some(folder) => rows = time_list(args, folder)?,
        None => {
            for &keys in &args.keys {
                eprintln!("timing {keys} keys");
                rows.extend(time_synthetic(args, Synthetic { keys })?);
            }
        }
    }
    let mut out = io::stdout().lock();
    if args.json {
        serde_json::to_writer_pretty(&mut out, &rows)?;
        return Ok(writeln!(out)?);
    }
    Ok(write_table(&mut out, &rows)?)
}

fn time_synthetic(args: &Args, set: Synthetic) -> Result<Vec<Row>> {
    let image = set.build()?;
    let key_hashes = set.key_hashes();
    let fastbloom = Fastbloom::build(&key_hashes, RATE)?;
    let (sbbf, fuse) = (
        Sbbf::build(&key_hashes, RATE)?,
        Fuse::build(&key_hashes, RATE)?,
    );
    drop(key_hashes);

    // Enough queries to touch every line of a small filter, and far more lines than a cache holds.
    let count = if set.keys > 1_000_000 {
        1 << 22
    } else {
        1 << 20
    };
    let unseen = set.queries(count, 0);
    let keys = set.keys as usize;
    let base = Row {
        keys,
        key_type: "hash",
        ..Row::default()
    };
    let own = runs::scored(image.filter(), Mode::Stream, &unseen.hashes, &unseen.scores);
    let own = describe(
        &base,
        "plbf",
        image.as_bytes().len(),
        &own,
        unseen.ids.len(),
    );
    let hash = |hash: &KeyHash| hash.0;
    let peer_rows = [
        describe_peer(&base, &sbbf, &unseen.hashes, hash),
        describe_peer(&base, &fastbloom, &unseen.hashes, hash),
        describe_peer(&base, &fuse, &unseen.hashes, hash),
    ];

    let mut rows = Vec::new();
    for &members in &args.members {
        let Queries {
            ids,
            wide_ids,
            hashes,
            scores,
        } = &set.queries(count, members);
        let mut field = Vec::new();
        for &mode in &args.modes {
            let mut enter = |row: Row, run| {
                field.push(Contender {
                    row: Row {
                        mode: mode.name(),
                        members,
                        ..row
                    },
                    run,
                })
            };
            for filter in on_each_backend(args, &image) {
                let row = |key_type| Row {
                    backend: filter.backend().name(),
                    key_type,
                    ..own.clone()
                };
                enter(
                    row("hash"),
                    runs::scored(filter.clone(), mode, hashes, scores),
                );
                if args.integers && filter.backend() == image.filter().backend() {
                    enter(row("u32"), runs::scored(filter.clone(), mode, ids, scores));
                    enter(
                        row("u64"),
                        runs::scored(filter.clone(), mode, wide_ids, scores),
                    );
                }
            }
            let peer_runs = [
                runs::peer(&sbbf, hashes, hash),
                runs::peer(&fastbloom, hashes, hash),
                runs::peer(&fuse, hashes, hash),
            ];
            peer_rows
                .iter()
                .cloned()
                .zip(peer_runs)
                .for_each(|(row, run)| enter(row, run));
            if mode == Mode::Stream {
                let blocks: &[Block] = image.as_bytes().as_chunks().0;
                enter(
                    Row {
                        filter: "floor",
                        fpr: None,
                        ..own.clone()
                    },
                    runs::floor(blocks, hashes),
                );
            }
        }
        rows.extend(time(args, &field, ids.len()));
    }
    Ok(rows)
}

fn time_list(args: &Args, folder: &Path) -> Result<Vec<Row>> {
    let set = ListSet::load(folder)?;
    anyhow::ensure!(
        !set.unseen.is_empty(),
        "{}: there are no unseen non-keys",
        folder.display()
    );
    let images = args
        .min_probes
        .iter()
        .map(|&min_probes| set.build(min_probes))
        .collect::<Result<Vec<_>>>()?;
    let key_hashes = set.key_hashes();
    let (fastbloom, sbbf) = (
        Fastbloom::build(&key_hashes, RATE)?,
        Sbbf::build(&key_hashes, RATE)?,
    );

    // Drawn at random, so that no branch can be learned, and laid end to end as packets would be.
    let mut random = fastrand::Rng::with_seed(1);
    let drawn: Vec<&[u8]> = (0..1 << 18)
        .map(|_| set.unseen[random.usize(..set.unseen.len())].as_slice())
        .collect();
    let text = drawn.concat();
    let mut rest = text.as_slice();
    let queries: Vec<&[u8]> = drawn
        .iter()
        .filter_map(|key| rest.split_off(..key.len()))
        .collect();
    let unseen: Vec<&[u8]> = set.unseen.iter().map(Vec::as_slice).collect();

    let base = Row {
        keys: set.keys.len(),
        key_type: set.kind.name(),
        ..Row::default()
    };
    let hash = |key: &&[u8]| xxh3_64(key);
    let mut field = Vec::new();
    for &mode in &args.modes {
        let mut enter = |row: Row, run| {
            field.push(Contender {
                row: Row {
                    mode: mode.name(),
                    ..row
                },
                run,
            })
        };
        for (image, &min_probes) in images.iter().zip(&args.min_probes) {
            let own = runs::modelled(image.filter(), Mode::Stream, &unseen);
            let own = describe(&base, "plbf", image.as_bytes().len(), &own, unseen.len());
            for filter in on_each_backend(args, image) {
                let row = Row {
                    backend: filter.backend().name(),
                    min_probes,
                    ..own.clone()
                };
                enter(row, runs::modelled(filter, mode, &queries));
            }
        }
        enter(
            describe_peer(&base, &sbbf, &unseen, hash),
            runs::peer(&sbbf, &queries, hash),
        );
        enter(
            describe_peer(&base, &fastbloom, &unseen, hash),
            runs::peer(&fastbloom, &queries, hash),
        );
    }
    Ok(time(args, &field, queries.len()))
}

fn backend(name: &str) -> Result<Backend, &'static str> {
    Backend::ALL
        .iter()
        .copied()
        .find(|backend| backend.name() == name)
        .ok_or("no such back end")
}

fn on_each_backend<'a>(args: &Args, image: &'a Image) -> impl Iterator<Item = Filter<'a>> {
    args.backends
        .iter()
        .filter_map(|&backend| image.filter().with_backend(backend))
}

/// A filter's size, and its rate on a run over `unseen` non-keys.
fn describe(base: &Row, filter: &'static str, bytes: usize, run: &Run<'_>, unseen: usize) -> Row {
    let fpr = Some(run.answer(0..unseen) as f64 / unseen as f64);
    Row {
        filter,
        backend: "native",
        bits_per_key: 8.0 * bytes as f64 / base.keys as f64,
        fpr,
        ..base.clone()
    }
}

fn describe_peer<P: Peer, K: Query>(
    base: &Row,
    peer: &P,
    unseen: &[K],
    hash: impl Fn(&K) -> u64 + Sync,
) -> Row {
    describe(
        base,
        P::NAME,
        peer.bytes(),
        &runs::peer(peer, unseen, hash),
        unseen.len(),
    )
}

fn time(args: &Args, field: &[Contender<'_>], queries: usize) -> Vec<Row> {
    let runs: Vec<&Run<'_>> = field.iter().map(|contender| &contender.run).collect();
    let rows = args.threads.iter().flat_map(|&threads| {
        let times = race::race(
            &runs,
            race::Rules {
                queries,
                threads: threads.into(),
                rounds: args.rounds.into(),
                cold_queries: args.cold_queries,
            },
        );
        field.iter().zip(times).map(move |(contender, ns)| Row {
            ns,
            threads,
            ..contender.row.clone()
        })
    });
    rows.collect()
}

fn write_table(out: &mut impl Write, rows: &[Row]) -> io::Result<()> {
    let setting = |row: &Row| (row.keys, row.members, row.threads, row.mode);
    for heat in rows.chunk_by(|left, right| setting(left) == setting(right)) {
        let (keys, members, threads, mode) = setting(&heat[0]);
        writeln!(
            out,
            "{keys} keys, {mode}, {members}% members, {threads} thread(s)"
        )?;
        writeln!(
            out,
            "  filter        back end  key     min probes  bits/key     rate      ns  x sbbf  x fastbloom"
        )?;
        let time_of = |filter| {
            heat.iter()
                .find(|row| row.filter == filter)
                .map_or(f64::NAN, |row| row.ns)
        };
        for Row {
            filter,
            backend,
            key_type,
            min_probes,
            bits_per_key,
            fpr,
            ns,
            ..
        } in heat
        {
            let rate = fpr.map_or("-".into(), |fpr| format!("{:.3}%", 100.0 * fpr));
            let [sbbf, fastbloom] = [Sbbf::NAME, Fastbloom::NAME].map(|peer| time_of(peer) / ns);
            writeln!(
                out,
                "  {filter:<13} {backend:<9} {key_type:<7} {min_probes:>10} {bits_per_key:>9.2} {rate:>8} \
                 {ns:>7.2} {sbbf:>7.2} {fastbloom:>12.2}"
            )?;
        }
        writeln!(out)?;
    }
    Ok(())
}
