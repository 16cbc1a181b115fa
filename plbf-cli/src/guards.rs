//! The checks before a filter is served, or replaces another.

use std::fmt::Display;

use anyhow::{Result, bail, ensure};
use plbf_kernel::Filter;
use plbf_solver::exact::stored_ranges;

use crate::report::figures;

/// Refuses a filter, which messages call `name`, whose serial is too low.
pub fn check_serial(name: impl Display, filter: &Filter, min_serial: Option<u64>) -> Result<()> {
    match (min_serial, filter.info().serial) {
        (Some(least), None) => bail!("{name} has no serial, and --min-serial asks for {least}"),
        (Some(least), Some(serial)) if serial < least => {
            bail!("{name} has serial {serial}, which is older than --min-serial {least}")
        }
        _ => Ok(()),
    }
}

/// Refuses a filter that was not built from the scores of the model `id`. An empty id stands for a
/// filter that names no model.
pub fn check_model(name: impl Display, filter: &Filter, id: Option<&str>) -> Result<()> {
    match (id, filter.model_id()) {
        (Some(id), None) if !id.is_empty() => bail!("{name} names no model to compare with {id:?}"),
        (Some(id), Some(stored)) if id != stored => {
            bail!("{name} was built with the model {stored:?}; scores from {id:?} could miss keys")
        }
        _ => Ok(()),
    }
}

/// Refuses to replace `old` with a patch whose serial is lower or missing, since a device would
/// refuse that patch.
pub(crate) fn check_successor(name: impl Display, old: &Filter, new: &Filter) -> Result<()> {
    match old.info().serial {
        Some(old) if new.info().serial < Some(old) => bail!(
            "{name} has serial {old}, and a serial must not go backwards; pass a higher --serial, \
             or remove that file"
        ),
        _ => Ok(()),
    }
}

/// Refuses to replace some filters if more than `max_shrink` of their keys and ranges would go, in
/// all or in one list. Each pair is an old one and its successor. They are counted together, since
/// a list of names may have only a stray address or two.
///
/// A list that the new ones lack has shrunk to nothing, unless they name no lists at all.
pub(crate) fn check_shrink(
    name: impl Display,
    pairs: &[[&Filter; 2]],
    max_shrink: f64,
) -> Result<()> {
    let sums = |count: &dyn Fn(&Filter) -> u64| {
        [0, 1].map(|side| pairs.iter().map(|pair| count(pair[side])).sum())
    };
    let check = |subject: &str, [old, new]: [u64; 2]| {
        let share = old.saturating_sub(new) as f64 / old.max(1) as f64;
        ensure!(
            share <= max_shrink,
            "{subject} shrinks by {}, from {} entries in {name} to {}, which is more than \
             --max-shrink {}; a download may have been cut short, so nothing was written. If this \
             is meant, pass --max-shrink 100%",
            figures::percent(share),
            figures::count(old),
            figures::count(new),
            figures::percent(max_shrink)
        );
        Ok(())
    };
    let named = pairs.iter().filter(|[_, new]| new.lists().len() > 0);
    for list in named.flat_map(|[old, _]| old.lists()) {
        let keys = |filter: &Filter| {
            let namesake = filter.lists().find(|other| other.name == list.name);
            namesake.map_or(0, |list| list.keys)
        };
        check(
            &format!("the list {}", list.name.escape_debug()),
            sums(&keys),
        )?;
    }
    check("the image", sums(&entries))
}

/// The keys and the ranges of a filter, as its patch leaves them.
fn entries(filter: &Filter) -> u64 {
    let ranges: usize = stored_ranges(filter).iter().map(Vec::len).sum();
    filter.info().keys + ranges as u64
}
