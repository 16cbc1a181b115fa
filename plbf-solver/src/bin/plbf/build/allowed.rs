//! The lines behind allowed entries.

use anyhow::anyhow;
use plbf_solver::BuildError;
use plbf_solver::input::{Entry, Example};

/// Where each allowed entry came from, to name one that is also a key.
#[derive(Debug, Default)]
pub struct Allowed {
    pub files: Vec<String>,
    /// For each line: how many entries came before it, its file, and itself.
    lines: Vec<(usize, usize, Example)>,
    entries: usize,
}

impl Allowed {
    pub fn add(&mut self, entry: &Entry) {
        let file = self.files.len();
        if self
            .lines
            .last()
            .is_none_or(|last| (last.1, last.2.line) != (file, entry.line))
        {
            self.lines
                .push((self.entries, file, Example::new(entry.line, entry.text)));
        }
        self.entries += 1;
    }

    pub fn explain(&self, error: BuildError) -> anyhow::Error {
        if let BuildError::AllowedKey { index, .. } = error
            && let Some((_, file, line)) = self.lines.iter().rfind(|line| line.0 <= index)
        {
            let file = &self.files[*file];
            return anyhow!(
                "{file}, {line} is allowed, but the keys also cover it; remove it from one list"
            );
        }
        error.into()
    }
}
