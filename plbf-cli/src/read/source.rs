//! One input of a job, and the reading of it.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use plbf_lists::{Dialect, Entry, Error, Item, KeyKind, Label, ListScope, Occurrences, Purpose};
use plbf_lists::{Notice, Reader, Refusal, Scope, Sink, Tally, Verdict};
use plbf_solver::{IndexedFile, Progress};
use xxhash_rust::xxh3::xxh3_64;

use super::repeats::Repeats;
use super::share::Share;
use crate::output::FileError;
use crate::report::remarks::Remark;

/// Whether a path stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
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

/// One input of a job, with all its settings worked out.
#[derive(Clone, Debug)]
pub struct Source {
    /// Where it is, or `-` for standard input.
    pub path: PathBuf,
    /// Whether it is values in memory, and no file.
    pub is_in_memory: bool,
    /// What it holds.
    pub role: Role,
    /// How to read it.
    pub dialect: Dialect,
    /// The named list that it belongs to.
    pub list: Option<String>,
    /// Its scope, if that is not the job's common one.
    pub scope: Option<ListScope>,
    /// The part of it that is this job's, if other jobs have the rest.
    pub share: Option<Share>,
    pipe: Option<Arc<Pipe>>,
}

/// A pipe that has been looked into, and cannot be read from its start again.
#[derive(Debug)]
struct Pipe {
    /// The bytes that have been taken out.
    start: Vec<u8>,
    /// Where the others come from, unless that is standard input.
    file: Option<File>,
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
    /// What was taken and skipped.
    pub tally: Tally,
    /// The rules that block one name, and none under it, because they are taken as written.
    pub plain_names: u64,
    /// Examples of its keys that had come before.
    pub repeats: Occurrences,
    /// If it is an allowlist, a hash of each entry, which an index keeps.
    pub(crate) allowed: Vec<u64>,
}

/// Follows a job as it runs.
pub trait Watcher {
    /// Gives the bytes of a file that is about to be read, and may meter them.
    fn open(&mut self, _source: &Source, bytes: Box<dyn Read>) -> Box<dyn Read> {
        bytes
    }

    /// Learns how far the builder has come.
    fn progress(&mut self, _progress: Progress) {}

    /// Takes what there is to tell the user.
    fn remarks(&mut self, remarks: Vec<Remark>);
}

impl Watcher for Vec<Remark> {
    fn remarks(&mut self, remarks: Vec<Remark>) {
        self.extend(remarks);
    }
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

impl Source {
    /// A file of no named list, with no scope of its own.
    pub(crate) fn new(path: PathBuf, role: Role, dialect: Dialect) -> Self {
        Self {
            path,
            is_in_memory: false,
            role,
            dialect,
            list: None,
            scope: None,
            share: None,
            pipe: None,
        }
    }

    /// Whether it has anything to read. An empty folder has not, nor a file that is all other jobs'.
    pub fn is_read(&self) -> bool {
        self.share.as_ref().is_none_or(|share| share.is_read)
    }

    /// What an index records of it, if it is a list or an allowlist.
    pub(crate) fn indexed(&self, scope: ListScope) -> Option<IndexedFile> {
        matches!(self.role, Role::Keys | Role::Allowed).then(|| IndexedFile {
            name: self.path.to_string_lossy().into_owned(),
            list: self.list.clone().unwrap_or_default(),
            is_allowlist: self.role == Role::Allowed,
            scope,
        })
    }

    /// The kinds that its first entries plainly have. It can still be read whole afterwards.
    pub(crate) fn kinds(&mut self) -> anyhow::Result<Vec<KeyKind>> {
        let is_stdin = is_standard_stream(&self.path);
        if !is_stdin && self.path.is_file() {
            return Ok(Reader::open(&self.path, &self.dialect)?.kinds()?);
        }
        let file = (!is_stdin).then(|| File::open(&self.path)).transpose();
        let file = file.map_err(FileError::of("read", &self.path))?;
        let mut start = Vec::new();
        let bytes: Box<dyn Read> = match &file {
            Some(file) => Box::new(file),
            None => Box::new(io::stdin()),
        };
        let copied = Recorded(bytes, &mut start);
        let kinds = Reader::new(&self.name(), copied, &self.dialect)?.kinds()?;
        self.pipe = Some(Arc::new(Pipe { start, file }));
        Ok(kinds)
    }

    /// What messages call it.
    pub(super) fn name(&self) -> String {
        match is_standard_stream(&self.path) {
            true => "stdin".to_owned(),
            false => self.path.to_string_lossy().into_owned(),
        }
    }

    /// Passes each entry to `take`.
    pub(crate) fn read(
        &self,
        watcher: &mut dyn Watcher,
        take: impl FnMut(&Entry) -> Result<(), Refusal>,
    ) -> Result<Tally, Error> {
        let reader = match &self.pipe {
            Some(pipe) => {
                let bytes = Cursor::new(pipe.start.clone()).chain(RestOf(Arc::clone(pipe)));
                Reader::new(
                    &self.name(),
                    watcher.open(self, Box::new(bytes)),
                    &self.dialect,
                )?
            }
            None => {
                Reader::open_through(&self.path, &self.dialect, |bytes| watcher.open(self, bytes))?
            }
        };
        let mut sink = OwnShare {
            source: self,
            take,
            left: [0; 2],
        };
        let mut tally = match self.role {
            Role::Scored => reader.stream_scored(&mut sink),
            _ => reader.stream_list(&mut sink),
        }?;
        let [keys, exceptions] = sink.left;
        if keys + exceptions > 0 {
            tally.taken = tally.taken.saturating_sub(keys);
            tally.exceptions = tally.exceptions.saturating_sub(exceptions);
            tally.notices.entry(Notice::OtherKind).or_default().count += keys + exceptions;
        }
        Ok(tally)
    }

    /// Gives each entry to `destination`, as what its file's role makes it.
    pub(crate) fn read_into(
        &self,
        destination: &mut impl Destination,
        scope: ListScope,
        repeats: &mut Repeats,
        watcher: &mut dyn Watcher,
    ) -> Result<Receipt, Error> {
        destination.begin(self, scope);
        let (mut plain_names, mut allowed) = (0, Vec::new());
        let tally = self.read(watcher, |entry| match self.role {
            Role::Allowed if entry.verdict == Verdict::Withdraw => Ok(()),
            Role::Allowed => {
                allowed.push(xxh3_64(entry.item.to_string().as_bytes()));
                destination.allowed(entry)
            }
            Role::NonKeys => destination.non_key(entry),
            _ if entry.label == Some(Label::NonKey) => destination.non_key(entry),
            _ => {
                // A zone blocks a site with two rules: one for its name, and a wildcard.
                plain_names += match (entry.verdict, entry.item) {
                    (Verdict::Block, Item::Name(_, Scope::Exact)) => 1,
                    (Verdict::Block, Item::Name(_, Scope::Under)) => -1,
                    _ => 0_i64,
                };
                repeats.watch(entry);
                destination.listed(entry)
            }
        })?;
        let is_as_written = scope == ListScope::AsWritten && self.role == Role::Keys;
        Ok(Receipt {
            name: self.name(),
            role: self.role,
            list: self.list.clone(),
            tally,
            plain_names: u64::try_from(plain_names)
                .ok()
                .filter(|_| is_as_written)
                .unwrap_or(0),
            repeats: repeats.take(),
            allowed,
        })
    }
}

/// Passes on the entries that are in a source's [`Share`], or all if it has none.
struct OwnShare<'a, F> {
    source: &'a Source,
    take: F,
    /// How many keys and how many exceptions were left to other jobs.
    left: [u64; 2],
}

impl<F: FnMut(&Entry) -> Result<(), Refusal>> Sink for OwnShare<'_, F> {
    #[inline]
    fn entry(&mut self, entry: &Entry) -> Result<(), Refusal> {
        let Source {
            share,
            role,
            dialect,
            ..
        } = self.source;
        let (is_allowlist, kind) = (*role == Role::Allowed, dialect.kind);
        if (share.as_ref()).is_some_and(|share| share.leaves(entry, is_allowlist, kind)) {
            self.left[usize::from(entry.verdict != Verdict::Block)] += 1;
            return Ok(());
        }
        (self.take)(entry)
    }

    fn is_taken_elsewhere(&self, line: u64, text: &[u8]) -> bool {
        (self.source.share.as_ref()).is_some_and(|share| share.is_elsewhere(line, text))
    }
}

/// The bytes that are still in a pipe.
struct RestOf(Arc<Pipe>);

impl Read for RestOf {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.file.as_ref() {
            Some(mut file) => file.read(buffer),
            None => io::stdin().read(buffer),
        }
    }
}

/// Keeps a copy of the bytes that are read through it.
struct Recorded<'a>(Box<dyn Read + 'a>, &'a mut Vec<u8>);

impl Read for Recorded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.extend_from_slice(&buffer[..length]);
        Ok(length)
    }
}
