//! What the grammars of the logs share.

use crate::text::{after, is_any};

/// What a line of a log is to one resolver's grammar.
pub(super) enum Message<'a> {
    /// A query for this name.
    Query(&'a [u8]),
    /// A query that is cut short, or whose name the resolver would not print.
    Damaged,
}

/// What follows each `mark` in `text`, which starts a word.
pub(super) fn after_each<'a>(text: &'a [u8], mark: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    memchr::memchr_iter(mark[0], text)
        .filter(|&at| at == 0 || text[at - 1].is_ascii_whitespace())
        .filter_map(|at| text[at..].strip_prefix(mark))
}

/// Whether `word` is the class of a query.
pub(super) fn is_class(word: &[u8]) -> bool {
    is_any(word, &["IN", "CH", "HS", "ANY", "NONE"]) || after(word, "CLASS").is_some()
}
