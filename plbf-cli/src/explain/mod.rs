//! Why a key is blocked or not: the entries of an image that bear on it, and the rules of its lists.

mod rules;
mod tell;

use anyhow::{Result, bail};
use plbf_kernel::{Filter, KeyKind, ListSet};
use plbf_lists::{Format, Item, KeptEntry, Purpose, Quoted, Reader};
use plbf_solver::reason::{Effect, Reason, reasons};

pub use self::rules::Rule;
use self::rules::{Layer, Ruling};
use crate::job::{Input, Job};
use crate::read::{Inputs, Role, Watcher};

/// What is known of one key.
#[derive(Debug)]
pub struct Explanation {
    /// The key, as it was looked up.
    pub key: String,
    /// The lists in which the image blocks it.
    pub lists: ListSet,
    /// The entries of the image and of its patch that bear on it.
    pub reasons: Vec<Reason>,
    /// The rules that bear on it, in the files that were given.
    pub rules: Vec<Rule>,
    /// How the image's answer compares with that of its lists, if they were given.
    pub comparison: Option<Comparison>,
}

/// How an image's answer compares with that of some lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// They agree.
    Same,
    /// The image was made from these very lists, and it alone blocks the key in these.
    FalsePositive(ListSet),
    /// The image alone blocks it in these, but may have been made from other rules.
    NoRule(ListSet),
    /// The lists alone block it in these, so the image was made from other rules.
    NotInImage(ListSet),
}

/// Explains each of the `keys`, given the `lists` that the filter was made from and the `local`
/// rules that were laid over it. Either may be missing.
///
/// # Errors
///
/// If a key is not of the image's kind, a file cannot be read, or a list is not the image's.
pub fn explain(
    filter: &Filter,
    keys: &[impl AsRef<[u8]>],
    (lists, local): (Option<&Inputs>, Option<&Inputs>),
    watcher: &mut dyn Watcher,
) -> Result<Vec<Explanation>> {
    let keys = keys.iter().map(|key| read_key(filter, key.as_ref()));
    let keys = keys.collect::<Result<Vec<_>>>()?;
    let mut read = |inputs: Option<&Inputs>, is_local| {
        let read = |inputs| Layer::read(filter, inputs, &keys, is_local, watcher);
        inputs.map(read).transpose()
    };
    let (mut lists, local) = (read(lists, false)?, read(local, true)?);

    let mut explanations = Vec::new();
    for (place, key) in keys.iter().enumerate() {
        let mut explanation = key.with(|entry| {
            let key = entry.item.key().unwrap_or_default();
            Explanation {
                key: entry.item.to_string(),
                lists: filter.lists_of(key),
                reasons: reasons(filter, key),
                rules: Vec::new(),
                comparison: None,
            }
        });
        // The local rules speak first, and the lists where those are silent.
        let mut ruling = Ruling::default();
        for layer in [&local, &lists].into_iter().flatten() {
            explanation.rules.extend(layer.rule(place, &mut ruling));
        }
        if let Some(lists) = &mut lists {
            explanation.comparison = Some(compare(&explanation, ruling.blocked, lists)?);
        }
        explanations.push(explanation);
    }
    Ok(explanations)
}

fn compare(found: &Explanation, ruled: ListSet, lists: &mut Layer) -> Result<Comparison> {
    let (missing, extra) = (ruled & !found.lists, found.lists & !ruled & lists.given());
    let is_from_patch = |reason: &Reason| {
        reason.effect == Effect::Blocks
            && reason.is_from_patch
            && !(reason.lists & extra).is_empty()
    };
    Ok(if !missing.is_empty() {
        Comparison::NotInImage(missing)
    } else if extra.is_empty() {
        Comparison::Same
    } else if lists.are_those_of_image(extra, !found.reasons.iter().any(is_from_patch))? {
        Comparison::FalsePositive(extra)
    } else {
        Comparison::NoRule(extra)
    })
}

/// Reads a key as `plbf query` reads a line.
fn read_key(filter: &Filter, text: &[u8]) -> Result<KeptEntry> {
    let (kind, mut job) = (filter.kind(), Job::default());
    job.inputs.push(Input::file("-".into(), Role::NonKeys));
    job.reading.format = Some(Format::Lines);
    job.reading.exact = Some(kind == KeyKind::Bytes);
    let mut dialect = job.inputs_for(filter)?.sources.swap_remove(0).dialect;
    dialect.purpose = Purpose::Query;
    let mut first = None;
    Reader::new("the key", text, &dialect)?.list(|entry| {
        first.get_or_insert_with(|| KeptEntry::new(entry));
        Ok(())
    })?;
    let is_one = |key: &KeptEntry| key.with(|entry| !matches!(entry.item, Item::Range(_)));
    match first.filter(is_one) {
        Some(key) => Ok(key),
        None => bail!(
            "{} is not one key of the image's kind, which is {kind}",
            Quoted::new(text)
        ),
    }
}
