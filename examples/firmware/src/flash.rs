//! The partitions of memory.x.

use core::ptr;

/// The bytes between two symbols of memory.x.
macro_rules! between {
    ($start:ident, $end:ident) => {{
        unsafe extern "C" {
            static mut $start: u8;
            static mut $end: u8;
        }
        let (start, end) = (&raw mut $start, &raw mut $end);
        ptr::slice_from_raw_parts_mut(start, end.addr() - start.addr())
    }};
}

/// One of two places for the same kind of file. An update is written to the one that is idle.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    First,
    Second,
}

impl Slot {
    pub fn other(self) -> Self {
        match self {
            Self::First => Self::Second,
            Self::Second => Self::First,
        }
    }
}

/// A kind of file.
#[derive(Clone, Copy)]
pub enum File {
    Image,
    /// The strict image that confirms the hits of the image in the slot of the same number.
    Confirming,
    Patch,
}

impl File {
    fn partition(self, slot: Slot) -> *mut [u8] {
        match (self, slot) {
            (Self::Image, Slot::First) => between!(image_0_start, image_0_end),
            (Self::Image, Slot::Second) => between!(image_1_start, image_1_end),
            (Self::Confirming, Slot::First) => between!(confirming_0_start, confirming_0_end),
            (Self::Confirming, Slot::Second) => between!(confirming_1_start, confirming_1_end),
            (Self::Patch, Slot::First) => between!(patch_0_start, patch_0_end),
            (Self::Patch, Slot::Second) => between!(patch_1_start, patch_1_end),
        }
    }

    /// The whole of a slot, which runs on past the file's end.
    pub fn read(self, slot: Slot) -> &'static [u8] {
        // SAFETY: memory.x reserves the partition, and only `write` changes it.
        unsafe { &*self.partition(slot) }
    }

    /// Changes one byte of a slot, if it has that many. This board's flash is written as RAM is.
    ///
    /// # Safety
    ///
    /// Nothing that [`read`](Self::read) has given for this slot may be used again.
    pub unsafe fn write(self, slot: Slot, offset: usize, byte: u8) {
        let partition = self.partition(slot);
        if offset < partition.len() {
            // SAFETY: the byte lies in the partition, and the caller vouches that nothing borrows it.
            unsafe { partition.cast::<u8>().add(offset).write_volatile(byte) }
        }
    }
}

/// The lines of the queries' partition.
pub fn queries() -> impl Iterator<Item = &'static [u8]> {
    // SAFETY: memory.x reserves the partition, and nothing writes to it.
    let bytes = unsafe { &*between!(queries_start, queries_end) };
    let text = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    text.split(|&byte| byte == b'\n')
        .filter(|line| !line.is_empty())
}
