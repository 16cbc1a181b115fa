//! Sends each entry of a policy's files to one of its images.
//!
//! A file is first surveyed as the kind that it plainly has. What that reading had to skip names the
//! other kinds to read it as, so a file of names is never searched for addresses unless it has some.
//! Each image then gets a [`Share`]: the lines that the others take, which are no loss to it.

use anyhow::{Context, Result, ensure};
use plbf_kernel::KeyKind;
use plbf_lists::{Column, Entry, Format, Item, Notice, Verdict};

use crate::job::{Input, Job};
use crate::read::{LineId, Role, Share, Source, Watcher, is_host_of_link};
use crate::report::figures;

/// Gives every file of the `jobs` its share. Each job is for another kind of key.
pub(super) fn route(jobs: &mut [Job], watcher: &mut dyn Watcher) -> Result<()> {
    for job in jobs.iter_mut() {
        job.inputs = job.files()?;
    }
    let mut sources = Vec::new();
    for job in jobs.iter() {
        sources.push(job.sources(job.kind.unwrap_or(KeyKind::Bytes))?);
    }
    let identity = |input: &Input| {
        (
            input.path.clone(),
            input.role,
            input.list.clone(),
            input.kind,
        )
    };
    let mut places: Vec<Vec<(usize, usize)>> = Vec::new();
    for (image, job) in jobs.iter().enumerate() {
        for (place, input) in job.inputs.iter().enumerate() {
            // The files that all the images have come first in each.
            let is_same = |all: &&mut Vec<(usize, usize)>| {
                all[0].1 == place && identity(&jobs[all[0].0].inputs[place]) == identity(input)
            };
            match places.iter_mut().find(is_same) {
                Some(all) => all.push((image, place)),
                None => places.push(vec![(image, place)]),
            }
        }
    }
    for all in places {
        let input = &jobs[all[0].0].inputs[all[0].1];
        let readings: Vec<&Source> = (all.iter().map(|&(image, at)| &sources[image][at])).collect();
        let shares = match input.kind {
            _ if input.share.is_some() => continue,
            Some(kind) => only(&readings, kind),
            None => survey(&readings, watcher)?,
        };
        for ((image, place), share) in all.into_iter().zip(shares) {
            jobs[image].inputs[place].share = share;
        }
    }
    Ok(())
}

/// The file is one image's, which reads it as a job of its own would.
fn only(readings: &[&Source], kind: KeyKind) -> Vec<Option<Share>> {
    let share = |source: &&Source| (source.dialect.kind != kind).then(Share::default);
    readings.iter().map(share).collect()
}

/// What one reading of a file has found.
#[derive(Default)]
struct Found {
    /// The lines that are this image's own.
    lines: Vec<LineId>,
    has_entries: bool,
    key_columns: Vec<Column>,
    /// Whether it is JSON that has lost a key, which may share its line with any other.
    has_hidden_loss: bool,
}

/// The share of each of the `readings` of one file.
fn survey(readings: &[&Source], watcher: &mut dyn Watcher) -> Result<Vec<Option<Share>>> {
    let (path, mut found) = (&readings[0].path, Vec::new());
    found.resize_with(readings.len(), || None);
    ensure!(
        path.is_file(),
        "{} is read for several images, so it must be a file and not a pipe",
        figures::path(path)
    );
    let place_of = |kind| (readings.iter()).position(|source| source.dialect.kind == kind);
    let plain_kinds = readings[0].clone().kinds()?;
    let mut waiting: Vec<usize> = plain_kinds.into_iter().filter_map(place_of).rev().collect();
    let first = waiting.last().copied().unwrap_or(0);
    waiting.push(first);
    while let Some(place) = waiting.pop() {
        if found[place].is_none() {
            let mut source = readings[place].clone();
            source.share = Some(share(&found, place));
            let mut hint = |kind| {
                let place = place_of(kind);
                waiting.extend(place.filter(|place| !waiting.contains(place)));
                place.is_some()
            };
            found[place] = Some(read(source, &mut hint, watcher)?);
        }
    }

    if let [Some(names), Some(addresses)] = [KeyKind::Domain, KeyKind::Ip]
        .map(|kind| place_of(kind).and_then(|place| found[place].as_ref()))
    {
        let is_address = |line: &LineId| addresses.lines.binary_search(line).is_ok();
        ensure!(
            names.key_columns == addresses.key_columns || !names.lines.iter().any(is_address),
            "{} has rows with both a name and an address, which may be only where the name is \
             hosted; give the file a kind, as in {{ path = \"...\", kind = \"domain\" }}, and list \
             it twice if both are meant",
            figures::path(path)
        );
    }
    let shares = (0..readings.len()).map(|place| match &found[place] {
        Some(own) if own.has_entries => share(&found, place),
        _ => Share::default(),
    });
    let shares: Vec<Share> = shares.collect();
    Ok(match shares.iter().any(|share| share.is_read) {
        true => shares.into_iter().map(Some).collect(),
        // The usual guards say what is wrong with an empty file.
        false => only(readings, readings[first].dialect.kind),
    })
}

/// The share of the reading at `place`, given what all have found so far.
fn share(found: &[Option<Found>], place: usize) -> Share {
    let hides_loss = found[place].as_ref().is_some_and(|own| own.has_hidden_loss);
    let others = (0..found.len()).filter(|&other| other != place && !hides_loss);
    let others = others.filter_map(|other| found[other].as_ref());
    let mut elsewhere: Vec<LineId> = others.flat_map(|found| found.lines.clone()).collect();
    elsewhere.sort_unstable();
    Share {
        is_read: true,
        elsewhere: elsewhere.into(),
    }
}

/// Reads a file as one kind. `hint` is told of the other kinds that it may have, and says whether the
/// policy has such an image.
fn read(
    mut source: Source,
    hint: &mut dyn FnMut(KeyKind) -> bool,
    watcher: &mut dyn Watcher,
) -> Result<Found> {
    let (kind, mut found) = (source.dialect.kind, Found::default());
    source.dialect.strict = false;
    let tally = source.read(watcher, |entry: &Entry| {
        let is_exception = entry.verdict != Verdict::Block || source.role == Role::Allowed;
        found.has_entries = true;
        match entry.item {
            Item::Name(..) if kind == KeyKind::Url && hint(KeyKind::Domain) => {}
            Item::Address(_) if kind == KeyKind::Url && hint(KeyKind::Ip) => {}
            _ => found.lines.push(LineId::new(entry.line, entry.text)),
        }
        if kind != KeyKind::Digest && is_exception || is_host_of_link(entry) {
            hint(KeyKind::Url);
        }
        Ok(())
    });
    let tally = tally.with_context(|| {
        format!("for the {kind} image (a file with a kind of its own is read for that one alone)")
    })?;
    for &notice in tally.notices.keys() {
        let images = hints(notice).iter().filter(|&&kind| hint(kind)).count();
        found.has_hidden_loss |= images == 0 && notice.is_loss() && tally.format == Format::Json;
    }
    found.key_columns = tally.key_columns;
    found.lines.sort_unstable();
    Ok(found)
}

/// The kinds that a line may have, which was skipped with this notice.
fn hints(notice: Notice) -> &'static [KeyKind] {
    use KeyKind::{Digest, Domain, Ip, Url};
    match notice {
        Notice::Name => &[Domain],
        Notice::Address => &[Ip],
        Notice::Url | Notice::NarrowRule => &[Url],
        Notice::Digest => &[Digest],
        Notice::OtherTrigger => &[Domain, Ip],
        Notice::OtherKind => &[Domain, Ip, Url, Digest],
        _ => &[],
    }
}
