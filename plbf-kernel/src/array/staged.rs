//! The hashes of keys, with their blocks found.

use core::mem::MaybeUninit;

use super::{Array, Block};
use crate::MAX_BURST;
use crate::backend::LANES;

/// The groups that a [`Ring`] holds: two bursts.
const SLOTS: usize = 2 * MAX_BURST / LANES;

/// Room for groups. They are written in place and start uninitialised: for a burst of 32, clearing
/// or moving them would cost a fifth of the lookup.
#[repr(C, align(64))]
pub(crate) struct Ring {
    hashes: [MaybeUninit<[u64; LANES]>; SLOTS],
    /// Where the hashes' blocks are in the array.
    offsets: [MaybeUninit<[usize; LANES]>; SLOTS],
}

impl Ring {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            hashes: [MaybeUninit::uninit(); _],
            offsets: [MaybeUninit::uninit(); _],
        }
    }
}

/// Groups numbered from zero, of which the last [`SLOTS`] are kept. This is apart from its ring so
/// that it can stay in registers.
pub(crate) struct Staged<'a> {
    /// For each `number` below `len`, slot `number % SLOTS` is initialised, with offsets in `array`.
    ring: &'a mut Ring,
    array: Array<'a>,
    len: usize,
}

impl<'a> Staged<'a> {
    #[inline(always)]
    pub fn new(array: Array<'a>, ring: &'a mut Ring) -> Self {
        Self {
            ring,
            array,
            len: 0,
        }
    }

    /// Adds a group, and starts to load its blocks if `prefetch` is set.
    #[inline(always)]
    pub fn push(&mut self, hashes: [u64; LANES], prefetch: bool) {
        let (array, slot) = (self.array, self.len % SLOTS);
        let (Some(new_hashes), Some(new_offsets)) = (
            self.ring.hashes.get_mut(slot),
            self.ring.offsets.get_mut(slot),
        ) else {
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
        self.len += 1;
        if prefetch {
            for lane in 0..LANES {
                super::prefetch(group.block(lane));
            }
        }
    }

    #[inline(always)]
    pub fn group(&self, number: usize) -> Option<Group<'_>> {
        if number >= self.len {
            return None;
        }
        let slot = number % SLOTS;
        let (hashes, offsets) = (self.ring.hashes.get(slot)?, self.ring.offsets.get(slot)?);
        // SAFETY: `len` only grows past a number whose slot `push` has written.
        let (hashes, offsets) = unsafe { (hashes.assume_init_ref(), offsets.assume_init_ref()) };
        Some(Group {
            hashes,
            offsets,
            array: self.array,
        })
    }

    /// The groups of a single burst.
    #[inline(always)]
    pub fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        (0..MAX_BURST / LANES).map_while(|number| self.group(number))
    }

    /// The hash of a key of a single burst.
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
