//! The rounds that a layer is to hold.

use std::ops::Range;

use plbf_kernel::raw::ribbon::Round;
use plbf_kernel::raw::{CODE_ROUND_BITS, ROUND_PROBES, next_round};
use rayon::prelude::*;

use crate::collect::Entry;

/// The fewest items that are worth a thread.
const PART_LEN: usize = 1 << 16;

/// A round, and how many of its probes must pass: 1 to 8.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed)]
pub(crate) struct Load {
    pub round: Round,
    /// The count of probes, and above it their [value](Self::value).
    packed: u8,
}

impl Load {
    /// A round whose first `probes` probes spell `value`, with a set bit for each that fails. Only
    /// the first [`CODE_ROUND_BITS`] can.
    pub fn holding(round: Round, probes: u32, value: u8) -> Self {
        let packed = value << (u8::BITS - CODE_ROUND_BITS) | probes as u8;
        Self { round, packed }
    }

    pub fn probes(&self) -> u8 {
        self.packed & u8::MAX >> CODE_ROUND_BITS
    }

    pub fn value(&self) -> u8 {
        self.packed >> (u8::BITS - CODE_ROUND_BITS)
    }

    /// A copy, since a packed field cannot be borrowed.
    pub fn round(&self) -> Round {
        self.round
    }
}

/// How much a source has.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub rounds: usize,
    pub probes: u64,
}

/// Items that each make a few rounds. It can be read again and again.
pub(crate) trait Loads: Sync {
    fn len(&self) -> usize;

    /// Visits the rounds of some items. However the items are cut up, each round comes once.
    fn each(&self, part: Range<usize>, visit: impl FnMut(Load));

    /// The items, in a part for each thread.
    fn parts(&self) -> impl IndexedParallelIterator<Item = Range<usize>> {
        let step = self
            .len()
            .div_ceil(rayon::current_num_threads())
            .max(PART_LEN);
        let starts = (0..self.len()).into_par_iter().step_by(step);
        starts.map(move |start| start..self.len().min(start + step))
    }

    fn totals(&self) -> Totals {
        let of_part = |part| {
            let mut totals = Totals::default();
            self.each(part, |load| {
                totals.rounds += 1;
                totals.probes += u64::from(load.probes());
            });
            totals
        };
        self.parts()
            .map(of_part)
            .reduce(Totals::default, |left, right| Totals {
                rounds: left.rounds + right.rounds,
                probes: left.probes + right.probes,
            })
    }
}

impl Loads for Vec<Load> {
    fn len(&self) -> usize {
        self.len()
    }

    fn each(&self, part: Range<usize>, visit: impl FnMut(Load)) {
        self[part].iter().copied().for_each(visit);
    }
}

/// The source of the first layer. Entries that share a hash are one key, with the most probes of any.
pub(super) struct Keys<'a, P> {
    /// By hash.
    pub entries: &'a [Entry],
    pub probes: P,
}

impl<P> Keys<'_, P> {
    /// The first place from `place` on where a key's entries begin.
    fn boundary(&self, place: usize) -> usize {
        let Some(before) = place.checked_sub(1) else {
            return 0;
        };
        let hash = self.entries[before].hash;
        place + self.entries[place..].partition_point(|entry| entry.hash == hash)
    }
}

impl<P: Fn(&Entry) -> u32 + Sync> Loads for Keys<'_, P> {
    fn len(&self) -> usize {
        self.entries.len()
    }

    fn each(&self, part: Range<usize>, mut visit: impl FnMut(Load)) {
        let entries = &self.entries[self.boundary(part.start)..self.boundary(part.end)];
        for key in entries.chunk_by(|left, right| { left.hash } == { right.hash }) {
            let mut left = key.iter().map(&self.probes).fold(0, u32::max);
            let mut hash = key[0].hash;
            while left > 0 {
                let probes = left.min(ROUND_PROBES);
                visit(Load::holding(Round(hash), probes, 0));
                (left, hash) = (left - probes, next_round(hash));
            }
        }
    }
}
