//! Flags that several commands share.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use encoding_rs::Encoding;
use plbf_solver::input::limits::DEFAULT_MAX_RANGE;
use plbf_solver::input::{Column, DecimalMark, Dialect, Label, Verbatim};
use plbf_solver::kernel::KeyKind;

use crate::files::Format;

/// Keys and non-keys: in one scored file, or in two lists.
#[derive(Debug, Args)]
#[group(skip)]
pub struct Data {
    /// Tables with the columns key,label,score; label 1 marks a key
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["keys", "non_keys"])]
    pub scored: Vec<PathBuf>,
    /// Lists of keys: plain lines, hosts files, Adblock rules, dnsmasq or CSV
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub keys: Vec<PathBuf>,
    /// Samples of traffic that is not in the set, in the same forms
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub non_keys: Vec<PathBuf>,
}

impl Data {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> + Clone {
        self.scored.iter().chain(&self.keys).chain(&self.non_keys)
    }

    /// Each flag's files, their format, and the label of an entry that has none.
    /// Keys come before non-keys.
    pub fn parts(&self) -> [(&[PathBuf], Format, Label); 3] {
        [
            (&self.scored, Format::Scored, Label::Key),
            (&self.keys, Format::List, Label::Key),
            (&self.non_keys, Format::List, Label::NonKey),
        ]
    }
}

/// How files are read. See [`Dialect`].
#[derive(Debug, Args)]
#[command(next_help_heading = "Reading files (rarely needed: an error names the flag)")]
pub struct Reading {
    /// The encoding of files with no byte-order mark, such as windows-1252 [default: utf-8]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    encoding: Option<&'static Encoding>,
    /// Take bytes and url keys byte for byte: with spaces, quotes, # and invalid UTF-8
    #[arg(long, conflicts_with = "trim")]
    exact: bool,
    /// Strip spaces, quotes and # comments from bytes keys
    #[arg(long)]
    trim: bool,
    /// The column of keys: its name, or its number from 1
    #[arg(long, value_name = "COLUMN")]
    key_column: Option<Column>,
    /// The column of labels
    #[arg(long, value_name = "COLUMN")]
    label_column: Option<Column>,
    /// The column of scores
    #[arg(long, value_name = "COLUMN")]
    score_column: Option<Column>,
    /// The label that marks a key; any other marks a non-key
    #[arg(long, value_name = "LABEL", allow_negative_numbers = true)]
    key_label: Option<String>,
    /// The decimal mark; the other mark then groups thousands
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// The most addresses in one range
    #[arg(long, value_name = "COUNT", default_value_t = DEFAULT_MAX_RANGE,
          value_parser = value_parser!(u64).range(1..=1 << 32))]
    max_range: u64,
    /// Stop at an entry that cannot be read, rather than skip and report it
    #[arg(long)]
    strict: bool,
}

impl Reading {
    pub fn dialect(&self, kind: KeyKind) -> Dialect {
        Dialect {
            encoding: self.encoding,
            verbatim: match (self.exact, self.trim) {
                (true, _) => Verbatim::Exact,
                (_, true) => Verbatim::Trim,
                _ => Verbatim::Unsettled,
            },
            key_column: self.key_column.clone(),
            label_column: self.label_column.clone(),
            score_column: self.score_column.clone(),
            key_label: self.key_label.clone(),
            decimal_mark: self.decimal,
            max_range: self.max_range,
            strict: self.strict,
            ..Dialect::new(kind)
        }
    }
}

fn parse_encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    let name = name.to_ascii_lowercase();
    // Windows' numbers for these are not labels on the web.
    let label = match name.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        other => other,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("expected a name such as windows-1252, shift_jis, gbk or utf-16le")
}

pub fn kind_parser() -> impl TypedValueParser<Value = KeyKind> {
    const KINDS: [KeyKind; 4] = [KeyKind::Bytes, KeyKind::Domain, KeyKind::Url, KeyKind::Ip];
    PossibleValuesParser::new(KINDS.map(KeyKind::name)).try_map(|name| {
        KINDS
            .into_iter()
            .find(|kind| kind.name() == name)
            .ok_or("unknown kind")
    })
}

/// `0.001`, `1e-3` or `0.1%`.
pub fn parse_share(text: &str) -> Result<f64, &'static str> {
    let number = match text.strip_suffix('%') {
        // Dividing by 100 would round differently from the same number written out.
        Some(percent) => format!("{percent}e-2").parse(),
        None => text.parse(),
    };
    (number
        .ok()
        .filter(|share: &f64| *share > 0.0 && *share < 1.0))
    .ok_or("expected a number between 0 and 1, such as 0.001 or 0.1%")
}

/// `65536`, `64KiB` or `1.5MB`.
pub fn parse_bytes(text: &str) -> Result<u64, &'static str> {
    if text.ends_with(['k', 'K', 'm', 'M', 'g', 'G']) {
        return Err("write the unit in full: KB is 1000 bytes and KiB is 1024");
    }
    parse_size::parse_size(text).map_err(|_| "expected a size such as 65536, 64KiB or 1.5MB")
}
