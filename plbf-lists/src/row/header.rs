//! Finds a table's header and columns in the first lines of an input.

use super::fields::{BadQuote, Cells, Fields, Separator, cells};
use super::role::Role;
use super::rows::Shape;
use crate::error::{Error, Result};
use crate::text::{Head, Line};

impl<'a> Head<'a> {
    /// Every way to read a line as a header, likeliest separator first.
    pub(crate) fn headers(&self) -> impl Iterator<Item = Header<'a>> {
        Separator::ALL.into_iter().flat_map(|separator| {
            (self.lines.iter()).map(move |&line| Header::new(line, separator))
        })
    }

    /// The rows after `header`, apart from comments.
    pub(crate) fn rows_under(&self, header: &Header) -> Vec<Header<'a>> {
        let below = self
            .content()
            .filter(|line| line.number > header.line.number);
        Header::rows(below, header.separator)
    }

    /// The line that names the most of `roles`, if it names at least `least`.
    pub(crate) fn best_header(&self, roles: &[Role], least: usize) -> Option<Header<'a>> {
        let named = |header: &Header| roles.iter().filter(|role| header.names(role)).count();
        let is_title = |header: &Header| {
            header.separator == Separator::Blanks && named(header) < header.width().min(roles.len())
        };
        self.headers()
            .filter(|header| named(header) >= least && !is_title(header))
            .min_by_key(|header| std::cmp::Reverse(named(header)))
    }

    /// The error for a file that needs a header with the columns `expected`.
    pub(crate) fn lacks_header(&self, expected: &str) -> Error {
        if self.lines.is_empty() {
            return Error::new("the file is empty");
        }
        let refusal = format!("no header with the columns {expected} in the first lines:");
        Error::new(refusal + &self.shown()).about_header()
    }
}

/// One of the first rows, which may be read as column names.
pub(crate) struct Header<'a> {
    pub line: Line<'a>,
    pub separator: Separator,
    pub cells: Cells,
    /// The number of its fields, with any blank ones at the end.
    pub span: usize,
}

impl<'a> Header<'a> {
    /// NumPy and some feeds write the header as a comment.
    fn uncommented(line: Line<'_>) -> &[u8] {
        line.text.strip_prefix(b"#").unwrap_or(line.text)
    }

    pub(crate) fn new(line: Line<'a>, separator: Separator) -> Self {
        Self::of(line, Self::uncommented(line), separator)
    }

    fn of(line: Line<'a>, text: &[u8], separator: Separator) -> Self {
        let (mut fields, cells) = (Fields::default(), cells(text, separator));
        let span = match separator {
            Separator::Blanks => cells.len(),
            _ => fields.split(text, separator).map_or(0, |()| fields.len()),
        };
        Self {
            line,
            separator,
            cells,
            span,
        }
    }

    /// The rows in `lines`. One with a line break in its quotes goes by its first line.
    pub(crate) fn rows(
        mut lines: impl Iterator<Item = Line<'a>>,
        separator: Separator,
    ) -> Vec<Self> {
        let mut rows = Vec::new();
        while let Some(line) = lines.next() {
            let mut text = line.text.to_vec();
            while Fields::default().split(&text, separator) == Err(BadQuote::Open) {
                match lines.next() {
                    Some(more) => text.extend([b"\n", more.text].concat()),
                    // The row goes on past the head, and has shown that it is one.
                    None => text.push(b'"'),
                }
            }
            rows.push(Self::of(line, &text, separator));
        }
        rows.retain(|row| row.span == 0 || row.width() > 0);
        rows
    }

    pub(crate) fn width(&self) -> usize {
        self.cells.len()
    }

    /// A cell, which is empty if the row is too short to have it.
    pub(crate) fn cell(&self, column: usize) -> &[u8] {
        self.cells.get(column).map_or(&[], Vec::as_slice)
    }

    /// Whether some column has a name of `role`.
    pub(crate) fn names(&self, role: &Role) -> bool {
        !role.find(&self.cells).is_empty()
    }

    /// The one column that has `role`.
    pub(crate) fn column(&self, role: &Role) -> Result<usize> {
        role.column(&self.cells, self.line)
    }

    /// Refuses a line above this header whose cells could be a row of its table.
    pub(crate) fn check_above(&self, head: &Head, is_row: impl Fn(&[Vec<u8>]) -> bool) -> Result {
        let mut above = head
            .content()
            .take_while(|line| line.number < self.line.number);
        match above.find(|line| is_row(&cells(line.text, self.separator))) {
            Some(line) => Err(line
                .refuse("looks like data, but the header is below it; move the header to the top")),
            None => Ok(()),
        }
    }

    /// The shape of the table under this header.
    pub(crate) fn shape(&self) -> Shape {
        let text = Self::uncommented(self.line).trim_ascii();
        let is_padded = match self.separator {
            Separator::Byte(byte) => memchr::memmem::find(text, &[byte, b' ']).is_some(),
            Separator::Blanks => true,
        };
        Shape {
            separator: self.separator,
            width: self.width(),
            header: Some((self.line.number, self.line.text.to_vec())),
            is_padded,
        }
    }
}
