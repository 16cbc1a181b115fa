//! Where each row of a table has its key, and what its other columns say.

use super::role::{Role, type_column};
use super::subject::Subject;
use super::verdict::{Meaning, Verdicts, meaning};
use crate::dialect::Dialect;
use crate::error::Result;
use crate::intake::Found;
use crate::tally::{Notice, Tally};

/// The columns of a row's [`Subject`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Places {
    pub key: usize,
    pub end: Option<usize>,
    pub rest: Option<usize>,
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
            rest: Role::rest(dialect, names, key).filter(|_| end.is_none()),
            kind: type_column(names, key),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Columns {
    pub places: Places,
    /// Whether a known name or a flag has chosen the key's column, and so ruled out the others.
    pub is_settled: bool,
    pub has_names: bool,
    pub verdicts: Verdicts,
}

impl Columns {
    /// The columns under a header with these `names`, or with none those of a table with no header.
    pub(crate) fn new(places: Places, names: &[Vec<u8>], dialect: &Dialect) -> Result<Self> {
        let is_part = |at| [Some(places.key), places.end, places.rest].contains(&Some(at));
        let named = names
            .iter()
            .enumerate()
            .map(|(at, name)| match is_part(at) {
                true => (&name[..], Meaning::Silent),
                false => (
                    &name[..],
                    meaning(name, names, &names[places.key], dialect.kind),
                ),
            });
        let verdicts = match names {
            [] => Verdicts::unnamed(dialect)?,
            _ => Verdicts::new(dialect, named)?,
        };
        Ok(Self {
            places,
            is_settled: true,
            has_names: !names.is_empty(),
            verdicts,
        })
    }

    /// Reads a row of `width` fields, which `cell` gives trimmed. `read_key` reads its key if
    /// that is one plain field.
    #[inline]
    pub(crate) fn read<'c>(
        &mut self,
        width: usize,
        cell: impl Fn(usize) -> &'c [u8] + Copy,
        found: &mut Found,
        read_key: impl FnOnce(&mut Found) -> Result,
    ) -> Result {
        if !self.verdicts.selects_row(cell) {
            return found.skip(Notice::Unselected);
        }
        let (places, last) = (self.places, self.places.end.unwrap_or(self.places.key));
        let optional = |column: Option<usize>| column.map_or(&b""[..], cell);
        let subject = Subject {
            key: cell(places.key),
            end: optional(places.end),
            rest: optional(places.rest),
            kind: optional(places.kind),
        };
        if subject.is_other(found.dialect.kind) {
            return found.skip(Notice::OtherKind);
        }
        match self.is_settled {
            true => found.is_explained = true,
            false => found.leave(width, cell, places.key..=last)?,
        }
        let effects = match self.has_names {
            true => self.verdicts.read_named(width, cell, found)?,
            false => self
                .verdicts
                .read_unnamed(width, places.key..=last, cell, found)?,
        };
        effects.apply(found, |found| {
            if let Some(column) = places.kind {
                subject.check_type(&self.verdicts, column, found)?;
            }
            match subject.read(found)? {
                true => Ok(()),
                false => read_key(found),
            }
        })
    }

    /// Refuses a column that leaves its rows in doubt, and says in `tally` what became of each.
    pub(crate) fn finish(&self, tally: &mut Tally) -> Result {
        let (places, label) = (self.places, |column| self.verdicts.label(column));
        let parts = [Some(places.key), places.end, places.rest, places.kind];
        tally.key_columns = parts[..3].iter().flatten().copied().map(label).collect();
        let others = (0..self.verdicts.width()).filter(|&column| !parts.contains(&Some(column)));
        self.verdicts.finish(others, tally)?;
        tally.verdict_columns.splice(..0, places.kind.map(label));
        Ok(())
    }
}
