//! Bytes on the heap that start on a cache line.

use alloc::vec::Vec;

const LINE_BYTES: usize = 64;

pub(super) struct Buffer {
    bytes: Vec<u8>,
    /// How many of them are padding.
    start: usize,
}

impl Buffer {
    pub fn copy_of(source: &[u8]) -> Self {
        let mut buffer = Self::within(Vec::with_capacity(source.len() + LINE_BYTES));
        buffer.bytes.extend_from_slice(source);
        buffer
    }

    /// No bytes yet, in an empty vector that has room for them and for a line more.
    fn within(mut bytes: Vec<u8>) -> Self {
        let start = bytes.as_ptr().addr().wrapping_neg() % LINE_BYTES;
        bytes.resize(start, 0);
        Self { bytes, start }
    }

    /// All that `source` has. With the right `size_hint` it is read into place, with no copy.
    #[cfg(feature = "std")]
    pub fn read(mut source: impl std::io::Read, size_hint: u64) -> std::io::Result<Self> {
        let mut bytes = Vec::new();
        let size_hint = usize::try_from(size_hint).unwrap_or(usize::MAX);
        bytes.try_reserve_exact(size_hint.saturating_add(LINE_BYTES))?;
        let room = bytes.capacity();
        let mut buffer = Self::within(bytes);
        source.read_to_end(&mut buffer.bytes)?;
        if buffer.bytes.capacity() == room {
            Ok(buffer)
        } else {
            Self::read(buffer.as_ref(), buffer.as_ref().len() as u64)
        }
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        self.bytes.get(self.start..).unwrap_or_default()
    }
}
