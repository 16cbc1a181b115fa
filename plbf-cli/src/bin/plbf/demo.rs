//! `plbf demo`

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use fastrand::Rng;

use crate::flags::Given;
use crate::{Cli, Outcome, files, show};

const KEYS: usize = 100_000;
const SITES: usize = 10_000;
const NON_KEYS: usize = 50_000;

/// Build, query, patch and check filters for blocklists that are made up on the spot
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  plbf demo
  plbf demo --keep demo-files")]
pub struct Demo {
    /// Keep the lists and the image in this new folder
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
}

impl Demo {
    pub fn run(self) -> Result<Outcome> {
        let scratch;
        let folder = match &self.keep {
            Some(folder) => {
                fs::create_dir(folder).with_context(|| files::cannot_write(folder))?;
                folder.as_path()
            }
            None => {
                scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
                scratch.path()
            }
        };
        // The commands are shown as they are run, with short names.
        let home = env::current_dir();
        env::set_current_dir(folder)?;
        let result = tour();
        // Windows cannot remove the current folder.
        let _ = home.and_then(env::set_current_dir);
        result.map(|()| Outcome::Success)
    }
}

fn tour() -> Result<()> {
    let mut names = Names::new();
    let keys = names.draw(KEYS, Names::blocked);
    let sample = names.draw(NON_KEYS, Names::ordinary);
    let fresh = names.draw(NON_KEYS, Names::ordinary);
    let shifted = names.draw(NON_KEYS, Names::blocked);
    let sites = names.draw(SITES, Names::blocked);
    let queries = [
        keys[0].to_uppercase() + ".",
        format!("www.{}", keys[0]),
        format!("www.{}", sites[1]),
        fresh[0].clone(),
    ];
    let subtrees: Vec<String> = sites.iter().map(|site| format!("||{site}^")).collect();
    let tomorrow = [&subtrees[2..], &[format!("||{}^", fresh[0])]].concat();
    for (file, prefix, names) in [
        ("hosts.txt", "0.0.0.0 ", &keys[..]),
        ("filter.txt", "", &subtrees),
        ("tomorrow.txt", "", &tomorrow),
        ("sample.txt", "", &sample),
        ("fresh.txt", "", &fresh),
        ("shifted.txt", "", &shifted),
        ("names.txt", "", &queries),
    ] {
        let text: String = names
            .iter()
            .map(|name| format!("{prefix}{name}\n"))
            .collect();
        fs::write(file, text).with_context(|| files::cannot_write(file.as_ref()))?;
    }

    step(
        "Build one file that is safe to block on, from a made-up hosts file and Adblock filter.",
        "build --kind domain --list ads=hosts.txt \
         --list malware=filter.txt --serial 1 --index block.index -o block.plbf",
    )?;
    step(
        &format!(
            "A hosts line blocks only its name, and an Adblock rule also those under it. Look up:\n#   {}",
            queries.join("\n#   ")
        ),
        "query block.plbf names.txt --lists",
    )?;
    step(
        "Tomorrow the filter loses two sites and gains one. A device needs only a patch.",
        "patch block.plbf --index block.index --list ads=hosts.txt --list malware=tomorrow.txt \
         --serial 2 -o today.patch",
    )?;
    step(
        "Look up the same names through it.",
        "query block.plbf names.txt --lists --patch today.patch",
    )?;
    step(
        "Where a few false positives do no harm, a sample of traffic makes a far smaller file.",
        "build hosts.txt --non-keys sample.txt --fpr 0.001 -o demo.plbf",
    )?;
    step(
        "Check every key, and count the rate on traffic that the builder never saw.",
        "eval demo.plbf hosts.txt --non-keys fresh.txt",
    )?;
    step(
        "The promise is for traffic like the sample. Here it looks like the blocklist instead.",
        "eval demo.plbf hosts.txt --non-keys shifted.txt",
    )?;
    step("See where the bits went.", "inspect demo.plbf")
}

fn step(comment: &str, arguments: &str) -> Result<()> {
    show::print(format!("# {comment}\n$ plbf {arguments}\n"))?;
    let cli = Cli::try_parse_from(["plbf"].into_iter().chain(arguments.split(' ')))?;
    ensure!(
        cli.command.run(&Given::default())? == Outcome::Success,
        "plbf {arguments} missed a key"
    );
    show::print("\n")
}

/// Makes distinct names under reserved top-level domains.
#[derive(Debug)]
struct Names {
    rng: Rng,
    used: BTreeSet<String>,
}

impl Names {
    fn new() -> Self {
        Self {
            rng: Rng::with_seed(1),
            used: BTreeSet::new(),
        }
    }

    fn draw(&mut self, count: usize, make: fn(&mut Self) -> String) -> Vec<String> {
        let fresh = std::iter::repeat_with(|| {
            let name = make(self);
            self.used.insert(name.clone()).then_some(name)
        });
        fresh.flatten().take(count).collect()
    }

    fn pick(&mut self, words: &'static str) -> &'static str {
        let words: Vec<_> = words.split(' ').collect();
        words[self.rng.u32(..words.len() as u32) as usize]
    }

    fn word(&mut self) -> String {
        let syllable = |_| {
            [
                self.pick("b br c ch d f g l m n p r s st t v"),
                self.pick("a e i o u ea or an"),
            ]
            .concat()
        };
        (0..3).map(syllable).collect()
    }

    fn ordinary(&mut self) -> String {
        match self.rng.u32(..100) {
            0 => self.odd(),
            1..30 => format!(
                "{}.{}.example",
                self.pick("www mail api cdn shop"),
                self.word()
            ),
            _ => format!(
                "{}.{}",
                self.word(),
                self.pick("example example example test")
            ),
        }
    }

    /// A fifth of the blocklist looks like any other name.
    fn blocked(&mut self) -> String {
        match self.rng.u32(..5) {
            0 => self.ordinary(),
            1 | 2 => self.odd(),
            _ => {
                let lure = self.pick("login verify secure account billing update wallet prize");
                format!(
                    "{lure}-{}{}.{}",
                    self.word(),
                    self.rng.u32(..100),
                    self.pick("example test")
                )
            }
        }
    }

    /// Like the names that malware generates, and some content networks too.
    fn odd(&mut self) -> String {
        let label: String = (0..self.rng.u32(8..20))
            .map(|_| self.rng.digit(36))
            .collect();
        format!("{label}.{}", self.pick("example test invalid"))
    }
}
