//! The last step of a build: no key may be missed.

use plbf_kernel::raw::Form;
use plbf_kernel::{Filter, KeyHash, ListSet};
use rayon::prelude::*;

use crate::BuildError;
use crate::collect::Entry;
use crate::histogram::Scale;
use crate::report::Observer;
use crate::rules::Resolved;

const BATCH: usize = 1 << 12;

/// Checks that all that the rules spell out, and a name under each name, gets just its own lists.
/// It looks up every key from its text, stored or not, and the ends of each range.
pub(crate) fn answers_exactly(
    filter: &Filter<'_>,
    list: &Resolved,
    observer: &mut Observer<'_>,
) -> Result<(), BuildError> {
    // Two keys with one hash get each other's lists.
    let may_have = |form: Form<'_>, found: ListSet| (found & !list.lists_of(form)).is_empty();
    let (mut done, total) = (0, list.answer_pages());
    list.replay_answers(|answers| {
        if !answers.are_unspelled {
            observer.tell("checking", done, total);
            done += 1;
        }
        let holds = |(forms, expected): (&[Form<'_>], &[ListSet])| {
            let mut found = vec![ListSet::NONE; forms.len()];
            let is_right = |((&form, &expected), &found): ((&Form<'_>, &ListSet), &ListSet)| {
                let may_be_more = || answers.are_unspelled || may_have(form, found);
                found == expected || found & expected == expected && may_be_more()
            };
            filter.lists_of_batch(forms, &mut found).is_ok()
                && forms.iter().zip(expected).zip(&found).all(is_right)
        };
        let batches = (answers.queries.par_chunks(BATCH)).zip(answers.lists.par_chunks(BATCH));
        passed(batches.all(holds))
    })?;
    passed(list.tables.range_edges().all(|edge| {
        let deciding = list.tables.deciding(edge);
        filter.lists_of(edge) & deciding == list.lists_of(edge) & deciding
    }))
}

/// Looks up every key at its score, and at both ends of the tolerance.
pub(crate) fn finds_scored(
    filter: &Filter<'_>,
    keys: &[Entry],
    scale: Scale,
) -> Result<(), BuildError> {
    let finds_all = |keys: &[Entry]| {
        let lookups = keys.iter().flat_map(|&Entry { hash, score }| {
            let drifted = scale.reach(score).into_iter();
            let scores = drifted.filter(move |&end| end != score).chain([score]);
            scores.map(move |score| (KeyHash(hash), score.to_f32()))
        });
        let (hashes, scores): (Vec<KeyHash>, Vec<f32>) = lookups.unzip();
        let mut hits = vec![0; hashes.len().div_ceil(64)];
        filter.contains_batch_scored(&hashes, &scores, &mut hits) == Ok(hashes.len())
    };
    passed(keys.par_chunks(BATCH).all(finds_all))
}

fn passed(finds_all: bool) -> Result<(), BuildError> {
    finds_all.then_some(()).ok_or(BuildError::FailedCheck)
}
