//! `plbf-bench names`: a real list against real DNS names, beside the fastest plain filter.

mod c_abi;
pub mod compare;
mod images;
mod peer;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use plbf_kernel::{Backend, Filter, NameHash};
use plbf_solver::ListScope;

use crate::lists::{Entry, ListSet};
use crate::peers::Peer;
use crate::space::data::Dns;
use crate::speed::race::race;
use crate::speed::runs::{Mode, Run, modelled};
use crate::synthetic::RATE;
use crate::traffic::{Packed, Turns, backend, rules};
use c_abi::Spelling;
use images::Design;
use peer::{Case, NamePeer, suffixes};

/// Half warm the caches and half are timed. No branch predictor learns that many.
const QUERIES: usize = 1 << 18;

/// Times names as resolvers are asked them, with folding, hashing and the model, beside sbbf-rs-safe
/// with XXH3, at a rate of 0.1%.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// A folder with domains/keys.txt, and dns/sample.txt and dns/unseen.txt
    data_dir: PathBuf,
    #[command(flatten)]
    turns: Turns,
    /// The instruction sets of plbf's lookups [default: all that this CPU has]
    #[arg(long, value_delimiter = ',', value_parser = backend)]
    backends: Vec<Backend>,
    /// Keep the images in this folder, and use those that an earlier run has left there
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
}

/// The names that one table is timed on.
struct Queries<'a> {
    unlisted: Vec<&'a [u8]>,
    /// One in ten is listed.
    mixed: Vec<&'a [u8]>,
    /// The unlisted names again, in wire form.
    questions: Vec<&'a [u8]>,
}

/// The ways in which each image is timed.
const COLUMNS: usize = 6;

impl Queries<'_> {
    fn runs<'a>(&'a self, filter: &Filter<'static>) -> [Run<'a>; COLUMNS] {
        [
            modelled(filter.clone(), Mode::Burst32, &self.unlisted),
            modelled(filter.clone(), Mode::Single, &self.unlisted),
            modelled(filter.clone(), Mode::Burst32, &self.mixed),
            modelled(filter.clone(), Mode::Single, &self.mixed),
            c_abi::run(filter.clone(), Spelling::Text, &self.unlisted),
            c_abi::run(filter.clone(), Spelling::Wire, &self.questions),
        ]
    }
}

/// Runs the benchmark, and prints a Markdown table for whole names and one for subdomains.
pub fn run(args: &Args) -> Result<()> {
    let domains = ListSet::load(&args.data_dir.join("domains"))?;
    let set = Dns::load(&args.data_dir, &domains)?.set;
    if let Some(folder) = &args.keep {
        std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
    }
    time(args, &set, ListScope::Exact)?;
    time(args, &set, ListScope::Subdomains)
}

fn time(args: &Args, set: &ListSet, scope: ListScope) -> Result<()> {
    let subdomains = scope == ListScope::Subdomains;
    let is_key = |name: &[u8]| set.keys.binary_search_by(|key| key[..].cmp(name)).is_ok();
    let is_under_a_key = |name: &Entry| subdomains && suffixes(name).skip(1).any(is_key);
    let [unseen, stored] = [&set.unseen, &set.keys].map(|names| {
        let kept = names.iter().filter(|name| !is_under_a_key(name));
        kept.cloned().collect::<Vec<Entry>>()
    });
    ensure!(!unseen.is_empty(), "there are no unseen names");
    let [unlisted, mixed] =
        [&[], &set.keys[..]].map(|listed| Packed::drawn(QUERIES, &unseen, listed));
    let questions = Packed::new(unlisted.entries().into_iter().map(c_abi::question));
    let queries = Queries {
        unlisted: unlisted.entries(),
        mixed: mixed.entries(),
        questions: questions.entries(),
    };
    let distinct: Vec<&[u8]> = unseen.iter().map(Vec::as_slice).collect();
    let size_and_rate = |bytes: u64, run: Run<'_>| {
        let rate = run.answer(0..distinct.len()) as f64 / distinct.len() as f64;
        let bits = 8.0 * bytes as f64 / set.keys.len() as f64;
        format!("{bits:.2} | {:.3}%", 100.0 * rate)
    };

    let peer = NamePeer::new(&stored, &set.sample, subdomains, RATE)?;
    let mut runs = Vec::new();
    for names in [&queries.unlisted, &queries.mixed] {
        runs.extend(Case::ALL.map(|case| peer.run(case, names)));
    }
    let mut rows = Vec::new();
    for design in Design::all(scope) {
        for &hash in NameHash::ALL {
            // The C ABI keeps no lifetime, so the image must stay for good.
            let image = Box::leak(Box::new(design.image(
                set,
                scope,
                hash,
                args.keep.as_deref(),
            )?));
            let filter: Filter<'static> = image.as_filter().clone();
            let facts = size_and_rate(
                filter.info().bytes,
                modelled(filter.clone(), Mode::Single, &distinct),
            );
            let wanted =
                |backend: &&Backend| args.backends.is_empty() || args.backends.contains(backend);
            let backends = Backend::ALL.iter().rev().filter(wanted);
            for filter in backends.filter_map(|&backend| filter.clone().with_backend(backend)) {
                rows.push(format!(
                    "{} | {hash} | {} | {facts}",
                    design.title,
                    filter.backend()
                ));
                runs.extend(queries.runs(&filter));
            }
        }
    }

    let times = race(&runs, rules(QUERIES, args.turns));
    let (of_peer, of_images) = times.split_at(2 * Case::ALL.len());
    let [[trusting, folding], [_, on_mix]] = [0, Case::ALL.len()]
        .map(|first| [of_peer[first], of_peer[first + 1].min(of_peer[first + 2])]);
    println!(
        "\n| {} | hash | back end | bits a key | rate | bursts | one name | bursts, 10% listed \
         | one name, 10% listed | C bursts | in wire form |",
        if subdomains {
            "subdomains"
        } else {
            "whole names"
        }
    );
    println!("|---|---|---|---|---|---|---|---|---|---|---|");
    let facts = size_and_rate(
        peer.filter.bytes() as u64,
        peer.run(Case::Trusted, &distinct),
    );
    println!("| sbbf-rs-safe | xxh3 | | {facts} | | {folding:.1} | | {on_mix:.1} | | |");
    println!("| sbbf-rs-safe, no folding | xxh3 | | {facts} | | {trusting:.1} | | | | |");
    for (row, times) in rows.iter().zip(of_images.as_chunks::<COLUMNS>().0) {
        let [.., text, wire] = times;
        print!("| {row} ");
        for (ns, peer) in times.iter().zip([folding, folding, on_mix, on_mix]) {
            print!("| {ns:.1} ({:.2}x) ", peer / ns);
        }
        println!("| {text:.1} | {wire:.1} ({:.2} of text) |", wire / text);
    }
    Ok(())
}
