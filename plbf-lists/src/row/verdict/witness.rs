//! One column's verdicts, and what it has held so far.

use super::VerdictFlaw;
use super::words::{self, Meaning, Says, Word};
use crate::dialect::Column;
use crate::error::{Example, Fault, Flaw};
use crate::row::role::is_named;

#[derive(Debug)]
pub(super) struct Witness {
    pub label: Column,
    pub meaning: Meaning,
    /// A bit for each selection on this column.
    pub selections: super::Hits,
    pub is_overruled: bool,
    seen: Seen,
}

/// What a column has held. An example is the first of its sort.
#[derive(Debug, Default)]
struct Seen {
    /// A word that is not in the table, and one that is neither block nor allow.
    unknown: Option<Example>,
    unsure: Option<Example>,
    /// A vague word that kept its row from being listed, or would have.
    vague: Option<Example>,
    /// Whether some row was allowed or switched off.
    has_spared: bool,
    has_block: bool,
    has_threat: bool,
    has_on: bool,
    has_ruled: bool,
    /// Truth values, until something else shows that the column is no switch.
    falsehood: Option<Example>,
    has_truth: bool,
    is_no_switch: bool,
}

impl Witness {
    pub(super) fn new(label: Column, meaning: Meaning) -> Self {
        Self {
            label,
            meaning,
            selections: 0,
            is_overruled: false,
            seen: Seen::default(),
        }
    }

    /// Whether the column has had a say on any row.
    pub(super) fn has_ruled(&self) -> bool {
        self.seen.has_ruled
    }

    #[inline]
    pub(super) fn hear(&mut self, cell: &[u8], line: u64) -> Result<Option<Says>, Fault> {
        // Most cells are numbers, dates and the like, in columns that are known to be no switches.
        let is_passed_over = match self.meaning {
            Meaning::Other => true,
            Meaning::Hint | Meaning::Aside => self.seen.is_no_switch,
            _ => false,
        };
        match cell.first() {
            Some(..=b'9') if is_passed_over => Ok(None),
            _ => self.hear_any(cell, line),
        }
    }

    fn hear_any(&mut self, cell: &[u8], line: u64) -> Result<Option<Says>, Fault> {
        // Dashes stand for nothing, or rule a header off.
        if cell.iter().all(|byte| matches!(byte, b'-' | b':')) {
            return Ok(None);
        }
        if !self.seen.is_no_switch && matches!(self.meaning, Meaning::Hint | Meaning::Aside) {
            self.hear_truth(cell, line);
        }
        let is_word = cell[0] > b'9';
        let says = match self.meaning {
            Meaning::Key | Meaning::Silent => None,
            Meaning::Other | Meaning::Hint | Meaning::Aside if !is_word => None,
            Meaning::Other => return self.overhear(cell, line).map(|()| None),
            Meaning::Hint | Meaning::Aside => self.hear_hint(cell, line)?,
            _ => self.hear_declared(cell, line)?,
        };
        self.seen.has_ruled |= says.is_some_and(|says| !matches!(says, Says::Threat | Says::On));
        Ok(says)
    }

    /// A cell whose column's name says what it holds.
    fn hear_declared(&mut self, cell: &[u8], line: u64) -> Result<Option<Says>, Fault> {
        let says = match (self.meaning, cell) {
            (Meaning::Label, _) => {
                match words::truth(cell).or(cell.starts_with(b"-").then_some(false)) {
                    Some(false) => return Err(self.unexpected(&Example::new(line, cell))),
                    Some(true) => return Ok(None),
                    None => return self.hear_hint(cell, line),
                }
            }
            (Meaning::Path, b"/" | b"/*" | b"*") => return Ok(None),
            // A whole URL beside its host is only where the host was seen.
            (Meaning::Path, _) => {
                let is_whole = !cell.starts_with(b"/")
                    && (self.is_named(&["url", "uri"])
                        || cell.windows(3).any(|three| three == b"://"));
                return Ok((!is_whole).then_some(Says::Pattern));
            }
            (Meaning::PiHole, b"0") => Some(Says::Allow),
            (Meaning::PiHole, b"1") => Some(Says::Block),
            (Meaning::PiHole, b"2" | b"3") => Some(Says::Pattern),
            (Meaning::Flag(yes, no), _) => words::truth(cell).map(|is| if is { yes } else { no }),
            _ => words::word(cell).map(|word| word.says),
        };
        self.seen.has_ruled = true;
        match (says, self.meaning) {
            (Some(Says::Unsure), Meaning::Flag(..)) => {
                Err(self.unexpected(&Example::new(line, cell)))
            }
            (Some(Says::Unsure) | None, _) => Err(self.unknown(&Example::new(line, cell))),
            (says, _) => Ok(says),
        }
    }

    /// A cell of a column that may hold verdicts. If it does, all its words must be known.
    fn hear_hint(&mut self, cell: &[u8], line: u64) -> Result<Option<Says>, Fault> {
        let is_named = matches!(self.label, Column::Named(_));
        let word = words::word(cell).filter(|word| match word.says {
            _ if cell.len() == 2 && self.is_named(&["state"]) => false,
            Says::Allow | Says::Off => !word.is_vague || self.meaning != Meaning::Aside,
            Says::Pattern | Says::Subdomains => !word.is_vague || is_named,
            _ => true,
        });
        let example = || Example::new(line, cell);
        match word {
            Some(Word {
                says: Says::Unsure,
                is_vague: false,
            }) => return Err(self.unexpected(&example())),
            Some(word) => self.note(word, example),
            None if !is_named && cell.eq_ignore_ascii_case(b"false") => {
                return Err(self.unexpected(&example()));
            }
            None => _ = self.seen.unknown.get_or_insert_with(example),
        }
        // With no header, `Block` may be one title among many.
        let is_of_verdicts = self.seen.has_spared || self.seen.has_block && is_named;
        let unsure = (self.seen.unsure.as_ref())
            .filter(|_| is_of_verdicts || self.seen.has_block || self.seen.has_on && is_named);
        match unsure.or(self.seen.unknown.as_ref().filter(|_| is_of_verdicts)) {
            Some(example) => Err(self.unknown(example)),
            None => Ok(word.map(|word| word.says)),
        }
    }

    /// Notes whether such a column has held only truth values.
    fn hear_truth(&mut self, cell: &[u8], line: u64) {
        match words::truth(cell)
            .filter(|_| !matches!(cell, [b'2'..=b'9', ..] | [b'0'..=b'9', _, ..]))
        {
            Some(true) => self.seen.has_truth = true,
            Some(false) => {
                _ = self
                    .seen
                    .falsehood
                    .get_or_insert_with(|| Example::new(line, cell))
            }
            None => self.seen.is_no_switch = true,
        }
    }

    /// A cell of a column that is not about verdicts, by its name.
    #[inline]
    fn overhear(&mut self, cell: &[u8], line: u64) -> Result<(), Fault> {
        let example = || Example::new(line, cell);
        match words::word(cell) {
            None => _ = self.seen.unknown.get_or_insert_with(example),
            Some(Word {
                says: Says::Allow | Says::Unsure,
                is_vague: false,
            }) => return Err(self.unexpected(&example())),
            Some(word) => self.note(
                Word {
                    is_vague: true,
                    ..word
                },
                example,
            ),
        }
        Ok(())
    }

    fn note(&mut self, word: Word, example: impl FnOnce() -> Example) {
        match word.says {
            Says::Block => self.seen.has_block = true,
            Says::Threat => self.seen.has_threat = true,
            Says::On => self.seen.has_on = true,
            Says::Unsure => _ = self.seen.unsure.get_or_insert_with(example),
            Says::Allow | Says::Off => {
                self.seen.has_spared = true;
                if word.is_vague {
                    self.seen.vague.get_or_insert_with(example);
                }
            }
            Says::Pattern | Says::Subdomains => {}
        }
    }

    /// Refuses a column that has been believed without cause, or passed over though it has only
    /// verdicts. A vague word is a verdict only in a column that also has the opposite one.
    pub(super) fn finish(&self) -> Result<(), Fault> {
        let has_only_verdicts = self.seen.unknown.is_none();
        let doubt = match self.meaning {
            Meaning::Other if self.seen.has_block && has_only_verdicts => {
                self.seen.vague.as_ref().or(self.seen.unsure.as_ref())
            }
            Meaning::Other => (self.seen.vague.as_ref())
                .filter(|_| self.seen.has_block || self.seen.has_threat && has_only_verdicts),
            _ if self.seen.has_ruled => (self.seen.vague.as_ref())
                .filter(|_| !self.seen.has_block && !self.seen.has_threat && !self.seen.has_on),
            _ => (self.seen.falsehood.as_ref())
                .filter(|_| self.seen.has_truth && !self.seen.is_no_switch),
        };
        doubt.map_or(Ok(()), |example| Err(self.unexpected(example)))
    }

    fn is_named(&self, names: &[&str]) -> bool {
        matches!(&self.label, Column::Named(name) if is_named(name.as_bytes(), names))
    }

    fn unknown(&self, example: &Example) -> Fault {
        let (word, column) = (example.text.clone(), self.label.clone());
        VerdictFlaw::Unknown { word, column }.at(example.line)
    }

    fn unexpected(&self, example: &Example) -> Fault {
        let (word, column) = (example.text.clone(), self.label.clone());
        VerdictFlaw::Unexpected { word, column }.at(example.line)
    }
}
