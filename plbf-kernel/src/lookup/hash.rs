//! From the keys of a burst to their first rounds.
//!
//! Keys are hashed a group at a time, and each group's lines are asked for at once, so that they load
//! while the rest are hashed.

use core::hint::black_box;

use super::{Pipeline, Steps};
use crate::array::Rounds;
use crate::isa::{GROUP, Spilled, entered, extend, low_bits, set_bits};
use crate::key::{
    BurstHashes, Folded, GROUPS, Hasher, Key, Keys, NameHash, WINDOW_LEN, Window, Windows,
};

/// Evaluates `$body` in a function of its own for each hash of names, in which the choice is a constant.
macro_rules! with_name_hash {
    ($isa:ident, $any:expr, |$hasher:ident| $body:expr) => {
        match $any.name_hash() {
            NameHash::Xxh3 => entered!($isa, {
                let $hasher = $any.with_name_hash(NameHash::Xxh3);
                $body
            }),
            NameHash::Vector => entered!($isa, {
                let $hasher = $any.with_name_hash(NameHash::Vector);
                $body
            }),
        }
    };
}

impl Pipeline<'_> {
    /// Hashes at most 64 numbers. With `prefetch`, it asks for their lines.
    #[inline(always)]
    pub(super) fn hash_numbers(
        &self,
        isa: impl Steps,
        numbers: &[impl Key],
        prefetch: bool,
        rounds: &mut Rounds<'_>,
    ) {
        let ((groups, rest), hasher) = (numbers.as_chunks(), self.hasher);
        // Each way to hash has a loop of its own, in which the choice is a constant.
        match hasher.has_address_hash() {
            true => hash_groups(
                isa,
                &hasher.with_address_hash(true),
                groups,
                prefetch,
                rounds,
            ),
            false => hash_groups(
                isa,
                &hasher.with_address_hash(false),
                groups,
                prefetch,
                rounds,
            ),
        }
        if !rest.is_empty() {
            let lanes = low_bits(numbers.len()) & !low_bits(GROUP * groups.len());
            self.hash_each(isa, numbers, lanes, rounds);
        }
    }

    /// Hashes the keys in some `lanes` one by one.
    #[inline(always)]
    pub(super) fn hash_each(
        &self,
        isa: impl Steps,
        keys: &[impl Key],
        lanes: u64,
        rounds: &mut Rounds<'_>,
    ) {
        entered!(isa, {
            for lane in set_bits(lanes) {
                if let Some(key) = keys.get(lane) {
                    rounds.set(lane, self.hasher.hash_key(isa, key));
                }
            }
        });
    }

    /// Hashes the last windows of names, from the group `first` on, and gives the names that have more.
    /// Their lines are asked for too, though their hashes are unfinished: to hold them back costs more.
    #[inline(always)]
    pub(super) fn hash_last_windows(
        &self,
        isa: impl Steps,
        windows: &[Spilled<Window>],
        folded: &Folded,
        first: usize,
        rounds: &mut Rounds<'_>,
    ) -> u64 {
        with_name_hash!(isa, self.hasher, |hasher| {
            let (groups, mut started) = (windows.as_chunks().0, heapless::Vec::<_, GROUPS>::new());
            extend(
                &mut started,
                groups.len().saturating_sub(first),
                #[inline(always)]
                |number| Some(hasher.start_group(isa, groups.get(first + number)?)),
            );
            let mut long = 0;
            for (number, sums) in (first..).zip(&started) {
                rounds.set_group(isa, number, &hasher.finish_group(isa, sums));
                if let Some(markers) = &self.shortcuts.markers {
                    markers.prefetch(black_box(rounds.hashes().group(number).1));
                }
                rounds.prefetch_group(number);
                long |= folded.long(isa, number);
            }
            long & folded.names
        })
    }

    /// Goes on with the `long` names, a window of each at a time.
    #[inline(always)]
    pub(super) fn hash_earlier_windows(
        &self,
        isa: impl Steps,
        names: impl Keys,
        long: u64,
        rounds: &mut Rounds<'_>,
    ) {
        if long == 0 {
            return;
        }
        with_name_hash!(isa, self.hasher, |hasher| {
            let (mut long, mut done) = (long, WINDOW_LEN);
            while long != 0 {
                let (mut windows, mut unfolded, mut longer) = (Windows::new(), long, 0);
                extend(
                    &mut windows,
                    long.count_ones() as usize,
                    #[inline(always)]
                    |_| {
                        let lane = unfolded.trailing_zeros() as usize;
                        let key = names.at(lane)?;
                        let name = key
                            .name_in_place()
                            .filter(|name| name.len() > done.max(WINDOW_LEN))?;
                        unfolded &= unfolded.wrapping_sub(1);
                        longer |= u64::from(name.len() - done > WINDOW_LEN) << (lane % 64);
                        Some(Spilled(name.window(isa, name.len() - done)))
                    },
                );
                for (Spilled(window), lane) in windows.iter().zip(set_bits(long)) {
                    rounds.set(
                        lane,
                        hasher.hash_window(isa, window, rounds.hashes().get(lane)),
                    );
                }
                long = longer;
                done += WINDOW_LEN;
            }
        });
    }
}

/// Takes the first `len` hashes from the first step of a two-step burst.
#[inline(always)]
pub(super) fn take_hashes(
    isa: impl Steps,
    hashes: &BurstHashes,
    len: usize,
    rounds: &mut Rounds<'_>,
) {
    for number in 0..len.div_ceil(GROUP) {
        rounds.set_group(isa, number, &hashes.halves(number));
    }
}

#[inline(always)]
fn hash_groups(
    isa: impl Steps,
    hasher: &Hasher,
    groups: &[[impl Key; GROUP]],
    prefetch: bool,
    rounds: &mut Rounds<'_>,
) {
    for (number, keys) in groups.iter().enumerate() {
        rounds.set_group(isa, number, &hasher.hash_numbers(isa, keys));
        if prefetch {
            rounds.prefetch_group(number);
        }
    }
}
