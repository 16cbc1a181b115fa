//! Reading through `embedded-storage`, whose drivers may take only aligned reads.

use core::ops::Range;

use embedded_storage::nor_flash::ReadNorFlash;

use super::storage::ReadAt;

/// The most bytes that an unaligned read fetches at a time. Most lookups then take one call for each
/// of their reads.
const CHUNK: usize = 128;

/// Some drivers also need the buffer to be aligned.
#[repr(align(4))]
struct Chunk([u8; CHUNK]);

/// The addresses of a NOR flash that hold an image or a patch.
///
/// If the driver's `READ_SIZE` is above 1, each read is widened to whole words of that size, through
/// a buffer of 128 bytes on the stack. To share one chip among an image, a patch and an updater,
/// give each a handle that implements [`ReadNorFlash`].
#[derive(Clone, Debug)]
pub struct Partition<F> {
    flash: F,
    addresses: Range<u32>,
}

/// Why a [`Partition`] could not be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartitionError<E> {
    /// The driver failed.
    Flash(E),
    /// The bytes lie past the end of the partition.
    PastEnd,
}

impl<F: ReadNorFlash> Partition<F> {
    /// These `addresses` of `flash`. The file starts at the first.
    pub fn new(flash: F, addresses: Range<u32>) -> Self {
        const { assert!(F::READ_SIZE >= 1 && F::READ_SIZE <= CHUNK) };
        Self { flash, addresses }
    }
}

impl<F: ReadNorFlash> ReadAt for Partition<F> {
    type Error = PartitionError<F::Error>;

    fn read_at(&mut self, offset: u64, mut to: &mut [u8]) -> Result<(), Self::Error> {
        let start = offset.saturating_add(self.addresses.start.into());
        if start.saturating_add(to.len() as u64) > self.addresses.end.into() {
            return Err(PartitionError::PastEnd);
        }
        let (word, mut address) = (F::READ_SIZE, start as u32);
        if word == 1 {
            return self.flash.read(address, to).map_err(PartitionError::Flash);
        }
        let mut chunk = Chunk([0; _]);
        while !to.is_empty() {
            let skipped = address as usize % word;
            let length = to.len().saturating_add(skipped + word - 1).min(CHUNK) / word * word;
            let words = chunk.0.get_mut(..length).unwrap_or_default();
            (self.flash.read(address - skipped as u32, words)).map_err(PartitionError::Flash)?;
            for &byte in words.iter().skip(skipped) {
                let Some(place) = to.split_off_first_mut() else {
                    break;
                };
                (*place, address) = (byte, address + 1);
            }
        }
        Ok(())
    }
}
