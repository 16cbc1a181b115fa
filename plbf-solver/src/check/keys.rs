//! The last step of a build: no key may be missed, and no exception may match.

use plbf_kernel::Filter;
use rayon::prelude::*;

use super::ask;
use crate::BuildError;
use crate::collect::Entry;
use crate::histogram::Scale;
use crate::report::Observer;
use crate::rules::Resolved;
use crate::rules::ranges::{self, RangeTable};

/// Checks that all that the rules spell out gets just its own lists, and that a name under each
/// name gets all of its lists and none in which it is exempt. It looks up every key from its text,
/// stored or not.
pub(crate) fn answers_exactly(
    filter: &Filter<'_>,
    list: &Resolved,
    observer: &mut Observer<'_>,
) -> Result<(), BuildError> {
    let (mut done, total) = (0, list.answer_pages());
    list.replay_answers(&mut |answers| {
        if !answers.are_unspelled {
            observer.tell("checking", done, total);
            done += 1;
        }
        let found = ask::lists_of_each(filter, answers.queries);
        passed(found.into_iter().enumerate().all(|(at, found)| {
            let (query, expected) = (answers.queries[at], answers.lists[at]);
            // Two keys with one hash get each other's lists.
            let may_be_more =
                || answers.are_unspelled || (found & !list.lists_of(query)).is_empty();
            (found & answers.exempt[at]).is_empty()
                && (found == expected || found & expected == expected && may_be_more())
        }))
    })?;
    passed(has_ranges(filter, list))
}

/// Looks up the ends of each range. A lookup reads the table of every list, so with `n` lists only
/// every `n`th range is tried that way, and the tables are read back whole.
fn has_ranges(filter: &Filter<'_>, list: &Resolved) -> bool {
    let tables = list.tables.ranges();
    let mut edges = tables.iter().flat_map(|table| table.edges(tables.len()));
    let is_right = |point| {
        let edge = ranges::form(point);
        let deciding = list.tables.deciding(edge);
        ask::lists_of(filter, edge) & deciding == list.lists_of(edge) & deciding
    };
    edges.all(is_right) && (tables.len() <= 1 || RangeTable::of_each_list(filter) == tables)
}

/// Looks up every key at its score, and at both ends of the tolerance.
pub(crate) fn finds_scored(
    filter: &Filter<'_>,
    keys: &[Entry],
    scale: Scale,
) -> Result<(), BuildError> {
    passed(missed_scored(filter, keys, scale).is_empty())
}

/// The hashes of the keys that are missed at their score, or at an end of the tolerance.
pub(crate) fn missed_scored(filter: &Filter<'_>, keys: &[Entry], scale: Scale) -> Vec<u64> {
    let missed = |keys: &[Entry]| {
        let lookups = keys.iter().flat_map(|&Entry { hash, score }| {
            let drifted = scale.reach(score).into_iter();
            let scores = drifted.filter(move |&end| end != score).chain([score]);
            scores.map(move |score| (hash, score.to_f32()))
        });
        let answers = lookups.clone().zip(ask::matches_scored(filter, lookups));
        let missed = answers.filter_map(|((hash, _), is_found)| (!is_found).then_some(hash));
        missed.collect::<Vec<_>>()
    };
    keys.par_chunks(ask::BATCH).flat_map_iter(missed).collect()
}

fn passed(is_right: bool) -> Result<(), BuildError> {
    is_right.then_some(()).ok_or(BuildError::FailedCheck)
}
