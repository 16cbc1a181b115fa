//! Where each row of a table has its key, and what its other columns say.

use super::declared;
use super::fields::Cells;
use super::header::column_label;
use super::role::{Role, is_named};
use super::subject::Subject;
use super::verdict::{Judge, Meaning, Ruling, Unnamed, meaning};
use crate::dialect::{Dialect, KeyKind};
use crate::error::{Fault, Flaw};
use crate::intake::Found;
use crate::tally::{Notice, Tally};

/// The columns of a row's [`Subject`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Places {
    pub key: usize,
    pub end: Option<usize>,
    pub length: Option<usize>,
    pub kind: Option<usize>,
}

impl Places {
    /// The key at `key`, and whichever columns complete it by their `names`.
    pub(crate) fn new(
        key: usize,
        end: Option<usize>,
        names: &[Vec<u8>],
        dialect: &Dialect,
    ) -> Self {
        Self {
            key,
            end,
            length: Role::length(dialect, names, key).filter(|_| end.is_none()),
            kind: declared::column(names, key),
        }
    }

    #[inline]
    pub(crate) fn has(&self, column: usize) -> bool {
        column == self.key || [self.end, self.length].contains(&Some(column))
    }
}

#[derive(Debug)]
enum Others {
    Named(Judge),
    Unnamed(Unnamed),
}

#[derive(Debug)]
pub(crate) struct Columns {
    pub places: Places,
    names: Cells,
    others: Others,
}

impl Columns {
    /// The columns under a header with these `names`, which is on this `line`.
    pub(crate) fn named(
        places: Places,
        names: &Cells,
        line: u64,
        dialect: &Dialect,
    ) -> Result<Self, Fault> {
        let has = |name: &str| names.iter().any(|other| is_named(other, &[name]));
        let is_pi_hole = ["type", "domain", "enabled", "date_added"]
            .into_iter()
            .all(has);
        let mut judge = Judge::new(dialect);
        for (column, name) in names.iter().enumerate() {
            let meaning = match meaning(name) {
                _ if places.has(column) => Meaning::Key,
                _ if is_pi_hole && is_named(name, &["type"]) => Meaning::PiHole,
                Meaning::Path if !narrows(&names[places.key], dialect) => Meaning::Other,
                meaning => meaning,
            };
            judge.add(name, meaning);
        }
        judge.check_selections().map_err(|flaw| flaw.at(line))?;
        Ok(Self {
            places,
            names: names.clone(),
            others: Others::Named(judge),
        })
    }

    /// The columns of a table with no header.
    pub(crate) fn unnamed(places: Places, dialect: &Dialect) -> Result<Self, Fault> {
        Ok(Self {
            places,
            names: Cells::new(),
            others: Others::Unnamed(Unnamed::new(dialect)?),
        })
    }

    pub(crate) fn has_names(&self) -> bool {
        !self.names.is_empty()
    }

    /// Reads a row of `width` fields, which `cell` gives trimmed. `read_key` reads its key if
    /// that is one plain field.
    #[inline]
    pub(crate) fn read<'c>(
        &mut self,
        width: usize,
        cell: impl Fn(usize) -> &'c [u8] + Copy,
        found: &mut Found,
        read_key: impl FnOnce(&mut Found) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let judge = match &self.others {
            Others::Named(judge) => judge,
            Others::Unnamed(unnamed) => unnamed.judge(),
        };
        if !judge.selects_row(cell) {
            return found.skip(Notice::Unselected);
        }
        let places = self.places;
        let optional = |column: Option<usize>| column.map_or(&b""[..], cell);
        let subject = Subject {
            key: cell(places.key),
            end: optional(places.end),
            length: optional(places.length),
            kind: optional(places.kind),
        };
        if subject.is_other(found.dialect.kind) {
            return found.skip(Notice::OtherKind);
        }
        let mut ruling = Ruling::default();
        match &mut self.others {
            Others::Named(judge) if judge.hears() => {
                for column in (0..width.min(judge.width())).filter(|&column| column != places.key) {
                    judge.hear(column, cell(column), found.origin.line, &mut ruling)?;
                }
            }
            Others::Named(_) => {}
            Others::Unnamed(unnamed) => {
                ruling = unnamed.rule(width, places.end.unwrap_or(places.key), cell, found)?;
            }
        }
        ruling.apply(found, |found| match subject.read(found)? {
            true => Ok(()),
            false => read_key(found),
        })
    }

    pub(crate) fn finish(&self) -> Result<(), Fault> {
        match &self.others {
            Others::Named(judge) => judge.finish(),
            Others::Unnamed(unnamed) => unnamed.finish(),
        }
    }

    /// Says in `tally` what became of each column.
    pub(crate) fn describe(&self, tally: &mut Tally) {
        let places = self.places;
        let label = |column| column_label(&self.names, column);
        let parts = [Some(places.key), places.end, places.length, places.kind];
        tally.key_columns = parts[..3].iter().flatten().copied().map(label).collect();
        tally.verdict_columns.extend(places.kind.map(label));
        let is_part = |column| parts.contains(&Some(column));
        match &self.others {
            Others::Named(judge) => {
                judge.describe((0..judge.width()).filter(|&column| !is_part(column)), tally);
            }
            Others::Unnamed(unnamed) => unnamed.describe(is_part, tally),
        }
    }
}

/// Whether a path beside the column `key` makes its row about only part of a site.
pub(crate) fn narrows(key: &[u8], dialect: &Dialect) -> bool {
    match dialect.kind {
        // Beside an address, a path is as likely one that it asked for.
        KeyKind::Domain => true,
        KeyKind::Url => is_named(key, &["host", "hostname", "domain"]),
        _ => false,
    }
}
