//! Sets of keys, in twelve bytes each however long the keys are.

use std::ops::Range;

use plbf_kernel::raw::{Form, Hasher, Score, mix};
use rayon::prelude::*;

use super::spool::Spool;
use crate::BuildError;
use crate::error::reserve;
use crate::limits::MAX_KEYS;

/// So many keys are turned into entries at a time, on one thread.
const BATCH: usize = 256;

/// Writes an entry for each of some keys, given their values in a spool.
type MakeEntries<'a> = dyn Fn(&[Form<'_>], &[u32], &mut [Entry]) + Sync + 'a;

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
    /// How many will be added in all, or 0 if that is not known.
    expected: u64,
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

    #[inline]
    pub fn push(&mut self, entry: Entry) -> Result<(), BuildError> {
        if self.entries.len() == self.entries.capacity() {
            self.make_room()?;
        }
        self.entries.push(entry);
        self.added += 1;
        Ok(())
    }

    /// Like [`Entries::of`], in this collector's memory.
    pub(super) fn hash_all(self, keys: &Spool, hasher: Hasher) -> Result<Entries, BuildError> {
        self.take_all(keys, &|forms, values, entries| {
            for ((&form, &value), entry) in forms.iter().zip(values).zip(entries) {
                let (hash, score) = (hasher.hash(form), Score(value as i32));
                *entry = Entry { hash, score };
            }
        })
    }

    /// Adds an entry for each key of a spool, made on all threads, and finishes.
    pub(super) fn take_all(
        mut self,
        keys: &Spool,
        make: &MakeEntries<'_>,
    ) -> Result<Entries, BuildError> {
        self.expected = keys.len();
        let (mut page, hash, score) = (Vec::new(), 0, Score(0));
        keys.replay_with_values(&mut |forms, values| {
            page.resize(forms.len(), Entry { hash, score });
            let batches = forms.par_chunks(BATCH).zip(values.par_chunks(BATCH));
            (batches.zip(page.par_chunks_mut(BATCH)))
                .for_each(|((forms, values), entries)| make(forms, values, entries));
            page.iter().try_for_each(|&entry| self.push(entry))
        })?;
        self.finish()
    }

    /// Sorts and drops repeats, so that the result does not depend on the order of arrival.
    pub fn finish(mut self) -> Result<Entries, BuildError> {
        self.compact()?;
        let sorted = self.entries;
        let is_twin = |&place: &usize| { sorted[place].hash } == { sorted[place - 1].hash };
        let twins: Vec<usize> = (1..sorted.len()).filter(is_twin).collect();
        let distinct = (sorted.len() - twins.len()) as u64;
        Ok(Entries {
            sorted,
            distinct,
            repeated: self.added - distinct,
            twins,
        })
    }

    /// Doubles the room. But once many entries have come with no repeat, it makes room for all that
    /// are expected, which spares sorting them again and again.
    #[cold]
    fn make_room(&mut self) -> Result<(), BuildError> {
        /// Enough to show whether there will be repeats.
        const MANY: usize = 1 << 18;
        self.compact()?;
        let len = self.entries.len();
        let room = match self.expected.saturating_sub(self.added) {
            0 => len.max(1024),
            left if len >= MANY && len as u64 == self.added => left.min(MAX_KEYS) as usize,
            left => left.min(len.max(MANY) as u64) as usize,
        };
        // Near a memory limit, smaller steps still fit.
        reserve(&mut self.entries, room).or_else(|_| reserve(&mut self.entries, len / 8 + 1))
    }

    fn compact(&mut self) -> Result<(), BuildError> {
        sort(&mut self.entries, rayon::current_num_threads());
        self.entries.dedup();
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
    /// The places of the entries that have the hash of the one before.
    twins: Vec<usize>,
}

impl Entries {
    /// The hashes of the keys in a spool, with their values as scores.
    pub fn of(keys: &Spool, hasher: Hasher) -> Result<Self, BuildError> {
        Collector::default().hash_all(keys, hasher)
    }

    /// The place of the first entry with this hash.
    pub fn position(&self, hash: u64) -> Option<usize> {
        let place = self.count_below(hash);
        (self.sorted.get(place)).and_then(|entry| (entry.hash == hash).then_some(place))
    }

    /// How many different hashes are lower than this one, if it is there.
    pub fn rank(&self, hash: u64) -> Option<usize> {
        let place = self.position(hash)?;
        Some(place - self.twins.partition_point(|&twin| twin < place))
    }

    /// The most leading bits that this hash shares with any other here.
    pub fn shared_bits(&self, hash: u64) -> u32 {
        let (lower, rest) = self.sorted.split_at(self.count_below(hash));
        let higher = rest.iter().find(|entry| entry.hash != hash);
        let neighbours = lower.last().into_iter().chain(higher);
        neighbours.fold(0, |most, other| {
            most.max((other.hash ^ hash).leading_zeros())
        })
    }

    fn count_below(&self, hash: u64) -> usize {
        let range = self.surroundings(hash);
        range.start + self.sorted[range].partition_point(|entry| entry.hash < hash)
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

    /// Keeps one entry of each hash, with the score 0.
    pub fn forget_scores(&mut self) {
        self.sorted.dedup_by_key(|entry| entry.hash);
        (self.sorted.iter_mut()).for_each(|entry| entry.score = Score(0));
        self.twins.clear();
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
                    assert_eq!(entries.rank(hash), first.map(|place| place / 2));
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
