//! `plbf-bench exact`: images of names beside the exact structures that could stand in their place.

mod contents;
mod fst_map;
mod marisa;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use plbf_kernel::{Filter, ListSet, OwnedFilter};

use crate::lists::read_names;
use crate::race::race;
use crate::runs::{BURST_LEN, Run};
use crate::traffic::{Packed, Timing, Turns, rules};
use contents::{Contents, Exact, Spelling};
use fst_map::FstMap;
use marisa::{Effort, Marisa};

/// Half warm the caches and half are timed.
const QUERIES: usize = 1 << 17;

/// Compares images of names with an fst and a marisa trie that give the same lists exactly, for size
/// and for speed. Build the images with `plbf build` first.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The images. The exact structures give the answers of the first, which needs a rate of 1e-9
    #[arg(required = true, value_name = "IMAGE")]
    images: Vec<PathBuf>,
    /// The files that the first image was built from
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    lists: Vec<PathBuf>,
    /// Names that the builder did not see
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    traffic: Vec<PathBuf>,
    #[command(flatten)]
    timing: Timing,
}

/// One row of the table.
struct Contender<'a> {
    title: String,
    bytes: u64,
    false_positives: usize,
    /// On unlisted names, and on listed ones.
    runs: [Run<'a>; 2],
}

/// Runs the benchmark, and prints a Markdown table.
pub fn run(args: &Args) -> Result<()> {
    let load = |path: &PathBuf| OwnedFilter::load(path).with_context(|| path.display().to_string());
    let images: Vec<OwnedFilter> = args.images.iter().map(load).collect::<Result<_>>()?;
    let (names, reference) = (read_names(&args.lists)?, images[0].as_filter());
    ensure!(
        reference.info().rate_bound <= 1e-9,
        "the first image needs a rate of 1e-9"
    );

    eprintln!("building the exact structures");
    let spellings = [Spelling::Bytes, Spelling::Labels]
        .map(|spelling| Contents::new(&names, reference, spelling));
    let mut peers: Vec<Box<dyn Exact>> = Vec::new();
    for contents in &spellings {
        peers.push(Box::new(FstMap::new(contents)?));
        for effort in [Effort::Usual, Effort::Smallest] {
            peers.push(Box::new(Marisa::new(contents, effort)?));
        }
    }

    let traffic = read_names(&args.traffic)?;
    let is_listed = |name: &&[u8]| peers[0].count_listed(&[name]) == 1;
    let (listed, unlisted): (Vec<&[u8]>, Vec<&[u8]>) = (
        names.iter().map(Vec::as_slice).filter(is_listed).collect(),
        traffic
            .iter()
            .map(Vec::as_slice)
            .filter(|name| !is_listed(name))
            .collect(),
    );
    ensure!(
        !listed.is_empty() && !unlisted.is_empty(),
        "there are no names to ask about"
    );
    let drawn = [&unlisted, &listed].map(|names| Packed::drawn(QUERIES, names));
    let queries = drawn.each_ref().map(Packed::entries);

    let mut field = Vec::new();
    for (path, image) in args.images.iter().zip(&images) {
        let filter = args.timing.filter(image)?;
        for (how, burst_len) in [("bursts of 32", BURST_LEN), ("one name", 1)] {
            field.push(Contender {
                title: format!("{}, {how}", file_name(path)),
                bytes: filter.info().bytes,
                false_positives: unlisted.iter().filter(|name| filter.contains(name)).count(),
                runs: queries
                    .each_ref()
                    .map(|names| lookups(filter.clone(), burst_len, names)),
            });
        }
    }
    for peer in &peers {
        let mut sampled = queries.iter().flat_map(|names| &names[..QUERIES / 16]);
        let agrees = sampled.all(|name| peer.lists_of(name) == reference.lists_of(name));
        ensure!(
            agrees,
            "{} does not answer as the first image does",
            peer.title()
        );
        field.push(Contender {
            title: peer.title(),
            bytes: peer.bytes() as u64,
            false_positives: peer.count_listed(&unlisted),
            runs: (queries.each_ref())
                .map(|names| Run::new(names, &[], |names, _| peer.count_listed(names))),
        });
    }
    let (stored, unlisted) = (spellings[0].entries.len(), unlisted.len());
    println!(
        "{} names, of which an exact structure stores {stored}; {unlisted} unlisted names\n",
        names.len()
    );
    report(field, names.len(), args.timing.turns)
}

fn report(field: Vec<Contender<'_>>, names: usize, turns: Turns) -> Result<()> {
    let (mut rows, mut runs) = (Vec::new(), Vec::new());
    for contender in field {
        let Contender {
            title,
            bytes,
            false_positives,
            ..
        } = &contender;
        let bits = 8.0 * *bytes as f64 / names as f64;
        rows.push(format!(
            "| {title} | {bytes} | {bits:.2} | {false_positives} |"
        ));
        runs.extend(contender.runs);
    }
    let times = race(&runs, rules(QUERIES, turns));
    let out = &mut io::stdout().lock();
    writeln!(
        out,
        "| structure | bytes | bits a name | false positives | unlisted, ns | over the first | listed, ns |"
    )?;
    writeln!(out, "|---|---|---|---|---|---|---|")?;
    for (row, &[unlisted, listed]) in rows.iter().zip(times.as_chunks().0) {
        writeln!(
            out,
            "{row} {unlisted:.1} | {:.2}x | {listed:.1} |",
            unlisted / times[0]
        )?;
    }
    Ok(())
}

/// Asks for the lists of each name, as the peers are asked.
fn lookups<'a>(filter: Filter<'a>, burst_len: usize, names: &'a [&[u8]]) -> Run<'a> {
    Run::new(names, &[], move |names, _| {
        if burst_len == 1 {
            return (names
                .iter()
                .filter(|name| !filter.lists_of(name).is_empty()))
            .count();
        }
        let mut lists = [ListSet::NONE; BURST_LEN];
        let count = |names| {
            (filter.lists_of_batch(names, &mut lists)).expect("there is a set for each name")
        };
        names.chunks(burst_len).map(count).sum()
    })
}

fn file_name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().display().to_string()
}

#[cfg(test)]
mod tests {
    use plbf_kernel::KeyKind;
    use plbf_solver::{ListBuilder, Options, Scope, Target};

    use super::*;
    use crate::lists::Entry;

    #[test]
    fn each_peer_does_the_job_that_it_is_timed_on() {
        let options = Options::new(Target::Rate(1e-9)).kind(KeyKind::Domain);
        let mut builder = ListBuilder::new(options.subdomains(true)).unwrap();
        let names = ["ads.example", "a.ads.example", "b.io", "ok.b.io"];
        names[..3]
            .iter()
            .for_each(|&name| builder.add_key(name).unwrap());
        builder.exempt(names[3], Scope::Exact).unwrap();
        let image = builder.build().unwrap();
        for spelling in [Spelling::Bytes, Spelling::Labels] {
            let contents = Contents::new(&names.map(Entry::from), &image.filter(), spelling);
            assert_eq!(contents.entries.len(), 3);
            let peers: [&dyn Exact; 2] = [
                &FstMap::new(&contents).unwrap(),
                &Marisa::new(&contents, Effort::Usual).unwrap(),
            ];
            for peer in peers {
                let count = |names: [&str; 4]| peer.count_listed(&names.map(str::as_bytes));
                assert_eq!(
                    count(["ads.example", "X.a.ADS.example", "b.io", "x.ok.b.io"]),
                    4
                );
                assert_eq!(count(["bads.example", "adsx.example", "io", "ok.b.io"]), 0);
            }
        }
    }
}
