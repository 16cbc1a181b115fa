//! The inputs of the paper's problem.

use ahash::RandomState;
use anyhow::{Context, Result, ensure};
use plbf_lists::{Escaped, Label, Reader};

use super::{Source, Watcher};
use crate::report::remarks;
use plbf_solver::paper::{Goal, Histogram, MAX_SEGMENTS};

const _: () = assert!(plbf_lists::limits::MAX_SEGMENTS == MAX_SEGMENTS);

/// The paper's `N`.
pub const DEFAULT_SEGMENTS: usize = 1000;

/// The histogram of a scored file, and its number of keys. As in a build, a repeated row counts
/// once and a key is never a non-key.
///
/// # Errors
///
/// If the file cannot be read, a score is outside [0, 1], or either label has no row.
pub fn read_scores(
    source: &Source,
    segments: usize,
    watcher: &mut dyn Watcher,
) -> Result<(Histogram, f64)> {
    let hasher = RandomState::new();
    let (mut keys, mut non_keys) = (Vec::new(), Vec::new());
    let tally = source.read(watcher, |entry| {
        let score = (entry.score.filter(|score| (0.0..=1.0).contains(score)))
            .ok_or("the score is outside [0, 1], which solve needs; build takes any score")?;
        let rows = match entry.label {
            Some(Label::Key) => &mut keys,
            _ => &mut non_keys,
        };
        rows.push((hasher.hash_one(entry.item), score.to_bits()));
        Ok(())
    })?;
    watcher.remarks(remarks::losses(&source.name(), &tally));
    for rows in [&mut keys, &mut non_keys] {
        rows.sort_unstable();
        rows.dedup();
    }
    non_keys.retain(|row| keys.binary_search_by_key(&row.0, |key| key.0).is_err());
    let score = |row: &(u64, u32)| f32::from_bits(row.1);
    let histogram =
        Histogram::from_scores(keys.iter().map(score), non_keys.iter().map(score), segments)
            .with_context(|| Escaped(source.name().as_bytes()).to_string())?;
    Ok((histogram, keys.len() as f64))
}

/// A file of weights, with its rows merged into `segments`, and its number of keys if the weights
/// are counts.
///
/// # Errors
///
/// If the file cannot be read, or `segments` does not divide its rows.
pub fn read_histogram(
    source: &Source,
    segments: Option<usize>,
) -> Result<(Histogram, Option<f64>)> {
    let reader = Reader::open(&source.path, &source.dialect)?;
    let name = Escaped(reader.name().as_bytes()).to_string();
    let weights = reader.histogram()?;
    merge_weights(&weights.keys, &weights.non_keys, segments).context(name)
}

/// Like [`read_histogram`], from the weights themselves.
pub fn merge_weights(
    keys: &[f64],
    non_keys: &[f64],
    segments: Option<usize>,
) -> Result<(Histogram, Option<f64>)> {
    let rows = keys.len();
    let others = non_keys.len();
    ensure!(
        rows == others,
        "there are {rows} weights of keys, and {others} of non-keys"
    );
    let rows_per_segment = match segments {
        Some(segments) if rows > 0 => {
            ensure!(
                rows.is_multiple_of(segments),
                "--segments {segments} does not divide the histogram's {rows} rows"
            );
            rows / segments
        }
        _ => 1,
    };
    let merged = |weights: &[f64]| -> Vec<f64> {
        let segments = weights.chunks(rows_per_segment);
        segments.map(|rows| rows.iter().sum()).collect()
    };
    let histogram = Histogram::from_weights(&merged(keys), &merged(non_keys))?;
    let are_counts = keys.iter().all(|weight| weight.fract() == 0.0);
    Ok((histogram, are_counts.then(|| keys.iter().sum())))
}

/// The goal of so many bytes, for the number of keys that a histogram came with.
pub fn goal_of_size(bytes: u64, keys: Option<f64>) -> Result<Goal> {
    let keys = keys.context(
        "the key weights are not counts, so --size needs --key-count; or pass --bits-per-key",
    )?;
    Ok(Goal::BitsPerKey(8.0 * bytes as f64 / keys))
}
