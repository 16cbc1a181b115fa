//! Reads a job's files, and feeds their entries to a builder.

mod allowed;
mod builder;
mod paper;
mod repeats;
mod scored;
mod share;
mod source;
mod values;

use anyhow::bail;
pub(crate) use builder::{Builder, Built, Lists};
pub use paper::{DEFAULT_SEGMENTS, goal_of_size, merge_weights, read_histogram, read_scores};
use plbf_kernel::Filter;
use plbf_kernel::raw::Hasher;
use plbf_lists::{Error, KeyKind, ListScope};
use plbf_solver::IndexedFile;
pub(crate) use repeats::Repeats;
pub use share::Share;
pub(crate) use share::{LineId, is_host_of_link};
pub use source::{Destination, Receipt, Role, Source, Watcher, is_standard_stream};
pub use values::Value;

use crate::report::remarks;

/// Hashes keys to tell them apart, under a seed that no list's author can know.
pub(crate) fn secret_hasher(kind: KeyKind) -> Hasher {
    Hasher::new(kind, ahash::RandomState::new().hash_one(0))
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
}

impl Inputs {
    pub(crate) fn new(sources: Vec<Source>, common_scope: ListScope) -> Self {
        Self {
            sources,
            common_scope,
            stores_covered_keys: false,
            allow_wins: false,
        }
    }

    /// How a file's rules are taken.
    pub fn scope_of(&self, source: &Source) -> ListScope {
        source.scope.unwrap_or(self.common_scope)
    }

    /// The names of the lists, in the order in which they were first given.
    pub fn lists(&self) -> Vec<&str> {
        list_names(&self.sources)
    }

    /// Whether some file has this role.
    pub fn has(&self, role: Role) -> bool {
        self.sources.iter().any(|source| source.role == role)
    }

    /// Whether other jobs have some of the entries.
    pub(crate) fn is_shared(&self) -> bool {
        self.sources.iter().any(|source| source.share.is_some())
    }

    /// The places of the sources that are read, in that order.
    pub(crate) fn order(&self) -> Vec<usize> {
        let mut places: Vec<usize> = (0..self.sources.len()).collect();
        places.retain(|&place| self.sources[place].is_read());
        places.sort_by_key(|&place| self.sources[place].role);
        places
    }

    /// What an index records of the lists and the allowlists.
    fn indexed_files(&self) -> Vec<IndexedFile> {
        let file = |source: &Source| source.indexed(self.scope_of(source));
        self.sources.iter().filter_map(file).collect()
    }

    /// Reads every file into `destination`, and remarks on the entries that were lost.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or `destination` refuses an entry.
    pub fn read(
        &self,
        destination: &mut impl Destination,
        watcher: &mut dyn Watcher,
    ) -> Result<(), Error> {
        for source in self.order().into_iter().map(|place| &self.sources[place]) {
            let (scope, repeats) = (self.scope_of(source), &mut Repeats::new(false));
            let receipt = source.read_into(destination, scope, repeats, watcher)?;
            watcher.remarks(remarks::losses(&receipt.name, &receipt.tally));
        }
        Ok(())
    }
}

/// The names of the lists, in the order in which they were first given.
pub(crate) fn list_names(sources: &[Source]) -> Vec<&str> {
    let mut names = Vec::new();
    for name in sources.iter().filter_map(|source| source.list.as_deref()) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// Checks that each list that the sources name is one of the image's.
pub(crate) fn check_lists_exist(sources: &[Source], filter: &Filter) -> anyhow::Result<()> {
    let in_image: Vec<&str> = filter.lists().map(|list| list.name).collect();
    let mut given = list_names(sources).into_iter();
    let Some(name) = given.find(|name| !in_image.contains(name)) else {
        return Ok(());
    };
    let (name, all) = (name.escape_debug(), in_image.join(", "));
    match in_image[..] {
        [] => bail!("the image has no named lists, and so no list {name}; give the file alone"),
        _ => bail!("the image has no list {name}, only {all}; a new list needs a new image"),
    }
}
