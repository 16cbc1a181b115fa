//! Why entries, or a file's entries taken together, are refused.

use crate::catalog::Format;
use crate::dialect::KeyKind;
use crate::error::{Example, Flaw, Quoted, shown};
use crate::tally::Notice;

#[derive(Debug, thiserror::Error)]
pub(crate) enum EntryFlaw {
    #[error(
        "this is mostly not a list of {}: {unreadable} of {lines} lines cannot be read \
         as {format} (are --kind and --format right?):{}", noun(*.kind), shown(.examples)
    )]
    NotAList {
        kind: KeyKind,
        format: Format,
        unreadable: u64,
        lines: u64,
        examples: Vec<Example>,
    },
    #[error("{text} cannot be read as a key: {notice}")]
    NotAKey { text: Quoted, notice: Notice },
    #[error("{text} has {what}; pass --exact if that is part of the key, or --trim if it is not")]
    Decorated { text: Quoted, what: &'static str },
    #[error("the list is empty: it holds no entry")]
    NoEntry,
}

impl Flaw for EntryFlaw {}

fn noun(kind: KeyKind) -> &'static str {
    match kind {
        KeyKind::Domain => "domain names",
        KeyKind::Ip => "addresses",
        KeyKind::Url => "URLs",
        KeyKind::Digest => "digests",
        _ => "keys",
    }
}
