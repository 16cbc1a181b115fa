//! `plbf-bench hashes`: whether the hash functions for names are as good as a random one.

use std::path::PathBuf;

use anyhow::Result;
use plbf_kernel::raw::Hasher;
use plbf_kernel::{KeyKind, Layout, NameHash};
use plbf_solver::{Options, Target};

use crate::lists::{Entry, read_names};
use crate::space::data::build;

const LETTERS: &[u8; 36] = b"abcdefghijklmnopqrstuvwxyz0123456789";
/// Where each part of a hash starts in which collisions are counted, and its bits.
const PARTS: [u32; 3] = [0, 18, 36];
const PART_BITS: u32 = 28;
/// The rate at which false positives are counted, and the share of a set that is then keys.
const RATE: f64 = 0.01;
const NAMES_TO_A_KEY: usize = 16;

/// Counts the collisions of each hash function for names, and the false positives of images built
/// with it, on made-up names that differ in little and on real lists.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Lists of names, each of which is a set of its own
    #[arg(value_name = "FILE")]
    lists: Vec<PathBuf>,
    /// Hash with this many seeds, from 0
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: u64,
}

/// How often something happened, and how often chance would have it.
#[derive(Clone, Copy, Default)]
struct Tally {
    found: f64,
    expected: f64,
}

impl Tally {
    fn add(&mut self, found: usize, expected: f64) {
        self.found += found as f64;
        self.expected += expected;
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let deviations = (self.found - self.expected) / self.expected.sqrt();
        write!(f, "{} ({deviations:+.1})", self.found)
    }
}

/// Runs the benchmark, and prints a Markdown table.
pub fn run(args: &Args) -> Result<()> {
    println!("The figures in brackets are standard deviations from chance.\n");
    println!(
        "| names | count | hash | collisions | in {PART_BITS} bits | false positives, Bloom | ribbon |"
    );
    println!("|---|---|---|---|---|---|---|");
    let counters = (0..1 << 20).map(|number| format!("host{number}.example.com").into());
    rows("counters", &counters.collect::<Vec<_>>(), args.seeds)?;
    rows("one byte apart", &one_byte_apart(), args.seeds)?;
    rows(
        "low bytes of four words",
        &varied([0, 8, 12, 16]),
        args.seeds,
    )?;
    rows(
        "high bytes of four words",
        &varied([3, 7, 11, 19]),
        args.seeds,
    )?;
    for path in &args.lists {
        let names = read_names(std::slice::from_ref(path))?;
        rows(&path.display().to_string(), &names, args.seeds)?;
    }
    Ok(())
}

fn rows(title: &str, names: &[Entry], seeds: u64) -> Result<()> {
    for &hash in NameHash::ALL {
        let (mut whole, mut parts) = (0, Tally::default());
        let mut rates = [Tally::default(); 2];
        for seed in 0..seeds {
            let hasher = Hasher::new(KeyKind::Domain, seed).with_name_hash(hash);
            let hashes: Vec<u64> = names.iter().map(|name| hasher.hash(name)).collect();
            whole += equal_pairs(hashes.clone());
            let pairs = names.len() as f64 * (names.len() as f64 - 1.0) / 2.0;
            for start in PARTS {
                let part = |hash: &u64| (hash >> start) as u32 % (1 << PART_BITS);
                let found = equal_pairs(hashes.iter().map(part).collect());
                parts.add(found, pairs / f64::from(1 << PART_BITS));
            }
            for (tally, layout) in rates.iter_mut().zip([Layout::Bloom, Layout::Ribbon]) {
                let options = Options::new(Target::Rate(RATE)).kind(KeyKind::Domain);
                count_matches(options.layout(layout).hash(hash).seed(seed), names, tally)?;
            }
        }
        let ([bloom, ribbon], count) = (rates, names.len());
        println!("| {title} | {count} | {hash} | {whole} | {parts} | {bloom} | {ribbon} |");
    }
    Ok(())
}

fn equal_pairs<T: Ord>(mut values: Vec<T>) -> usize {
    values.sort_unstable();
    let runs = values.chunk_by(T::eq).map(<[T]>::len);
    runs.map(|len| len * (len - 1) / 2).sum()
}

/// Builds an image of some of the names, and counts how many of the others match.
fn count_matches(options: Options, names: &[Entry], tally: &mut Tally) -> Result<()> {
    let keys: Vec<Entry> = names.iter().step_by(NAMES_TO_A_KEY).cloned().collect();
    let image = build(options, &keys, &[])?;
    let (filter, mut hits) = (image.filter(), vec![0; names.len().div_ceil(64)]);
    let matching = filter.contains_batch(names, &mut hits)? - keys.len();
    // With one region, this is the exact rate of the array that was built.
    tally.add(
        matching,
        filter.worst_rate() * (names.len() - keys.len()) as f64,
    );
    Ok(())
}

/// All the names of 32 bytes that differ from one in these places. They have a window to themselves,
/// so a place is a byte of one of its words.
fn varied(places: [usize; 4]) -> Vec<Entry> {
    let name = |number: usize| {
        let mut name = b"aaaaaaaaaaaaaaaaaaaaaaaa.example".to_vec();
        for (place, shift) in places.into_iter().zip([0, 5, 10, 15]) {
            name[place] = LETTERS[(number >> shift) % 32];
        }
        name
    };
    (0..1 << 20).map(name).collect()
}

/// Random names of many lengths, each with all its neighbours in one byte.
fn one_byte_apart() -> Vec<Entry> {
    let (mut random, mut names) = (fastrand::Rng::with_seed(1), Vec::new());
    for len in (8..60).cycle().take(800) {
        let label = (0..len).map(|_| LETTERS[random.usize(..LETTERS.len())]);
        let stem: Entry = label.chain(*b".example").collect();
        for (place, &letter) in
            (0..len).flat_map(|place| LETTERS.iter().map(move |letter| (place, letter)))
        {
            names.push(stem.clone());
            names.last_mut().expect("one was pushed")[place] = letter;
        }
    }
    names.sort_unstable();
    names.dedup();
    names
}
