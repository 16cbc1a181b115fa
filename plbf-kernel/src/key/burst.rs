//! Folding and hashing a burst of keys.
//!
//! Each step is taken for all the names before the next. Short chains of dependent instructions
//! overlap from name to name far better than one long one, and a mask of the long names takes the
//! place of a branch that would often be mispredicted.

use core::hint::select_unpredictable;

use super::form::rarely;
use super::hash::{TOGETHER, xxh3_window};
use super::{Fold, Hasher, Key, KeyHash, KeyKind, NameHash, WINDOW_LEN, Window};
use crate::isa::{Vector, low_bits, set_bits};

/// The most keys in a [`Burst`](crate::Burst): one for each bit of its hit mask.
pub const MAX_BURST: usize = 64;

/// The hashes of a burst's keys. Lanes past the last key hold some hash.
#[derive(Clone, Debug)]
pub struct BurstHashes(pub(crate) [KeyHash; MAX_BURST]);

impl BurstHashes {
    pub(crate) const ZERO: Self = Self([KeyHash(0); _]);
}

/// The last window of each name in a burst, which the hash, the gate and the model all read.
pub(crate) struct Folded {
    pub windows: heapless::Vec<Window, MAX_BURST>,
    /// The length of each name.
    pub lengths: [u32; MAX_BURST],
    /// The keys that have no window here: all but the names of 4 to 255 bytes that can be read in place.
    pub others: u64,
}

impl Folded {
    /// No key has a window.
    pub const NONE: Self = Self {
        windows: heapless::Vec::new(),
        lengths: [0; _],
        others: u64::MAX,
    };

    /// Folds those of at most 64 keys that come after the ones that it has.
    #[inline(always)]
    pub fn extend<K: Key>(&mut self, isa: impl Fold, kind: KeyKind, keys: &[K]) {
        if K::IS_NUMBER || kind != KeyKind::Domain {
            return;
        }
        let from = self.windows.len();
        let mut others = self.others & low_bits(from);
        for lane in from..keys.len().min(MAX_BURST) {
            let (Some(key), Some(len)) = (keys.get(lane), self.lengths.get_mut(lane)) else {
                break;
            };
            // One test of the length here spares several below.
            let window = match key.name_in_place() {
                Some(name) if (4..256).contains(&name.len()) => {
                    *len = name.len() as u32;
                    name.window(isa, name.len())
                }
                _ => {
                    rarely();
                    (*len, others) = (0, others | 1 << lane);
                    Window::default()
                }
            };
            if self.windows.push(window).is_err() {
                break;
            }
        }
        self.others = others;
    }

    /// The names that have more windows than one, from some lane at or before `from`.
    #[inline(always)]
    fn long<I: Fold>(&self, isa: I, from: usize) -> u64 {
        let mut long = 0;
        for start in (from / I::LANES * I::LANES..self.windows.len()).step_by(I::LANES) {
            let lengths = Vector::load(isa, &self.lengths, start);
            long |= u64::from(lengths.greater(WINDOW_LEN as u32)) << (start % 64);
        }
        long
    }
}

/// The keys of a burst, with what has been [folded](Folded) of them.
pub(crate) struct Texts<'a, K> {
    pub keys: &'a [K],
    pub folded: &'a Folded,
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
        Texts { keys, folded }: Texts<'_, impl Key>,
        from: usize,
        BurstHashes(hashes): &mut BurstHashes,
        ready: impl Fn(u64),
    ) {
        let wanted = low_bits(keys.len()) & !low_bits(from);
        self.hash_last_windows(isa, folded, from, hashes, &ready);
        let (mut long, mut done) = (folded.long(isa, from) & wanted, WINDOW_LEN);
        while long != 0 {
            for lane in set_bits(core::mem::take(&mut long)) {
                if let (Some(name), Some(hash)) = (
                    keys.get(lane).and_then(|key| key.name_in_place()),
                    hashes.get_mut(lane),
                ) {
                    let end = name.len().saturating_sub(done);
                    hash.0 = self.hash_window(isa, &name.window(isa, end), hash.0);
                    ready(hash.0);
                    long |= u64::from(end > WINDOW_LEN) << lane;
                }
            }
            done += WINDOW_LEN;
        }
        for lane in set_bits(folded.others & wanted) {
            if let (Some(key), Some(hash)) = (keys.get(lane), hashes.get_mut(lane)) {
                hash.0 = self.hash_key(isa, key);
                ready(hash.0);
            }
        }
    }

    #[inline(always)]
    fn hash_last_windows(
        &self,
        isa: impl Fold,
        folded: &Folded,
        from: usize,
        hashes: &mut [KeyHash],
        ready: &impl Fn(u64),
    ) {
        let (Some(windows), Some(lengths), Some(hashes)) = (
            folded.windows.get(from..),
            folded.lengths.get(from..),
            hashes.get_mut(from..),
        ) else {
            return;
        };
        let show = |hash, len| ready(select_unpredictable(len > WINDOW_LEN as u32, 0, hash));
        let seed = self.seed;
        match self.name_hash() {
            NameHash::Xxh3 => {
                for ((hash, window), &len) in hashes.iter_mut().zip(windows).zip(lengths) {
                    hash.0 = xxh3_window(window, seed);
                    show(hash.0, len);
                }
            }
            NameHash::Vector => {
                let (groups, rest) = windows.as_chunks::<TOGETHER>();
                let places = hashes.as_chunks_mut::<TOGETHER>().0.iter_mut();
                for ((hashes, windows), lengths) in
                    places.zip(groups).zip(lengths.as_chunks::<TOGETHER>().0)
                {
                    *hashes = isa.hash_windows(&self.secret, windows, seed).map(KeyHash);
                    // From memory, a lane is one load. The compiler would pick the vectors apart.
                    for (hash, &len) in core::hint::black_box(&*hashes).iter().zip(lengths) {
                        show(hash.0, len);
                    }
                }
                for (hash, window) in hashes.iter_mut().skip(groups.len() * TOGETHER).zip(rest) {
                    hash.0 = isa.hash_window(&self.secret, window, seed);
                    ready(hash.0);
                }
            }
        }
    }
}
