//! The choices that settle how one file is read.

use std::fmt;
use std::num::NonZeroUsize;
use std::str::FromStr;

pub use plbf_kernel::KeyKind;

use crate::catalog::Format;
use crate::error::Quoted;
use crate::limits::DEFAULT_MAX_RANGE;

/// How to read one file.
///
/// ```
/// use plbf_lists::{Dialect, KeyKind};
///
/// let mut dialect = Dialect::new(KeyKind::Domain);
/// dialect.key_column = Some("site".parse()?);
/// dialect.selections.push("confidence=high,medium".parse()?);
/// dialect.encoding = Some("windows-1252".parse()?);
/// # Ok::<(), &str>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dialect {
    /// What the keys are. Entries of other kinds are skipped.
    pub kind: KeyKind,
    /// Whether URLs are read as their exact text, for an image of [`KeyKind::VerbatimUrl`].
    pub keeps_url_text: bool,
    /// What the file is read for.
    pub purpose: Purpose,
    /// The format, if the first lines are not to choose it.
    pub format: Option<Format>,
    /// The encoding of a file with no byte-order mark, if it is not UTF-8.
    #[cfg(feature = "read")]
    pub encoding: Option<Encoding>,
    /// What spaces, quotes and `#` mean around a key that matches exactly.
    pub verbatim: Verbatim,
    /// The column or JSON field of keys, if its name does not tell. A list with no columns is
    /// read without it, and its [tally](crate::Tally::ignored_key_column) says so.
    pub key_column: Option<Column>,
    /// Whether the key column was chosen for several files at once. If so, a table that has no
    /// keys there is read without it too.
    pub shares_key_column: bool,
    /// The column of last addresses, in a table whose key column has the first ones.
    pub end_column: Option<Column>,
    /// The rows to read: those that pass every selection. A file that lacks one of their columns
    /// is an error.
    pub selections: Vec<Selection>,
    /// The column of labels, if its name does not tell.
    pub label_column: Option<Column>,
    /// The column of scores, if its name does not tell.
    pub score_column: Option<Column>,
    /// The label that marks a key; every other label then marks a non-key.
    pub key_label: Option<String>,
    /// The decimal mark; the other mark then groups thousands.
    pub decimal_mark: Option<DecimalMark>,
    /// The most addresses in a range of a sample or a scored file, where each is an entry.
    pub max_range: u64,
    /// Whether a [lost](crate::Notice::is_loss) entry, or a file with no entry, is an error.
    pub strict: bool,
}

impl Dialect {
    /// For a list of this kind, with all else detected.
    pub fn new(kind: KeyKind) -> Self {
        let mut dialect = Self {
            kind,
            keeps_url_text: false,
            purpose: Purpose::List,
            format: None,
            #[cfg(feature = "read")]
            encoding: None,
            verbatim: Verbatim::Unsettled,
            key_column: None,
            shares_key_column: false,
            end_column: None,
            selections: Vec::new(),
            label_column: None,
            score_column: None,
            key_label: None,
            decimal_mark: None,
            max_range: DEFAULT_MAX_RANGE,
            strict: false,
        };
        dialect.set_kind(kind);
        dialect
    }

    /// Has it read keys for an image of this kind, which may be one that is only stored.
    pub fn set_kind(&mut self, kind: KeyKind) {
        (self.kind, self.keeps_url_text) = (kind.public(), kind == KeyKind::VerbatimUrl);
    }

    /// Whether the lines are rules for URLs, and so may be rules for whole hosts too.
    pub(crate) fn has_url_rules(&self) -> bool {
        self.kind == KeyKind::Url && !self.keeps_url_text && !self.is_traffic()
    }

    /// Whether a name is an entry.
    #[inline]
    pub(crate) fn takes_names(&self) -> bool {
        self.kind == KeyKind::Domain || self.has_url_rules()
    }

    /// The same, for a file that the chosen columns do not fit.
    pub(crate) fn without_columns(&self) -> Self {
        Self {
            key_column: None,
            end_column: None,
            ..self.clone()
        }
    }

    /// Whether any text can be a key, so that a key cannot be told from the text around it.
    pub(crate) fn is_free_form(&self) -> bool {
        !matches!(self.kind, KeyKind::Domain | KeyKind::Ip | KeyKind::Digest)
    }

    /// Whether a line is a key byte for byte.
    pub(crate) fn is_exact(&self) -> bool {
        self.verbatim == Verbatim::Exact && self.is_free_form()
    }

    pub(crate) fn is_traffic(&self) -> bool {
        matches!(self.purpose, Purpose::Sample | Purpose::Query)
    }

    pub(crate) fn is_query(&self) -> bool {
        self.purpose == Purpose::Query
    }
}

/// What a file is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// Rules, which block or allow.
    List,
    /// A sample of traffic. Exceptions are skipped, a name's lower labels may hold any bytes, and
    /// a range gives each of its addresses.
    Sample,
    /// Lines to answer. Names are as in a sample, and a range stays whole. A line of a
    /// [live](crate::Reader::live) input is passed on without waiting for later ones, a scored row
    /// needs no label, and no input is refused for being mostly unreadable.
    Query,
    /// Entries that must never match. It is read as a list is, but a row whose verdict is to block
    /// is an error.
    Allowlist,
}

/// A text encoding, parsed from a name such as `windows-1252`, `shift_jis` or `utf-16le`.
#[cfg(feature = "read")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

#[cfg(feature = "read")]
impl FromStr for Encoding {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let name = name.to_ascii_lowercase();
        // Windows' numbers for these are not labels on the web.
        let label = match name.as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            other => other,
        };
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
            .map(Self)
            .ok_or("expected a name such as windows-1252, shift_jis, gbk or utf-16le")
    }
}

/// What spaces, quotes and `#` mean around a key that matches exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verbatim {
    /// Where they could mean either, that is an error.
    Unsettled,
    /// They are part of the key, as are bytes that are not UTF-8.
    Exact,
    /// They are padding, quoting and comments.
    Trim,
}

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// A column of a table, parsed from its name or its number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    /// The column with this name, in any case.
    Named(String),
    /// The column at this place, from 1.
    Numbered(NonZeroUsize),
}

impl Column {
    /// The column at this place, from 0.
    pub(crate) fn at(place: usize) -> Self {
        Self::Numbered(NonZeroUsize::MIN.saturating_add(place))
    }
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

/// Chooses rows by the value of one column or JSON field, in any case.
///
/// | parsed from | keeps the rows |
/// |---|---|
/// | `action=block,warn` | That have one of these values. They are listed, whatever the value says |
/// | `action=*` | All. They are listed, whatever the column says |
/// | `action!=audit` | That have none of these values. The column's verdicts still hold for them |
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selection {
    pub(crate) column: Column,
    values: Vec<String>,
    pub(crate) is_negated: bool,
}

impl Selection {
    pub(crate) fn is_any(&self) -> bool {
        self.values == ["*"]
    }

    /// Whether `cell` is one of the values.
    pub(crate) fn names(&self, cell: &[u8]) -> bool {
        (self.values.iter()).any(|value| value.as_bytes().eq_ignore_ascii_case(cell))
    }
}

impl FromStr for Selection {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let form = "expected COLUMN=VALUE,... or COLUMN!=VALUE,...";
        let (left, values) = text.split_once('=').ok_or(form)?;
        let column = left.strip_suffix('!').unwrap_or(left);
        let selection = Self {
            column: column.trim().parse()?,
            values: values.split(',').map(|value| value.trim().into()).collect(),
            is_negated: column != left,
        };
        match column.trim().is_empty() || selection.is_negated && selection.is_any() {
            true => Err(form),
            false => Ok(selection),
        }
    }
}
