//! The flags that name input files, and say how to read each.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use plbf_cli::read::{Role, Source};
use plbf_lists::limits::DEFAULT_MAX_RANGE;
use plbf_lists::{Column, DecimalMark, Dialect, Encoding, Format, KeyKind, Selection, Verbatim};

use crate::{files, show};

/// `VALUE` for every file, or `FILE=VALUE` for one.
#[derive(Clone, Debug)]
pub struct Setting<T> {
    file: Option<PathBuf>,
    value: T,
}

impl<T: FromStr<Err: Display>> FromStr for Setting<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // A column's name may have an `=` of its own.
        let (file, value) = match text.rsplit_once('=') {
            Some((file, value)) if is_file(file.as_ref()) => (Some(file.into()), value),
            _ => (None, text),
        };
        let value = value.parse().map_err(|error: T::Err| error.to_string())?;
        Ok(Self { file, value })
    }
}

fn is_file(path: &Path) -> bool {
    files::is_standard_stream(path) || path.exists()
}

/// The value that is given for this file, or with no path the one for every file.
fn given<T: Clone>(settings: &[Setting<T>], path: Option<&Path>) -> Option<T> {
    let setting = settings
        .iter()
        .rfind(|setting| setting.file.as_deref() == path);
    setting.map(|setting| setting.value.clone())
}

pub fn for_file<T: Clone>(settings: &[Setting<T>], path: &Path) -> Option<T> {
    given(settings, Some(path)).or_else(|| given(settings, None))
}

pub fn named_files<T>(settings: &[Setting<T>]) -> impl Iterator<Item = &PathBuf> {
    settings.iter().filter_map(|setting| setting.file.as_ref())
}

/// How files are read. See [`Dialect`].
#[derive(Debug, Args)]
#[command(next_help_heading = "Reading files (rarely needed: an error names the flag)")]
pub struct Reading {
    /// The format, if a file's first lines are not to choose it: lines (plain, hosts or Adblock),
    /// dnsmasq, unbound, rpz, clash, geosite, ipset, pf, table, json, zeek, dnsmasq-log, bind-log,
    /// unbound-log or coredns-log
    #[arg(long, value_name = "[FILE=]FORMAT")]
    format: Vec<Setting<Format>>,
    /// The encoding of files with no byte-order mark, such as windows-1252 [default: utf-8]
    #[arg(long, value_name = "[FILE=]NAME")]
    encoding: Vec<Setting<Encoding>>,
    /// Take bytes and url keys byte for byte: with spaces, quotes, # and invalid UTF-8
    #[arg(long, conflicts_with = "trim")]
    exact: bool,
    /// Strip spaces, quotes and # comments from bytes keys
    #[arg(long)]
    trim: bool,
    /// The column of keys: its name, its number from 1, or a JSON path such as dns.queries[].rrname
    #[arg(long, value_name = "[FILE=]COLUMN")]
    key_column: Vec<Setting<Column>>,
    /// The column of each range's last address, if the key column has its first
    #[arg(long, value_name = "[FILE=]COLUMN", requires = "key_column")]
    end_column: Vec<Setting<Column>>,
    /// Read only the rows that have one of these values, and list them whatever the column says;
    /// * is any value, and != keeps the other rows. With no file named, it is for the --keys
    #[arg(long = "where", value_name = "[FILE=]COLUMN=VALUE,...", value_parser = selection)]
    selections: Vec<Setting<Selection>>,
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
    #[arg(long, value_name = "MARK", value_parser = mark_parser())]
    decimal: Option<DecimalMark>,
    /// The most addresses in a range of a sample, a scored file or a query; a list's may be any width
    #[arg(long, value_name = "COUNT", default_value_t = DEFAULT_MAX_RANGE,
          value_parser = value_parser!(u64).range(1..=1 << 32))]
    max_range: u64,
    /// Stop at an entry that cannot be read or at an empty list, rather than report it
    #[arg(long)]
    strict: bool,
}

/// A selection has an `=` of its own, so its file ends at the first.
fn selection(text: &str) -> Result<Setting<Selection>, &'static str> {
    let (file, rest) = match text.split_once('=') {
        Some((file, rest)) if rest.contains('=') && is_file(file.as_ref()) => {
            (Some(file.into()), rest)
        }
        _ => (None, text),
    };
    Ok(Setting {
        file,
        value: rest.parse()?,
    })
}

fn mark_parser() -> impl TypedValueParser<Value = DecimalMark> {
    PossibleValuesParser::new(["point", "comma"]).map(|name| match name.as_str() {
        "point" => DecimalMark::Point,
        _ => DecimalMark::Comma,
    })
}

impl Reading {
    /// Each file of a command, with its own settings.
    pub fn sources<'a>(
        &self,
        files: impl Iterator<Item = (&'a PathBuf, Role)> + Clone,
        kind: KeyKind,
    ) -> Result<Vec<Source>> {
        let columns = named_files(&self.key_column).chain(named_files(&self.end_column));
        for file in columns
            .chain(named_files(&self.format))
            .chain(named_files(&self.encoding))
            .chain(named_files(&self.selections))
        {
            let is_input = files.clone().any(|(path, _)| path == file);
            ensure!(
                is_input,
                "a flag names {}, which is not an input",
                show::path(file)
            );
        }
        // A log's format is meant for the samples, and any other for the lists.
        let format = given(&self.format, None);
        let meant = match format {
            Some(format) if format.is_log() => Role::NonKeys,
            _ => Role::Keys,
        };
        let has_meant = files.clone().any(|(_, role)| role == meant);
        let has_keys = files.clone().any(|(_, role)| role == Role::Keys);
        let is_shared = files.clone().count() > 1;
        let source = |(path, role): (&PathBuf, Role)| {
            let mut dialect = self.dialect(path, kind);
            let is_meant = role.is_meant(meant, has_meant);
            dialect.format = given(&self.format, Some(path)).or(format.filter(|_| is_meant));
            dialect.shares_key_column = is_shared && given(&self.key_column, Some(path)).is_none();
            let is_selected = role.is_meant(Role::Keys, has_keys);
            dialect.selections = (self.selections.iter())
                .filter(|setting| {
                    setting
                        .file
                        .as_ref()
                        .map_or(is_selected, |file| file == path)
                })
                .map(|setting| setting.value.clone())
                .collect();
            dialect.purpose = role.purpose();
            Source::new(path.clone(), role, dialect)
        };
        Ok(files.clone().map(source).collect())
    }

    fn dialect(&self, path: &Path, kind: KeyKind) -> Dialect {
        let mut dialect = Dialect::new(kind);
        dialect.encoding = for_file(&self.encoding, path);
        dialect.verbatim = match (self.exact, self.trim) {
            (true, _) => Verbatim::Exact,
            (_, true) => Verbatim::Trim,
            _ => Verbatim::Unsettled,
        };
        dialect.key_column = for_file(&self.key_column, path);
        dialect.end_column = for_file(&self.end_column, path);
        dialect.label_column.clone_from(&self.label_column);
        dialect.score_column.clone_from(&self.score_column);
        dialect.key_label.clone_from(&self.key_label);
        dialect.decimal_mark = self.decimal;
        dialect.max_range = self.max_range;
        dialect.strict = self.strict;
        dialect
    }
}
