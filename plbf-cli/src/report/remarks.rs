//! Notes and warnings for the user, and the wording of those that every command gives.

use std::fmt::Display;

use plbf_lists::{Escaped, Format, Notice, Occurrences, Tally};
use plbf_solver::Note;

use super::figures;

/// Something to tell the user.
#[derive(Debug)]
pub enum Remark {
    /// It only informs.
    Note(String),
    /// It calls for action.
    Warning(String),
}

impl Remark {
    /// Its text, if it is a warning.
    pub fn warning(&self) -> Option<&str> {
        match self {
            Self::Warning(text) => Some(text),
            Self::Note(_) => None,
        }
    }
}

pub(crate) fn note(text: impl Display) -> Remark {
    Remark::Note(text.to_string())
}

pub(crate) fn warning(text: impl Display) -> Remark {
    Remark::Warning(text.to_string())
}

pub(crate) const COLUMN_IGNORED: &str =
    "--key-column does not fit this file, so it was read without";

/// Only what was lost.
pub fn losses(name: &str, tally: &Tally) -> Vec<Remark> {
    let mut say = Vec::new();
    let name = Escaped(name.as_bytes());
    for (&notice, seen) in tally.notices.iter().filter(|(notice, _)| notice.is_loss()) {
        say.push(warning(format_args!("{name}: {}", account(notice, seen))));
    }
    if tally.ignored_key_column && matches!(tally.format, Format::Table | Format::Json) {
        say.push(warning(format_args!("{name}: {COLUMN_IGNORED}")));
    }
    say
}

/// A note of the builder's, with the flags that bear on it.
pub fn with_advice(note: &Note) -> String {
    let flags = match note {
        Note::BareSites { .. } => " (see --worst-fpr)",
        Note::HeldOutDisagrees { .. } => " (see --allow and --seed)",
        Note::NoRoomForExceptions => " (see --size and --no-sample-exceptions)",
        _ => "",
    };
    format!("{note}{flags}")
}

/// How many entries a notice is about, with examples.
pub(crate) fn account(notice: Notice, seen: &Occurrences) -> String {
    let fate = if notice.is_skip() { "skipped" } else { "taken" };
    format!(
        "{} {fate}: {notice}{}",
        figures::count(seen.count),
        examples(seen)
    )
}

/// A line for each example, to follow a message.
pub fn examples(seen: &Occurrences) -> String {
    let lines = seen
        .examples
        .iter()
        .map(|example| format!("\n    {example}"));
    lines.collect()
}
