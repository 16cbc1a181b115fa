//! The checksum of an image or a patch, as a step of its own.

use core::mem::offset_of;

use super::error::ReadError;
use super::storage::ReadAt;
use super::xxh3::{MOST_UNSTRIPED, STRIPE, Stripes, unstriped};
use crate::format::{CHECKSUM_START, Header, MAGIC, PATCH_MAGIC};

/// The bytes of a header up to the end of its length.
const HEAD: usize = offset_of!(Header, length) + size_of::<u64>();
/// The latest bytes that are kept: all of a file that is hashed whole, or two stripes of any other.
const KEPT: usize = MOST_UNSTRIPED.next_multiple_of(STRIPE);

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
    /// How many bytes of the file have come.
    taken: u64,
    stripes: Stripes,
    head: [u8; HEAD],
    /// A ring of the latest bytes that the checksum covers.
    kept: [u8; KEPT],
}

impl Checksum {
    /// Starts on a file.
    #[inline(always)]
    pub const fn new() -> Self {
        Self {
            taken: 0,
            stripes: Stripes::new(0),
            head: [0; _],
            kept: [0; _],
        }
    }

    /// Reads the whole of the image or the patch at the start of `storage`, and checks it.
    ///
    /// # Errors
    ///
    /// When a read fails, or as for [`finish`](Self::finish).
    #[inline(never)]
    pub fn verify<S: ReadAt>(mut storage: S) -> Result<(), ReadError<S::Error>> {
        let (mut checksum, mut buffer) = (Self::new(), [0; STRIPE]);
        while let wanted @ 1.. = checksum.wanted().min(buffer.len() as u64) {
            let piece = buffer.get_mut(..wanted as usize).unwrap_or_default();
            (storage.read_at(checksum.taken, piece)).map_err(ReadError::Storage)?;
            checksum.update(piece);
        }
        checksum.verdict()
    }

    /// Takes the next bytes of the file.
    #[inline(never)]
    pub fn update(&mut self, mut piece: &[u8]) {
        while let wanted @ 1.. = self.wanted().min(piece.len() as u64) {
            let at = self.taken.wrapping_sub(CHECKSUM_START as u64) as usize % KEPT;
            let mut length = wanted.min((STRIPE - at % STRIPE) as u64) as usize;
            if self.taken < HEAD as u64 {
                length = 1;
                if let (Some(place), Some(&byte)) =
                    (self.head.get_mut(self.taken as usize), piece.first())
                {
                    *place = byte;
                }
            } else if at.is_multiple_of(STRIPE)
                && let Some(stripe) = self.kept.as_chunks().0.get((at + KEPT - 1) % KEPT / STRIPE)
            {
                // Only now is it known that this stripe was not the last.
                self.stripes.push(stripe);
            }
            let bytes = piece.split_off(..length).unwrap_or_default();
            for (place, &byte) in self.kept.iter_mut().skip(at).zip(bytes) {
                *place = byte;
            }
            self.taken += length as u64;
        }
    }

    /// Says whether the bytes so far hold a whole and undamaged file.
    ///
    /// # Errors
    ///
    /// [`NotAnImage`](ReadError::NotAnImage) if they are neither an image nor a patch,
    /// [`Truncated`](ReadError::Truncated) if more must come, and [`Corrupt`](ReadError::Corrupt).
    #[inline(always)]
    pub fn finish(&self) -> Result<(), ReadError> {
        self.verdict()
    }

    #[inline(never)]
    fn verdict<E>(&self) -> Result<(), ReadError<E>> {
        if self.taken >= MAGIC.len() as u64 && !self.has_magic() {
            return Err(ReadError::NotAnImage);
        }
        if self.wanted() > 0 {
            return Err(ReadError::Truncated);
        }
        let covered = self.taken - CHECKSUM_START as u64;
        let found = if covered <= MOST_UNSTRIPED as u64 {
            unstriped(self.kept.get(..covered as usize).unwrap_or_default())
        } else {
            let byte = |place: usize| {
                self.kept
                    .get((covered as usize % KEPT + KEPT - STRIPE + place) % KEPT)
            };
            let last = core::array::from_fn(|place| byte(place).copied().unwrap_or_default());
            self.stripes.clone().finish(&last, covered)
        };
        match found == self.field(offset_of!(Header, checksum)) {
            true => Ok(()),
            false => Err(ReadError::Corrupt),
        }
    }

    /// How many more bytes the file is known to have.
    #[inline(never)]
    fn wanted(&self) -> u64 {
        let length = match self.taken >= HEAD as u64 && self.has_magic() {
            true => self.field(offset_of!(Header, length)),
            false => HEAD as u64,
        };
        length.saturating_sub(self.taken)
    }

    fn has_magic(&self) -> bool {
        let magic = self.field(offset_of!(Header, magic));
        magic == u64::from_le_bytes(MAGIC) || magic == u64::from_le_bytes(PATCH_MAGIC)
    }

    #[inline(always)]
    fn field(&self, offset: usize) -> u64 {
        let field = self.head.get(offset..).and_then(<[u8]>::first_chunk);
        field.map_or(0, |&field| u64::from_le_bytes(field))
    }
}

impl Default for Checksum {
    fn default() -> Self {
        Self::new()
    }
}
