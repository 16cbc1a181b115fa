//! The first lines of an input, which settle how it is read.

use super::{Line, Lines};
use crate::error::{Error, Result, shown};
use crate::{Dialect, Example};

/// How many lines, apart from blank ones and comments, decide the layout.
pub(crate) const HEAD_LINES: usize = 32;
/// The most comments to look through for a header.
const HEAD_COMMENTS: usize = 1000;

/// Whether a line is blank, only separators, or starts like a comment.
pub(crate) fn is_filler(text: &[u8]) -> bool {
    text.trim_ascii_start().starts_with(b"#") || text.iter().all(|byte| b" \t,;".contains(byte))
}

/// The first lines of an input that are not empty.
pub(crate) struct Head<'a> {
    pub lines: Vec<Line<'a>>,
    /// Whether waiting would add no line to it.
    pub is_whole: bool,
    /// The start of the line after them, if that is too long to be one.
    pub unfinished: Option<&'a [u8]>,
}

impl<'a> Head<'a> {
    /// Waits for a whole head, or on a live input only until `is_enough`.
    pub(crate) fn wait(lines: &mut Lines, is_enough: impl Fn(&Head) -> bool) -> Result {
        loop {
            let head = Head::of(lines);
            if head.lines.is_empty() {
                while lines.next_arrived().is_some() {}
                lines.check_idle(0)?;
            } else if head.is_whole || lines.is_live && is_enough(&head) {
                return Ok(());
            }
            if !lines.wait()? {
                return Ok(());
            }
        }
    }

    /// The head as far as it has arrived.
    pub(crate) fn of(lines: &'a Lines) -> Self {
        let mut content = 0;
        let can_grow = lines.can_grow();
        let unfinished = lines
            .unfinished()
            .filter(|_| lines.peek().nth(HEAD_LINES).is_none());
        let lines = (lines.peek().map(Line::without_bom))
            .filter(|line| !line.text.is_empty())
            .take(HEAD_LINES + HEAD_COMMENTS)
            .take_while(|line| {
                content += usize::from(!is_filler(line.text));
                content <= HEAD_LINES
            })
            .collect();
        let is_whole = content >= HEAD_LINES || !can_grow;
        Self {
            lines,
            is_whole,
            unfinished,
        }
    }

    /// The lines that are not comments.
    pub(crate) fn content(&self) -> impl Iterator<Item = Line<'a>> {
        (self.lines.iter().copied()).filter(|line| !is_filler(line.text))
    }

    /// The lines that are not comments in any list syntax.
    pub(crate) fn entries(&self) -> impl Iterator<Item = Line<'a>> {
        self.lines.iter().copied().filter(|line| {
            let text = super::without_cell_error(line.text);
            !is_filler(text) && !super::is_remark(text)
        })
    }

    /// The first few lines, to follow a message.
    pub(crate) fn shown(&self) -> String {
        let example = |line: &Line| Example::new(line.number, line.text);
        shown(&Vec::from_iter(self.lines.iter().take(5).map(example)))
    }

    /// Refuses what a failed download or a wrong encoding leaves.
    pub(crate) fn check_is_text(&self, dialect: &Dialect) -> Result {
        // In UTF-16, no two letters are next to each other. A name in a tunnel may hold a NUL.
        let is_wide = |text: &[u8]| {
            let is_text = |three: &[u8]| three.iter().all(u8::is_ascii_graphic);
            text.contains(&0) && !(dialect.is_traffic() && text.windows(3).any(is_text))
        };
        if let Some(line) = self.lines.iter().find(|line| is_wide(line.text)) {
            return Err(line.refuse(super::HAS_NUL));
        }
        let first = self.content().next().map(|line| line.text.trim_ascii());
        let tag = first
            .unwrap_or_default()
            .strip_prefix(b"<")
            .unwrap_or_default();
        let tags = ["!", "?xml", "html", "head", "body", "title", "h1"];
        if tags.iter().any(|start| super::after(tag, start).is_some()) {
            let lines = self.shown();
            return Err(Error::new(format!(
                "this is a web page, not a list or a table:{lines}"
            )));
        }
        Ok(())
    }
}
