//! Takes the inputs of a patch as those of its base's build were taken.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use plbf_kernel::{Filter, KeyKind};
use plbf_lists::{Escaped, ListScope};
use plbf_solver::{Index, IndexedFile};

use super::Job;
use crate::read::{Role, Source, list_names};
use crate::report::figures;

/// Puts the lists in the order of `base`, and gives each input for which no scope was asked the one
/// that `index` records.
pub(super) fn follow(
    job: &Job,
    sources: &mut [Source],
    base: &Filter,
    index: &Index,
) -> Result<()> {
    let is_scored = base.info().scored;
    ensure!(
        sources.iter().any(|source| source.role == Role::Scored) == is_scored,
        "the image was built {} --scored, and so must its patch be",
        if is_scored { "with" } else { "without" }
    );
    let names: Vec<&str> = base.lists().map(|list| list.name).collect();
    check_lists(&list_names(sources), &names)?;
    let today: Vec<IndexedFile> = (sources.iter())
        .filter_map(|source| source.indexed(ListScope::Exact))
        .collect();
    if !job.drop_allow {
        check_allowlists(&today, &index.files)?;
    }
    if base.kind() == KeyKind::Domain && !is_scored && job.asked_scope().is_none() {
        for source in sources.iter_mut().filter(|source| source.scope.is_none()) {
            if let Some(file) = source.indexed(ListScope::Exact) {
                source.scope = Some(recorded_scope(&file, &today, index)?);
            }
        }
    }
    sources.sort_by_key(|source| {
        (names.iter()).position(|&name| Some(name) == source.list.as_deref())
    });
    Ok(())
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
             and an empty file with --empty-ok for one that is to be emptied"
        );
    }
    Ok(())
}

/// An allowlist may have a new name, but one that is left out would be blocked again.
fn check_allowlists(today: &[IndexedFile], recorded: &[IndexedFile]) -> Result<()> {
    let allowlists = |files: &[IndexedFile]| -> Vec<String> {
        let files = files.iter().filter(|file| file.is_allowlist);
        (files.map(|file| Escaped(file.name.as_bytes()).to_string())).collect()
    };
    let (mut today, mut recorded) = (allowlists(today), allowlists(recorded));
    for names in [&mut today, &mut recorded] {
        names.sort_unstable();
        names.dedup();
    }
    ensure!(
        today.len() >= recorded.len(),
        "the image was built with --allow {}, and a patch with fewer allowlists would block their \
         entries again; pass them all, or --drop-allow if that is meant",
        recorded.join(" ")
    );
    Ok(())
}

/// The scope of one of `today`'s files. It is that of the recorded file with the same path or name;
/// or else that of the files of its list that are gone, which it replaces; or else, since the file
/// is an addition, the scope that the build would have given it.
fn recorded_scope(file: &IndexedFile, today: &[IndexedFile], index: &Index) -> Result<ListScope> {
    let is_alike = |one: &IndexedFile, other: &IndexedFile| {
        (&one.list, one.is_allowlist) == (&other.list, other.is_allowlist)
    };
    let is_namesake = |one: &IndexedFile, other: &IndexedFile| {
        is_alike(one, other)
            && Path::new(&one.name).file_name() == Path::new(&other.name).file_name()
    };
    let tests: [&dyn Fn(&IndexedFile) -> bool; 4] = [
        &|old| is_alike(old, file) && old.name == file.name,
        &|old| is_namesake(old, file),
        &|old| is_alike(old, file) && !today.iter().any(|new| is_namesake(old, new)),
        // An index of version 1 may lack the common scope, and gave an addition that of its list.
        &|old| is_alike(old, file) && index.common_scope.is_none(),
    ];
    let chosen = tests.map(|test| {
        index
            .files
            .iter()
            .filter(|old| test(old))
            .collect::<Vec<_>>()
    });
    let scope = match chosen.iter().find(|files| !files.is_empty()) {
        Some(files) => {
            Some(files[0].scope).filter(|&first| files.iter().all(|old| old.scope == first))
        }
        None => index.common_scope,
    };
    scope.ok_or_else(|| {
        let describe =
            |old: &IndexedFile| format!("{}: {}", Escaped(old.name.as_bytes()), old.scope);
        let scopes: Vec<String> = index.files.iter().map(describe).collect();
        let path = figures::path(file.name.as_ref());
        anyhow::anyhow!(
            "{path} is none of the files that the image was built from ({}), so its scope is in \
             doubt; pass --scope {path}=SCOPE",
            scopes.join("; ")
        )
    })
}
