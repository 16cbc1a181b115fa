//! Filling a Bloom array.

use plbf_kernel::raw::{Bloom, Spread, insert};

use super::{Filled, Filling};
use crate::BuildError;
use crate::report::Observer;
use crate::write::{BLOCK_BYTES, Draft};

/// The keys between two reports of progress.
const PROGRESS_STEP: usize = 1 << 18;

pub(super) fn fill(
    filling: &Filling<'_>,
    observer: &mut Observer<'_>,
) -> Result<Filled, BuildError> {
    let mut draft = Draft::new(&filling.contents, filling.plan.array_bytes / BLOCK_BYTES)?;
    let array = draft.array();
    for (step, keys) in filling.keys.chunks(PROGRESS_STEP).enumerate() {
        observer.tell("filling", step * PROGRESS_STEP, filling.keys.len());
        for key in keys {
            insert(array, Spread::Split, key.hash, filling.probes(key).floor());
        }
    }
    let array =
        Bloom::open(array.as_flattened(), Spread::Split).expect("a plan has at least one block");
    let rounds = array.round_rates();
    Ok(Filled { draft, rounds })
}
