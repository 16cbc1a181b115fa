//! The lines behind allowed entries.

use anyhow::anyhow;
use plbf_lists::{Entry, Escaped, Example};

use crate::BuildError;

/// Where each allowed entry came from, to name one that is also a key.
#[derive(Debug, Default)]
pub(super) struct Allowed {
    files: Vec<String>,
    lines: Vec<Line>,
    entries: usize,
}

#[derive(Debug)]
struct Line {
    first_entry: usize,
    file: usize,
    text: Example,
}

impl Allowed {
    /// Gives the entry's number.
    pub fn add(&mut self, entry: &Entry) -> usize {
        if self.files.last().is_none_or(|last| last != entry.file) {
            self.files.push(entry.file.to_owned());
        }
        let file = self.files.len() - 1;
        if (self.lines.last()).is_none_or(|last| (last.file, last.text.line) != (file, entry.line))
        {
            self.lines.push(Line {
                first_entry: self.entries,
                file,
                text: Example::new(entry.line, entry.text),
            });
        }
        self.entries += 1;
        self.entries - 1
    }

    /// Names the file and the line of an entry that is also listed.
    pub fn explain(&self, error: BuildError) -> anyhow::Error {
        if let BuildError::AllowedKey { index, .. } = error
            && let Some(line) = self.lines.iter().rfind(|line| line.first_entry <= index)
        {
            return anyhow!(
                "{}, {} is allowed, but the keys also cover it; pass --allow-wins to allow it, or \
                 remove it from one list",
                Escaped(self.files[line.file].as_bytes()),
                line.text
            );
        }
        error.into()
    }
}
