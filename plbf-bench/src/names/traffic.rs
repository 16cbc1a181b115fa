//! The queries that are timed, as text and as packets.

use crate::lists::Entry;
use crate::speed::race::Rules;

/// Half warm the caches and half are timed. No branch predictor learns that many.
const QUERIES: usize = 1 << 18;

/// How queries like these are raced.
pub(super) fn rules(rounds: u8) -> Rules {
    Rules {
        queries: QUERIES,
        threads: 1,
        rounds: rounds.into(),
        cold_queries: false,
    }
}

/// Entries that lie end to end, as packets would.
pub(super) struct Packed {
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
    pub fn drawn(unlisted: &[Entry], listed: &[Entry]) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        Self::new((0..QUERIES).map(|_| {
            let is_listed = !listed.is_empty() && random.u8(..10) == 0;
            let names = if is_listed { listed } else { unlisted };
            names[random.usize(..names.len())].clone()
        }))
    }

    pub fn entries(&self) -> Vec<&[u8]> {
        let mut rest = self.bytes.as_slice();
        (self.lengths.iter())
            .filter_map(|&len| rest.split_off(..len))
            .collect()
    }
}
