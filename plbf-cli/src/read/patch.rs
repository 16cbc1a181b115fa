//! Reading today's files as those of an image's build were read.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use plbf_kernel::Filter;
use plbf_lists::{Escaped, ListScope};

use super::{Inputs, Role, Source};
use plbf_solver::Index;
use plbf_solver::IndexedFile;

impl Inputs {
    /// What an index records of the files that have a scope.
    pub(super) fn indexed_files(&self) -> Vec<IndexedFile> {
        let file = |source: &Source| IndexedFile {
            name: source.path.to_string_lossy().into_owned(),
            list: source.list.clone().unwrap_or_default(),
            is_allowlist: source.role == Role::Allowed,
            scope: self.scope_of(source),
        };
        self.sources
            .iter()
            .filter(|source| has_scope(source))
            .map(file)
            .collect()
    }

    /// Takes every file that has no scope with its subdomains, whatever `index` records.
    pub fn widen(&mut self, index: &Index) {
        if !index.stores_covered_keys() {
            let lists = self
                .sources
                .iter_mut()
                .filter(|source| source.role != Role::NonKeys);
            lists.for_each(|source| source.scope = source.scope.or(Some(ListScope::Subdomains)));
        }
    }

    /// Makes these the inputs of a patch for `base`: puts the lists in its order, and gives each file
    /// that has no scope the one that `index` records.
    ///
    /// # Errors
    ///
    /// If the lists or the kind of input are not the image's, or a file's scope is in doubt.
    pub fn follow(&mut self, base: &Filter<'_>, index: &Index) -> Result<()> {
        ensure!(
            self.has(Role::Scored) == base.info().scored,
            "the image was built {} --scored, and so must its patch be",
            if base.info().scored {
                "with"
            } else {
                "without"
            }
        );
        let names: Vec<&str> = base.lists().map(|list| list.name).collect();
        check_lists(&self.lists(), &names)?;
        let place = |source: &Source| {
            names
                .iter()
                .position(|&name| Some(name) == source.list.as_deref())
        };
        self.sources.sort_by_key(place);
        let of_names = index
            .common_scope
            .filter(|_| base.kind() == plbf_kernel::KeyKind::Domain);
        self.common_scope = of_names.unwrap_or(self.common_scope);
        self.stores_covered_keys = index.stores_covered_keys();
        for source in &mut self.sources {
            if has_scope(source) && source.scope.is_none() {
                let scope = recorded_scope(source, &index.files)?;
                source.scope = scope.filter(|&scope| scope != self.common_scope);
            }
        }
        Ok(())
    }
}

fn has_scope(source: &Source) -> bool {
    matches!(source.role, Role::Keys | Role::Allowed)
}

fn check_lists(given: &[&str], in_image: &[&str]) -> Result<()> {
    let all = in_image.join(", ");
    if let Some(name) = given.iter().find(|name| !in_image.contains(name)) {
        let name = name.escape_debug();
        match in_image {
            [] => bail!("the image has no named lists, and so no list {name}; pass --keys"),
            _ => bail!("the image has no list {name}, only {all}; a new list needs a new image"),
        }
    }
    if let Some(name) = in_image.iter().find(|name| !given.contains(name)) {
        bail!(
            "the image's list {name} has no file; a patch needs --list NAME=FILE for each of {all}, \
             and an empty file for one that is to be emptied"
        );
    }
    Ok(())
}

/// The one scope of the files in the same list, or else of those with the same path or name.
fn recorded_scope(source: &Source, files: &[IndexedFile]) -> Result<Option<ListScope>> {
    let (list, is_allowlist) = (
        source.list.as_deref().unwrap_or_default(),
        source.role == Role::Allowed,
    );
    let is_alike = |file: &&IndexedFile| file.list == list && file.is_allowlist == is_allowlist;
    let mut alike: Vec<&IndexedFile> = files.iter().filter(is_alike).collect();
    if alike.is_empty() {
        // The build had no allowlist. One takes the scope that was asked of every file, if any was.
        alike = files.iter().collect();
        return Ok(only_scope(&alike, |_| true).flatten());
    }
    let scope = only_scope(&alike, |_| true)
        .or_else(|| only_scope(&alike, |path| path == source.path))
        .or_else(|| only_scope(&alike, |path| path.file_name() == source.path.file_name()));
    scope.map_or_else(
        || {
            let describe = |file: &&IndexedFile| {
                let scope = file.scope;
                format!("{}: {scope}", Escaped(file.name.as_bytes()))
            };
            let scopes: Vec<String> = alike.iter().map(describe).collect();
            let path = Escaped(source.path.as_os_str().as_encoded_bytes());
            bail!(
                "{path} is none of the files that the image was built from, and their scopes differ \
                 ({}); pass --scope {path}=SCOPE",
                scopes.join("; ")
            )
        },
        Ok,
    )
}

/// The scope of the chosen files, if there are some and they agree.
fn only_scope(
    files: &[&IndexedFile],
    is_chosen: impl Fn(&Path) -> bool,
) -> Option<Option<ListScope>> {
    let chosen = files.iter().filter(|file| is_chosen(file.name.as_ref()));
    let mut scopes = chosen.map(|file| Some(file.scope));
    let first = scopes.next()?;
    scopes.all(|scope| scope == first).then_some(first)
}
