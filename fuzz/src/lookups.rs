//! Every way to look keys up, held to single scalar lookups.
//!
//! The kernel is inlined for each type of key, so the targets share these few instances.

use plbf_kernel::{Backend, Filter, Key, KeyHash, MAX_BURST};

use crate::Queries;

/// Asserts that each back end and each form of lookup gives the scalar answers.
pub fn check_backends(filter: &Filter<'_>, queries: &Queries) {
    let Queries {
        scores, numbers, ..
    } = queries;
    let hashes: Vec<KeyHash> = numbers.iter().copied().map(KeyHash).collect();
    check(filter, &queries.keys(), scores);
    check(filter, numbers, scores);
    check(filter, &hashes, scores);
}

fn check<K: Key + Copy>(filter: &Filter<'_>, keys: &[K], scores: &[f32]) {
    let singly = |filter: &Filter<'_>| {
        let mut answers = (Vec::new(), Vec::new(), Vec::new());
        for (&key, &score) in keys.iter().zip(scores) {
            answers.0.push(filter.contains(key));
            answers.1.push(filter.contains_scored(key, score));
            answers.2.push(filter.score(key));
        }
        answers
    };
    let on = |&backend: &Backend| filter.clone().with_backend(backend);
    let expected = singly(&on(&Backend::Scalar).unwrap());
    let (unscored, scored, _) = &expected;
    for (with_score, without) in scored.iter().zip(unscored) {
        assert!(with_score <= without, "a missing score hid a match");
    }

    for filter in Backend::ALL.iter().filter_map(on) {
        let name = filter.backend().name();
        assert_eq!(singly(&filter), expected, "{name}");

        let mut hits = vec![u64::MAX; keys.len().div_ceil(64)];
        let assert_batch = |found, hits: &[u64], expected: &[bool]| {
            assert_eq!(unpack(hits, keys.len()), expected, "{name}");
            assert_eq!(found, Ok(expected.iter().filter(|&&hit| hit).count()));
        };
        assert_batch(filter.contains_batch(keys, &mut hits), &hits, unscored);
        let found = filter.contains_batch_scored(keys, scores, &mut hits);
        assert_batch(found, &hits, scored);
        let mut asked = vec![false; keys.len()];
        let once = |index: usize| {
            assert!(!std::mem::replace(&mut asked[index], true), "asked twice");
            scores[index]
        };
        let found = filter.contains_batch_lazy(keys, once, &mut hits);
        assert_batch(found, &hits, scored);

        let count = keys.len().min(MAX_BURST);
        let burst = filter.prefetch(&keys[..count]).unwrap();
        let mask = burst.resolve_scored(&scores[..count]).unwrap();
        assert_eq!(unpack(&[mask], count), scored[..count], "{name}");
        assert_eq!(unpack(&[burst.resolve()], count), unscored[..count]);
    }
}

/// The first `count` bits of a hit mask. Asserts that the rest are clear.
pub fn unpack(hits: &[u64], count: usize) -> Vec<bool> {
    let is_hit = |index: usize| hits[index / 64] >> (index % 64) & 1 == 1;
    assert!(!(count..64 * hits.len()).any(is_hit), "a hit with no key");
    (0..count).map(is_hit).collect()
}
