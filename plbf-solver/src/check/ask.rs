//! Every lookup that the solver makes.
//!
//! The kernel compiles its whole pipeline anew for each type of key and at each call. With only
//! these three calls, the solver takes far less time to compile.

use plbf_kernel::raw::Form;
use plbf_kernel::{Filter, KeyHash, ListSet};
use rayon::prelude::*;

/// So many lookups are made at a time, on one thread.
pub(crate) const BATCH: usize = 1 << 12;

#[inline(never)]
pub(crate) fn lists_of(filter: &Filter<'_>, key: Form<'_>) -> ListSet {
    filter.lists_of(key)
}

pub(crate) fn matches(filter: &Filter<'_>, key: Form<'_>) -> bool {
    !lists_of(filter, key).is_empty()
}

/// The lists of each key, found on all threads.
pub(crate) fn lists_of_each(filter: &Filter<'_>, keys: &[Form<'_>]) -> Vec<ListSet> {
    let mut lists = vec![ListSet::NONE; keys.len()];
    (keys.par_chunks(BATCH).zip(lists.par_chunks_mut(BATCH))).for_each(|(keys, lists)| {
        (filter.lists_of_batch(keys, lists)).expect("each key has room for its answer");
    });
    lists
}

/// Whether each hash matches at its score. A NaN is no score.
pub(crate) fn matches_scored(
    filter: &Filter<'_>,
    lookups: impl Iterator<Item = (u64, f32)>,
) -> impl Iterator<Item = bool> {
    let (hashes, scores): (Vec<_>, Vec<_>) =
        lookups.map(|(hash, score)| (KeyHash(hash), score)).unzip();
    let hits = hit_mask(filter, &hashes, &scores);
    (0..hashes.len()).map(move |place| hits[place / 64] >> (place % 64) & 1 == 1)
}

#[inline(never)]
fn hit_mask(filter: &Filter<'_>, hashes: &[KeyHash], scores: &[f32]) -> Vec<u64> {
    let mut hits = vec![0; hashes.len().div_ceil(64)];
    (filter.contains_batch_scored(hashes, scores, &mut hits))
        .expect("each hash has a score and a bit");
    hits
}
