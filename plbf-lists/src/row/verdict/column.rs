//! One column's verdicts.
//!
//! A column whose name declares what it holds is obeyed, and a cell that does not fit it is an
//! error. In any other column, each cell is put in a [`Class`], and the first of each class is kept.
//! When the file ends, the classes that have met say whether the column was read for certain.

use super::words::{self, Effect, Meaning};
use crate::dialect::Column;
use crate::error::{Error, Example, Result};
use crate::value::address;

/// What a cell of an undeclared column looks like.
#[derive(Clone, Copy, Debug)]
enum Class {
    Block,
    Threat,
    On,
    /// It allows its row or switches it off, plainly or by a word with other uses.
    Spare,
    Vague,
    Unsure,
    True,
    False,
    UnknownWord,
    /// A number, a date, or a word about the form of the key.
    Other,
    /// It can be the length of a prefix that starts at the address before it, or it cannot.
    Length,
    NoLength,
}

#[derive(Debug)]
pub(super) struct VerdictColumn {
    pub label: Column,
    pub meaning: Meaning,
    /// A bit for each selection on this column.
    pub selections: u64,
    pub is_overruled: bool,
    has_effect: bool,
    first: [Option<Box<Example>>; Class::NoLength as usize + 1],
}

impl VerdictColumn {
    pub(super) fn new(label: Column, meaning: Meaning) -> Self {
        Self {
            label,
            meaning,
            selections: 0,
            is_overruled: false,
            has_effect: false,
            first: Default::default(),
        }
    }

    /// Whether the column has decided anything about a row.
    pub(super) fn is_read(&self) -> bool {
        self.has_effect || self.selections != 0
    }

    #[inline]
    pub(super) fn read(&mut self, cell: &[u8], line: u64) -> Result<Option<Effect>> {
        match (self.meaning, cell) {
            // Most cells are numbers, dates and the like. Dashes stand for nothing.
            (Meaning::Silent, _) | (Meaning::Other, [..=b'9', ..]) => Ok(None),
            (Meaning::Hint | Meaning::Aside, [..=b'9', ..]) if self.has(Class::Other) => Ok(None),
            _ if self.is_overruled || cell.iter().all(|byte| b"-:".contains(byte)) => Ok(None),
            _ => self.read_filled(cell, line),
        }
    }

    fn read_filled(&mut self, cell: &[u8], line: u64) -> Result<Option<Effect>> {
        let word = || words::word(cell).map(|word| word.effect);
        let effect = match (self.meaning, cell) {
            (Meaning::Label, _) if words::truth(cell) == Some(false) || cell[0] == b'-' => None,
            (Meaning::Other | Meaning::Hint | Meaning::Aside | Meaning::Label, _) => {
                return self.read_undeclared(cell, line);
            }
            (Meaning::Path | Meaning::Link, b"/" | b"/*" | b"*") => Some(Effect::On),
            (Meaning::Path | Meaning::Link, [b'/', ..]) => Some(Effect::Pattern),
            // A whole URL beside its host is only where the host was seen.
            (Meaning::Path, _) if memchr::memmem::find(cell, b"://").is_none() => {
                Some(Effect::Pattern)
            }
            (Meaning::Path | Meaning::Link, _) => return Ok(None),
            (Meaning::Withdrawal, [b'1'..=b'9', ..]) => Some(Effect::Off),
            (Meaning::Withdrawal, [b'0', ..]) if cell.len() < 8 || cell.starts_with(b"000") => {
                Some(Effect::On)
            }
            (Meaning::Withdrawal, _) if cell.iter().any(u8::is_ascii_digit) => Some(Effect::Off),
            (Meaning::Withdrawal, _) => Some(Effect::On),
            (Meaning::PiHole, b"0") => Some(Effect::Allow),
            (Meaning::PiHole, b"1") => Some(Effect::Block),
            (Meaning::PiHole, b"2" | b"3") => Some(Effect::Pattern),
            (Meaning::WarningList, _) if cell.eq_ignore_ascii_case(b"hostname") => {
                Some(Effect::Subdomains)
            }
            (Meaning::WarningList, _) => word().or(Some(Effect::On)),
            (Meaning::Flag(yes, no), _) => words::truth(cell).map(|is| if is { yes } else { no }),
            _ => word(),
        };
        self.has_effect = true;
        match effect {
            Some(Effect::Unsure) | None => Err(self.doubt(&Example::new(line, cell))),
            effect => Ok(effect),
        }
    }

    fn read_undeclared(&mut self, cell: &[u8], line: u64) -> Result<Option<Effect>> {
        let is_named = matches!(self.label, Column::Named(_));
        let is_believed = self.meaning != Meaning::Other;
        let word = words::word(cell).filter(|word| match word.effect {
            // `OK` and `ON` are also a state and a province.
            _ if self.meaning == Meaning::Aside && cell.len() == 2 => false,
            Effect::Allow | Effect::Off => !word.is_vague || self.meaning != Meaning::Aside,
            Effect::Pattern | Effect::Subdomains => !word.is_vague || is_named,
            _ => true,
        });
        let class = match word.map(|word| (word.effect, word.is_vague)) {
            Some((Effect::Unsure, false)) => None,
            Some((Effect::Allow, false)) if !is_believed => None,
            None if !is_named && cell.eq_ignore_ascii_case(b"false") => None,
            Some((Effect::Allow | Effect::Off, false)) if is_believed => Some(Class::Spare),
            Some((Effect::Allow | Effect::Off, _)) => Some(Class::Vague),
            Some((Effect::Unsure, _)) => Some(Class::Unsure),
            Some((Effect::Block, _)) => Some(Class::Block),
            Some((Effect::Threat, _)) => Some(Class::Threat),
            Some((Effect::On, _)) => Some(Class::On),
            None if cell[0] <= b'9' && !matches!(cell, b"0" | b"1" | b"0.0" | b"1.0") => {
                Some(Class::Other)
            }
            Some(_) => Some(Class::Other),
            None => Some(match is_believed.then(|| words::truth(cell)).flatten() {
                Some(true) => Class::True,
                Some(false) => Class::False,
                None => Class::UnknownWord,
            }),
        };
        let class = class.ok_or_else(|| self.doubt(&Example::new(line, cell)))?;
        self.keep(class, cell, line);
        let effect = word.map(|word| word.effect).filter(|_| is_believed);
        self.has_effect |= !matches!(effect, None | Some(Effect::Threat | Effect::On));
        Ok(effect)
    }

    /// Looks at an unnamed cell that comes straight after `key`, which is an address or a range.
    #[inline]
    pub(super) fn read_after_address(&mut self, cell: &[u8], key: &[u8], line: u64) -> Result {
        let number = || str::from_utf8(cell).ok()?.parse::<u8>().ok();
        // In a peer-to-peer filter, `first - last , 200 , name`, a high level allows.
        if cell.len() == 3 && key.contains(&b'-') && number().is_some_and(|level| level >= 127) {
            return Err(self.doubt(&Example::new(line, cell)));
        }
        if !cell.is_empty() && !self.has(Class::NoLength) {
            let first = str::from_utf8(key).ok().and_then(|key| key.parse().ok());
            let prefix = first.zip(number().filter(|&length| length >= 8));
            match prefix.and_then(|(first, length)| address::prefix(first, length)) {
                Some(range) if range.first() == range.last() => {}
                Some(range) if Some(range.first()) == first => self.keep(Class::Length, cell, line),
                _ => self.keep(Class::NoLength, cell, line),
            }
        }
        Ok(())
    }

    #[inline]
    fn keep(&mut self, class: Class, cell: &[u8], line: u64) {
        self.first[class as usize].get_or_insert_with(|| Example::new(line, cell).into());
    }

    #[inline]
    fn has(&self, class: Class) -> bool {
        self.first(class).is_some()
    }

    fn first(&self, class: Class) -> Option<&Example> {
        self.first[class as usize].as_deref()
    }

    /// Refuses a column that was believed without cause, or passed over though it has verdicts.
    pub(super) fn finish(&self, is_list: bool) -> Result {
        use Class::*;
        let has = |classes: &[Class]| classes.iter().any(|&class| self.has(class));
        if let Some(example) = self.first(Length).filter(|_| !has(&[NoLength])) {
            let column = &self.label;
            let refusal = format!(
                "the column {column} may hold the lengths of prefixes; if so, add the header \
                 ip,prefix_length, and if not, pass --where '{column}=*'"
            );
            return Err(Error::new(refusal).at(example.line));
        }
        let is_named = matches!(self.label, Column::Named(_));
        // With no header, `Block` may be one title among many.
        let has_verdicts = has(&[Spare, Vague]) || has(&[Block]) && is_named;
        // Each class that is in doubt, and when it is.
        let doubts: &[(Class, bool)] = match self.meaning {
            Meaning::Other => &[
                (
                    Vague,
                    is_list && (has(&[Block]) || has(&[Threat]) && !has(&[UnknownWord])),
                ),
                (Unsure, is_list && has(&[Block]) && !has(&[UnknownWord])),
            ],
            _ => &[
                (
                    Unsure,
                    has_verdicts || has(&[Block]) || has(&[On]) && is_named,
                ),
                (UnknownWord, has_verdicts),
                (Vague, is_list && !has(&[Block, Threat, On])),
                (
                    False,
                    has_verdicts || is_list && has(&[True]) && !has(&[UnknownWord, Other]),
                ),
            ],
        };
        let doubt = doubts
            .iter()
            .find_map(|&(class, is_doubt)| self.first(class).filter(|_| is_doubt));
        doubt.map_or(Ok(()), |example| Err(self.doubt(example)))
    }

    pub(super) fn doubt(&self, Example { line, text }: &Example) -> Error {
        let label = self.label.to_string();
        let name = label.trim_matches('"');
        let refusal = format!(
            "{text} in the column {label} may mean that the row is not to be listed; choose the \
             rows to list with --where '{name}=VALUE,...', or all with --where '{name}=*'"
        );
        Error::new(refusal).at(*line)
    }
}
