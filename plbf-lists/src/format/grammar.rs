//! What every format's reader is, and one that has been chosen for a file.

use crate::catalog::Format;
use crate::error::{Example, Fault};
use crate::intake::Intake;
use crate::tally::{Notice, Tally};
use crate::text::{Line, Lines};

/// The state of one file's reading.
pub(crate) trait Grammar {
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result<(), Fault>;

    /// Reads the lines that have arrived. A format that is not made of lines reads on to the end.
    fn read_arrived(&mut self, lines: &mut Lines, intake: &mut Intake) -> Result<(), Fault> {
        while let Some(line) = lines.next_arrived() {
            self.read(line, intake)?;
        }
        Ok(())
    }

    /// Refuses a file that ends inside a row or a record, or that leaves a doubt as a whole.
    fn finish(&self) -> Result<(), Fault> {
        Ok(())
    }

    /// Says in `tally` which columns were read.
    fn describe(&self, _tally: &mut Tally) {}
}

/// A format, ready to read.
pub(super) struct Choice {
    pub format: Format,
    grammar: Box<dyn Grammar>,
    /// What the first lines gave cause to say.
    pub remark: Option<(Notice, Example)>,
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
        if let Some((notice, example)) = self.remark.filter(|_| !intake.dialect.is_query()) {
            let seen = intake.tally.notices.entry(notice).or_default();
            seen.count += 1;
            seen.examples.push(example);
        }
        self.grammar
    }
}
