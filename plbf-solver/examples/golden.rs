//! Writes golden images and their recorded answers into a new folder.
//!
//! Run it once for each format version: `cargo run --example golden plbf-kernel/tests/golden/v2`.
//! The images of a released version are never written again.

use std::error::Error;
use std::fmt::Write;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::path::Path;
use std::{env, fs};

use fastrand::Rng;
use plbf_solver::kernel::KeyKind;
use plbf_solver::{Image, ListBuilder, Options, ScoredBuilder, Target};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const KEYS: usize = 4000;
/// How many keys, and how many fresh non-keys, have their answers recorded.
const RECORDED: usize = 150;
/// High, so that some of the recorded non-keys are false positives.
const TARGET: Target = Target::Rate(0.05);

fn main() -> Result<()> {
    let folder = env::args().nth(1).ok_or("usage: golden NEW_FOLDER")?;
    let folder = Path::new(&folder);
    fs::create_dir(folder)?;
    let options = Options::new(TARGET).seed(7);
    list(
        folder,
        "domains",
        options.clone().kind(KeyKind::Domain).subdomains(true),
        domain,
    )?;
    list(folder, "urls", options.clone().kind(KeyKind::Url), url)?;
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

fn text(random: &mut Rng, alphabet: &str, length: std::ops::Range<usize>) -> String {
    let length = random.u32(length.start as u32..length.end as u32);
    (0..length)
        .map(|_| char::from(alphabet.as_bytes()[random.u32(..alphabet.len() as u32) as usize]))
        .collect()
}

/// Every length class of XXH3.
fn any_text(random: &mut Rng, _listed: bool) -> String {
    let longest = if random.u8(..20) == 0 { 300 } else { 24 };
    text(
        random,
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789",
        3..longest,
    )
}

fn domain(random: &mut Rng, listed: bool) -> String {
    if listed == (random.u8(..5) > 0) {
        let host = ["", "", "WWW.", "a.b."][usize::from(random.u8(..4))];
        format!("{host}{}.test", text(random, "bcdfgxz0123-", 7..36))
    } else {
        format!("{}.example.", text(random, "aeioulmnrstK", 6..14))
    }
}

/// Only words in the middle of the path tell keys from non-keys, so the model needs trigrams.
fn url(random: &mut Rng, listed: bool) -> String {
    let word = if listed == (random.u8(..50) > 0) {
        "verify"
    } else {
        "recipe"
    };
    let [host, before, after] = [(); 3].map(|()| text(random, "abdghkmnt", 4..9));
    let scheme = ["", "http://", "https://"][usize::from(random.u8(..3))];
    format!("{scheme}{host}.example/{before}/{word}/{after}.html")
}

fn address(random: &mut Rng, listed: bool) -> String {
    let network = random.u16(..64)
        + if listed == (random.u8(..10) > 0) {
            64
        } else {
            0
        };
    if random.u8(..5) == 0 {
        Ipv6Addr::new(
            0x2001,
            0xdb8,
            network << 8,
            0,
            0,
            0,
            random.u16(..),
            random.u16(..),
        )
        .to_string()
    } else {
        Ipv4Addr::new(10, network as u8, random.u8(..), random.u8(..)).to_string()
    }
}
