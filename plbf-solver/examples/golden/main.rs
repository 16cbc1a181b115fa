//! Writes a set of golden images and their recorded answers into a new folder.
//!
//! ```sh
//! cargo run --example golden tables plbf-kernel/tests/golden/tables
//! ```
//!
//! Run it once for each addition to the format. A set that has been released is never written
//! again.

mod keys;
mod patches;
mod shortcuts;
mod tables;

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use fastrand::Rng;
use plbf_solver::kernel::raw::Section;
use plbf_solver::kernel::{KeyKind, Layout};
use plbf_solver::{Image, ListBuilder, Options, Scope, ScoredBuilder, Target};

use keys::{address, any_text, domain, url};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const KEYS: usize = 4000;
/// How many keys, and how many fresh non-keys, have their answers recorded.
const RECORDED: usize = 150;
/// High, so that some of the recorded non-keys are false positives.
const TARGET: Target = Target::Rate(0.05);

fn main() -> Result<()> {
    const USAGE: &str = "usage: golden base|tables|ribbon|shortcuts|patches|probes|separators|split|urls NEW_FOLDER";
    let (set, folder) = env::args().nth(1).zip(env::args().nth(2)).ok_or(USAGE)?;
    let write = match set.as_str() {
        "base" => base,
        "tables" => tables::write,
        "ribbon" => ribbon,
        "probes" => probes,
        "separators" => separators,
        "split" => split,
        "shortcuts" => shortcuts::write,
        "patches" => patches::write,
        "urls" => patches::write_urls,
        _ => return Err(USAGE.into()),
    };
    fs::create_dir(&folder)?;
    write(Path::new(&folder), Options::new(TARGET).seed(7))
}

/// Each kind of key and of model.
fn base(folder: &Path, options: Options) -> Result<()> {
    list(
        folder,
        "domains",
        options.clone().kind(KeyKind::Domain).subdomains(true),
        domain,
    )?;
    list(
        folder,
        "urls",
        options.clone().kind(KeyKind::VerbatimUrl),
        url,
    )?;
    list(
        folder,
        "addresses",
        options.clone().kind(KeyKind::Ip),
        address,
    )?;
    list(
        folder,
        "plain",
        Options::new(Target::Rate(1e-3)).regions(1),
        any_text,
    )?;
    scored(folder, options.score_tolerance(0.001))
}

/// The ribbon layout, whose probe counts are mixed.
fn ribbon(folder: &Path, options: Options) -> Result<()> {
    let options = options.layout(Layout::Ribbon);
    let domains = options.clone().kind(KeyKind::Domain).subdomains(true);
    list(folder, "domains", domains, domain)?;
    list(
        folder,
        "addresses",
        options.clone().kind(KeyKind::Ip),
        address,
    )?;
    scored(folder, options)?;

    // Three rounds to a key, and enough of them recorded that some lie in later layers.
    let mut builder = ListBuilder::new(Options::new(Target::Rate(1e-6)).layout(Layout::Ribbon))?;
    (0..KEYS).try_for_each(|key| builder.add_key(key.to_string().as_str()))?;
    let queries = (KEYS - 600..KEYS + 100).map(|key| (None, key.to_string()));
    record(folder, "layers", &builder.build()?, queries)
}

/// More than 32 probes, which names of so many depths need at this rate.
fn probes(folder: &Path, _: Options) -> Result<()> {
    let options = Options::new(Target::Rate(1e-9)).kind(KeyKind::Domain);
    let mut builder = ListBuilder::new(options.subdomains(true).layout(Layout::Ribbon).regions(1))?;
    let name = |id: usize| format!("{}site{id}.test", "a.".repeat(id % 8));
    (0..RECORDED).try_for_each(|id| builder.add_key(name(id)))?;
    let queries = (0..2 * RECORDED).map(|id| (None, name(id)));
    record(folder, "ribbon", &builder.build()?, queries)
}

/// MAC addresses, in each kind of digest.
fn separators(folder: &Path, options: Options) -> Result<()> {
    let mac = |random: &mut Rng, _| {
        let octets = [(); 6].map(|()| format!("{:02x}", random.u8(..)));
        octets.join([":", "-", ".", ""][random.usize(..4)])
    };
    list(
        folder,
        "dropped",
        options.clone().kind(KeyKind::Digest),
        mac,
    )?;
    list(folder, "kept", options.kind(KeyKind::ContiguousDigest), mac)
}

/// The split Bloom array, with the hash of addresses; and the count of labels, with the rules' markers.
fn split(folder: &Path, options: Options) -> Result<()> {
    list(folder, "addresses", options.kind(KeyKind::Ip), address)?;

    let options = Options::new(Target::Rate(1e-4)).kind(KeyKind::Domain);
    let mut builder = ListBuilder::new(options.subdomains(true))?;
    let mut queries = Vec::new();
    for id in 0..KEYS {
        let hosts = "a.".repeat(id.trailing_zeros().min(6) as usize);
        let key = format!("{hosts}{}site{id}.test", "long-".repeat(id % 7));
        builder.add_key(&key)?;
        if id < 60 {
            let scope = [Scope::Under, Scope::Exact, Scope::Subtree][id % 3];
            builder.exempt(format!("{}{key}", ["ok.", "x.ok."][id % 2]), scope)?;
        }
        if id < 90 {
            queries.extend(["", "Ok.", "y.x.ok.", "other"].map(|host| format!("{host}{key}")));
        }
    }
    let image = builder.build()?;
    for tag in [Section::LABEL_COUNT, Section::RULE_MARKERS] {
        image
            .filter()
            .base()
            .get(tag)
            .ok_or("a section is missing")?;
    }
    let queries = queries
        .into_iter()
        .map(|key| (image.filter().score(&key), key));
    record(folder, "rules", &image, queries)
}

fn list(
    folder: &Path,
    name: &str,
    options: Options,
    make: fn(&mut Rng, bool) -> String,
) -> Result<()> {
    let random = &mut Rng::with_seed(1);
    let mut builder = ListBuilder::new(options)?;
    let mut keys: Vec<String> = (0..KEYS).map(|_| make(random, true)).collect();
    if name == "domains" {
        keys[0] = "listed.example".into();
        builder.allow("allowed.example")?;
    }
    for key in &keys {
        builder.add_key(key.as_str())?;
        builder.add_non_key(make(random, false).as_str())?;
    }
    // Allowed entries that look like keys, so that some must be stored.
    let allowed: Vec<String> = (0..20)
        .map(|_| make(random, true))
        .filter(|key| !keys.contains(key))
        .collect();
    allowed
        .iter()
        .try_for_each(|key| builder.allow(key.as_str()))?;
    let image = builder.build()?;

    keys.truncate(RECORDED);
    let fresh = (0..RECORDED).map(|index| make(random, index % 4 == 0));
    let queries = keys.into_iter().chain(allowed).chain(fresh);
    record(
        folder,
        name,
        &image,
        queries.map(|key| (image.filter().score(key.as_str()), key)),
    )
}

fn scored(folder: &Path, options: Options) -> Result<()> {
    let random = &mut Rng::with_seed(2);
    let mut builder = ScoredBuilder::new(options)?;
    builder.add_key("listed", 0.25)?;
    let mut queries = Vec::new();
    for index in 0..KEYS {
        let (key, score) = (any_text(random, true), 1.0 - 2.0 * random.f32().powi(5));
        builder.add_key(key.as_str(), score)?;
        builder.add_non_key(
            any_text(random, false).as_str(),
            2.0 * random.f32().powi(5) - 1.0,
        )?;
        if index < RECORDED {
            queries.extend([
                (Some(score), key),
                (Some(2.0 * random.f32() - 1.0), any_text(random, false)),
            ]);
        }
    }
    record(folder, "scored", &builder.build()?, queries.into_iter())
}

fn record(
    folder: &Path,
    name: &str,
    image: &Image,
    queries: impl Iterator<Item = (Option<f32>, String)>,
) -> Result<()> {
    let filter = image.filter();
    let mut answers = String::from("answer\thash\tscore\tkey\n");
    for (score, key) in queries {
        let score = score.unwrap_or(f32::NAN);
        let (answer, hash) = (
            filter.contains_scored(key.as_str(), score),
            filter.hash(key.as_str()),
        );
        writeln!(
            answers,
            "{}\t{:016x}\t{score}\t{key}",
            u8::from(answer),
            hash.0
        )?;
    }
    image.save(folder.join(name).with_extension("plbf"))?;
    Ok(fs::write(folder.join(name).with_extension("tsv"), answers)?)
}
