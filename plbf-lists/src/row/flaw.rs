//! Why a row, or a header, is refused.

use crate::dialect::KeyKind;
use crate::error::{Example, Flaw, Quoted, shown};
use crate::limits::{MAX_LINE_LEN, MAX_ROW_LINES};

#[derive(Debug, thiserror::Error)]
pub(crate) enum RowFlaw {
    #[error("the file is empty")]
    Empty,
    #[error("no header with the columns {expected} in the first lines:{}", shown(.examples))]
    NoHeader {
        expected: &'static str,
        examples: Vec<Example>,
    },
    #[error("the header {header} has no {column} column{}", pick_with(*.flag))]
    MissingColumn {
        header: Quoted,
        column: String,
        flag: Option<&'static str>,
    },
    #[error("the header {header} has several {column} columns{}", pick_with(*.flag))]
    SeveralColumns {
        header: Quoted,
        column: String,
        flag: Option<&'static str>,
    },
    #[error("{0} looks like data, but the header is below it; move the header to the top")]
    DataAboveHeader(Quoted),
    #[error("{0} looks like the header of another table; pass each table as a file of its own")]
    SecondHeader(Quoted),
    #[error(
        "{0} seems to have columns, but no header names the key; pass --key-column (and check \
         --kind), or --exact if whole lines are the keys"
    )]
    UnnamedColumns(Quoted),
    #[error("{0} has several fields that could be the key; pick one with --key-column")]
    SeveralKeys(Quoted),
    #[error(
        "{0} has several addresses; pick one with --key-column, and add --end-column if \
         they are the ends of a range"
    )]
    SeveralAddresses(Quoted),
    #[error(
        "the header {0} may have only part of a range, or a second column of addresses; name the \
         key with --key-column, and the last address of a range with --end-column"
    )]
    PartOfRange(Quoted),
    #[error("{0} has its key in another column than the first rows; pick one with --key-column")]
    StrayKey(Quoted),
    #[error(
        "{row} has {found} fields, not {expected}; a field that holds the separator, such as \
         a decimal comma, needs quotes"
    )]
    Width {
        row: Quoted,
        found: usize,
        expected: usize,
    },
    #[error(
        "a quote opens here and is never closed, or not within {MAX_ROW_LINES} lines and \
         {MAX_LINE_LEN} bytes; write a quote in a field as \"\""
    )]
    OpenQuote,
    #[error("{0} has text after a closing quote; write a quote in a field as \"\"")]
    TextAfterQuote(Quoted),
    #[error("the {0} is empty")]
    EmptyCell(&'static str),
}

impl Flaw for RowFlaw {
    fn is_about_header(&self) -> bool {
        matches!(self, Self::NoHeader { .. } | Self::MissingColumn { .. })
    }
}

impl RowFlaw {
    pub(crate) fn unnamed_columns(row: &[u8]) -> Self {
        Self::UnnamedColumns(Quoted::new(row))
    }

    /// A row with several keys of this kind.
    pub(crate) fn several(kind: KeyKind, row: &[u8]) -> Self {
        match kind {
            KeyKind::Ip => Self::SeveralAddresses(Quoted::new(row)),
            _ => Self::SeveralKeys(Quoted::new(row)),
        }
    }
}

fn pick_with(flag: Option<&str>) -> String {
    flag.map(|flag| format!("; pick one with {flag}"))
        .unwrap_or_default()
}
