//! Splits a row into fields, with RFC 4180 quoting.
//!
//! The `csv` crate accepts any quoting, so one stray quote silently merges
//! rows, and it does not say whether a field's spaces were inside quotes. Both
//! would lose keys.

use std::ops::Range;

use crate::value::verbatim::Field;

/// The trimmed fields of one of a file's first rows.
pub(crate) type Cells = Vec<Vec<u8>>;

/// What lies between fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    pub(crate) const COMMA: Self = Self::Byte(b',');

    /// In the order to try them: a file with tabs or semicolons may also have
    /// decimal commas.
    pub(crate) const ALL: [Self; 5] = [
        Self::Byte(b'\t'),
        Self::Byte(b';'),
        Self::COMMA,
        Self::Byte(b'|'),
        Self::Blanks,
    ];

    /// The `,` or `;` that a spreadsheet leaves after a row's last field.
    pub(crate) fn trailing(row: &[u8]) -> Option<Self> {
        let last = row.trim_ascii_end().last().copied();
        last.filter(|byte| b",;".contains(byte)).map(Self::Byte)
    }

    #[inline]
    pub(crate) fn find(self, text: &[u8]) -> Option<usize> {
        match self {
            Self::Byte(byte) => memchr::memchr(byte, text),
            Self::Blanks => memchr::memchr2(b' ', b'\t', text),
        }
    }
}

/// Why a row cannot be split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BadQuote {
    /// The row may go on in the next line.
    Open,
    TextAfter,
}

/// The fields of the row last split. Its buffers serve every row.
#[derive(Debug, Default)]
pub(crate) struct Fields {
    /// Each field's place: in `unquoted` if the flag is set, or else in the row.
    spans: Vec<(Range<usize>, bool)>,
    unquoted: Vec<u8>,
}

impl Fields {
    #[inline]
    pub(crate) fn split(&mut self, row: &[u8], separator: Separator) -> Result<(), BadQuote> {
        self.spans.clear();
        self.unquoted.clear();
        let after_spaces = |at: usize| at + row[at..].iter().take_while(|&&b| b == b' ').count();
        let mut start = 0;
        loop {
            if separator == Separator::Blanks {
                start = row.len() - row[start..].trim_ascii_start().len();
            }
            let end_from = |at: usize| separator.find(&row[at..]).map_or(row.len(), |len| at + len);
            let first = after_spaces(start);
            let end = if row.get(first) == Some(&b'"') {
                let closed = self.unquote(row, first + 1)?;
                let end = end_from(closed);
                if after_spaces(closed) < end {
                    return Err(BadQuote::TextAfter);
                }
                end
            } else {
                let end = end_from(start);
                self.spans.push((start..end, false));
                end
            };
            if end == row.len() {
                return Ok(());
            }
            start = end + 1;
        }
    }

    /// Adds the field that starts at `at`, and returns where its closing quote ends.
    fn unquote(&mut self, row: &[u8], mut at: usize) -> Result<usize, BadQuote> {
        let start = self.unquoted.len();
        loop {
            let quote = at + memchr::memchr(b'"', &row[at..]).ok_or(BadQuote::Open)?;
            self.unquoted.extend_from_slice(&row[at..quote]);
            if row.get(quote + 1) != Some(&b'"') {
                self.spans.push((start..self.unquoted.len(), true));
                return Ok(quote + 1);
            }
            self.unquoted.push(b'"');
            at = quote + 2;
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    /// A field of `row`, which must be the row last split.
    #[inline]
    pub(crate) fn get<'a>(&'a self, row: &'a [u8], index: usize) -> Option<Field<'a>> {
        let (span, is_quoted) = self.spans.get(index)?.clone();
        let text = if is_quoted { &self.unquoted } else { row };
        Some(Field {
            text: &text[span],
            is_quoted,
        })
    }

    /// The number of fields, up to the last that is not blank.
    #[inline]
    pub(crate) fn width(&self, row: &[u8]) -> usize {
        let is_filled = |field: Field| !field.text.trim_ascii().is_empty();
        (0..self.len())
            .rfind(|&index| self.get(row, index).is_some_and(is_filled))
            .map_or(0, |last| last + 1)
    }
}

/// The trimmed fields of `row` up to the last that is not blank, or none if its
/// quoting is bad. This allocates, so it is for a file's first lines.
pub(crate) fn cells(row: &[u8], separator: Separator) -> Cells {
    let mut fields = Fields::default();
    if fields.split(row, separator).is_err() {
        return Vec::new();
    }
    (0..fields.width(row))
        .filter_map(|index| fields.get(row, index))
        .map(|field| field.text.trim_ascii().to_vec())
        .collect()
}
