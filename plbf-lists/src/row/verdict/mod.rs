//! What the other fields of a row say of its key: block it, allow it, or leave the row out.
//! Tables, JSON, lines and rule sets all ask one [`Judge`].

mod groups;
mod unnamed;
mod witness;
mod words;

pub(crate) use self::groups::Groups;
pub(crate) use self::unnamed::Unnamed;
use self::witness::Witness;
pub(crate) use self::words::{Meaning, Says, allows, meaning, parts, stem, title, word};
use crate::dialect::{Column, Dialect, Purpose, Selection};
use crate::error::{Fault, Flaw, Quoted};
use crate::intake::{Found, Stance};
use crate::row::role::is_named;
use crate::tally::{Notice, Tally};

/// Why a row's verdict is not certain.
#[derive(Debug, thiserror::Error)]
pub(crate) enum VerdictFlaw {
    #[error(
        "{word} in the column {column} is no word for block, allow or switched off; {}",
        choose_rows(column)
    )]
    Unknown { word: Quoted, column: Column },
    #[error(
        "{word} in the column {column} may mean that the row is not to be listed; {}",
        choose_rows(column)
    )]
    Unexpected { word: Quoted, column: Column },
    #[error(
        "the column {0} may hold the lengths of prefixes; if so, add the header ip,prefix_length, \
         and if not, pass --where '{0}=*'"
    )]
    Lengths(Column),
    #[error("{0} says both block and allow; name the column to go by, as in --where action=block")]
    Both(Quoted),
    #[error(
        "{0} says block, in an allowlist; choose the rows to allow with --where FILE=COLUMN=VALUE"
    )]
    BlockInAllowlist(Quoted),
    #[error(
        "--where names the column {0}, which this file does not have; to aim it at one file, \
         write --where FILE=COLUMN=VALUE"
    )]
    NoColumn(Column),
    #[error("a file takes at most {} uses of --where", Hits::BITS)]
    ManySelections,
}

impl Flaw for VerdictFlaw {}

fn choose_rows(column: &Column) -> String {
    let column = column.to_string();
    let column = column.trim_matches('"');
    format!(
        "choose the rows to list with --where '{column}=VALUE,...', or all with --where '{column}=*'"
    )
}

/// A bit for each selection whose values a row has.
pub(crate) type Hits = u64;

/// What a row's fields come to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ruling {
    /// Whether a field says so in so many words. A row that says nothing blocks too.
    pub blocks: bool,
    stance: Stance,
    is_off: bool,
    is_narrow: bool,
}

impl Ruling {
    /// Adds what one more field says.
    #[inline]
    pub(crate) fn add(&mut self, says: Says) {
        match says {
            Says::Block => self.blocks = true,
            Says::Allow => self.stance.allows = true,
            Says::Subdomains => self.stance.has_subdomains = true,
            Says::Off => self.is_off = true,
            Says::Pattern => self.is_narrow = true,
            Says::Threat | Says::On | Says::Unsure => {}
        }
    }

    pub(crate) fn of(says: Option<Says>) -> Self {
        let mut ruling = Self::default();
        says.into_iter().for_each(|says| ruling.add(says));
        ruling
    }

    /// What it says apart from a plain block, which is also what silence says.
    #[inline]
    pub(crate) fn without_block(self) -> Self {
        Self {
            blocks: false,
            ..self
        }
    }

    /// What a part says together with the whole that it is in. Its exception stands in a whole
    /// that blocks.
    #[inline]
    pub(crate) fn within(self, other: Self) -> Self {
        Self {
            blocks: self.blocks | other.blocks & !self.stance.allows,
            stance: self.stance.and(other.stance),
            is_off: self.is_off | other.is_off,
            is_narrow: self.is_narrow | other.is_narrow,
        }
    }

    /// Lets `read` find the row's keys, as blocks or as exceptions, unless the row is left out.
    #[inline]
    pub(crate) fn apply(
        self,
        found: &mut Found,
        read: impl FnOnce(&mut Found) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let outer = found.stance;
        if self != Self::default() {
            let row = || Quoted::new(found.origin.text);
            if self.is_off {
                return found.skip(Notice::SwitchedOff);
            } else if self.is_narrow {
                return found.skip(Notice::NarrowRule);
            } else if self.blocks && self.stance.and(outer).allows {
                return Err(found.fault(VerdictFlaw::Both(row())));
            } else if self.blocks && found.dialect.purpose == Purpose::Allowlist {
                return Err(found.fault(VerdictFlaw::BlockInAllowlist(row())));
            }
            found.stance = self.stance.and(outer);
        }
        let outcome = read(found);
        found.stance = outer;
        outcome
    }
}

/// Selects a file's rows, and hears what each column says of them.
#[derive(Debug)]
pub(crate) struct Judge {
    witnesses: Vec<Witness>,
    selections: Vec<Selection>,
    purpose: Option<Purpose>,
}

impl Judge {
    pub(crate) fn new(dialect: &Dialect) -> Self {
        Self {
            witnesses: Vec::new(),
            selections: dialect.selections.clone(),
            purpose: (!dialect.is_traffic()).then_some(dialect.purpose),
        }
    }

    /// Refuses more selections than [`Hits`] has room for, or any at all with no `has_columns`.
    pub(crate) fn admit(dialect: &Dialect, has_columns: bool) -> Result<(), Fault> {
        match dialect.selections.first() {
            Some(first) if !has_columns => {
                Err(VerdictFlaw::NoColumn(first.column.clone()).in_file())
            }
            _ if dialect.selections.len() > Hits::BITS as usize => {
                Err(VerdictFlaw::ManySelections.in_file())
            }
            _ => Ok(()),
        }
    }

    /// Whether verdicts count. In a sample or a query they do not.
    #[inline]
    pub(crate) fn hears(&self) -> bool {
        self.purpose.is_some()
    }

    #[inline]
    pub(crate) fn has_selections(&self) -> bool {
        !self.selections.is_empty()
    }

    #[inline]
    pub(crate) fn width(&self) -> usize {
        self.witnesses.len()
    }

    /// Adds the next column of a table. With no name, it goes by its number.
    pub(crate) fn add(&mut self, name: &[u8], meaning: Meaning) {
        let place = self.width();
        let label = match name {
            [] => Column::at(place),
            name => Column::Named(String::from_utf8_lossy(name).into_owned()),
        };
        self.add_as(label, meaning, |column| match column {
            Column::Named(wanted) => is_named(name, &[wanted]),
            Column::Numbered(number) => number.get() == place + 1,
        });
    }

    /// Adds a column that a selection means if `is_meant` says so.
    pub(crate) fn add_as(
        &mut self,
        label: Column,
        meaning: Meaning,
        is_meant: impl Fn(&Column) -> bool,
    ) {
        let mut witness = Witness::new(label, meaning);
        for (bit, selection) in self.selections.iter().enumerate().take(Hits::BITS as usize) {
            if is_meant(&selection.column) {
                witness.selections |= 1 << bit;
                witness.is_overruled |= !selection.is_negated;
            }
        }
        self.witnesses.push(witness);
    }

    pub(crate) fn set_meaning(&mut self, column: usize, meaning: Meaning) {
        self.witnesses[column].meaning = meaning;
    }

    /// Whether a selection has taken the place of the column's own verdicts.
    pub(crate) fn is_overruled(&self, column: usize) -> bool {
        self.witnesses[column].is_overruled
    }

    /// The selections on `column` that name the value of `cell`.
    #[inline]
    pub(crate) fn hits(&self, column: usize, cell: &[u8]) -> Hits {
        let own = self
            .witnesses
            .get(column)
            .map_or(0, |witness| witness.selections);
        if own == 0 {
            return 0;
        }
        (self.selections.iter().zip(0..Hits::BITS))
            .filter(|(selection, bit)| own >> bit & 1 == 1 && selection.names(cell))
            .fold(0, |hits, (_, bit)| hits | 1 << bit)
    }

    /// Whether a row with these hits passes every selection.
    #[inline]
    pub(crate) fn selects(&self, hits: Hits) -> bool {
        (self.selections.iter().zip(0..Hits::BITS)).all(|(selection, bit)| {
            (hits >> bit & 1 == 1 || selection.is_any()) != selection.is_negated
        })
    }

    /// Whether the row whose fields `cell` gives passes every selection.
    #[inline]
    pub(crate) fn selects_row<'c>(&self, cell: impl Fn(usize) -> &'c [u8]) -> bool {
        let hits = |hits, column| hits | self.hits(column, cell(column));
        !self.has_selections() || self.selects((0..self.width()).fold(0, hits))
    }

    /// Adds what `cell` says to `ruling`.
    #[inline]
    pub(crate) fn hear(
        &mut self,
        column: usize,
        cell: &[u8],
        line: u64,
        ruling: &mut Ruling,
    ) -> Result<(), Fault> {
        let witness = &mut self.witnesses[column];
        if self.purpose.is_some()
            && !witness.is_overruled
            && let Some(says) = witness.hear(cell, line)?
        {
            ruling.add(says);
        }
        Ok(())
    }

    /// Refuses a selection on a column that there is not.
    pub(crate) fn check_selections(&self) -> Result<(), VerdictFlaw> {
        let bound = (self.witnesses.iter()).fold(0, |bound, witness| bound | witness.selections);
        let mut selections = self.selections.iter().zip(0..Hits::BITS);
        match selections.find(|(_, bit)| bound >> bit & 1 == 0) {
            Some((selection, _)) => Err(VerdictFlaw::NoColumn(selection.column.clone())),
            None => Ok(()),
        }
    }

    /// Refuses a column that, taken whole, leaves its rows in doubt.
    pub(crate) fn finish(&self) -> Result<(), Fault> {
        match self.purpose {
            Some(Purpose::List) => self.witnesses.iter().try_for_each(Witness::finish),
            _ => Ok(()),
        }
    }

    /// Says in `tally` what became of these columns.
    pub(crate) fn describe(&self, columns: impl Iterator<Item = usize>, tally: &mut Tally) {
        for witness in columns.map(|column| &self.witnesses[column]) {
            if witness.selections != 0 || witness.has_ruled() {
                tally.verdict_columns.push(witness.label.clone());
            } else if witness.meaning != Meaning::Key {
                tally.unread_columns.push(witness.label.clone());
            }
        }
    }
}
