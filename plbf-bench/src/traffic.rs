//! The names that are timed, and the flags that say how.

use anyhow::{Context, Result};
use plbf_kernel::{Backend, Filter, OwnedFilter};

use crate::lists::Entry;
use crate::speed::race::Rules;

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

pub(crate) fn backend(name: &str) -> Result<Backend> {
    let mut all = Backend::ALL.iter().copied();
    (all.find(|backend| backend.to_string() == name)).context("no back end has that name")
}

/// How so many drawn names are raced.
pub(crate) fn rules(queries: usize, turns: Turns) -> Rules {
    Rules {
        queries,
        threads: 1,
        rounds: turns.rounds.into(),
        takes_fastest: turns.fastest,
        cold_queries: false,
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

    /// Random draws, of which one in ten is `listed` if there are any such names.
    pub fn drawn<N: AsRef<[u8]>>(count: usize, unlisted: &[N], listed: &[N]) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        Self::new((0..count).map(|_| {
            let is_listed = !listed.is_empty() && random.u8(..10) == 0;
            let names = if is_listed { listed } else { unlisted };
            names[random.usize(..names.len())].as_ref().to_vec()
        }))
    }

    pub fn entries(&self) -> Vec<&[u8]> {
        let mut rest = self.bytes.as_slice();
        (self.lengths.iter())
            .filter_map(|&len| rest.split_off(..len))
            .collect()
    }
}
