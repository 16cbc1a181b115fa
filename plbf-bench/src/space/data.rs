//! The real lists, and building and counting on them.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result};
use plbf_kernel::raw::{Header, Section};
use plbf_kernel::{Filter, Layout};
use plbf_solver::{Image, ListBuilder, Options, Target};

use crate::lists::{Entry, ListSet};

/// What every table of sizes and rates lets one choose.
#[derive(Debug, clap::Args)]
pub(crate) struct Settings {
    /// Build with this many seeds, from 0
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: u64,
    /// The layout of plbf's array: bloom or ribbon
    #[arg(long, default_value = "bloom", value_parser = layout)]
    layout: Layout,
}

fn layout(name: &str) -> Result<Layout> {
    let mut layouts = Layout::ALL.iter().copied();
    let layout = layouts.find(|layout| layout.name() == name);
    layout.context("it must be bloom or ribbon")
}

impl Settings {
    pub fn seeds(&self) -> Range<u64> {
        0..self.seeds
    }

    /// The options of an image with no cap on its worst case, as the paper has it.
    pub fn options(&self, rate: f64) -> Options {
        Options::new(Target::Rate(rate))
            .layout(self.layout)
            .worst_rate(1.0)
    }
}

/// The keys of the domain list, against names as resolvers are asked them.
pub(crate) struct Dns {
    pub set: ListSet,
    /// The names that first appeared after the sample was taken.
    pub later: Vec<Entry>,
}

impl Dns {
    pub fn load(data_dir: &Path, domains: &ListSet) -> Result<Self> {
        let read = |file| -> Result<Vec<Entry>> {
            let path = data_dir.join("dns").join(file);
            let text =
                std::fs::read_to_string(&path).with_context(|| path.display().to_string())?;
            let mut names: Vec<Entry> = text.lines().map(Entry::from).collect();
            names.sort_unstable();
            names.dedup();
            Ok(names)
        };
        let mut set = ListSet {
            name: "dns".into(),
            keys: domains.keys.clone(),
            sample: read("sample.txt")?,
            unseen: Vec::new(),
            ..*domains
        };
        set.unseen = set.never_seen(read("unseen.txt")?);
        let later = set.never_seen(read("later.txt")?);
        Ok(Self { set, later })
    }
}

pub(crate) fn build(options: Options, keys: &[Entry], sample: &[Entry]) -> Result<Image> {
    let mut builder = ListBuilder::new(options)?;
    keys.iter().try_for_each(|key| builder.add_key(&key[..]))?;
    sample
        .iter()
        .try_for_each(|key| builder.add_non_key(&key[..]))?;
    Ok(builder.build()?)
}

/// For the whole file.
pub(crate) fn bits_per_key(image: &Image) -> f64 {
    8.0 * image.as_bytes().len() as f64 / image.report().keys as f64
}

/// With no credit for the gate and the markers, as the promise is made.
pub(crate) fn promised_share(image: &Image, entries: &[Entry]) -> f64 {
    // A kernel skips an optional section whose tag it does not know.
    let mut bytes = image.as_bytes().to_vec();
    let sections = image.filter().base().header().sections.get();
    let table = bytes[size_of::<Header>()..].chunks_mut(size_of::<Section>());
    for entry in table.take(sections.into()) {
        if entry.starts_with(&Section::GATE) || entry.starts_with(&Section::MARKERS) {
            entry[0] = b'_';
        }
    }
    let filter = Filter::open_without_checksum(&bytes).expect("only optional tags have changed");
    let matching = entries.iter().filter(|entry| filter.contains(&entry[..]));
    matching.count() as f64 / entries.len() as f64
}
