//! Chooses the column that holds a table's keys. It is the first of these that the table has:
//!
//! 1. The one that a flag names.
//! 2. The ends of a range, or the column with the best name, by the header. A name is not believed
//!    if its cells are only words while another column holds keys.
//! 3. Two columns side by side that hold [blocks](super::blocks) of addresses.
//! 4. The only column that holds keys, unless the header says that the rows are about another.

use super::blocks::Blocks;
use super::rows::Rows;
use crate::account::several_keys;
use crate::error::Result;
use crate::format::grammar::Choice;
use crate::format::lines::{self, Mixed};
use crate::row::subject::kind_of_type;
use crate::row::verdict::{parts, stem};
use crate::row::{Columns, Header, Places, Role, Separator, Shape, Table, is_generic};
use crate::text::{Head, is_any};
use crate::value::{address, is_identifier, is_key};
use crate::{Dialect, Format, KeyKind, Notice};

/// The first rows of what may be a table.
pub(super) struct Start<'a> {
    /// The header, or else the first row.
    pub top: Header<'a>,
    pub has_header: bool,
    pub rows: Vec<Header<'a>>,
}

/// The column of keys, and that of the ends if they are ranges.
type Chosen = (usize, Option<usize>);

/// The cell at `column` and the next, if they are two addresses or two integers.
pub(super) fn pair<'r>(row: &'r Header, column: usize) -> Option<(&'r [u8], &'r [u8])> {
    let (first, last) = (row.cell(column), row.cell(column + 1));
    (address::between(first, last).or(address::between(last, first))).map(|_| (first, last))
}

impl<'a> Start<'a> {
    /// The rows under the header `top`, or else the rows that start with `top`.
    pub(super) fn new(head: &Head<'a>, top: Header<'a>, has_header: bool) -> Self {
        let first = top.line.number + u64::from(has_header);
        let lines = head.entries().filter(|line| line.number >= first);
        Self {
            rows: Header::rows(lines, top.separator),
            has_header,
            top,
        }
    }

    fn has(&self, column: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        self.rows.iter().any(|row| test(row.cell(column)))
    }

    /// The columns in which some row has a key, leaving out those that only repeat an earlier one.
    fn keyed(&self, kind: KeyKind) -> Vec<usize> {
        let mut keyed: Vec<usize> = Vec::new();
        for column in 0..self.rows.iter().map(Header::width).max().unwrap_or(0) {
            let repeats = |row: &Header| {
                (keyed.first())
                    .is_some_and(|&first| row.cell(first).eq_ignore_ascii_case(row.cell(column)))
            };
            if (self.rows.iter()).any(|row| is_key(row.cell(column), kind) && !repeats(row)) {
                keyed.push(column);
            }
        }
        keyed
    }

    /// Whether rows with no known header are a table, and not lines that happen to have fields.
    pub(super) fn looks_like_table(&self, head: &Head, dialect: &Dialect) -> bool {
        let (keyed, separator) = (self.keyed(dialect.kind), self.top.separator);
        // One line shows too little, and the next queries on a pipe may be of any form.
        let are_rows =
            self.rows.len() > 1 && head.is_whole && self.rows.iter().all(|row| row.span > 1);
        self.first_of_blocks(&keyed, dialect.kind).is_some()
            || !keyed.is_empty() && (self.has_header || are_rows && separator != Separator::Blanks)
    }

    /// The first of two columns side by side that hold blocks of addresses, and are the only ones
    /// with any address. Integers must be the first two, and not all as small as counts are.
    fn first_of_blocks(&self, keyed: &[usize], kind: KeyKind) -> Option<usize> {
        let column = match *keyed {
            [] => 0,
            [first, last] if last == first + 1 => first,
            _ => return None,
        };
        let mut blocks = Blocks::default();
        let mut pairs = self.rows.iter().filter_map(|row| pair(row, column));
        let is_large = |(first, last)| {
            address::between(first, last)
                .is_some_and(|range| range.numbers().1 >> 24 != 0xFFFF << 8)
        };
        (kind == KeyKind::Ip
            && pairs.clone().any(is_large)
            && pairs.all(|(first, last)| blocks.admit(first, last)))
        .then_some(column)
    }

    /// The columns that the flags name. One that was meant for other files, or a file of rules,
    /// does not fit.
    fn by_flag(&self, dialect: &Dialect) -> Result<Chosen> {
        let has_end = dialect.end_column.is_some() && dialect.kind == KeyKind::Ip;
        let (role, end) = (Role::key(dialect), Role::end(dialect));
        let key = self.top.column(&role)?;
        let rows =
            |test: &dyn Fn(&Header) -> bool| self.rows.iter().filter(|row| test(row)).count();
        let is_of_rules = 2 * rows(&|row| lines::is_rule(row.line.text)) > self.rows.len();
        let is_list = self.top.span == 1 || is_of_rules && dialect.kind == KeyKind::Domain;
        let has_keys = 2 * rows(&|row| is_key(row.cell(key), dialect.kind))
            >= rows(&|row| row.cells.iter().any(|cell| is_key(cell, dialect.kind)));
        if !role.is_named() && !dialect.is_free_form() && (is_list || !has_keys) {
            let predicate = "has no key in that column; give --key-column another number";
            return Err(self.top.line.refuse(predicate).about_header());
        }
        Ok((key, has_end.then(|| self.top.column(&end)).transpose()?))
    }

    /// The columns that the header names, if they can be believed.
    fn by_name(&self, keyed: &[usize], dialect: &Dialect) -> Result<Option<Chosen>> {
        // Integers beside an address are more likely times.
        let ends = Role::range(dialect, &self.top.cells);
        if let Some((first, last)) = ends.filter(|ends| keyed.is_empty() || keyed.contains(&ends.0))
        {
            return Ok(Some((first, Some(last))));
        }
        if let Some(host) = Role::host(dialect, &self.top.cells).filter(|_| keyed.is_empty()) {
            return Ok(Some((host, None)));
        }
        let (role, mut names) = (Role::key(dialect), self.top.cells.clone());
        let is_word = |cell: &[u8]| !cell.is_empty() && !is_identifier(cell);
        for at in role.find(&names) {
            if !keyed.is_empty() && self.has(at, is_word) && !self.has(at, is_identifier) {
                names[at].clear();
            }
        }
        match keyed.is_empty() && self.top.names(&role)
            || (0..names.len()).any(|at| role.rank(&names, at).is_some())
        {
            true => Ok(Some((role.column(&names, self.top.line)?, None))),
            false => Ok(None),
        }
    }

    /// The only column that holds keys. If the header names one with keys of another kind, the rows
    /// are about that, and this one may be their victim or their source.
    fn by_contents(&self, keyed: &[usize], dialect: &Dialect) -> Result<usize> {
        let role = Role::key(dialect);
        let is_other_key = |at| {
            self.has_header && role.is_stand_in(self.top.cell(at)) && self.has(at, is_identifier)
        };
        let is_alone = |key| !(0..self.top.width()).any(|at| at != key && is_other_key(at));
        let has_key = |row: &&Header| {
            keyed
                .last()
                .is_some_and(|&at| is_key(row.cell(at), dialect.kind))
        };
        let row = self.rows.iter().find(has_key).unwrap_or(&self.top);
        match *keyed {
            [only] if is_alone(only) => Ok(only),
            _ => Err(several_keys(row.line.into(), dialect.kind)),
        }
    }

    /// A column with no such name that holds types: mostly known ones, and for some row the right one.
    fn types_by_contents(&self, key: usize, kind: KeyKind) -> Option<usize> {
        (0..self.top.width()).filter(|&at| at != key).find(|&at| {
            let rows = self.rows.iter();
            let mut types = rows.filter_map(|row| Some((kind_of_type(row.cell(at))?, row)));
            2 * types.clone().count() > self.rows.len()
                && types.any(|(own, row)| own == kind && is_key(row.cell(key), kind))
        })
    }

    /// Refuses a column that is named as a range's start, or has another of addresses beside it
    /// that is named as its end or as its other family.
    fn check_is_whole(&self, places: Places, keyed: &[usize]) -> Result {
        let name = |column| self.top.cell(column);
        let has = |column, words: &[&str]| parts(name(column)).any(|part| is_any(part, words));
        let is_other_part = |&column: &usize| {
            column != places.key
                && (has(column, &["end", "to"]) || stem(name(column)) == stem(name(places.key)))
        };
        if has(places.key, &["start", "begin"]) && places.rest.is_none()
            || keyed.iter().any(is_other_part)
        {
            return Err(self.top.line.refuse(
                "may name only part of a range, or a second column of addresses; name the key with \
                 --key-column, and the last address of a range with --end-column",
            ));
        }
        Ok(())
    }

    pub(super) fn choose(self, head: &Head, dialect: &Dialect) -> Result<Choice> {
        let (kind, keyed) = (dialect.kind, self.keyed(dialect.kind));
        let is_flagged = dialect.key_column.is_some();
        let settled = match is_flagged {
            true => Some(self.by_flag(dialect)?),
            false if self.has_header => self.by_name(&keyed, dialect)?,
            false => None,
        };
        let (key, end) = match (settled, self.first_of_blocks(&keyed, kind)) {
            (Some(columns), _) => columns,
            (None, Some(first)) => (first, Some(first + 1)),
            (None, None) => (self.by_contents(&keyed, dialect)?, None),
        };
        let mut names = self.top.cells.clone();
        names.resize(names.len().max(key + 1), Vec::new());
        names.retain(|_| self.has_header);
        let mut places = Places::new(key, end, &names, dialect);
        if settled.is_none() || names.get(key).is_some_and(|name| is_generic(name)) {
            places.kind = places.kind.or_else(|| self.types_by_contents(key, kind));
        }
        if kind == KeyKind::Ip && end.is_none() && !is_flagged && self.has_header {
            self.check_is_whole(places, &keyed)?;
        }
        let mut columns = Columns::new(places, &names, dialect)
            .map_err(|error| error.at(self.top.line.number))?;
        columns.is_settled = settled.is_some();

        let mut table = Table::new(match self.has_header {
            true => self.top.shape(),
            false => Shape::headless(self.top.separator, self.top.span),
        });
        // The last column may be a remark or a name of several words, in which separators are text.
        table.takes_wide_rows = key + 1 < names.len();
        if self.top.separator == Separator::Blanks || !self.has_header && !dialect.is_free_form() {
            table.shape.width = usize::MAX;
        }
        let is_guess = settled.is_none() && !self.has_header && !dialect.is_free_form();
        let rows = Rows {
            table,
            columns,
            blocks: (settled.is_none() && end.is_some()).then(Blocks::default),
            others: is_guess.then(|| Mixed::new(head, dialect)).transpose()?,
        };
        let mut choice = Choice::new(Format::Table, rows);
        if self.has_header && self.top.names(&Role::label(dialect)) && dialect.selections.is_empty()
        {
            let line = self.top.line;
            choice.remark = Some((Notice::LabelsIgnored, line.number, line.text.into()));
        }
        Ok(choice)
    }
}
