//! What there is to say about each file of a job.

use std::fmt::Display;

use plbf_lists::{Column, Escaped, Format, ListScope, Notice, Occurrences, Tally};
use plbf_solver::Report;

use super::figures;
use crate::read::{Inputs, Receipt, Role};

/// What is said of a patch that is no longer worth its size.
pub const OUTGROWN: &str =
    "the patch has passed a quarter of its base's size; it is time for a new image";

#[derive(Debug)]
pub enum Remark {
    Note(String),
    /// It calls for action.
    Warning(String),
}

#[derive(Debug, Default)]
pub struct Remarks(pub Vec<Remark>);

impl Remarks {
    pub fn warnings(self) -> impl Iterator<Item = String> {
        self.0.into_iter().filter_map(|remark| match remark {
            Remark::Warning(text) => Some(text),
            Remark::Note(_) => None,
        })
    }

    fn note(&mut self, text: impl Display) {
        self.0.push(Remark::Note(text.to_string()));
    }

    fn warn(&mut self, text: impl Display) {
        self.0.push(Remark::Warning(text.to_string()));
    }
}

/// The options that were given, and so need not be suggested.
#[derive(Clone, Copy, Debug, Default)]
pub struct Advice {
    has_kind: bool,
    has_subdomains: bool,
}

impl Advice {
    pub fn new(inputs: &Inputs, has_kind: bool) -> Self {
        let has_subdomains = inputs.common_scope != ListScope::Exact;
        Self {
            has_kind,
            has_subdomains,
        }
    }
}

const COLUMN_IGNORED: &str = "--key-column does not fit this file, so it was read without";

/// Only what was lost.
pub fn losses(name: &str, tally: &Tally) -> Remarks {
    let mut say = Remarks::default();
    let name = Escaped(name.as_bytes());
    for (&notice, seen) in tally.notices.iter().filter(|(notice, _)| notice.is_loss()) {
        say.warn(format_args!("{name}: {}", account(notice, seen)));
    }
    if tally.ignored_key_column && matches!(tally.format, Format::Table | Format::Json) {
        say.warn(format_args!("{name}: {COLUMN_IGNORED}"));
    }
    say
}

/// Every count, with examples, and a warning where a file suggests a flag that was not given.
pub fn of_file(receipt: &Receipt, advice: Advice) -> Remarks {
    let mut say = Remarks::default();
    let (name, tally) = (Escaped(receipt.name.as_bytes()), &receipt.tally);
    let [taken, exceptions, skipped] =
        [tally.taken, tally.exceptions, tally.skipped()].map(figures::count);
    let exceptions = match tally.exceptions {
        0 => String::new(),
        1 => ", 1 exception".to_owned(),
        _ => format!(", {exceptions} exceptions"),
    };
    say.note(format_args!(
        "{name}: {taken} taken{exceptions}, {skipped} skipped; format {}",
        tally.format
    ));
    if let Some(columns) = columns(tally) {
        say.note(format_args!("  {columns}"));
    }
    for (&notice, seen) in &tally.notices {
        if notice.is_warning() {
            say.warn(format_args!("{name}: {}", account(notice, seen)));
        } else if notice != Notice::ImpliesSubdomains {
            say.note(format_args!("  {}", account(notice, seen)));
        }
    }
    if receipt.repeats.count > 0 {
        say.note(format_args!(
            "  repeated keys, such as{}",
            examples(&receipt.repeats)
        ));
    }
    match (tally.ignored_key_column, tally.format) {
        (false, _) => {}
        (true, Format::Table | Format::Json) => say.warn(format_args!("{name}: {COLUMN_IGNORED}")),
        (true, _) => say.note(format_args!("  {COLUMN_IGNORED}")),
    }
    if tally.taken + tally.exceptions == 0 {
        say.warn(format_args!(
            "{name}: no entry was taken; the list is empty"
        ));
    }
    if matches!(receipt.role, Role::Keys | Role::Scored) {
        advise(&mut say, advice, name, receipt);
    }
    say
}

fn advise(say: &mut Remarks, advice: Advice, name: Escaped, receipt: &Receipt) {
    let tally = &receipt.tally;
    if let (false, Some(seen)) = (
        advice.has_subdomains || receipt.scope.is_some(),
        tally.notices.get(&Notice::ImpliesSubdomains),
    ) {
        say.warn(format_args!(
            "{name}: its rules also cover subdomains; pass --subdomains or --scope as-written, \
                 or only the names themselves match{}",
            examples(seen)
        ));
    }
    if let (false, Some(kind)) = (advice.has_kind, tally.likely_kind) {
        say.warn(format_args!(
            "{name}: its keys will match only as exact text; pass --kind {kind}, or --kind \
                 bytes if that is meant"
        ));
    }
}

/// Warns that exceptions about addresses and the like are not kept to their own file. Those about
/// names have their [`overlaps`].
pub fn shared_exceptions(inputs: &Inputs, receipts: &[Receipt]) -> Remarks {
    let mut say = Remarks::default();
    if (inputs.sources.iter()).any(|source| source.dialect.kind == plbf_kernel::KeyKind::Domain) {
        return say;
    }
    let lists = || receipts.iter().filter(|file| file.role == Role::Keys);
    for file in lists().filter(|file| file.tally.exceptions > 0) {
        if lists().filter(|other| other.list == file.list).count() > 1 {
            let name = Escaped(file.name.as_bytes());
            say.warn(format_args!(
                "{name}: its exceptions also hold for the other lists"
            ));
        }
    }
    say
}

/// Warns of keys that another file's exceptions cover.
pub fn overlaps(report: &Report) -> Remarks {
    let mut say = Remarks::default();
    for overlap in &report.overlaps {
        let [file, other] =
            [&overlap.file, &overlap.exception_file].map(|name| Escaped(name.as_bytes()));
        let (count, examples) = (figures::count(overlap.keys.count), examples(&overlap.keys));
        say.warn(match overlap.is_cancelled {
            true => format!("{file}: {count} removed by an exception in {other}{examples}"),
            false => format!(
                "{file}: {count} kept, though under a name that {other} allows; --allow-wins removes them{examples}"
            ),
        });
    }
    say
}

/// Which columns or JSON fields a file was read by, if it has any.
fn columns(tally: &Tally) -> Option<String> {
    const SHOWN: usize = 8;
    let noun = if tally.format == Format::Json {
        "field"
    } else {
        "column"
    };
    let parts = [
        ("keys from", &tally.key_columns),
        ("rows judged by", &tally.verdict_columns),
        ("not read:", &tally.unread_columns),
    ];
    let parts = parts.iter().filter(|(_, columns)| !columns.is_empty());
    let parts: Vec<_> = parts
        .map(|(what, columns)| {
            let shown: Vec<_> = columns.iter().take(SHOWN).map(Column::to_string).collect();
            let (plural, shown) = (if columns.len() > 1 { "s" } else { "" }, shown.join(", "));
            match columns.len() {
                ..=SHOWN => format!("{what} {noun}{plural} {shown}"),
                count => format!("{what} {noun}s {shown} and {} more", count - SHOWN),
            }
        })
        .collect();
    (!parts.is_empty()).then(|| parts.join("; "))
}

fn account(notice: Notice, seen: &Occurrences) -> String {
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
