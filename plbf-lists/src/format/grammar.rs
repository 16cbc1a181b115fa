//! What every format's reader is, and one that has been chosen for a file.

use crate::catalog::Format;
use crate::error::Result;
use crate::intake::{Found, Intake};
use crate::tally::Notice;
use crate::text::{Line, Lines};

/// The state of one file's reading. A grammar has its own version of one of the three ways to read.
pub(crate) trait Grammar {
    /// Reads a line that stands for itself.
    fn read_line(&mut self, _text: &[u8], _found: &mut Found) -> Result {
        Ok(())
    }

    /// Reads a line that may be a header, or only a part of a row.
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result {
        intake.read(line.into(), |found| self.read_line(line.text, found))
    }

    /// Reads the lines that have arrived. A format that is not made of lines reads on to the end.
    fn read_arrived(&mut self, lines: &mut Lines, intake: &mut Intake) -> Result {
        let is_exact = intake.dialect.is_exact();
        while let Some(line) = lines.next_arrived() {
            self.read(if is_exact { line } else { line.without_bom() }, intake)?;
        }
        Ok(())
    }

    /// Gives what had to wait for the end, and says in the tally which columns were read. Refuses
    /// a file that ends inside a row or a record, or that leaves a doubt as a whole.
    fn finish(&mut self, _intake: &mut Intake) -> Result {
        Ok(())
    }
}

/// A format, ready to read.
pub(super) struct Choice {
    pub format: Format,
    grammar: Box<dyn Grammar>,
    /// What the first lines gave cause to say, with the number and the text of one.
    pub remark: Option<(Notice, u64, Vec<u8>)>,
    pub ignores_key_column: bool,
}

impl Choice {
    pub(super) fn new(format: Format, grammar: impl Grammar + 'static) -> Self {
        Self {
            format,
            grammar: Box::new(grammar),
            remark: None,
            ignores_key_column: false,
        }
    }

    pub(super) fn start(self, intake: &mut Intake) -> Box<dyn Grammar> {
        intake.tally.format = self.format;
        intake.tally.ignored_key_column = self.ignores_key_column;
        if let Some((notice, line, text)) = self.remark.filter(|_| !intake.dialect.is_query()) {
            intake.tally.note(notice, line, &text);
        }
        self.grammar
    }
}
