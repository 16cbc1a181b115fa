//! Sets of keys, in twelve bytes each however long the keys are.

use std::ops::Range;

use plbf_kernel::raw::{Score, mix};

use super::repeats::RepeatFilter;
use crate::BuildError;
use crate::error::reserve;
use crate::limits::MAX_KEYS;

/// A key's hash and a score of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C, packed(4))]
pub(crate) struct Entry {
    pub hash: u64,
    pub score: Score,
}

/// Entries as they arrive. Repeats are squeezed out before it grows, so its memory follows the
/// number of distinct entries.
#[derive(Default)]
pub(crate) struct Collector {
    entries: Vec<Entry>,
    added: u64,
    repeats: RepeatFilter,
}

impl Collector {
    /// An empty collector in the memory of entries that are no longer needed.
    pub fn reusing(old: Entries) -> Self {
        let mut entries = old.sorted;
        entries.clear();
        Self {
            entries,
            ..Self::default()
        }
    }

    /// A collector that goes on from these entries, without their repeats.
    pub fn holding(old: Entries) -> Self {
        let (added, entries) = (old.sorted.len() as u64, old.sorted);
        Self {
            entries,
            added,
            ..Self::default()
        }
    }

    #[inline]
    pub fn push(&mut self, entry: Entry) -> Result<(), BuildError> {
        if self.entries.len() == self.entries.capacity() {
            self.make_room()?;
        }
        self.entries.push(entry);
        self.added += 1;
        Ok(())
    }

    /// Like [`push`](Self::push), for a key that cannot have come before. Nothing is then gained by
    /// looking for repeats.
    #[inline]
    pub fn push_new(&mut self, entry: Entry) -> Result<(), BuildError> {
        if self.entries.len() == self.entries.capacity() {
            self.grow()?;
        }
        self.push(entry)
    }

    /// Sorts and drops repeats, so that the result does not depend on the order of arrival.
    pub fn finish(mut self) -> Result<Entries, BuildError> {
        self.compact()?;
        let distinct = self
            .entries
            .chunk_by(|left, right| { left.hash } == { right.hash })
            .count() as u64;
        Ok(Entries {
            sorted: self.entries,
            distinct,
            repeated: self.added - distinct,
            repeats: self.repeats,
        })
    }

    #[cold]
    fn make_room(&mut self) -> Result<(), BuildError> {
        self.compact()?;
        self.grow()
    }

    fn grow(&mut self) -> Result<(), BuildError> {
        let room = self.entries.len().max(1024);
        // Near a memory limit, smaller steps still fit.
        reserve(&mut self.entries, room).or_else(|_| reserve(&mut self.entries, room / 8))
    }

    fn compact(&mut self) -> Result<(), BuildError> {
        sort(&mut self.entries, rayon::current_num_threads());
        self.entries.dedup_by(|next, kept| {
            if { next.hash } == { kept.hash } {
                self.repeats.insert(next.hash);
            }
            next == kept
        });
        if self.entries.len() as u64 > MAX_KEYS {
            Err(BuildError::TooManyKeys)
        } else {
            Ok(())
        }
    }
}

/// Sorts on so many threads. The standard sort, by the hash alone, is much faster than rayon's.
fn sort(entries: &mut [Entry], threads: usize) {
    if threads > 1 && entries.len() > 1 << 14 && !entries.is_sorted() {
        let left = threads / 2;
        let (low, _, high) = entries.select_nth_unstable(entries.len() / threads * left);
        rayon::join(|| sort(low, left), || sort(high, threads - left));
        return;
    }
    entries.sort_unstable_by_key(|entry| entry.hash);
    let runs = entries.chunk_by_mut(|left, right| { left.hash } == { right.hash });
    runs.for_each(<[Entry]>::sort_unstable);
}

/// Distinct entries, by hash and then by score.
#[derive(Default)]
pub(crate) struct Entries {
    pub sorted: Vec<Entry>,
    /// How many different hashes were added.
    pub distinct: u64,
    /// How many entries were added with a hash that had been added before.
    pub repeated: u64,
    pub(super) repeats: RepeatFilter,
}

impl Entries {
    /// The place of the first entry with this hash.
    pub fn position(&self, hash: u64) -> Option<usize> {
        let range = self.surroundings(hash);
        let place = range.start + self.sorted[range].partition_point(|entry| entry.hash < hash);
        self.sorted
            .get(place)
            .is_some_and(|entry| entry.hash == hash)
            .then_some(place)
    }

    /// A few places, before which every hash is lower, and after which none is. Hashes lie evenly,
    /// so two guesses come close, and spare most of a binary search's cache misses.
    fn surroundings(&self, hash: u64) -> Range<usize> {
        let len = self.sorted.len();
        let share = |hash: u64| ((u128::from(hash) * len as u128) >> 64) as usize;
        let Some(guessed) = self.sorted.get(share(hash)) else {
            return 0..len;
        };
        let guess = (2 * share(hash)).saturating_sub(share(guessed.hash));
        let mut reach = 16;
        loop {
            let end = len.min(guess + reach);
            let start = guess.saturating_sub(reach).min(end);
            let is_lower = |place: usize| self.sorted[place].hash < hash;
            if (start == 0 || is_lower(start - 1)) && (end == len || !is_lower(end)) {
                return start..end;
            }
            reach *= 4;
        }
    }

    pub fn contains(&self, hash: u64) -> bool {
        self.position(hash).is_some()
    }

    /// Each hash once, with its highest score.
    pub fn highest(&self) -> impl Iterator<Item = Entry> {
        let runs = self
            .sorted
            .chunk_by(|left, right| { left.hash } == { right.hash });
        runs.map(|run| run[run.len() - 1])
    }

    /// Refuses hashes in which some bit is eight standard deviations from fair. Only a caller's
    /// ready-made hashes can be: they would crowd a few blocks, and so would the non-keys.
    pub fn check_hashes(&self) -> Result<(), BuildError> {
        // About 2^16 of them. Taking every nth in sorted order would itself skew the high bits.
        let taken = u64::MAX / (self.distinct >> 16).max(1);
        let hashes: Vec<u64> = self
            .highest()
            .map(|entry| entry.hash)
            .filter(|&hash| mix(hash) <= taken)
            .collect();
        let lean = |bit: u32| {
            (2 * hashes.iter().filter(|&&hash| hash >> bit & 1 == 1).count()).abs_diff(hashes.len())
        };
        match (0..u64::BITS).map(|bit| (lean(bit), bit)).max() {
            Some((lean, bit)) if lean > 8 * (hashes.len().isqrt() + 1) => {
                Err(BuildError::WeakHashes { bit })
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(hash: impl Fn(u64) -> u64) -> Result<(), BuildError> {
        let mut entries = Collector::default();
        for number in 0..1 << 18 {
            let (hash, score) = (hash(number), Score(0));
            entries.push(Entry { hash, score })?;
        }
        entries.finish()?.check_hashes()
    }

    #[test]
    fn a_hash_is_found_however_the_hashes_lie() {
        for spread in [
            mix,
            |number| number,
            |number: u64| !number,
            |number| mix(number) >> 1,
        ] {
            for len in [0, 1, 2, 40, 5000] {
                let mut entries = Collector::default();
                for number in 0..2 * len {
                    let (hash, score) = (spread(number / 2), Score(number as i32 % 2));
                    entries.push(Entry { hash, score }).unwrap();
                }
                let entries = entries.finish().unwrap();
                for hash in (0..len + 50).map(spread) {
                    let first = entries.sorted.iter().position(|entry| entry.hash == hash);
                    assert_eq!(entries.position(hash), first);
                }
            }
        }
    }

    /// A hundred million random hashes lie nearly as evenly as these.
    #[test]
    fn evenly_spread_hashes_pass_and_a_stuck_bit_does_not() {
        assert!(check(|number| number << 46 | mix(number) >> 18).is_ok());
        let stuck = check(|number| mix(number) | 1 << 47);
        assert!(matches!(stuck, Err(BuildError::WeakHashes { bit: 47 })));
    }
}
