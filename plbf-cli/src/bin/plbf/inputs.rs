//! The flags that name input files and say how to read each, and the [`Job`] that they fill in.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Result, ensure};
use clap::Args;
use plbf_cli::job::{self, Input, Job};
use plbf_cli::read::Role;
use plbf_lists::limits::DEFAULT_MAX_RANGE;
use plbf_lists::{Column, DecimalMark, Encoding, Format, ListScope, Selection};

use crate::{files, flags, show};

/// Keys and non-keys: in one scored file, or in lists.
#[derive(Debug, Args)]
#[group(skip)]
pub struct Data {
    /// Lists of keys: plain lines, hosts, Adblock, RPZ, CSV, JSON, or another kind of --format
    #[arg(value_name = "LIST", conflicts_with_all = ["scored", "keys", "list"])]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub lists: Lists,
}

/// The files that flags name.
#[derive(Debug, Default, Args)]
#[group(skip)]
pub struct Lists {
    /// Tables with the columns key,label,score; label 1 marks a key
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["keys", "list", "non_keys"])]
    pub scored: Vec<PathBuf>,
    /// Lists of keys, as LIST; but a build then takes them as bytes unless it has a --kind
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub keys: Vec<PathBuf>,
    /// A file of a named list, in place of --keys; the image tells which of up to 64 lists match
    #[arg(long, value_name = "NAME=FILE", num_args = 1.., conflicts_with = "keys")]
    pub list: Vec<ListFile>,
    /// Which names the rules match: exact, subdomains or as-written
    ///
    /// With exact, only the names that rules spell out match. With subdomains, every name under
    /// those does too. With as-written, each rule keeps its own meaning: a hosts line or a bare
    /// name blocks itself, ||name^ also the names under it, and *.name in a zone only those.
    /// To build, the default is as-written.
    #[arg(long, value_name = "[FILE=]SCOPE", conflicts_with = "scored")]
    pub scope: Vec<Setting<ListScope>>,
    /// Samples of traffic that is not in the set: query logs, or lists
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub non_keys: Vec<PathBuf>,
    /// Lists of entries that must never match
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub allow: Vec<PathBuf>,
    /// Allow an entry of --allow that is also listed, rather than stop
    #[arg(long)]
    pub allow_wins: bool,
}

/// `NAME=FILE`
#[derive(Clone, Debug)]
pub struct ListFile {
    name: String,
    path: PathBuf,
}

impl FromStr for ListFile {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, path) = (text.split_once('=').filter(|(_, path)| !path.is_empty()))
            .ok_or("expected a list's name and a file, as in ads=hosts.txt")?;
        Ok(Self {
            name: name.to_owned(),
            path: path.into(),
        })
    }
}

/// `FILE` for every list, or `LIST=FILE` for one.
#[derive(Clone, Debug)]
pub enum BlockFile {
    ForAll(PathBuf),
    ForOne(ListFile),
}

impl FromStr for BlockFile {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.contains('=') && !is_file(text.as_ref()) {
            true => text.parse().map(Self::ForOne),
            false => Ok(Self::ForAll(text.into())),
        }
    }
}

impl Data {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> + Clone {
        self.lists.files(&self.files).map(|(path, _)| path)
    }

    /// A job of these files.
    pub fn job(&self, reading: &Reading) -> Result<Job> {
        self.lists.job(&self.files, reading)
    }
}

impl Lists {
    /// The files of local rules.
    pub fn local(block: &[BlockFile], allow: &[PathBuf], scope: &[Setting<ListScope>]) -> Self {
        let mut lists = Self::default();
        for file in block {
            match file {
                BlockFile::ForAll(path) => lists.keys.push(path.clone()),
                BlockFile::ForOne(file) => lists.list.push(file.clone()),
            }
        }
        (lists.allow, lists.scope) = (allow.to_vec(), scope.to_vec());
        lists
    }

    pub fn has_keys(&self) -> bool {
        !(self.scored.is_empty() && self.keys.is_empty() && self.list.is_empty())
    }

    /// These files and the `bare` ones, which follow no flag. Those of the named lists come first.
    fn files<'a>(
        &'a self,
        bare: &'a [PathBuf],
    ) -> impl Iterator<Item = (&'a PathBuf, Role)> + Clone {
        let parts = [
            (&self.scored[..], Role::Scored),
            (bare, Role::Keys),
            (&self.keys, Role::Keys),
            (&self.non_keys, Role::NonKeys),
            (&self.allow, Role::Allowed),
        ];
        let others = (parts.into_iter())
            .flat_map(|(paths, role)| paths.iter().map(move |path| (path, role)));
        (self.list.iter().map(|file| (&file.path, Role::Keys))).chain(others)
    }

    /// A job of these files and the `bare` ones.
    pub fn job(&self, bare: &[PathBuf], reading: &Reading) -> Result<Job> {
        for file in named_files(&self.scope) {
            let is_list = |(path, role)| path == file && role != Role::NonKeys;
            ensure!(
                self.files(bare).any(is_list),
                "--scope names {}, which is not one of the lists",
                show::path(file)
            );
        }
        let mut job = reading.job(self.files(bare))?;
        for (input, file) in job.inputs.iter_mut().zip(&self.list) {
            input.list = Some(file.name.clone());
        }
        for input in &mut job.inputs {
            input.scope = given(&self.scope, Some(&input.path));
        }
        Ok(Job {
            infers_kind: !bare.is_empty(),
            scope: given(&self.scope, None),
            allow_wins: self.allow_wins,
            ..job
        })
    }
}

/// How files are read.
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
    /// The decimal mark, point or comma; the other mark then groups thousands
    #[arg(long, value_name = "MARK", value_parser = flags::parse_decimal_mark)]
    decimal: Option<DecimalMark>,
    /// The most addresses in a range of a sample, a scored file or a query; a list's may be any width
    #[arg(long, value_name = "COUNT", default_value_t = DEFAULT_MAX_RANGE,
          value_parser = flags::parse_max_range)]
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

impl Reading {
    /// A job that reads these files.
    pub fn job<'a>(&self, files: impl Iterator<Item = (&'a PathBuf, Role)> + Clone) -> Result<Job> {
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
        let reading = job::Reading {
            exact: Some(self.exact),
            trim: Some(self.trim),
            label_column: self.label_column.clone(),
            score_column: self.score_column.clone(),
            key_label: self.key_label.clone(),
            decimal_mark: self.decimal,
            max_range: Some(self.max_range),
            strict: Some(self.strict),
            ..self.given_for(None)
        };
        let has_keys = files.clone().any(|(_, role)| role == Role::Keys);
        let input = |(path, role): (&PathBuf, Role)| {
            let mut input = Input::file(path.clone(), role);
            input.reading = self.given_for(Some(path));
            // Every --where must hold, so a file's own do not take the place of the job's.
            if let Some(own) = &mut input.reading.selections
                && role.is_meant(Role::Keys, has_keys)
            {
                own.extend(reading.selections.iter().flatten().cloned());
            }
            input
        };
        Ok(Job {
            inputs: files.map(input).collect(),
            reading,
            ..Job::default()
        })
    }

    /// Of the settings that may name a file, those that name this one, or that name none.
    fn given_for(&self, path: Option<&Path>) -> job::Reading {
        let selections: Vec<Selection> = (self.selections.iter())
            .filter(|setting| setting.file.as_deref() == path)
            .map(|setting| setting.value.clone())
            .collect();
        job::Reading {
            format: given(&self.format, path),
            encoding: given(&self.encoding, path),
            key_column: given(&self.key_column, path),
            end_column: given(&self.end_column, path),
            selections: (!selections.is_empty()).then_some(selections),
            ..job::Reading::default()
        }
    }
}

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

fn named_files<T>(settings: &[Setting<T>]) -> impl Iterator<Item = &PathBuf> {
    settings.iter().filter_map(|setting| setting.file.as_ref())
}
