//! The checksum of an image or a patch, as a step of its own.

use core::mem::offset_of;

use super::error::ReadError;
use super::storage::ReadAt;
use super::xxh3::{MOST_UNSTRIPED, STRIPE, Stripes, unstriped};
use crate::format::{CHECKSUM_START, Header, MAGIC, PATCH_MAGIC};

/// The bytes of a header up to the end of its length.
const HEAD: usize = offset_of!(Header, length) + size_of::<u64>();
/// The most bytes that are taken at a time, and how many leave the buffer when it is full.
const STEP: usize = 2 * STRIPE;

/// Checks an image or a patch as it arrives, piece by piece.
///
/// A checksum detects damage, but not forgery. Bytes past the end of the file are ignored.
///
/// ```
/// let download = include_bytes!("../../tests/golden/v1/domains.plbf");
/// let mut checksum = plbf_kernel::Checksum::new();
/// for piece in download.chunks(1460) {
///     checksum.update(piece);
/// }
/// assert_eq!(checksum.finish(), Ok(()));
/// ```
#[derive(Clone, Debug)]
pub struct Checksum {
    /// How many bytes of the file have come, and how many it is known to have.
    taken: u64,
    length: u64,
    stripes: Stripes,
    /// The magic number and the checksum, then the bytes that `stripes` has not had. XXH3 takes a
    /// short input whole, and the last stripe of a long one again, so these are never too few.
    buffer: [u8; CHECKSUM_START + MOST_UNSTRIPED],
    filled: usize,
}

impl Checksum {
    /// Starts on a file.
    #[inline(always)]
    pub const fn new() -> Self {
        Self {
            taken: 0,
            length: HEAD as u64,
            stripes: Stripes::new(0),
            buffer: [0; _],
            filled: 0,
        }
    }

    /// Reads the whole of the image or the patch at the start of `storage`, and checks it.
    ///
    /// # Errors
    ///
    /// When a read fails, or as for [`finish`](Self::finish).
    #[inline(never)]
    pub fn verify<S: ReadAt>(mut storage: S) -> Result<(), ReadError<S::Error>> {
        let mut checksum = Self::new();
        while let (offset, room @ [_, ..]) = (checksum.taken, checksum.room()) {
            let length = room.len();
            storage.read_at(offset, room).map_err(ReadError::Storage)?;
            checksum.advance(length);
        }
        checksum.verdict()
    }

    /// Takes the next bytes of the file.
    #[inline(never)]
    pub fn update(&mut self, mut piece: &[u8]) {
        while !piece.is_empty() && self.taken < self.length {
            let mut length = 0;
            for (place, &byte) in self.room().iter_mut().zip(piece) {
                (*place, length) = (byte, length + 1);
            }
            self.advance(length);
            piece = piece.get(length..).unwrap_or_default();
        }
    }

    /// Says whether the bytes have held a whole and undamaged file.
    ///
    /// # Errors
    ///
    /// [`NotAnImage`](ReadError::NotAnImage) if they are neither an image nor a patch,
    /// [`Truncated`](ReadError::Truncated) if more should have come, and [`Corrupt`](ReadError::Corrupt).
    #[inline(always)]
    pub fn finish(mut self) -> Result<(), ReadError> {
        self.verdict()
    }

    /// Where the next bytes go. It is empty only at the end of the file.
    #[inline(never)]
    fn room(&mut self) -> &mut [u8] {
        let wanted = (self.length - self.taken).min(STEP as u64) as usize;
        if wanted > 0 && self.filled == self.buffer.len() {
            let (oldest, latest) = self.buffer[CHECKSUM_START..].split_at_mut(STEP);
            for stripe in oldest.as_chunks().0 {
                self.stripes.push(stripe);
            }
            for (place, byte) in oldest.iter_mut().zip(latest) {
                *place = *byte;
            }
            self.filled -= STEP;
        }
        let room = self.buffer.get_mut(self.filled..).unwrap_or_default();
        let length = room.len().min(wanted);
        room.get_mut(..length).unwrap_or_default()
    }

    /// Takes so many bytes that have been put in the [room](Self::room).
    #[inline(never)]
    fn advance(&mut self, length: usize) {
        (self.taken, self.filled) = (self.taken + length as u64, self.filled + length);
        if self.taken == HEAD as u64 && self.has_magic() {
            self.length = self.field(offset_of!(Header, length)).max(self.taken);
        }
    }

    #[inline(always)]
    fn verdict<E>(&mut self) -> Result<(), ReadError<E>> {
        if self.taken >= MAGIC.len() as u64 && !self.has_magic() {
            return Err(ReadError::NotAnImage);
        }
        if self.taken < self.length {
            return Err(ReadError::Truncated);
        }
        let covered = self.taken - CHECKSUM_START as u64;
        let rest = self
            .buffer
            .get(CHECKSUM_START..self.filled)
            .unwrap_or_default();
        let found = match covered > MOST_UNSTRIPED as u64 {
            true => self.stripes.finish(rest, covered),
            false => unstriped(rest, 0),
        };
        match found == self.field(offset_of!(Header, checksum)) {
            true => Ok(()),
            false => Err(ReadError::Corrupt),
        }
    }

    fn has_magic(&self) -> bool {
        let magic = self.field(offset_of!(Header, magic));
        magic == u64::from_le_bytes(MAGIC) || magic == u64::from_le_bytes(PATCH_MAGIC)
    }

    #[inline(always)]
    fn field(&self, offset: usize) -> u64 {
        let field = self.buffer.get(offset..).and_then(<[u8]>::first_chunk);
        field.map_or(0, |&field| u64::from_le_bytes(field))
    }
}

impl Default for Checksum {
    fn default() -> Self {
        Self::new()
    }
}
