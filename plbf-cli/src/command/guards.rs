//! Guards a good image against one from a cut download, and against an older one.

use std::fmt::Display;

use anyhow::{Result, bail};
use plbf_kernel::Filter;

use super::figures;

/// The keys and ranges of a whole image, or of one of its lists, before and after.
struct Change {
    subject: String,
    old: u64,
    new: u64,
}

/// Compares what is about to be written with what it replaces, which messages call `name`. Gives
/// the warnings.
pub fn check_shrink(
    name: impl Display,
    old: &Filter,
    new: &Filter,
    max_shrink: Option<f64>,
) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for Change { subject, old, new } in changes(old, new) {
        let (lost, old_count) = (old.saturating_sub(new), figures::count(old));
        let share = lost as f64 / old.max(1) as f64;
        let (new_count, percent) = (figures::count(new), figures::percent(share));
        let fact = format!(
            "{subject} shrinks by {percent}, from {old_count} entries in {name} to {new_count}"
        );
        match max_shrink {
            Some(most) if share > most => bail!(
                "{fact}, which is more than --max-shrink {}; a download may have been cut \
                     short, so nothing was written",
                figures::percent(most)
            ),
            None if lost > new => warnings.push(format!(
                "{fact}; if a download was cut short, build again, and pass --max-shrink to \
                     make such a drop an error"
            )),
            _ => {}
        }
    }
    Ok(warnings)
}

/// A list that the new image lacks has shrunk to nothing, unless that image names no lists at all.
fn changes(old: &Filter, new: &Filter) -> Vec<Change> {
    let entries = |filter: &Filter| filter.info().keys + filter.info().ranges;
    let lists = old.lists().filter(|_| new.lists().len() > 0);
    let by_list = lists.map(|list| Change {
        subject: format!("the list {}", list.name.escape_debug()),
        old: list.keys,
        new: (new.lists().find(|other| other.name == list.name)).map_or(0, |list| list.keys),
    });
    let whole = Change {
        subject: "the image".to_owned(),
        old: entries(old),
        new: entries(new),
    };
    by_list.chain([whole]).collect()
}

/// Refuses a filter, which came from `path`, whose serial is too low.
pub fn check_serial(path: impl Display, filter: &Filter, min_serial: Option<u64>) -> Result<()> {
    match (min_serial, filter.info().serial) {
        (Some(least), None) => bail!("{path} has no serial, and --min-serial asks for {least}"),
        (Some(least), Some(serial)) if serial < least => {
            bail!("{path} has serial {serial}, which is older than --min-serial {least}")
        }
        _ => Ok(()),
    }
}

/// Refuses to replace `old`, which came from `path`, with a patch whose `serial` is lower or
/// missing. A device would refuse that patch.
pub fn check_successor(path: impl Display, old: &Filter, serial: Option<u64>) -> Result<()> {
    match old.info().serial {
        Some(old) if serial < Some(old) => bail!(
            "{path} has serial {old}, and a serial must not go backwards; pass a higher --serial"
        ),
        _ => Ok(()),
    }
}
