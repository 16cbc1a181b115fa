//! What the other fields of a row say of its key: block it, allow it, or leave the row out.
//!
//! Tables, JSON, lines and rule sets all go through [`Verdicts`]. `words` says what a word and a
//! column's name mean, and `column` how far a column with such a name is believed.

mod column;
mod words;

use std::ops::RangeInclusive;

use self::column::VerdictColumn;
pub(crate) use self::words::{Effect, Meaning, allows, meaning, parts, stem, title, word};
use crate::dialect::{Column, Dialect, KeyKind, Purpose, Selection};
use crate::error::{Error, Example, Result};
use crate::intake::{Found, Modifiers};
use crate::tally::{Notice, Tally};
use crate::text::{self, is_named};
use crate::value::is_key;

/// Fields further along a line with no header are not looked at for selections.
const MAX_SELECTED_COLUMN: usize = 1 << 16;

/// A bit for each selection whose values a row has.
pub(crate) type Hits = u64;

/// What a row's fields come to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effects {
    /// Whether a field says so in so many words. A row that says nothing blocks too.
    pub blocks: bool,
    modifiers: Modifiers,
    is_off: bool,
    is_narrow: bool,
}

impl Effects {
    /// Adds what one more field says.
    #[inline]
    pub(crate) fn add(&mut self, effect: Effect) {
        match effect {
            Effect::Block => self.blocks = true,
            Effect::Allow => self.modifiers.allows = true,
            Effect::Subdomains => self.modifiers.has_subdomains = true,
            Effect::Off => self.is_off = true,
            Effect::Pattern => self.is_narrow = true,
            Effect::Threat | Effect::On | Effect::Unsure => {}
        }
    }

    pub(crate) fn of(effect: Option<Effect>) -> Self {
        let mut effects = Self::default();
        effect.into_iter().for_each(|effect| effects.add(effect));
        effects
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
            blocks: self.blocks | other.blocks & !self.modifiers.allows,
            modifiers: self.modifiers.and(other.modifiers),
            is_off: self.is_off | other.is_off,
            is_narrow: self.is_narrow | other.is_narrow,
        }
    }

    /// Lets `read` find the row's keys, as blocks or as exceptions, unless the row is left out.
    #[inline]
    pub(crate) fn apply(
        self,
        found: &mut Found,
        read: impl FnOnce(&mut Found) -> Result,
    ) -> Result {
        let outer = found.modifiers;
        if self != Self::default() {
            if self.is_off {
                return found.skip(Notice::SwitchedOff);
            } else if self.is_narrow {
                return found.skip(Notice::NarrowRule);
            } else if self.blocks && self.modifiers.and(outer).allows {
                return Err(found.refuse("says both block and allow; ignore one of those columns with --where 'COLUMN=*'"));
            } else if self.blocks && found.dialect.purpose == Purpose::Allowlist {
                return Err(found.refuse(
                    "says block, in an allowlist; choose the rows to allow with --where \
                     FILE=COLUMN=VALUE",
                ));
            }
            found.modifiers = self.modifiers.and(outer);
        }
        let outcome = read(found);
        found.modifiers = outer;
        outcome
    }
}

/// Selects a file's rows, and reads what each column says of them.
#[derive(Debug)]
pub(crate) struct Verdicts {
    columns: Vec<VerdictColumn>,
    selections: Vec<Selection>,
    purpose: Purpose,
}

impl Verdicts {
    /// For a file whose columns are still to be [added](Self::add).
    pub(crate) fn empty(dialect: &Dialect) -> Self {
        Self {
            columns: Vec::new(),
            selections: dialect.selections.clone(),
            purpose: dialect.purpose,
        }
    }

    /// For columns with these names. One with an empty name goes by its number.
    pub(crate) fn new<'n>(
        dialect: &Dialect,
        columns: impl IntoIterator<Item = (&'n [u8], Meaning)>,
    ) -> Result<Self> {
        let mut verdicts = Self::empty(dialect);
        for (name, meaning) in columns {
            verdicts.add_next(name, meaning);
        }
        verdicts.check_selections().map(|()| verdicts)
    }

    /// For fields that are known only by their places.
    pub(crate) fn unnamed(dialect: &Dialect) -> Result<Self> {
        let numbers = dialect
            .selections
            .iter()
            .map(|selection| match selection.column {
                Column::Numbered(number) => number.get().min(MAX_SELECTED_COLUMN),
                Column::Named(_) => 0,
            });
        let unnamed = (&b""[..], Meaning::Aside);
        Self::new(
            dialect,
            std::iter::repeat_n(unnamed, numbers.max().unwrap_or(0)),
        )
    }

    /// Whether verdicts count. In a sample or a query they do not.
    #[inline]
    pub(crate) fn count(&self) -> bool {
        matches!(self.purpose, Purpose::List | Purpose::Allowlist)
    }

    #[inline]
    pub(crate) fn width(&self) -> usize {
        self.columns.len()
    }

    /// What a report calls a column: its name, or else its number.
    pub(crate) fn label(&self, column: usize) -> Column {
        (self.columns.get(column)).map_or(Column::at(column), |own| own.label.clone())
    }

    fn add_next(&mut self, name: &[u8], meaning: Meaning) {
        let place = Column::at(self.width());
        let label = match name {
            [] => place.clone(),
            name => Column::Named(String::from_utf8_lossy(name).into_owned()),
        };
        self.add(label, meaning, |column| match column {
            Column::Named(wanted) => is_named(name, &[wanted]),
            number => *number == place,
        });
    }

    /// Adds a column that a selection means if `is_meant` says so.
    pub(crate) fn add(
        &mut self,
        label: Column,
        meaning: Meaning,
        is_meant: impl Fn(&Column) -> bool,
    ) {
        let mut column = VerdictColumn::new(label, meaning);
        for (selection, bit) in self.selections.iter().zip(0..Hits::BITS) {
            if is_meant(&selection.column) {
                column.selections |= 1 << bit;
                column.is_overruled |= !selection.is_negated;
            }
        }
        self.columns.push(column);
    }

    pub(crate) fn meaning_mut(&mut self, column: usize) -> &mut Meaning {
        &mut self.columns[column].meaning
    }

    /// Whether a selection has taken the place of the column's own verdicts.
    pub(crate) fn is_overruled(&self, column: usize) -> bool {
        self.columns
            .get(column)
            .is_some_and(|column| column.is_overruled)
    }

    /// The selections on `column` that name the value of `cell`.
    #[inline]
    pub(crate) fn hits(&self, column: usize, cell: &[u8]) -> Hits {
        let own = self.columns[column].selections;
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
        self.selections.is_empty() || self.selects((0..self.width()).fold(0, hits))
    }

    /// Adds what `cell` says to `effects`.
    #[inline]
    pub(crate) fn read(
        &mut self,
        column: usize,
        cell: &[u8],
        line: u64,
        effects: &mut Effects,
    ) -> Result {
        if self.count()
            && let Some(effect) = self.columns[column].read(cell, line)?
        {
            effects.add(effect);
        }
        Ok(())
    }

    /// What the `width` fields under a header say. Any past its last column are a part of that.
    #[inline]
    pub(crate) fn read_named<'c>(
        &mut self,
        width: usize,
        cell: impl Fn(usize) -> &'c [u8],
        found: &Found,
    ) -> Result<Effects> {
        let mut effects = Effects::default();
        for at in 0..width {
            let column = at.min(self.width() - 1);
            if self.count() && self.columns[column].meaning != Meaning::Silent {
                self.read(column, cell(at), found.origin.line, &mut effects)?;
            }
        }
        Ok(effects)
    }

    /// What `width` fields with no header say of the key among them, as in `example.com,allow` or
    /// in a mail server's `example.com REJECT go away`.
    #[inline]
    pub(crate) fn read_unnamed<'c>(
        &mut self,
        width: usize,
        key: RangeInclusive<usize>,
        cell: impl Fn(usize) -> &'c [u8],
        found: &Found,
    ) -> Result<Effects> {
        let (mut effects, kind, line) = (Effects::default(), found.dialect.kind, found.origin.line);
        while self.width() < width {
            self.add_next(b"", Meaning::Aside);
        }
        for at in (0..width).filter(|at| !key.contains(at)) {
            let (mut text, is_next) = (cell(at), at == key.end() + 1);
            if !self.count() || self.is_overruled(at) {
                continue;
            }
            if is_next && kind == KeyKind::Ip {
                self.columns[at].read_after_address(text, cell(*key.end()), line)?;
            }
            match text {
                // A number before the key is a rank or an index.
                [b'0'..=b'9', ..] if at < *key.start() => continue,
                [] | [b'/'] | [b'/', b'*' | b'/', ..] => continue,
                [b'/', ..] if at > *key.end() && kind == KeyKind::Domain => {
                    effects.add(Effect::Pattern)
                }
                [b'/', b'0'..=b'9', ..] if is_next && kind == KeyKind::Ip => {
                    effects.add(Effect::Pattern)
                }
                _ if text[0].is_ascii_digit() || word(text).is_some() => {}
                _ => text = self.verdict_in_remark(at, text, found)?,
            }
            if is_next || at + 1 == *key.start() {
                self.columns[at].meaning = Meaning::Hint;
            }
            self.read(at, text, line, &mut effects)?;
        }
        Ok(effects)
    }

    /// The verdict in capitals that a remark starts with, or else all of it. A word that allows is
    /// not passed over.
    fn verdict_in_remark<'c>(
        &self,
        column: usize,
        remark: &'c [u8],
        found: &Found,
    ) -> Result<&'c [u8]> {
        let first = text::words(remark).next().unwrap_or_default();
        let is_negated = |part: &[u8]| matches!(part, [b'!' | b'-' | b'~', key @ ..] if is_key(key, found.dialect.kind));
        if first.iter().all(u8::is_ascii_uppercase) && word(first).is_some() {
            Ok(first)
        } else if allows(remark) || text::words(remark).any(is_negated) {
            Err(self.doubt(column, found.origin.line, remark))
        } else {
            Ok(remark)
        }
    }

    /// The error for a `cell` that only the user can place.
    pub(crate) fn doubt(&self, column: usize, line: u64, cell: &[u8]) -> Error {
        self.columns[column].doubt(&Example::new(line, cell))
    }

    /// Refuses a selection on a column that there is not, and more than [`Hits`] has room for.
    pub(crate) fn check_selections(&self) -> Result {
        let bound = (self.columns.iter()).fold(0, |bound, column| bound | column.selections);
        match self.selections.get(bound.trailing_ones() as usize) {
            None => Ok(()),
            Some(_) if bound == Hits::MAX => {
                Err(Error::new("a file takes at most 64 uses of --where"))
            }
            Some(Selection { column, .. }) => Err(Error::new(format!(
                "--where names the column {column}, which this file does not have; to aim it at \
                 one file, write --where FILE=COLUMN=VALUE"
            ))),
        }
    }

    /// Refuses a column that, taken whole, leaves its rows in doubt, and says in `tally` what
    /// became of those that are `reported`.
    pub(crate) fn finish(
        &self,
        reported: impl Iterator<Item = usize>,
        tally: &mut Tally,
    ) -> Result {
        let is_list = self.purpose == Purpose::List;
        (self.columns.iter()).try_for_each(|column| column.finish(is_list))?;
        let (read, unread): (Vec<_>, _) = reported.partition(|&at| self.columns[at].is_read());
        let labels = |columns: Vec<usize>| columns.into_iter().map(|at| self.label(at)).collect();
        (tally.verdict_columns, tally.unread_columns) = (labels(read), labels(unread));
        Ok(())
    }
}
