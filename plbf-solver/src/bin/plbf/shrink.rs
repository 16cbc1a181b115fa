//! Guards a good image against one that was built from a cut download.

use std::path::Path;

use anyhow::{Result, bail};
use plbf_solver::kernel::Filter;

use crate::{flags, show};

#[derive(Debug, clap::Args)]
pub struct Guard {
    /// Fail, and leave the old output, if it had so many more keys, in all or in one list, as 30%
    /// [default: only warn when over half are gone]
    #[arg(long, value_name = "SHARE", value_parser = flags::parse_any_share)]
    max_shrink: Option<f64>,
}

/// The keys and ranges of a whole image, or of one of its lists, before and after.
struct Change {
    subject: String,
    old: u64,
    new: u64,
}

impl Guard {
    pub fn is_strict(&self) -> bool {
        self.max_shrink.is_some()
    }

    /// Compares what is about to be written with what it replaces, which is in the file at `path`.
    /// Gives the warnings, which it has shown.
    pub fn check(&self, path: &Path, old: &Filter, new: &Filter) -> Result<Vec<String>> {
        let (name, mut warnings) = (show::path(path), Vec::new());
        for Change { subject, old, new } in changes(old, new) {
            let (lost, old_count) = (old.saturating_sub(new), show::count(old));
            let share = lost as f64 / old.max(1) as f64;
            let (new_count, percent) = (show::count(new), show::percent(share));
            let fact = format!(
                "{subject} shrinks by {percent}, from {old_count} entries in {name} to {new_count}"
            );
            match self.max_shrink {
                Some(most) if share > most => bail!(
                    "{fact}, which is more than --max-shrink {}; a download may have been cut \
                     short, so nothing was written",
                    show::percent(most)
                ),
                None if lost > new => warnings.push(format!(
                    "{fact}; if a download was cut short, build again, and pass --max-shrink to \
                     make such a drop an error"
                )),
                _ => {}
            }
        }
        warnings.iter().for_each(show::warn);
        Ok(warnings)
    }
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
