//! What there is to say about each file of a job, and about what the job has made.

use plbf_kernel::KeyKind;
use plbf_lists::{Column, Escaped, Format, Notice, Tally};
use plbf_solver::{Note, PatchReport, Report};

use crate::read::{Inputs, Receipt, Role};
use crate::report::figures;
use crate::report::remarks::{
    COLUMN_IGNORED, Remark, account, examples, note, warning, with_advice,
};

/// Every count, with examples, and a warning where a file suggests a flag that was not given.
pub(super) fn of_file(receipt: &Receipt, has_kind: bool) -> Vec<Remark> {
    let mut say = Vec::new();
    let (name, tally) = (Escaped(receipt.name.as_bytes()), &receipt.tally);
    let [taken, exceptions, skipped] =
        [tally.taken, tally.exceptions, tally.skipped()].map(figures::count);
    let exceptions = match tally.exceptions {
        0 => String::new(),
        1 => ", 1 exception".to_owned(),
        _ => format!(", {exceptions} exceptions"),
    };
    say.push(note(format_args!(
        "{name}: {taken} taken{exceptions}, {skipped} skipped; format {}",
        tally.format
    )));
    if let Some(columns) = columns(tally) {
        say.push(note(format_args!("  {columns}")));
    }
    for (&notice, seen) in &tally.notices {
        if notice.is_warning() {
            say.push(warning(format_args!("{name}: {}", account(notice, seen))));
        } else if notice != Notice::ImpliesSubdomains {
            say.push(note(format_args!("  {}", account(notice, seen))));
        }
    }
    if receipt.repeats.count > 0 {
        say.push(note(format_args!(
            "  repeated keys, such as{}",
            examples(&receipt.repeats)
        )));
    }
    match (tally.ignored_key_column, tally.format) {
        (false, _) => {}
        (true, Format::Table | Format::Json) => {
            say.push(warning(format_args!("{name}: {COLUMN_IGNORED}")))
        }
        (true, _) => say.push(note(format_args!("  {COLUMN_IGNORED}"))),
    }
    if let (false, Role::Scored, Some(kind)) = (has_kind, receipt.role, tally.likely_kind) {
        say.push(warning(format_args!(
            "{name}: its keys will match only as exact text; pass --kind {kind}, or --kind \
             bytes if that is meant"
        )));
    }
    say
}

/// The builder's notes on its plan, and a warning if a patch is no longer worth its size.
pub(super) fn of_output(report: &Report, changes: Option<&PatchReport>) -> Vec<Remark> {
    let remark = |of_plan: &Note| match of_plan.is_warning() {
        true => warning(with_advice(of_plan)),
        false => note(format_args!("note: {of_plan}")),
    };
    let mut say: Vec<Remark> = report.notes.iter().map(remark).collect();
    if changes.is_some_and(|changes| changes.has_outgrown_base) {
        say.push(warning(
            "the patch has passed a quarter of its base's size; it is time for a new image",
        ));
    }
    say
}

/// Warns that exceptions about addresses and the like are not kept to their own file. Those about
/// names and URLs have their [`overlaps`].
pub(super) fn shared_exceptions(inputs: &Inputs, receipts: &[Receipt]) -> Vec<Remark> {
    let mut say = Vec::new();
    if (inputs.sources.iter())
        .any(|source| matches!(source.dialect.kind, KeyKind::Domain | KeyKind::Url))
    {
        return say;
    }
    let lists = || receipts.iter().filter(|file| file.role == Role::Keys);
    for file in lists().filter(|file| file.tally.exceptions > 0) {
        if lists().filter(|other| other.list == file.list).count() > 1 {
            let name = Escaped(file.name.as_bytes());
            say.push(warning(format_args!(
                "{name}: its exceptions also hold for the other lists"
            )));
        }
    }
    say
}

/// Warns of keys that another file's exceptions cover.
pub(super) fn overlaps(report: &Report) -> Vec<Remark> {
    let mut say = Vec::new();
    for overlap in &report.overlaps {
        let [file, other] =
            [&overlap.file, &overlap.exception_file].map(|name| Escaped(name.as_bytes()));
        let (count, examples) = (figures::count(overlap.keys.count), examples(&overlap.keys));
        say.push(warning(match overlap.is_cancelled {
            true => format!("{file}: {count} removed by an exception in {other}{examples}"),
            false => format!(
                "{file}: {count} kept, though under a name that {other} allows; --allow-wins removes them{examples}"
            ),
        }));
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
