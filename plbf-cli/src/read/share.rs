//! One image's share of a file that several images are built from.

use std::sync::Arc;

use plbf_lists::{Entry, Item, KeyKind, Verdict};
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Tells one line or record of a file from the others. A JSON document may have many on one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LineId(u64);

impl LineId {
    pub fn new(line: u64, text: &[u8]) -> Self {
        Self(xxh3_64_with_seed(text, line))
    }
}

/// Which of a file's entries are an image's. By default none are, and the file is not read.
#[derive(Clone, Debug, Default)]
pub struct Share {
    pub(crate) is_read: bool,
    /// The lines that are some other image's, rising.
    pub(crate) elsewhere: Arc<[LineId]>,
}

impl Share {
    pub(crate) fn is_elsewhere(&self, line: u64, text: &[u8]) -> bool {
        !self.elsewhere.is_empty()
            && (self.elsewhere.binary_search(&LineId::new(line, text))).is_ok()
    }

    /// Whether an entry that was read for an image is left to another. A reader of URLs takes bare
    /// hosts too, and a reader of names takes the host of a link.
    pub(crate) fn leaves(&self, entry: &Entry, is_allowlist: bool, kind: KeyKind) -> bool {
        let is_foreign = match entry.item {
            Item::Url(_) => false,
            // An exception for a host also cancels the rules for its paths.
            _ if kind == KeyKind::Url => entry.verdict == Verdict::Block && !is_allowlist,
            _ => is_host_of_link(entry),
        };
        is_foreign && self.is_elsewhere(entry.line, entry.text)
    }
}

/// Whether an entry's line has a link, of which the entry may be only the host.
pub(crate) fn is_host_of_link(entry: &Entry) -> bool {
    // One line of JSON may have a link in one record, and its host as the key of another.
    let (Item::Name(name, _), false) = (entry.item, is_json(entry.text)) else {
        return false;
    };
    let text = entry.text;
    let is_name = |start: usize| {
        (text.get(start..start + name.len())).is_some_and(|host| host.eq_ignore_ascii_case(name))
    };
    (0..text.len()).any(|at| text[at..].starts_with(b"://") && is_name(at + 3))
}

fn is_json(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start(), [b'{' | b'[', ..])
}
