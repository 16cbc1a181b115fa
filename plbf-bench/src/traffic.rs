//! The names that are timed, and the flags that say how.

use anyhow::{Context, Result};
use plbf_kernel::{Backend, Filter, OwnedFilter};

use crate::lists::Entry;
use crate::race::Rules;

// The flags of the benchmarks that time images from files.
#[derive(Debug, clap::Args)]
pub(crate) struct Timing {
    /// The instruction set of plbf's lookups [default: the best]
    #[arg(long, value_parser = backend)]
    backend: Option<Backend>,
    #[command(flatten)]
    pub turns: Turns,
}

// The flags that say how drawn names are raced.
#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct Turns {
    /// How many turns each contender takes
    #[arg(long, value_name = "N", default_value_t = 15, value_parser = clap::value_parser!(u8).range(1..))]
    rounds: u8,
    /// Give each contender's fastest turn, and not its median. That is steadier on a busy machine
    #[arg(long)]
    fastest: bool,
}

impl Timing {
    /// The image's filter, on the back end that was asked for.
    pub fn filter<'a>(&self, image: &'a OwnedFilter) -> Result<Filter<'a>> {
        let filter = image.as_filter().clone();
        let backend = self.backend.unwrap_or(filter.backend());
        (filter.with_backend(backend)).context("this CPU lacks that back end")
    }
}

fn backend(name: &str) -> Result<Backend> {
    let mut all = Backend::ALL.iter().copied();
    (all.find(|backend| backend.to_string() == name)).context("no back end has that name")
}

/// How so many drawn names are raced.
pub(crate) fn rules(queries: usize, turns: Turns) -> Rules {
    Rules {
        queries,
        rounds: turns.rounds.into(),
        takes_fastest: turns.fastest,
    }
}

/// Entries that lie end to end, as packets would.
pub(crate) struct Packed {
    bytes: Vec<u8>,
    lengths: Vec<usize>,
}

impl Packed {
    pub fn new(entries: impl Iterator<Item = Entry>) -> Self {
        let entries: Vec<Entry> = entries.collect();
        Self {
            bytes: entries.concat(),
            lengths: entries.iter().map(Vec::len).collect(),
        }
    }

    /// Random draws from some names.
    pub fn drawn(count: usize, names: &[impl AsRef<[u8]>]) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        Self::new((0..count).map(|_| names[random.usize(..names.len())].as_ref().to_vec()))
    }

    pub fn entries(&self) -> Vec<&[u8]> {
        let mut rest = self.bytes.as_slice();
        (self.lengths.iter())
            .filter_map(|&len| rest.split_off(..len))
            .collect()
    }
}
