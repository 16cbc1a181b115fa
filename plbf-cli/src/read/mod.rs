//! Reads a job's files, and feeds their entries to a builder.

mod allowed;
mod builder;
mod paper;
mod patch;
mod repeats;
mod scored;
mod values;

use std::io::Read;
use std::path::PathBuf;

pub(crate) use builder::Lists;
pub use builder::{Builder, Built};
pub use paper::{DEFAULT_SEGMENTS, goal_of_size, merge_weights, read_histogram, read_scores};
use plbf_kernel::raw::Hasher;
use plbf_lists::{Dialect, Entry, Error, Label, ListScope, Occurrences, Reader, Refusal};
use plbf_lists::{KeyKind, Purpose, Tally, Verdict};
pub use values::Value;

use self::repeats::Repeats;

/// Hashes keys to tell them apart, under a seed that no list's author can know.
pub(crate) fn secret_hasher(kind: KeyKind) -> Hasher {
    Hasher::new(kind, ahash::RandomState::new().hash_one(0))
}

/// What a file is to its job. Files are read in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Entries that must never match.
    Allowed,
    /// Keys and non-keys with their labels and scores.
    Scored,
    /// A list.
    Keys,
    /// A sample of traffic.
    NonKeys,
}

impl Role {
    /// What such a file is read for.
    pub fn purpose(self) -> Purpose {
        match self {
            Self::NonKeys => Purpose::Sample,
            Self::Allowed => Purpose::Allowlist,
            Self::Keys | Self::Scored => Purpose::List,
        }
    }

    /// Whether a setting for every file, which is `meant` for one role, holds for this one. It holds
    /// for the others if the job has no file in that role, but never for an allowlist.
    pub fn is_meant(self, meant: Self, has_meant: bool) -> bool {
        self == meant || !has_meant && self != Self::Allowed
    }
}

/// One file of a job.
#[derive(Clone, Debug)]
pub struct Source {
    /// Where it is, or `-` for standard input.
    pub path: PathBuf,
    /// What it holds.
    pub role: Role,
    /// How to read it.
    pub dialect: Dialect,
    /// The named list that it belongs to.
    pub list: Option<String>,
    /// The scope that was asked for, of this file or of all. See [`Inputs::scope_of`].
    pub scope: Option<ListScope>,
}

/// What became of one file.
#[derive(Clone, Debug)]
pub struct Receipt {
    /// What messages call it.
    pub name: String,
    /// What it holds.
    pub role: Role,
    /// The named list that it belongs to.
    pub list: Option<String>,
    /// The scope that was asked for, of this file or of all.
    pub scope: Option<ListScope>,
    /// What was taken and skipped.
    pub tally: Tally,
    /// Examples of its keys that had come before.
    pub repeats: Occurrences,
}

/// Follows the reading of files.
pub trait Watcher {
    /// Gives the bytes of a file that is about to be read, and may meter them.
    fn open(&mut self, source: &Source, bytes: Box<dyn Read>) -> Box<dyn Read>;

    /// Takes what became of it.
    fn close(&mut self, receipt: &Receipt);
}

/// Takes the files' entries as they are written: first the allowed ones, then the lists, then the
/// non-keys.
pub trait Destination {
    /// Says that the entries to come are this file's, and are to be taken in this scope.
    fn begin(&mut self, _source: &Source, _scope: ListScope) {}

    /// Takes a key, a range or one of a list's own exceptions.
    ///
    /// # Errors
    ///
    /// To stop the reading, as for the other methods.
    fn listed(&mut self, entry: &Entry) -> Result<(), Refusal>;

    /// Takes a non-key.
    fn non_key(&mut self, entry: &Entry) -> Result<(), Refusal>;

    /// Takes an entry that must never match, whether it is written as a block or as an exception.
    fn allowed(&mut self, _entry: &Entry) -> Result<(), Refusal> {
        Ok(())
    }
}

/// The files of a job, and how their rules combine.
#[derive(Clone, Debug)]
pub struct Inputs {
    /// The files.
    pub sources: Vec<Source>,
    /// The scope of the files for which none was asked for.
    pub common_scope: ListScope,
    /// Whether names under a listed name are stored too, for lookups by hash.
    pub stores_covered_keys: bool,
    /// Whether an allowed entry takes a key off the list.
    pub allow_wins: bool,
    /// Whether to look for examples of repeated keys.
    pub finds_repeats: bool,
}

impl Inputs {
    /// Named lists of names are taken as written, and all else exactly.
    pub fn new(sources: Vec<Source>, kind: KeyKind) -> Self {
        let has_lists = sources.iter().any(|source| source.list.is_some());
        Self {
            sources,
            common_scope: match has_lists && kind == KeyKind::Domain {
                true => ListScope::AsWritten,
                false => ListScope::Exact,
            },
            stores_covered_keys: false,
            allow_wins: false,
            finds_repeats: false,
        }
    }

    /// How a file's rules are taken.
    pub fn scope_of(&self, source: &Source) -> ListScope {
        source.scope.unwrap_or(self.common_scope)
    }

    /// The names of the lists, in the order in which they were first given.
    pub fn lists(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for name in self
            .sources
            .iter()
            .filter_map(|source| source.list.as_deref())
        {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    /// Whether some file has this role.
    pub fn has(&self, role: Role) -> bool {
        self.sources.iter().any(|source| source.role == role)
    }

    /// Reads every file into `destination`.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or `destination` refuses an entry.
    pub fn read(
        &self,
        destination: &mut impl Destination,
        watcher: &mut dyn Watcher,
    ) -> Result<(), Error> {
        let mut sources: Vec<&Source> = self.sources.iter().collect();
        sources.sort_by_key(|source| source.role);
        let mut repeats = Repeats::new(self.finds_repeats);
        for source in sources {
            destination.begin(source, self.scope_of(source));
            let mut receipt = source.read(watcher, |entry| match source.role {
                Role::Allowed if entry.verdict == Verdict::Withdraw => Ok(()),
                Role::Allowed => destination.allowed(entry),
                Role::NonKeys => destination.non_key(entry),
                _ if entry.label == Some(Label::NonKey) => destination.non_key(entry),
                _ => {
                    repeats.watch(entry);
                    destination.listed(entry)
                }
            })?;
            receipt.repeats = repeats.take();
            watcher.close(&receipt);
        }
        Ok(())
    }
}

impl Source {
    /// A file of no named list, with no scope of its own.
    pub fn new(path: PathBuf, role: Role, dialect: Dialect) -> Self {
        Self {
            path,
            role,
            dialect,
            list: None,
            scope: None,
        }
    }

    fn read(
        &self,
        watcher: &mut dyn Watcher,
        take: impl FnMut(&Entry) -> Result<(), Refusal>,
    ) -> Result<Receipt, Error> {
        let reader =
            Reader::open_through(&self.path, &self.dialect, |bytes| watcher.open(self, bytes))?;
        let name = reader.name().to_owned();
        let tally = match self.role {
            Role::Scored => reader.scored(take)?,
            _ => reader.list(take)?,
        };
        Ok(Receipt {
            name,
            role: self.role,
            list: self.list.clone(),
            scope: self.scope,
            tally,
            repeats: Occurrences::default(),
        })
    }
}
