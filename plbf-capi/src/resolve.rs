//! The second step of a burst in two steps: answering it.

use core::ffi::{c_int, c_void};

use crate::BurstStorage;
use crate::lists::clear_malformed;
use crate::pointer;
use crate::prefetch::{Keys, Prefetched, emptied};
use crate::status::{Error, PLBF_ERROR_POINTER, Result, status};
use crate::storage::Slot;

/// Evaluates `$answer` with `$burst` as the kernel's burst for `$keys`, whatever their type.
macro_rules! with_burst {
    ($keys:expr, |$burst:ident| $answer:expr) => {
        match $keys {
            Keys::Bytes(keys) => {
                let $burst = keys.burst();
                $answer
            }
            Keys::WireNames(names) => {
                let $burst = names.burst();
                $answer
            }
            Keys::Ipv4($burst) => $answer,
            Keys::Ipv6($burst) => $answer,
            Keys::Integers($burst) => $answer,
            Keys::Hashes($burst) => $answer,
        }
    };
}

/// The second step: answers a prefetched burst as `plbf_contains_bytes_burst` does, and uses it up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_resolve(
    burst: *mut BurstStorage,
    scores: *const f32,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        use_up(burst, hits, |prefetched| {
            let scores = pointer::optional_slice(scores, prefetched.count)?;
            Ok(with_burst!(&prefetched.keys, |burst| match scores {
                Some(scores) => burst.resolve_scored(scores)?,
                None => burst.resolve(),
            }))
        })
    })
}

/// Like `plbf_resolve`, and also writes the mask of key `i`'s lists to `lists[i]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_resolve_lists(
    burst: *mut BurstStorage,
    lists: *mut u64,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer.
    status(|| unsafe {
        use_up(burst, hits, |prefetched| {
            let lists = pointer::empty_sets(lists, prefetched.count)?;
            let mask = with_burst!(&prefetched.keys, |burst| burst.resolve_lists(lists))?;
            clear_malformed(lists, prefetched.malformed);
            Ok(mask)
        })
    })
}

/// Your model: gives the score of key `index` of a burst. It must return, and must not use that
/// burst.
pub type Scorer = Option<unsafe extern "C" fn(context: *mut c_void, index: usize) -> f32>;

/// Like `plbf_resolve`, but calls `scorer` with `context` only for the keys whose answer depends
/// on their score, and at most once for each.
///
/// In an image built with `--min-probes 3`, about one non-key in eight needs a score.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plbf_resolve_lazy(
    burst: *mut BurstStorage,
    scorer: Scorer,
    context: *mut c_void,
    hits: *mut u64,
) -> c_int {
    // SAFETY: the crate's contract covers every pointer, and the scorer takes its own context.
    status(|| unsafe {
        let scorer = scorer.ok_or(Error(PLBF_ERROR_POINTER))?;
        use_up(burst, hits, |prefetched| {
            // The caller has nothing to score where a name is malformed.
            let score = |index: usize| match prefetched.malformed >> (index % 64) & 1 {
                0 => scorer(context, index),
                _ => f32::NAN,
            };
            Ok(with_burst!(&prefetched.keys, |burst| burst.resolve_lazy(score)))
        })
    })
}

/// Writes the hits that `answer` finds in a prefetched burst, empties the burst, and gives the
/// number of hits.
///
/// # Safety
///
/// The crate's contract must hold for both pointers, and that of the first step for all that the
/// burst borrows.
#[inline(always)]
unsafe fn use_up(
    burst: *mut BurstStorage,
    hits: *mut u64,
    answer: impl FnOnce(&Prefetched<'_>) -> Result<u64>,
) -> Result<c_int> {
    // SAFETY: the contract is the same. `prefetched` is not used once the burst is emptied.
    unsafe {
        let (prefetched, hits) = (Slot::value(burst)?, pointer::output(hits)?);
        let mask = answer(prefetched)? & !prefetched.malformed;
        emptied(burst)?;
        Ok(hits.write(mask).count_ones() as c_int)
    }
}
