//! Keeps rules until all have come, in a temporary file if they are many.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use super::style::StyleId;

const PAGE_LEN: usize = 4 << 20;

/// A rule without its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Record {
    pub style: StyleId,
    pub line: u64,
}

/// What comes before a key: its length in three bytes, the line in five, and the style in four.
#[derive(Clone, Copy)]
pub(super) struct Head(pub [u8; Self::LEN]);

impl Head {
    pub(super) const LEN: usize = 12;

    #[inline]
    fn new(key_len: usize, record: Record) -> Self {
        let bits = u128::from(record.style.0) << 64 | u128::from(record.line << 24);
        let [head @ .., _, _, _, _] = (bits | key_len as u128).to_le_bytes();
        Self(head)
    }

    #[inline]
    pub(super) fn key_len(self) -> usize {
        u32::from_le_bytes([self.0[0], self.0[1], self.0[2], 0]) as usize
    }

    #[inline]
    pub(super) fn record(self) -> Record {
        let [place @ .., a, b, c, d] = self.0;
        Record {
            style: StyleId(u32::from_le_bytes([a, b, c, d])),
            line: u64::from_le_bytes(place) >> 24,
        }
    }

    /// The head at the start of `page`, unless that is empty.
    #[inline]
    pub(super) fn of(page: &[u8]) -> Option<Self> {
        page.first_chunk().copied().map(Self)
    }
}

#[derive(Debug, Default)]
pub(super) struct Spool {
    pub last_page: Vec<u8>,
    pub file: Option<File>,
    /// Where the earlier pages are in the file.
    pub pages: Vec<Range<u64>>,
}

impl Spool {
    /// The key is shorter than 16 MiB. The rule is kept even if the file fails.
    #[inline]
    pub(super) fn push(&mut self, key: &[u8], record: Record) -> io::Result<()> {
        (self.last_page).extend_from_slice(&Head::new(key.len(), record).0);
        self.last_page.extend_from_slice(key);
        match self.last_page.len() < PAGE_LEN {
            true => Ok(()),
            false => self.spill(),
        }
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let start = self.pages.last().map_or(0, |page| page.end);
        write_at(file, start, &self.last_page)?;
        self.pages.push(start..start + self.last_page.len() as u64);
        self.last_page.clear();
        Ok(())
    }

    /// Passes on each rule, in the order in which they came.
    pub(super) fn replay<E>(
        &self,
        failed: impl Fn(io::Error) -> E,
        mut take: impl FnMut(&[u8], Record) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut replay_page = |mut page: &[u8]| {
            while let Some(head) = Head::of(page) {
                let key;
                (key, page) = page[Head::LEN..].split_at(head.key_len());
                take(key, head.record())?;
            }
            Ok(())
        };
        if let Some(file) = &self.file {
            let mut page = Vec::new();
            for place in &self.pages {
                read_page(file, place, &mut page).map_err(&failed)?;
                replay_page(&page)?;
            }
        }
        replay_page(&self.last_page)
    }
}

pub(super) fn read_page(mut file: &File, place: &Range<u64>, page: &mut Vec<u8>) -> io::Result<()> {
    page.resize((place.end - place.start) as usize, 0);
    file.seek(SeekFrom::Start(place.start))?;
    file.read_exact(page)
}

pub(super) fn write_at(mut file: &File, start: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(start))?;
    file.write_all(bytes)
}
