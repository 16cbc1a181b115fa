//! Folding and hashing a burst of keys.
//!
//! Each step is taken for all the names before the next. Short chains of dependent instructions
//! overlap from name to name far better than one long one, and a mask of the long names takes the
//! place of a branch that would often be mispredicted.

use core::hint::black_box;
use core::ops::Range;

use super::TOGETHER;
use super::hash::xxh3_window;
use super::{Fold, Hasher, Key, KeyHash, KeyKind, NameHash, WINDOW_LEN, Window};
use crate::isa::rarely;
use crate::isa::{Spilled, Vector, entered, extend, low_bits, set_bits};

/// The most keys in a [`Burst`](crate::Burst): one for each bit of its hit mask.
pub const MAX_BURST: usize = 64;

/// The hashes of a burst's keys. Lanes past the last key hold some hash.
#[derive(Clone, Debug)]
pub struct BurstHashes(pub(crate) [KeyHash; MAX_BURST]);

impl BurstHashes {
    pub(crate) const ZERO: Self = Self([KeyHash(0); _]);

    #[inline(always)]
    pub(crate) fn get(&self, lane: usize) -> u64 {
        self.0.get(lane % MAX_BURST).map_or(0, |hash| hash.0)
    }
}

/// Room for the last window of each name in a burst, which the hash, the gate and the model all read.
///
/// It is a local of its own: as part of a larger value, all its 2 KiB would be cleared or copied.
pub(crate) type Windows = heapless::Vec<Spilled<Window>, MAX_BURST>;

/// What folding has found out about the keys of a burst, beside their [`Windows`].
pub(crate) struct Folded {
    /// The length of each name.
    pub lengths: [u32; MAX_BURST],
    /// The keys that have no window: all but the names of 4 to 255 bytes that can be read in place.
    pub others: u64,
}

impl Folded {
    /// No key has a window.
    pub const NONE: Self = Self {
        lengths: [0; _],
        others: u64::MAX,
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
            let names = keys.iter().zip(&mut self.lengths).enumerate();
            let folded = names.map(
                #[inline(always)]
                |(lane, (key, len))| match key.name_in_place() {
                    // One test of the length here spares several below.
                    Some(name) if (4..256).contains(&name.len()) => {
                        *len = name.len() as u32;
                        Spilled(name.window(isa, name.len()))
                    }
                    _ => {
                        rarely();
                        others |= 1 << lane;
                        Spilled(Window::default())
                    }
                },
            );
            extend(windows, folded);
            self.others = others;
        });
    }

    /// The names that have more windows than one, among these lanes and a few around them.
    #[inline(always)]
    pub(super) fn long<I: Fold>(&self, isa: I, lanes: Range<usize>) -> u64 {
        let mut long = 0;
        for start in (lanes.start / I::LANES * I::LANES..lanes.end).step_by(I::LANES) {
            let lengths = Vector::load(isa, &self.lengths, start);
            long |= u64::from(lengths.greater(WINDOW_LEN as u32)) << (start % 64);
        }
        long
    }
}

/// The keys of a burst, with what has been [folded](Folded) of them.
pub(crate) struct Texts<'a, K> {
    pub keys: &'a [K],
    pub windows: &'a [Spilled<Window>],
    pub folded: &'a Folded,
}

impl<'a, K> Texts<'a, K> {
    #[inline(always)]
    pub fn new(keys: &'a [K], windows: &'a Windows, folded: &'a Folded) -> Self {
        Self {
            keys,
            windows,
            folded,
        }
    }

    /// Keys that have not been folded.
    #[inline(always)]
    pub fn unfolded(keys: &'a [K]) -> Self {
        Self {
            keys,
            windows: &[],
            folded: &Folded::NONE,
        }
    }
}

impl<K> Clone for Texts<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Texts<'_, K> {}

impl Hasher {
    /// Hashes the keys from lane `from` on. `ready` is shown each hash as soon as it is known, among
    /// a few that are not wanted.
    #[inline(always)]
    pub(crate) fn hash_burst<I: Fold>(
        &self,
        isa: I,
        texts: Texts<'_, impl Key>,
        from: usize,
        BurstHashes(hashes): &mut BurstHashes,
        ready: impl Fn(u64) + Copy,
    ) {
        let Texts {
            keys,
            windows,
            folded,
        } = texts;
        let wanted = low_bits(keys.len()) & !low_bits(from);
        if let (Some(windows), Some(hashes)) = (windows.get(from..), hashes.get_mut(from..)) {
            self.hash_last_windows(isa, windows, hashes, &ready);
        }
        let long = folded.long(isa, from..windows.len()) & wanted;
        if long != 0 {
            let hashes = &mut *hashes;
            match self.name_hash() {
                NameHash::Xxh3 => entered!(
                    isa,
                    self.hash_earlier_windows(isa, NameHash::Xxh3, keys, long, hashes, ready)
                ),
                NameHash::Vector => entered!(
                    isa,
                    self.hash_earlier_windows(isa, NameHash::Vector, keys, long, hashes, ready)
                ),
            }
        }
        for lane in set_bits(folded.others & wanted) {
            if let (Some(key), Some(hash)) = (keys.get(lane), hashes.get_mut(lane)) {
                hash.0 = self.hash_key(isa, key);
                ready(hash.0);
            }
        }
    }

    /// Goes on with the `long` names, a window of each at a time.
    #[inline(always)]
    fn hash_earlier_windows(
        &self,
        isa: impl Fold,
        function: NameHash,
        keys: &[impl Key],
        mut long: u64,
        hashes: &mut [KeyHash; MAX_BURST],
        ready: impl Fn(u64),
    ) {
        let (secret, mut done) = (self.secret, WINDOW_LEN);
        while long != 0 {
            for lane in set_bits(core::mem::take(&mut long)) {
                let (Some(name), Some(hash)) = (
                    keys.get(lane).and_then(|key| key.name_in_place()),
                    hashes.get_mut(lane),
                ) else {
                    return;
                };
                if name.len() <= done.max(WINDOW_LEN) {
                    return;
                }
                let end = name.len() - done;
                long |= u64::from(end > WINDOW_LEN) << lane;
                let window = name.window(isa, end);
                hash.0 = match function {
                    NameHash::Xxh3 => xxh3_window(black_box(&Spilled(window).0), hash.0),
                    NameHash::Vector => isa.hash_window(&secret, &window, hash.0),
                };
                ready(hash.0);
            }
            done += WINDOW_LEN;
        }
    }

    /// `ready` is shown the unfinished hashes of long names too: to hold them back costs more.
    #[inline(always)]
    fn hash_last_windows(
        &self,
        isa: impl Fold,
        windows: &[Spilled<Window>],
        hashes: &mut [KeyHash],
        ready: &impl Fn(u64),
    ) {
        let seed = self.seed;
        match self.name_hash() {
            NameHash::Xxh3 => {
                for (hash, window) in hashes.iter_mut().zip(windows) {
                    hash.0 = xxh3_window(&window.0, seed);
                    ready(hash.0);
                }
            }
            NameHash::Vector => {
                let (groups, rest) = windows.as_chunks::<TOGETHER>();
                for (hashes, windows) in hashes.as_chunks_mut().0.iter_mut().zip(groups) {
                    *hashes = isa.hash_windows(&self.secret, windows, seed).map(KeyHash);
                    // From memory, a lane is one load. The compiler would pick the vectors apart.
                    black_box(&*hashes).iter().for_each(|hash| ready(hash.0));
                }
                for (hash, window) in hashes.iter_mut().skip(groups.len() * TOGETHER).zip(rest) {
                    hash.0 = isa.hash_window(&self.secret, &window.0, seed);
                    ready(hash.0);
                }
            }
        }
    }
}
