//! Takes the inputs of a patch as those of its base's build were taken.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use anyhow::{Result, bail, ensure};
use plbf_kernel::{Filter, KeyKind};
use plbf_lists::{Escaped, ListScope};
use plbf_solver::{Index, IndexedFile};

use super::Job;
use crate::read::{Receipt, Role, Source, check_lists_exist, list_names};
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
    check_lists_exist(sources, base)?;
    check_each_has_a_file(&list_names(sources), &names)?;
    let today: Vec<IndexedFile> = (sources.iter())
        .filter_map(|source| source.indexed(ListScope::Exact))
        .collect();
    if base.stored_kind().hashed_as() == KeyKind::Domain
        && !is_scored
        && job.asked_scope().is_none()
    {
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

fn check_each_has_a_file(given: &[&str], in_image: &[&str]) -> Result<()> {
    let all = in_image.join(", ");
    if let Some(name) = in_image.iter().find(|name| !given.contains(name)) {
        bail!(
            "the image's list {name} has no file; a patch needs --list NAME=FILE for each of {all}, \
             and an empty file with --empty-ok for one that is to be emptied"
        );
    }
    Ok(())
}

/// Refuses to leave out one of the allowlists that `index` records, since its entries would be
/// blocked again. One that keeps its name may change. Any other must have its entries in one of
/// `today`'s files, which are those that were read; an older index tells only how many there were.
pub(super) fn check_allowlists(today: &[Source], read: &[Receipt], index: &Index) -> Result<()> {
    let today = today
        .iter()
        .filter_map(|file| file.indexed(ListScope::Exact));
    let allowlists = |files: &mut dyn Iterator<Item = IndexedFile>| -> BTreeSet<String> {
        (files.filter(|file| file.is_allowlist).map(|file| file.name)).collect()
    };
    let mut new = allowlists(&mut today.into_iter());
    let mut gone = allowlists(&mut index.files.iter().cloned());
    gone.retain(|old| !new.remove(old));
    gone.retain(|old| {
        let is_namesake =
            |name: &&String| Path::new(name).file_name() == Path::new(old).file_name();
        let namesake = new.iter().find(is_namesake).cloned();
        namesake.is_none_or(|name| !new.remove(&name))
    });
    let allowed: HashSet<u64> = read
        .iter()
        .flat_map(|file| &file.allowed)
        .copied()
        .collect();
    gone.retain(|old| match index.allowed.get(old) {
        Some(entries) => !entries.iter().all(|entry| allowed.contains(entry)),
        None => new.pop_first().is_none(),
    });
    match gone.first() {
        None => Ok(()),
        Some(name) => bail!(
            "the image was built with --allow {}, and a patch without it would block its entries \
             again; pass it, or --drop-allow if that is meant",
            Escaped(name.as_bytes())
        ),
    }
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
