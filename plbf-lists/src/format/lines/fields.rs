//! A line of several fields in a file that is no table: `example.com 12`, or `1,example.com`.

use crate::error::Fault;
use crate::intake::Found;
use crate::row::verdict::{Unnamed, word};
use crate::row::{self, RowFlaw, Separator, operator};
use crate::value::{self, kind_of};
use crate::{Dialect, KeyKind, Notice};

#[derive(Debug)]
pub(super) struct Fields {
    cells: row::Fields,
    pub others: Unnamed,
}

fn is_key(text: &str, found: &Found) -> bool {
    value::is_key(text.as_bytes(), found.dialect.kind)
}

fn is_number(word: &str) -> bool {
    word.starts_with(|first: char| !first.is_alphabetic())
        && word.replace(',', ".").parse::<f64>().is_ok()
}

impl Fields {
    pub(super) fn new(dialect: &Dialect) -> Result<Self, Fault> {
        Ok(Self {
            cells: row::Fields::default(),
            others: Unnamed::new(dialect)?,
        })
    }

    /// Whether the selections keep a line, whose fields its first separator parts.
    pub(super) fn selects(&self, text: &[u8]) -> bool {
        let judge = self.others.judge();
        !judge.has_selections() || {
            let separator = Separator::ALL
                .into_iter()
                .find(|separator| separator.find(text).is_some());
            let cells = row::cells(text, separator.unwrap_or(Separator::COMMA));
            judge.selects_row(|column| cells.get(column).map_or(&[], Vec::as_slice))
        }
    }

    pub(super) fn read(&mut self, entry: &str, found: &mut Found) -> Result<(), Fault> {
        // A remark may follow a key after a `;`.
        let entry = match entry.split_once(" ;") {
            Some((before, remark)) if is_key(before, found) => match word(remark.trim().as_bytes())
            {
                Some(_) => entry,
                None => return value::read(before, found),
            },
            _ => entry,
        };
        if !self.read_cells(entry, found)? {
            self.read_words(entry, found)?;
        }
        Ok(())
    }

    /// Reads the one cell that is a key, and says whether any is.
    fn read_cells(&mut self, entry: &str, found: &mut Found) -> Result<bool, Fault> {
        let row = entry.as_bytes();
        for separator in Separator::MARKS {
            if separator.find(row).is_none() || self.cells.split(row, separator).is_err() {
                continue;
            }
            let cell = |index| str::from_utf8(self.cells.get(row, index)?.text).ok();
            let cells: Vec<&str> = (0..self.cells.len())
                .map(|index| cell(index).unwrap_or_default().trim())
                .collect();
            // The same goes for a key that starts a cell: the separator is another one.
            let starts_with_key = |&at: &usize| {
                let mut words =
                    cells[at].split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|'));
                !cells[at].contains("://") && words.next().is_some_and(|word| is_key(word, found))
            };
            let mut keys = (0..cells.len()).filter(starts_with_key);
            let key = match keys.next() {
                Some(key) if keys.all(|other| cells[other].eq_ignore_ascii_case(cells[key])) => {
                    Some(key).filter(|&key| is_key(cells[key], found))
                }
                Some(_) if separator == Separator::Byte(b'\t') => return Ok(false),
                Some(_) => return several(entry, found).map(|()| true),
                // A link to a site stands for its name, unless it could be a row's reference.
                None => {
                    let mut values = (0..cells.len()).filter(|&at| kind_of(cells[at]).is_some());
                    values.next().filter(|_| values.next().is_none())
                }
            };
            if let Some(key) = key {
                return read_among(&cells, key, &mut self.others, found).map(|()| true);
            }
        }
        Ok(false)
    }

    /// A key with a remark after it, a key after numbers or a verdict, or nothing but names.
    fn read_words(&mut self, entry: &str, found: &mut Found) -> Result<(), Fault> {
        let mut words: Vec<&str> = (entry.split_whitespace())
            .map(|word| word.trim_matches([',', ';', '|']))
            .filter(|word| !word.is_empty())
            .collect();
        let first = words.first().copied().unwrap_or_default();
        let Some(key) = words.iter().position(|word| is_key(word, found)) else {
            let first = first.split([',', ';', '|']).next().unwrap_or(first);
            return match kind_of(first) {
                Some(KeyKind::Url) if words.first() == Some(&first) => {
                    read_among(&words, 0, &mut self.others, found)
                }
                Some(KeyKind::Url) => value::read(first, found),
                _ => found.skip(value::why_not(first)),
            };
        };
        let (before, after) = (&words[..key], &words[key + 1..]);
        let is_verdict = matches!(before, [only] if word(only.as_bytes()).is_some());
        let is_listed = key == 0
            || (is_verdict || before.iter().all(|word| is_number(word)))
                && after
                    .iter()
                    .all(|next| is_number(next) || word(next.as_bytes()).is_some());
        // In `192.0.2.0 /24`, the address alone would lose the rest of the range.
        let is_length = |word: &&str| matches!(word.as_bytes(), [b'/'] | [b'/', b'0'..=b'9', ..]);
        if !is_listed || after.first().is_some_and(is_length) {
            operator::check_prose(entry.as_bytes(), found)?;
            found.skip(Notice::Unreadable)
        } else if after
            .iter()
            .all(|other| !is_key(other, found) || other.eq_ignore_ascii_case(words[key]))
        {
            // All from the first word that is no number is one remark.
            let start = key + 1 + after.iter().take_while(|word| is_number(word)).count();
            let remark = words.split_off(start).join(" ");
            let fields: Vec<&str> = words.into_iter().chain([&*remark]).collect();
            read_among(&fields, key, &mut self.others, found)
        } else if found.dialect.kind == KeyKind::Domain
            && words.iter().all(|word| is_key(word, found))
        {
            words
                .into_iter()
                .try_for_each(|word| value::read(word, found))
        } else {
            several(entry, found)
        }
    }
}

/// Reads the field `key`, by what the others say of it.
fn read_among(
    fields: &[&str],
    key: usize,
    others: &mut Unnamed,
    found: &mut Found,
) -> Result<(), Fault> {
    let ruling = others.rule(fields.len(), key, |at| fields[at].as_bytes(), found)?;
    ruling.apply(found, |found| {
        match operator::read(fields[key].as_bytes(), found)? {
            true => Ok(()),
            false => value::read(fields[key], found),
        }
    })?;
    let is_remark = |field: &&str| field.starts_with(char::is_alphabetic) && *field != fields[key];
    if ruling == Default::default()
        && found.has_entry()
        && !found.dialect.is_traffic()
        && fields.iter().any(is_remark)
    {
        found.note(Notice::Remark);
    }
    Ok(())
}

fn several(entry: &str, found: &mut Found) -> Result<(), Fault> {
    // One odd line must not end a stream of queries.
    if found.dialect.is_query() {
        return found.skip(Notice::SeveralKeys);
    }
    Err(found.fault(RowFlaw::several(found.dialect.kind, entry.as_bytes())))
}
