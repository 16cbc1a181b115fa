//! The fields beside a key where no header says what they are: `example.com,allow`, or
//! `example.com REJECT go away`.

use super::{Judge, Meaning, Ruling, Says, VerdictFlaw, allows, word};
use crate::dialect::{Column, Dialect, KeyKind};
use crate::error::{Fault, Flaw, Quoted};
use crate::intake::Found;
use crate::tally::Tally;
use crate::text::words;
use crate::value::{address, is_key};

/// Fields further along a line are not looked at for selections.
const MAX_SELECTED_COLUMN: usize = 1 << 16;

/// A judge of fields that are known only by their places.
#[derive(Debug)]
pub(crate) struct Unnamed {
    judge: Judge,
    /// For each place after a key, the numbers that it has held.
    numbers: Vec<Numbers>,
}

/// What a column of numbers may be, until a row rules that out.
#[derive(Clone, Copy, Debug, Default)]
struct Numbers {
    is_no_length: bool,
    first_length: Option<u64>,
}

impl Unnamed {
    pub(crate) fn new(dialect: &Dialect) -> Result<Self, Fault> {
        let mut unnamed = Self {
            judge: Judge::new(dialect),
            numbers: Vec::new(),
        };
        for selection in &dialect.selections {
            if let Column::Numbered(number) = selection.column {
                unnamed.widen(number.get().min(MAX_SELECTED_COLUMN));
            }
        }
        unnamed.judge.check_selections().map_err(Flaw::in_file)?;
        Ok(unnamed)
    }

    #[inline]
    pub(crate) fn judge(&self) -> &Judge {
        &self.judge
    }

    #[inline]
    fn widen(&mut self, width: usize) {
        while self.judge.width() < width {
            self.judge.add(b"", Meaning::Aside);
            self.numbers.push(Numbers::default());
        }
    }

    /// What the `width` fields that `cell` gives say of the key in the field `key`.
    #[inline]
    pub(crate) fn rule<'c>(
        &mut self,
        width: usize,
        key: usize,
        cell: impl Fn(usize) -> &'c [u8],
        found: &Found,
    ) -> Result<Ruling, Fault> {
        let mut ruling = Ruling::default();
        if !self.judge.hears() {
            return Ok(ruling);
        }
        self.widen(width);
        for column in (0..width).filter(|&column| column != key) {
            let text = cell(column);
            if text.is_empty() || self.judge.is_overruled(column) {
                continue;
            }
            if column == key + 1 && found.dialect.kind == KeyKind::Ip {
                self.hear_beside_address(column, text, cell(key), found)?;
            }
            match text {
                // A number before the key is a rank or an index.
                [b'0'..=b'9', ..] if column < key => {}
                [b'0'..=b'9', ..] => {
                    self.judge
                        .hear(column, text, found.origin.line, &mut ruling)?
                }
                [b'/'] | [b'/', b'*' | b'/', ..] => {}
                [b'/', ..] if column > key && found.dialect.kind == KeyKind::Domain => {
                    ruling.add(Says::Pattern)
                }
                [b'/', b'0'..=b'9', ..]
                    if column == key + 1 && found.dialect.kind == KeyKind::Ip =>
                {
                    ruling.add(Says::Pattern)
                }
                _ => {
                    self.hear_words(column, column.abs_diff(key) == 1, text, found, &mut ruling)?
                }
            }
        }
        Ok(ruling)
    }

    /// A field is a verdict if it is one word of the table, or starts with one in capitals as in a
    /// mail server's access map. In a remark, a word that allows is not passed over.
    fn hear_words(
        &mut self,
        column: usize,
        is_beside_key: bool,
        text: &[u8],
        found: &Found,
        ruling: &mut Ruling,
    ) -> Result<(), Fault> {
        let first = words(text).next().unwrap_or_default();
        let is_one_word = text.iter().all(u8::is_ascii_alphabetic);
        let is_shouted =
            !is_one_word && first.iter().all(u8::is_ascii_uppercase) && word(first).is_some();
        let verdict = if is_shouted { first } else { text };
        let meaning = if is_beside_key {
            Meaning::Hint
        } else {
            Meaning::Aside
        };
        self.judge.set_meaning(column, meaning);
        self.judge
            .hear(column, verdict, found.origin.line, ruling)?;
        let is_negated = |part: &[u8]| matches!(part, [b'!' | b'-' | b'~', key @ ..] if is_key(key, found.dialect.kind));
        if !is_one_word
            && !is_shouted
            && (allows(text) && word(text).is_none() || words(text).any(is_negated))
        {
            let (word, column) = (Quoted::new(text), Column::at(column));
            return Err(found.fault(VerdictFlaw::Unexpected { word, column }));
        }
        Ok(())
    }

    /// Notes the field straight after an address or a range.
    #[inline]
    fn hear_beside_address(
        &mut self,
        column: usize,
        text: &[u8],
        key: &[u8],
        found: &Found,
    ) -> Result<(), Fault> {
        let (numbers, line) = (&mut self.numbers[column], found.origin.line);
        let number = || str::from_utf8(text).ok()?.parse::<u8>().ok();
        // In a peer-to-peer filter, `first - last , 200 , name`, a high level allows.
        if key.contains(&b'-') && text.len() == 3 && number().is_some_and(|level| level >= 127) {
            let (word, column) = (Quoted::new(text), Column::at(column));
            return Err(found.fault(VerdictFlaw::Unexpected { word, column }));
        }
        if !numbers.is_no_length {
            let first = str::from_utf8(key).ok().and_then(|key| key.parse().ok());
            let prefix = first.zip(number().filter(|&length| length >= 8));
            match prefix.and_then(|(first, length)| address::prefix(first, length)) {
                Some(range) if Some(range.first()) != first => numbers.is_no_length = true,
                Some(range) if range.first() == range.last() => {}
                Some(_) => _ = numbers.first_length.get_or_insert(line),
                None => numbers.is_no_length = true,
            }
        }
        Ok(())
    }

    /// Refuses a column that, taken whole, leaves its rows in doubt.
    pub(crate) fn finish(&self) -> Result<(), Fault> {
        for (place, numbers) in self.numbers.iter().enumerate() {
            if let Some(line) = numbers.first_length.filter(|_| !numbers.is_no_length) {
                return Err(VerdictFlaw::Lengths(Column::at(place)).at(line));
            }
        }
        self.judge.finish()
    }

    /// Says in `tally` what became of the fields, other than those for which `is_key` holds.
    pub(crate) fn describe(&self, is_key: impl Fn(usize) -> bool, tally: &mut Tally) {
        let columns = (0..self.judge.width()).filter(|&column| !is_key(column));
        self.judge.describe(columns, tally);
    }
}
