//! Keys kept for later passes: in memory while they are few, then in a temporary file.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use plbf_kernel::raw::Form;
use tempfile::SpooledTempFile;

use super::form::{tagged, untagged};
use crate::BuildError;

/// Keys are written and read back in pages of about this size.
const PAGE_BYTES: usize = 512 << 10;
/// A smaller spool needs no temporary file.
const SMALL_BYTES: usize = 2 << 20;

/// Takes the keys of a page, and their values.
type VisitPage<'a> = dyn FnMut(&[Form<'_>], &[u32]) -> Result<(), BuildError> + 'a;

/// Keys in the order in which they came, each with a 32-bit value. Names are in lower case.
///
/// A record is a tag, a three-byte length, the value, and the bytes of the key.
pub(crate) struct Spool {
    file: Mutex<SpooledTempFile>,
    /// Where each page ends in the file.
    ends: Vec<u64>,
    last_page: Vec<u8>,
    len: u64,
}

impl Default for Spool {
    fn default() -> Self {
        Self {
            file: Mutex::new(SpooledTempFile::new(SMALL_BYTES)),
            ends: Vec::new(),
            last_page: Vec::new(),
            len: 0,
        }
    }
}

impl Spool {
    /// Keeps a key, with the value 0.
    pub fn push(&mut self, form: Form<'_>) -> Result<(), BuildError> {
        self.push_with(form, 0)
    }

    pub fn push_with(&mut self, form: Form<'_>, value: u32) -> Result<(), BuildError> {
        if self.last_page.len() >= PAGE_BYTES {
            self.write_page().map_err(BuildError::Spool)?;
        }
        let mut number = [0; 8];
        let (tag, bytes) = tagged(&form, &mut number);
        let head = u64::from(value) << 32 | (bytes.len() as u64) << 8 | u64::from(tag);
        self.last_page.extend(head.to_le_bytes());
        match form {
            Form::Name(name) => (self.last_page).extend(name.iter().map(u8::to_ascii_lowercase)),
            _ => self.last_page.extend_from_slice(bytes),
        }
        self.len += 1;
        Ok(())
    }

    /// How many keys have been pushed.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// How many times [`replay`](Self::replay) calls its closure.
    pub fn pages(&self) -> usize {
        self.ends.len() + usize::from(!self.last_page.is_empty())
    }

    /// Gives every key again, a page at a time, with the keys' values.
    pub fn replay_with_values(&self, visit: &mut VisitPage<'_>) -> Result<(), BuildError> {
        let mut visit_page = |mut page: &[u8]| {
            let (mut forms, mut values) = (Vec::new(), Vec::new());
            while let Some((&head, rest)) = page.split_first_chunk() {
                let head = u64::from_le_bytes(head);
                let (bytes, rest) = rest.split_at(head as u32 as usize >> 8);
                page = rest;
                forms.push(untagged(head as u8, bytes));
                values.push((head >> 32) as u32);
            }
            match forms.is_empty() {
                true => Ok(()),
                false => visit(&forms, &values),
            }
        };
        let (mut page, mut start) = (Vec::new(), 0);
        for &end in &self.ends {
            page.resize((end - start) as usize, 0);
            self.read_page(start, &mut page)
                .map_err(BuildError::Spool)?;
            visit_page(&page)?;
            start = end;
        }
        visit_page(&self.last_page)
    }

    /// Gives every key again, a page at a time, with the page's number.
    pub fn replay(
        &self,
        mut visit: impl FnMut(usize, &[Form<'_>]) -> Result<(), BuildError>,
    ) -> Result<(), BuildError> {
        let mut number = 0;
        self.replay_with_values(&mut |forms, _| {
            number += 1;
            visit(number - 1, forms)
        })
    }

    /// Gives every key again, one at a time.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(Form<'_>) -> Result<(), BuildError>,
    ) -> Result<(), BuildError> {
        self.replay(|_, forms| forms.iter().copied().try_for_each(&mut visit))
    }

    fn read_page(&self, start: u64, page: &mut [u8]) -> io::Result<()> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(page)
    }

    fn write_page(&mut self) -> io::Result<()> {
        let file = self.file.get_mut().unwrap_or_else(PoisonError::into_inner);
        // A write that failed may have left a part of this page behind.
        let start = file.seek(SeekFrom::Start(self.ends.last().copied().unwrap_or(0)))?;
        file.write_all(&self.last_page)?;
        self.ends.push(start + self.last_page.len() as u64);
        self.last_page.clear();
        Ok(())
    }
}
