//! An entry that outlives its line.

use crate::entry::{Entry, Item};
use crate::precedence::Precedence;

/// A copy of an [`Entry`] that borrows nothing, to be looked at or resolved later.
#[derive(Clone, Debug)]
pub struct KeptEntry {
    /// The entry, with no text in it.
    bare: Entry<'static>,
    file: String,
    key: Vec<u8>,
    text: Vec<u8>,
    precedence: Precedence<'static>,
    /// The two halves of the precedence's spelling, its excluded names and its answer.
    marks: [Vec<u8>; 4],
}

impl KeptEntry {
    /// Copies `entry`.
    pub fn new(entry: &Entry) -> Self {
        let Precedence {
            rank,
            spelling: [before, after],
            excluded,
            answer,
        } = *entry.precedence;
        Self {
            bare: Entry {
                item: with_key(entry.item, b""),
                verdict: entry.verdict,
                label: entry.label,
                score: entry.score,
                file: "",
                line: entry.line,
                text: b"",
                reading: entry.reading,
                order: entry.order,
                precedence: &Precedence::PLAIN,
            },
            file: entry.file.to_owned(),
            key: entry.item.key().unwrap_or_default().to_vec(),
            text: entry.text.to_vec(),
            precedence: Precedence::of(rank),
            marks: [before, after, excluded, answer].map(Vec::from),
        }
    }

    /// Lends the entry to `visit`.
    pub fn with<T>(&self, visit: impl FnOnce(&Entry) -> T) -> T {
        let [before, after, excluded, answer] = &self.marks;
        visit(&Entry {
            item: with_key(self.bare.item, &self.key),
            file: &self.file,
            text: &self.text,
            precedence: &Precedence {
                spelling: [before, after],
                excluded,
                answer,
                ..self.precedence
            },
            ..self.bare
        })
    }
}

fn with_key<'a>(item: Item, key: &'a [u8]) -> Item<'a> {
    match item {
        Item::Name(_, scope) => Item::Name(key, scope),
        Item::Address(_) => Item::Address(key),
        Item::Range(range) => Item::Range(range),
        Item::Digest(_) => Item::Digest(key),
        Item::Url(_) => Item::Url(key),
        Item::Bytes(_) => Item::Bytes(key),
    }
}
