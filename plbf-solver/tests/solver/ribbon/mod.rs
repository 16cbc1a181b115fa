//! The ribbon layout, from the builders through the kernel.

mod features;
mod sizes;

use crate::common::*;
use plbf_solver::Options;
use plbf_solver::kernel::{Backend, Filter, Key, Layout};

fn ribbon(options: Options) -> Options {
    options.layout(Layout::Ribbon)
}

/// The answers, which every back end must give alike: singly, in bursts and in one long batch.
fn answers<K: Key + Copy>(filter: &Filter<'_>, keys: &[K], scores: &[f32]) -> Vec<bool> {
    let singly = |filter: &Filter<'_>| -> Vec<bool> {
        let rows = keys.iter().zip(scores);
        rows.map(|(&key, &score)| filter.contains_scored(key, score))
            .collect()
    };
    let bits = |words: &[u64], len: usize| {
        (0..len)
            .map(|bit| words[bit / 64] >> (bit % 64) & 1 == 1)
            .collect::<Vec<_>>()
    };
    let expected = singly(&filter.clone().with_backend(Backend::Scalar).unwrap());
    for &backend in Backend::ALL {
        let Some(filter) = filter.clone().with_backend(backend) else {
            continue;
        };
        assert!(singly(&filter) == expected, "{backend:?}, singly");

        let mut hits = vec![0; keys.len().div_ceil(64)];
        filter
            .contains_batch_scored(keys, scores, &mut hits)
            .unwrap();
        assert!(bits(&hits, keys.len()) == expected, "{backend:?}, batch");
        filter
            .contains_batch_lazy(keys, |index| scores[index], &mut hits)
            .unwrap();
        assert!(bits(&hits, keys.len()) == expected, "{backend:?}, lazy");

        let bursts = keys
            .chunks(37)
            .zip(scores.chunks(37))
            .flat_map(|(keys, scores)| {
                let hits = filter.prefetch(keys).unwrap().resolve_scored(scores);
                bits(&[hits.unwrap()], keys.len())
            });
        assert!(bursts.eq(expected.iter().copied()), "{backend:?}, bursts");
    }
    expected
}

fn count_rows(filter: &Filter<'_>, rows: &[Row]) -> usize {
    let (keys, scores): (Vec<u64>, Vec<f32>) = rows.iter().copied().unzip();
    answers(filter, &keys, &scores)
        .into_iter()
        .filter(|&hit| hit)
        .count()
}

fn count<K: Key>(filter: &Filter<'_>, keys: &[K]) -> usize {
    let scores = vec![f32::NAN; keys.len()];
    let answers = with_forms(filter.stored_kind(), keys, |keys| {
        answers(filter, keys, &scores)
    });
    answers.into_iter().filter(|&hit| hit).count()
}
