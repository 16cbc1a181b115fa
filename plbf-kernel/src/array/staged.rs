//! The hashes of a burst's keys, with their blocks found.

use core::mem::MaybeUninit;

use super::{Array, Block};
use crate::MAX_BURST;
use crate::backend::LANES;

/// The groups in a burst.
pub(crate) const GROUPS: usize = MAX_BURST / LANES;

/// The groups of one burst. They are written in place and start uninitialised: for a burst of 32,
/// clearing or moving them would cost a fifth of the lookup.
#[repr(C, align(64))]
pub(crate) struct Staged<'a> {
    /// The first `len` are initialised.
    hashes: [MaybeUninit<[u64; LANES]>; GROUPS],
    /// So are the first `len` of these, with the offsets in `array` of the hashes' blocks.
    offsets: [MaybeUninit<[usize; LANES]>; GROUPS],
    len: usize,
    array: Array<'a>,
}

impl<'a> Staged<'a> {
    #[inline(always)]
    pub fn new(array: Array<'a>) -> Self {
        Self {
            hashes: [MaybeUninit::uninit(); _],
            offsets: [MaybeUninit::uninit(); _],
            len: 0,
            array,
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds a group, if there is room for it, and starts to load its blocks if `prefetch` is set.
    #[inline(always)]
    pub fn push(&mut self, hashes: [u64; LANES], prefetch: bool) {
        let (array, place) = (self.array, self.len);
        let (Some(new_hashes), Some(new_offsets)) =
            (self.hashes.get_mut(place), self.offsets.get_mut(place))
        else {
            return;
        };
        let mut offsets = [0; LANES];
        for (offset, hash) in offsets.iter_mut().zip(hashes) {
            *offset = array.offset(hash);
        }
        let group = Group {
            hashes: new_hashes.write(hashes),
            offsets: new_offsets.write(offsets),
            array,
        };
        self.len = place + 1;
        if prefetch && array.is_large() {
            for lane in 0..LANES {
                super::prefetch(group.block(lane));
            }
        }
    }

    #[inline(always)]
    pub fn group(&self, place: usize) -> Option<Group<'_>> {
        if place >= self.len {
            return None;
        }
        let (hashes, offsets) = (self.hashes.get(place)?, self.offsets.get(place)?);
        // SAFETY: `len` only grows past a group that `push` has written.
        let (hashes, offsets) = unsafe { (hashes.assume_init_ref(), offsets.assume_init_ref()) };
        Some(Group {
            hashes,
            offsets,
            array: self.array,
        })
    }

    #[inline(always)]
    pub fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        (0..GROUPS).map_while(|place| self.group(place))
    }

    /// The hash of a key of the burst.
    #[inline(always)]
    pub fn hash(&self, lane: usize) -> u64 {
        let hash = self
            .group(lane / LANES)
            .and_then(|group| group.hashes().get(lane % LANES));
        hash.copied().unwrap_or_default()
    }
}

/// One vector of keys, with the blocks of their first rounds.
#[derive(Clone, Copy)]
pub(crate) struct Group<'a> {
    hashes: &'a [u64; LANES],
    offsets: &'a [usize; LANES],
    array: Array<'a>,
}

impl<'a> Group<'a> {
    #[inline(always)]
    pub fn hashes(self) -> &'a [u64; LANES] {
        self.hashes
    }

    /// The block of a lane, modulo [`LANES`].
    #[inline(always)]
    pub fn block(self, lane: usize) -> &'a Block {
        let offset = self.offsets.get(lane % LANES).unwrap_or(&0);
        // SAFETY: `Staged::push` took every offset from this array. The read is of a reference,
        // and is volatile only to keep it one load, where the compiler would pick vector lanes apart.
        unsafe { self.array.block_at(core::ptr::read_volatile(offset)) }
    }
}
