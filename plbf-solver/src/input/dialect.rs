//! The choices that settle how an input is read.

use std::fmt;
use std::num::NonZeroUsize;
use std::str::FromStr;

use encoding_rs::Encoding;
use plbf_kernel::KeyKind;

use super::Quoted;
use super::limits::DEFAULT_MAX_RANGE;

/// How to read an input.
#[derive(Clone, Debug)]
pub struct Dialect {
    /// What the keys are.
    pub kind: KeyKind,
    /// The encoding of a file with no byte-order mark, if it is not UTF-8.
    pub encoding: Option<&'static Encoding>,
    /// What spaces, quotes and `#` mean around a key that matches exactly.
    pub verbatim: Verbatim,
    /// The column of keys, if its name does not tell.
    pub key_column: Option<Column>,
    /// The column of labels, if its name does not tell.
    pub label_column: Option<Column>,
    /// The column of scores, if its name does not tell.
    pub score_column: Option<Column>,
    /// The label that marks a key; every other label then marks a non-key.
    pub key_label: Option<String>,
    /// The decimal mark; the other mark then groups thousands.
    pub decimal_mark: Option<DecimalMark>,
    /// The most addresses in one range.
    pub max_range: u64,
    /// Whether an entry that cannot be read is an error, rather than skipped.
    pub strict: bool,
    /// Whether `@@` exception rules are entries, as they are in an allow list.
    pub takes_exceptions: bool,
}

impl Dialect {
    /// Detects all that can be detected.
    pub fn new(kind: KeyKind) -> Self {
        Self {
            kind,
            encoding: None,
            verbatim: Verbatim::Unsettled,
            key_column: None,
            label_column: None,
            score_column: None,
            key_label: None,
            decimal_mark: None,
            max_range: DEFAULT_MAX_RANGE,
            strict: false,
            takes_exceptions: false,
        }
    }

    /// Whether any text can be a key, so that a key cannot be told from the
    /// text around it.
    pub(super) fn is_free_form(&self) -> bool {
        !matches!(self.kind, KeyKind::Domain | KeyKind::Ip)
    }

    /// Whether a line is a key byte for byte.
    pub(super) fn is_exact(&self) -> bool {
        self.verbatim == Verbatim::Exact && self.is_free_form()
    }
}

/// What spaces, quotes and `#` mean around a key that matches exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verbatim {
    /// Where they could mean either, that is an error.
    Unsettled,
    /// They are part of the key, as are bytes that are not UTF-8.
    Exact,
    /// They are padding, quoting and comments.
    Trim,
}

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// A column of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    /// The column with this name, in any case.
    Named(String),
    /// The column at this place, from 1.
    Numbered(NonZeroUsize),
}

impl FromStr for Column {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse().map(NonZeroUsize::new) {
            Ok(Some(number)) => Ok(Self::Numbered(number)),
            Ok(None) => Err("columns count from 1"),
            Err(_) => Ok(Self::Named(text.to_owned())),
        }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Named(name) => Quoted::new(name.as_bytes()).fmt(f),
            Self::Numbered(number) => number.fmt(f),
        }
    }
}
