//! Folding a burst of keys, and holding their hashes.
//!
//! Each step is taken for all the names before the next. Short chains of dependent instructions
//! overlap from name to name far better than one long one, and a mask of the long names takes the
//! place of a branch that would often be mispredicted.

use super::{Fold, Halves, Key, KeyKind, WINDOW_LEN, Window};
use crate::isa::{GROUP, Lanes, Spilled, entered, extend, lanes_where, low_bits, rarely};

/// The most keys in a [`Burst`](crate::Burst): one for each bit of its hit mask.
pub const MAX_BURST: usize = 64;
/// The most groups in a burst.
pub(crate) const GROUPS: usize = MAX_BURST / GROUP;

/// A value for each lane of a burst. Lanes and groups are counted modulo how many there are.
#[derive(Clone, Debug)]
pub(crate) struct BurstLanes(pub [Lanes; GROUPS]);

#[expect(clippy::indexing_slicing, reason = "the remainders are in range")]
impl BurstLanes {
    pub const ZERO: Self = Self([[0; _]; _]);

    #[inline(always)]
    pub fn get(&self, lane: usize) -> u32 {
        self.0.as_flattened()[lane % MAX_BURST]
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: u32) {
        self.0.as_flattened_mut()[lane % MAX_BURST] = value;
    }

    #[inline(always)]
    pub fn group(&self, number: usize) -> &Lanes {
        &self.0[number % GROUPS]
    }

    #[inline(always)]
    pub fn group_mut(&mut self, number: usize) -> &mut Lanes {
        &mut self.0[number % GROUPS]
    }
}

/// The hashes of a burst's keys, in halves. Lanes past the last key hold some hash.
#[derive(Clone, Debug)]
pub struct BurstHashes {
    highs: BurstLanes,
    lows: BurstLanes,
}

impl BurstHashes {
    pub(crate) const ZERO: Self = Self {
        highs: BurstLanes::ZERO,
        lows: BurstLanes::ZERO,
    };

    #[inline(always)]
    pub(crate) fn get(&self, lane: usize) -> u64 {
        u64::from(self.highs.get(lane)) << 32 | u64::from(self.lows.get(lane))
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, lane: usize, hash: u64) {
        self.highs.set(lane, (hash >> 32) as u32);
        self.lows.set(lane, hash as u32);
    }

    /// The high halves of a group, and its low ones.
    #[inline(always)]
    pub(crate) fn group(&self, number: usize) -> (&Lanes, &Lanes) {
        (self.highs.group(number), self.lows.group(number))
    }

    #[inline(always)]
    pub(crate) fn halves(&self, number: usize) -> Halves {
        let (&highs, &lows) = self.group(number);
        Halves { highs, lows }
    }

    #[inline(always)]
    pub(crate) fn set_group(&mut self, number: usize, hashes: &Halves) {
        *self.highs.group_mut(number) = hashes.highs;
        *self.lows.group_mut(number) = hashes.lows;
    }
}

/// Room for the last window of each name in a burst, which the hash, the gate and the model all read.
/// It is filled to a whole number of groups.
///
/// It is a local of its own: as part of a larger value, all its 2 KiB would be cleared or copied.
pub(crate) type Windows = heapless::Vec<Spilled<Window>, MAX_BURST>;

/// What folding has found out about the keys of a burst, beside their [`Windows`].
pub(crate) struct Folded {
    /// The length of each name.
    pub lengths: BurstLanes,
    /// The keys that have a window: the names of 4 to 255 bytes that can be read in place.
    pub names: u64,
}

impl Folded {
    /// No key has a window.
    pub const NONE: Self = Self {
        lengths: BurstLanes::ZERO,
        names: 0,
    };

    /// Folds at most 64 keys, into `windows` that are empty.
    #[inline(always)]
    pub fn fold<K: Key>(
        &mut self,
        isa: impl Fold,
        kind: KeyKind,
        keys: &[K],
        windows: &mut Windows,
    ) {
        if K::IS_NUMBER || kind != KeyKind::Domain {
            return;
        }
        entered!(isa, {
            let mut others = 0;
            extend(
                windows,
                keys.len(),
                #[inline(always)]
                |lane| match keys.get(lane)?.name_in_place() {
                    // One test of the length here spares several below.
                    Some(name) if (4..256).contains(&name.len()) => {
                        self.lengths.set(lane, name.len() as u32);
                        Some(Spilled(name.window(isa, name.len())))
                    }
                    _ => {
                        rarely();
                        others |= 1 << lane;
                        Some(Spilled(Window::default()))
                    }
                },
            );
            while !windows.len().is_multiple_of(GROUP) {
                let _ = windows.push(Spilled(Window::default()));
            }
            self.names = low_bits(keys.len()) & !others;
        });
    }

    /// The lanes of one group whose names have more windows than one.
    #[inline(always)]
    pub fn long(&self, isa: impl Fold, group: usize) -> u64 {
        let lengths = self.lengths.group(group);
        let long = lanes_where(
            isa,
            #[inline(always)]
            |at| at.load(lengths).greater(WINDOW_LEN as u32),
        );
        long << (GROUP * (group % GROUPS))
    }
}

/// The keys of a burst.
pub(crate) trait Keys: Copy {
    type Key: Key;

    fn at(self, lane: usize) -> Option<Self::Key>;
}

impl<'a, K: Key> Keys for &'a [K] {
    type Key = &'a K;

    #[inline(always)]
    fn at(self, lane: usize) -> Option<&'a K> {
        self.get(lane)
    }
}

/// The keys of a burst, with what has been [folded](Folded) of them.
#[derive(Clone, Copy)]
pub(crate) struct Texts<'a, S> {
    pub keys: S,
    pub windows: &'a [Spilled<Window>],
    pub folded: &'a Folded,
}

impl<'a, S> Texts<'a, S> {
    #[inline(always)]
    pub fn new(keys: S, windows: &'a Windows, folded: &'a Folded) -> Self {
        Self {
            keys,
            windows,
            folded,
        }
    }

    /// Keys that have not been folded.
    #[inline(always)]
    pub fn unfolded(keys: S) -> Self {
        Self {
            keys,
            windows: &[],
            folded: &Folded::NONE,
        }
    }
}
