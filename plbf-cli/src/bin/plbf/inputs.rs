//! The flags that name input files, and say which list each belongs to and what its rules cover.

use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Result, ensure};
use clap::Args;
use plbf_cli::read::{Inputs, Role};
use plbf_lists::{KeyKind, ListScope};
use plbf_solver::kernel::Filter;

use crate::reading::{Reading, Setting, for_file, named_files};
use crate::show;

/// Keys and non-keys: in one scored file, or in lists.
#[derive(Debug, Args)]
#[group(skip)]
pub struct Data {
    /// Tables with the columns key,label,score; label 1 marks a key
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["keys", "list", "non_keys"])]
    pub scored: Vec<PathBuf>,
    /// Lists of keys: plain lines, hosts, Adblock, RPZ, CSV, JSON, or another kind of --format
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
    /// To build, the default is exact, or as-written with --list.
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

impl Data {
    /// The files of the named lists come first.
    fn files(&self) -> impl Iterator<Item = (&PathBuf, Role)> + Clone {
        let parts = [
            (&self.scored, Role::Scored),
            (&self.keys, Role::Keys),
            (&self.non_keys, Role::NonKeys),
            (&self.allow, Role::Allowed),
        ];
        let others = (parts.into_iter())
            .flat_map(|(paths, role)| paths.iter().map(move |path| (path, role)));
        (self.list.iter().map(|file| (&file.path, Role::Keys))).chain(others)
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> + Clone {
        self.files().map(|(path, _)| path)
    }

    /// The files, with `scope` for those that have none, or else the default of a build.
    pub fn inputs(
        &self,
        reading: &Reading,
        kind: KeyKind,
        scope: Option<ListScope>,
    ) -> Result<Inputs> {
        for file in named_files(&self.scope) {
            let is_list = |(path, role)| path == file && role != Role::NonKeys;
            ensure!(
                self.files().any(is_list),
                "--scope names {}, which is not one of the lists",
                show::path(file)
            );
        }
        let mut sources = reading.sources(self.files(), kind)?;
        for (source, file) in sources.iter_mut().zip(&self.list) {
            source.list = Some(file.name.clone());
        }
        for source in &mut sources {
            source.scope = for_file(&self.scope, &source.path);
            if let Some(scope) = source.scope.filter(|&scope| scope != ListScope::Exact) {
                ensure!(
                    kind == KeyKind::Domain,
                    "--scope {scope} needs --kind domain"
                );
            }
        }
        let mut inputs = Inputs::new(sources, kind);
        inputs.common_scope = scope.unwrap_or(inputs.common_scope);
        inputs.allow_wins = self.allow_wins;
        Ok(inputs)
    }

    /// The files to try an image on. Those with no scope are taken as the image suggests.
    pub fn inputs_for(&self, reading: &Reading, filter: &Filter) -> Result<Inputs> {
        let scope = match (filter.matches_subdomains(), filter.info().label_bytes) {
            (false, _) => None,
            (true, 0) => Some(ListScope::Subdomains),
            (true, _) => Some(ListScope::AsWritten),
        };
        self.inputs(reading, filter.kind(), scope)
    }
}
