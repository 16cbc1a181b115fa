//! Where the plain reader gets its bytes.

/// Bytes that can be read at any offset: a partition of flash, a file or a slice.
///
/// ```
/// use std::fs::File;
/// use std::io::{self, Read, Seek, SeekFrom};
///
/// struct ImageFile(File);
///
/// impl plbf_kernel::ReadAt for ImageFile {
///     type Error = io::Error;
///
///     fn read_at(&mut self, offset: u64, to: &mut [u8]) -> io::Result<()> {
///         self.0.seek(SeekFrom::Start(offset))?;
///         self.0.read_exact(to)
///     }
/// }
/// ```
pub trait ReadAt {
    /// Why a read failed.
    type Error;

    /// Fills all of `to` with the bytes from `offset` on. Neither is aligned. A reader asks for 1 to
    /// 136 bytes at a time, and for none past the end of a file once it has read the header.
    ///
    /// # Errors
    ///
    /// When any of those bytes cannot be read, or lies past the end of the storage.
    fn read_at(&mut self, offset: u64, to: &mut [u8]) -> Result<(), Self::Error>;
}

/// A read went past the end of a slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PastEnd;

impl ReadAt for &[u8] {
    type Error = PastEnd;

    #[inline]
    fn read_at(&mut self, offset: u64, to: &mut [u8]) -> Result<(), PastEnd> {
        let bytes = crate::format::slice(self, offset, to.len() as u64).ok_or(PastEnd)?;
        to.copy_from_slice(bytes);
        Ok(())
    }
}

impl<S: ReadAt + ?Sized> ReadAt for &mut S {
    type Error = S::Error;

    #[inline]
    fn read_at(&mut self, offset: u64, to: &mut [u8]) -> Result<(), S::Error> {
        S::read_at(self, offset, to)
    }
}
