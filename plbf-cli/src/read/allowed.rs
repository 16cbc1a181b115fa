//! Where allowed entries came from.

use anyhow::anyhow;
use plbf_lists::{Entry, Escaped, Example};

use plbf_solver::BuildError;

/// Where each allowed entry came from, to name one that is also a key.
#[derive(Debug, Default)]
pub(super) struct Allowed {
    files: Vec<String>,
    /// Each with the number of its first entry.
    origins: Vec<(usize, Origin)>,
    entries: usize,
}

#[derive(Debug)]
enum Origin {
    Line {
        file: usize,
        text: Example,
    },
    /// What messages call a value in memory.
    Value(String),
}

impl Allowed {
    /// Takes the builder's next allowed entry.
    pub fn add(&mut self, entry: &Entry) {
        if self.files.last().is_none_or(|last| last != entry.file) {
            self.files.push(entry.file.to_owned());
        }
        let file = self.files.len() - 1;
        let is_new = !matches!(
            self.origins.last(),
            Some((_, Origin::Line { file: last, text })) if (*last, text.line) == (file, entry.line)
        );
        let text = is_new.then(|| Example::new(entry.line, entry.text));
        self.count(text.map(|text| Origin::Line { file, text }))
    }

    /// Like [`add`](Self::add), for a value that messages call `place`.
    pub fn add_value(&mut self, place: String) {
        self.count(Some(Origin::Value(place)))
    }

    fn count(&mut self, new: Option<Origin>) {
        self.origins
            .extend(new.map(|origin| (self.entries, origin)));
        self.entries += 1;
    }

    /// Names the flag that lifts an error, and the file and line of an entry that is also listed.
    pub fn explain(&self, error: BuildError) -> anyhow::Error {
        if let BuildError::AllowedKey { index, .. } = error
            && let Some((_, origin)) = self.origins.iter().rfind(|(first, _)| *first <= index)
        {
            let place = match origin {
                Origin::Line { file, text } => {
                    format!("{}, {text}", Escaped(self.files[*file].as_bytes()))
                }
                Origin::Value(place) => place.clone(),
            };
            return anyhow!(
                "{place} is allowed, but the keys also cover it; pass --allow-wins to allow it, or \
                 remove it from one list"
            );
        }
        match error {
            BuildError::NoKeys => anyhow!("{error}; if that is meant, pass --empty-ok"),
            _ => error.into(),
        }
    }
}
