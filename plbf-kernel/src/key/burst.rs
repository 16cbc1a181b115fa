//! Hashing a burst of keys.
//!
//! Each step is taken for all the names before the next. Short chains of dependent instructions
//! overlap from name to name far better than one long one, and a mask of the long names takes the
//! place of a branch that would often be mispredicted.

use core::hint::select_unpredictable;

use super::fold::cut;
use super::form::rarely;
use super::{Fold, Hasher, Key, KeyHash, KeyKind, WINDOW_LEN, Window};
use crate::isa::{Vector, low_bits, set_bits};

/// The most keys in a [`Burst`](crate::Burst): one for each bit of its hit mask.
pub const MAX_BURST: usize = 64;

/// The hashes of a burst's keys. Lanes past the last key hold some hash.
#[derive(Clone, Debug)]
pub struct BurstHashes(pub(crate) [KeyHash; MAX_BURST]);

impl BurstHashes {
    pub(crate) const ZERO: Self = Self([KeyHash(0); _]);
}

/// The last window of each name in a burst, which the model needs too.
#[derive(Clone, Copy)]
pub(crate) struct Folded<'a> {
    pub windows: &'a [Window],
    /// The length of each name.
    pub lengths: &'a [u32],
    /// The keys that have no window here: all but the names of 4 to 255 bytes that can be read in place.
    pub others: u64,
}

impl<'a> Folded<'a> {
    /// No key has a window.
    pub const NONE: Self = Self {
        windows: &[],
        lengths: &[],
        others: u64::MAX,
    };

    /// Folds up to 64 keys of an image of this kind, into room that must be empty.
    #[inline(always)]
    pub fn new<K: Key>(
        isa: impl Fold,
        (kind, keys): (KeyKind, &[K]),
        windows: &'a mut heapless::Vec<Window, MAX_BURST>,
        lengths: &'a mut [u32; MAX_BURST],
    ) -> Self {
        if K::IS_NUMBER || kind != KeyKind::Domain {
            return Self::NONE;
        }
        let mut others = 0;
        for (lane, (key, len)) in keys.iter().zip(&mut *lengths).enumerate() {
            // One test of the length here spares several below.
            let window = match (key.folded(), key.name_in_place()) {
                (Some((window, bytes)), _) => {
                    *len = bytes.into();
                    cut(isa.narrow(), window, bytes.into())
                }
                (_, Some(name)) if (4..256).contains(&name.len()) => {
                    *len = name.len() as u32;
                    name.window(isa, name.len())
                }
                _ => {
                    rarely();
                    others |= 1 << lane;
                    Window::default()
                }
            };
            if windows.push(window).is_err() {
                break;
            }
        }
        Self {
            windows,
            lengths,
            others,
        }
    }

    /// The names that have more windows than one.
    #[inline(always)]
    fn long<I: Fold>(&self, isa: I) -> u64 {
        let mut long = 0;
        for start in (0..self.windows.len()).step_by(I::LANES) {
            let lengths = Vector::load(isa, self.lengths, start);
            long |= u64::from(lengths.greater(WINDOW_LEN as u32)) << (start % 64);
        }
        long
    }
}

impl Hasher {
    /// Hashes the keys that `folded` was made from. `ready` is shown each hash as soon as it is
    /// known, among a few that are not wanted.
    #[inline(always)]
    pub(crate) fn hash_burst<I: Fold>(
        &self,
        isa: I,
        keys: &[impl Key],
        folded: &Folded<'_>,
        BurstHashes(hashes): &mut BurstHashes,
        ready: impl Fn(u64),
    ) {
        for ((hash, window), &len) in hashes.iter_mut().zip(folded.windows).zip(folded.lengths) {
            hash.0 = self.hash_window(window, self.seed);
            ready(select_unpredictable(len as usize > WINDOW_LEN, 0, hash.0));
        }
        let (mut long, mut done) = (folded.long(isa), WINDOW_LEN);
        while long != 0 {
            for lane in set_bits(core::mem::take(&mut long)) {
                if let (Some(name), Some(hash)) = (
                    keys.get(lane).and_then(|key| key.name_in_place()),
                    hashes.get_mut(lane),
                ) {
                    let end = name.len().saturating_sub(done);
                    hash.0 = self.hash_fresh_window::<I>(name.window(isa, end), hash.0);
                    ready(hash.0);
                    long |= u64::from(end > WINDOW_LEN) << lane;
                }
            }
            done += WINDOW_LEN;
        }
        for lane in set_bits(folded.others & low_bits(keys.len())) {
            if let (Some(key), Some(hash)) = (keys.get(lane), hashes.get_mut(lane)) {
                hash.0 = self.hash_key(isa, key);
                ready(hash.0);
            }
        }
    }
}
