//! Keys kept for later passes: in memory while they are few, then in a temporary file.

use std::io::{self, Read, Seek, Write};

use plbf_kernel::raw::Form;

use super::spelling::{tagged, untagged};
use crate::BuildError;

/// Keys are written and read back in pages of about this size.
const PAGE_BYTES: usize = 4 << 20;

/// What to do when the temporary file cannot be written.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum OnFailure {
    #[default]
    Fail,
    UseMemory,
    /// It has failed, and the last page now grows without end.
    UsingMemory,
}

/// A record is a tag, a three-byte length and that many bytes.
#[derive(Default)]
pub(crate) struct Spool {
    file: Option<std::fs::File>,
    /// The length of each page in the file.
    pages: Vec<usize>,
    last_page: Vec<u8>,
    len: u64,
    on_failure: OnFailure,
}

impl Spool {
    /// A spool for a job that must work where there is no room for a temporary file.
    pub fn with_memory_to_fall_back_on() -> Self {
        Self {
            on_failure: OnFailure::UseMemory,
            ..Self::default()
        }
    }

    pub fn push(&mut self, form: Form<'_>) -> Result<(), BuildError> {
        if self.last_page.len() >= PAGE_BYTES
            && self.on_failure != OnFailure::UsingMemory
            && let Err(error) = self.flush()
        {
            if self.on_failure == OnFailure::Fail {
                return Err(BuildError::Spool(error));
            }
            self.on_failure = OnFailure::UsingMemory;
        }
        let mut number = [0; 8];
        let (tag, bytes) = tagged(&form, &mut number);
        self.last_page
            .extend(((bytes.len() as u32) << 8 | u32::from(tag)).to_le_bytes());
        self.last_page.extend_from_slice(bytes);
        self.len += 1;
        Ok(())
    }

    /// How many keys have been pushed.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// How many times [`replay`](Self::replay) calls its closure.
    pub fn pages(&self) -> usize {
        self.pages.len() + 1
    }

    /// Gives every key again, in order, a page at a time with the page's number.
    pub fn replay(
        &self,
        mut visit: impl FnMut(usize, &[Form<'_>]) -> Result<(), BuildError>,
    ) -> Result<(), BuildError> {
        if let Some(mut file) = self.file.as_ref() {
            file.rewind().map_err(BuildError::Spool)?;
            let mut page = Vec::new();
            for (number, &length) in self.pages.iter().enumerate() {
                page.resize(length, 0);
                file.read_exact(&mut page).map_err(BuildError::Spool)?;
                visit(number, &decode(&page))?;
            }
        }
        visit(self.pages.len(), &decode(&self.last_page))
    }

    /// Gives every key again, in order.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(Form<'_>) -> Result<(), BuildError>,
    ) -> Result<(), BuildError> {
        self.replay(|_, forms| forms.iter().copied().try_for_each(&mut visit))
    }

    fn flush(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        // A write that failed may have left a part of this page behind.
        file.seek(io::SeekFrom::Start(
            self.pages.iter().map(|&length| length as u64).sum(),
        ))?;
        file.write_all(&self.last_page)?;
        self.pages.push(self.last_page.len());
        self.last_page.clear();
        Ok(())
    }
}

fn decode(mut page: &[u8]) -> Vec<Form<'_>> {
    let mut forms = Vec::new();
    while let Some((&head, rest)) = page.split_first_chunk() {
        let bytes;
        (bytes, page) = rest.split_at(u32::from_le_bytes(head) as usize >> 8);
        forms.push(untagged(head[0], bytes));
    }
    forms
}
