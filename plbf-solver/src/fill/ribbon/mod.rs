//! Filling a ribbon: solving for bytes in which every key passes its probes.
//!
//! Each probe is one linear equation over a [`column`]. The equations are eliminated in the order
//! of their blocks, along a [`band`], and the rounds that do not fit are bumped to the next
//! [`layer`]. The method is bumped ribbon retrieval (Dillinger, Hübschle-Schneider, Sanders and
//! Walzer, arXiv 2109.01892), with a probe count for each key as in Hermann and others (arXiv
//! 2510.27588).

mod band;
mod column;
mod layer;
mod solve;
mod source;
#[cfg(test)]
mod tests;

use plbf_kernel::raw::RoundRates;

use super::{Filled, Filling};
use crate::BuildError;
use crate::report::Observer;
use crate::write::Draft;
use source::Keys;
pub(super) use {
    solve::solve,
    source::{Load, Loads},
};

/// The rate follows from the probe counts alone, so one filling meets the goal.
pub(super) fn fill(
    filling: &Filling<'_>,
    observer: &mut Observer<'_>,
) -> Result<Filled, BuildError> {
    let keys = Keys {
        entries: filling.keys,
        probes: |key: &_| filling.probes(key).for_hash(key.hash),
    };
    let solved = solve::solve(&keys, &mut |done, total| {
        observer.tell("filling", done, total)
    })?;
    let draft = Draft::filled(
        &filling.contents,
        bytemuck::bytes_of(&solved.header),
        &solved.blocks,
    )?;
    let rounds = RoundRates::HALVING;
    Ok(Filled { draft, rounds })
}
