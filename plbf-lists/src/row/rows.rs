//! Joins lines into the rows of a table, and checks their shape.

use super::fields::{BadQuote, Cells, Fields, Separator, cells};
use crate::error::{Error, Result};
use crate::limits::{MAX_LINE_LEN, MAX_ROW_LINES};
use crate::text::{Line, is_filler};
use crate::value::verbatim::Field;

/// Where a table starts, and how its rows are cut.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub separator: Separator,
    /// The number of fields in a row, apart from blank ones at the end.
    pub width: usize,
    /// The header's line and text, if there is a header.
    pub header: Option<(u64, Vec<u8>)>,
    /// Whether the header has spaces around its names, so that they are layout.
    pub is_padded: bool,
}

impl Shape {
    pub(crate) fn headless(separator: Separator, width: usize) -> Self {
        Self {
            separator,
            width,
            header: None,
            is_padded: false,
        }
    }

    /// The names in the header, if there is one.
    pub(crate) fn names(&self) -> Cells {
        let header = self.header.as_ref().map_or(&b""[..], |(_, text)| text);
        cells(header.strip_prefix(b"#").unwrap_or(header), self.separator)
    }
}

/// What a line turns out to be.
pub(crate) enum Parsed<'a> {
    /// A blank line, a comment, or a row that goes on in the next line.
    Nothing,
    /// A line above the header.
    Title,
    /// The header, or the header again where files were joined.
    Header,
    Row(Row<'a>),
}

pub(crate) struct Row<'a> {
    /// The number of the row's first line.
    pub line: u64,
    pub text: &'a [u8],
    pub is_padded: bool,
    /// How many more fields it has than the table has columns.
    pub extra: usize,
    fields: &'a Fields,
}

impl<'a> Row<'a> {
    /// A field, which is empty if the row is too short to have it.
    #[inline]
    pub(crate) fn field(&self, column: usize) -> Field<'a> {
        self.fields.get(self.text, column).unwrap_or(Field {
            text: b"",
            is_quoted: false,
        })
    }

    pub(crate) fn too_wide(&self) -> Error {
        let found = self.fields.width(self.text);
        let predicate = format_args!(
            "has {found} fields, not {}; a field that holds the separator, such as a decimal \
             comma, needs quotes",
            found - self.extra
        );
        Error::quoting(self.line, self.text, predicate)
    }

    /// The number of fields, blank ones included.
    pub(crate) fn len(&self) -> usize {
        self.fields.len()
    }

    #[inline]
    pub(crate) fn trimmed(&self, column: usize) -> &'a [u8] {
        self.field(column).text.trim_ascii()
    }
}

#[derive(Debug)]
pub(crate) struct Table {
    pub shape: Shape,
    /// Whether a row may have more fields than the shape, because its last is a remark.
    pub takes_wide_rows: bool,
    fields: Fields,
    /// The first line of a row whose quote is still open.
    open_since: Option<u64>,
    joined: Vec<u8>,
}

impl Table {
    pub(crate) fn new(shape: Shape) -> Self {
        Self {
            shape,
            takes_wide_rows: false,
            fields: Fields::default(),
            open_since: None,
            joined: Vec::new(),
        }
    }

    /// Whether the next line goes on with a row.
    pub(crate) fn is_open(&self) -> bool {
        self.open_since.is_some()
    }

    #[inline]
    pub(crate) fn parse<'a>(&'a mut self, line: Line<'a>) -> Result<Parsed<'a>> {
        let text = line.without_bom().text;
        if let Some((header_line, header)) = &self.shape.header
            && self.open_since.is_none()
            && (line.number <= *header_line || text.first() == header.first() && text == header)
        {
            return Ok(match text {
                _ if text == header => Parsed::Header,
                _ if is_filler(text) => Parsed::Nothing,
                _ => Parsed::Title,
            });
        }
        let (number, is_joined) = match self.open_since {
            Some(first) => (first, true),
            None => (line.number, false),
        };
        if is_joined && !self.join(line, number)? {
            return Ok(Parsed::Nothing);
        }
        let row = if is_joined { &self.joined } else { text };
        match self.fields.split(row, self.shape.separator) {
            Ok(()) => self.open_since = None,
            Err(BadQuote::TextAfter) => {
                let predicate = "has text after a closing quote; write a quote in a field as \"\"";
                return Err(Error::quoting(number, row, predicate));
            }
            Err(BadQuote::Open) => {
                if self.open_since.replace(number).is_none() {
                    text.clone_into(&mut self.joined);
                }
                return Ok(Parsed::Nothing);
            }
        }
        self.check(number, if is_joined { &self.joined } else { text })
    }

    /// Adds `line` to the open row. Returns whether it may close the quote:
    /// splitting the row again after every line would take quadratic time.
    fn join(&mut self, line: Line, first: u64) -> Result<bool> {
        self.joined.extend_from_slice(line.break_before);
        self.joined.extend_from_slice(line.text);
        if self.joined.len() > MAX_LINE_LEN || line.number - first >= MAX_ROW_LINES {
            return Err(never_closed(first));
        }
        Ok(has_open_quote(line.text))
    }

    #[inline]
    fn check<'a>(&'a self, number: u64, text: &'a [u8]) -> Result<Parsed<'a>> {
        let width = self.shape.width;
        let found = self.fields.width(text);
        // A key may start with `#`, so a comment is what cannot be a row.
        let is_comment = || match text {
            [b'#', b' ', ..] => found != width,
            [b'#', ..] | [b'`', b'`', b'`', ..] => found == 1 && width > 1,
            _ => false,
        };
        if found == 0 || is_comment() {
            return Ok(Parsed::Nothing);
        }
        let row = Row {
            line: number,
            text,
            is_padded: self.shape.is_padded,
            extra: found.saturating_sub(width),
            fields: &self.fields,
        };
        match row.extra == 0 || self.takes_wide_rows {
            true => Ok(Parsed::Row(row)),
            false => Err(row.too_wide()),
        }
    }

    /// Refuses a table that ends inside quotes.
    pub(crate) fn finish(&self) -> Result {
        self.open_since
            .map_or(Ok(()), |line| Err(never_closed(line)))
    }
}

fn never_closed(line: u64) -> Error {
    let refusal = format!(
        "a quote opens here and is never closed, or not within {MAX_ROW_LINES} lines and \
         {MAX_LINE_LEN} bytes; write a quote in a field as \"\""
    );
    Error::new(refusal).at(line)
}

/// Whether `text` has an odd number of quotes, and so opens one or closes an earlier one.
pub(crate) fn has_open_quote(text: &[u8]) -> bool {
    memchr::memchr_iter(b'"', text).count() % 2 == 1
}
