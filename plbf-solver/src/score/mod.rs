//! The built-in models, and scoring a list's keys with one.

mod choose;
mod codebook;
mod cross;
mod examples;
mod features;
mod fit;
mod key_score;
mod labels;
mod sample;
mod site;
mod train;

pub(crate) use examples::{Examples, MAX_EXAMPLES};
pub(crate) use key_score::KeyScore;
pub(crate) use labels::LabelModel;
pub(crate) use sample::{Sample, Survey, Unit};
pub(crate) use train::{Lesson, Trained, train};

use plbf_kernel::raw::{Form, LabelCount, Model, Score};
use rayon::prelude::*;

use crate::BuildError;
use crate::collect::{Collector, Entry};
use crate::report::Observer;
use crate::rules::Resolved;

pub(crate) fn open(section: &[u8]) -> Result<Model<'_>, BuildError> {
    Model::open(section).map_err(|_| BuildError::FailedCheck)
}

/// The keys with the lowest hashes: a fair sample that does not depend on the order of the input.
pub(crate) fn key_examples(list: &Resolved) -> Result<Examples, BuildError> {
    let (keys, hasher) = (&list.keys, list.matcher.hasher);
    let lowest = &keys.sorted[..keys.sorted.len().min(MAX_EXAMPLES)];
    let mut taken = vec![false; lowest.len()];
    let mut examples = Examples::default();
    list.spool.replay(|_, forms| {
        let hashes: Vec<u64> = forms.par_iter().map(|&form| hasher.hash(form)).collect();
        for (&form, hash) in forms.iter().zip(hashes) {
            if lowest.last().is_some_and(|last| hash <= last.hash)
                && let place = lowest.partition_point(|entry| entry.hash < hash)
                && !std::mem::replace(&mut taken[place], true)
            {
                examples.push(hash, form);
            }
        }
        Ok(())
    })?;
    Ok(examples)
}

/// Gives each key its [`KeyScore`] in a model. Two keys that share a hash keep both their scores.
pub(crate) fn score_keys(
    list: &mut Resolved,
    section: &[u8],
    observer: &mut Observer<'_>,
) -> Result<(), BuildError> {
    let score: &(dyn Fn(Form<'_>) -> Score + Sync) = match *section {
        [most_dots] => &move |form| LabelCount { most_dots }.score(form),
        _ => &{
            let model = open(section)?;
            move |form| model.score(form)
        },
    };
    let hasher = list.matcher.hasher;
    let mut scored = Collector::reusing(std::mem::take(&mut list.keys));
    list.spool.replay(|page, forms| {
        observer.tell("scoring", page, list.spool.pages());
        let entry = |&form: &Form<'_>| Entry {
            hash: hasher.hash(form),
            score: KeyScore::pack(score(form), form),
        };
        let entries: Vec<Entry> = forms.par_iter().map(entry).collect();
        entries.into_iter().try_for_each(|entry| scored.push(entry))
    })?;
    list.keys = scored.finish()?;
    Ok(())
}
