//! Shows how far the reading of each file has come, and what became of it.

use std::fs;
use std::io::Read;

use plbf_lists::{Column, Escaped, Format, Notice, Occurrences, Resolution, Tally};
use plbf_solver::read::{Receipt, Role, Source, Watcher};

use crate::show;

/// Shows only what was lost.
#[derive(Debug)]
pub struct Losses;

impl Watcher for Losses {
    fn open(&mut self, source: &Source, bytes: Box<dyn Read>) -> Box<dyn Read> {
        let file = fs::metadata(&source.path)
            .ok()
            .filter(fs::Metadata::is_file);
        let task = format!("reading {}", show::file_name(&source.path));
        Box::new(show::progress_bar(task, file.map(|file| file.len())).wrap_read(bytes))
    }

    fn close(&mut self, receipt: &Receipt) {
        losses(&receipt.name, &receipt.tally);
    }
}

pub fn losses(name: &str, tally: &Tally) {
    let name = Escaped(name.as_bytes());
    for (&notice, seen) in tally.notices.iter().filter(|(notice, _)| notice.is_loss()) {
        show::warn(format_args!("{name}: {}", account(notice, seen)));
    }
    if tally.ignored_key_column && matches!(tally.format, Format::Table | Format::Json) {
        show::warn(format_args!("{name}: {COLUMN_IGNORED}"));
    }
}

const COLUMN_IGNORED: &str = "--key-column does not fit this file, so it was read without";

/// Shows every count, with examples, and warns where a file suggests a flag that was not given.
#[derive(Debug, Default)]
pub struct Everything {
    pub has_kind: bool,
    pub has_subdomains: bool,
    pub receipts: Vec<Receipt>,
}

impl Watcher for Everything {
    fn open(&mut self, source: &Source, bytes: Box<dyn Read>) -> Box<dyn Read> {
        Losses.open(source, bytes)
    }

    fn close(&mut self, receipt: &Receipt) {
        let (name, tally) = (Escaped(receipt.name.as_bytes()), &receipt.tally);
        let [taken, exceptions, skipped] =
            [tally.taken, tally.exceptions, tally.skipped()].map(show::count);
        let exceptions = match tally.exceptions {
            0 => String::new(),
            1 => ", 1 exception".to_owned(),
            _ => format!(", {exceptions} exceptions"),
        };
        show::note(format_args!(
            "{name}: {taken} taken{exceptions}, {skipped} skipped; format {}",
            tally.format
        ));
        if let Some(columns) = columns(tally) {
            show::note(format_args!("  {columns}"));
        }
        for (&notice, seen) in &tally.notices {
            if notice.is_warning() {
                show::warn(format_args!("{name}: {}", account(notice, seen)));
            } else if notice != Notice::ImpliesSubdomains {
                show::note(format_args!("  {}", account(notice, seen)));
            }
        }
        if receipt.repeats.count > 0 {
            show::note(format_args!(
                "  repeated keys, such as{}",
                examples(&receipt.repeats)
            ));
        }
        match (tally.ignored_key_column, tally.format) {
            (false, _) => {}
            (true, Format::Table | Format::Json) => {
                show::warn(format_args!("{name}: {COLUMN_IGNORED}"))
            }
            (true, _) => show::note(format_args!("  {COLUMN_IGNORED}")),
        }
        if tally.taken + tally.exceptions == 0 {
            show::warn(format_args!(
                "{name}: no entry was taken; the list is empty"
            ));
        }
        if matches!(receipt.role, Role::Keys | Role::Scored) {
            self.advise(name, receipt);
        }
        self.receipts.push(receipt.clone());
    }
}

impl Everything {
    fn advise(&self, name: Escaped, receipt: &Receipt) {
        let tally = &receipt.tally;
        if let (false, Some(seen)) = (
            self.has_subdomains || receipt.scope.is_some(),
            tally.notices.get(&Notice::ImpliesSubdomains),
        ) {
            show::warn(format_args!(
                "{name}: its rules also cover subdomains; pass --subdomains or --scope as-written, \
                 or only the names themselves match{}",
                examples(seen)
            ));
        }
        if let (false, Some(kind)) = (self.has_kind, tally.likely_kind) {
            show::warn(format_args!(
                "{name}: its keys will match only as exact text; pass --kind {kind}, or --kind \
                 bytes if that is meant"
            ));
        }
    }

    /// How many entries the files of keys had skipped.
    pub fn skipped_keys(&self) -> u64 {
        let lists =
            (self.receipts.iter()).filter(|file| matches!(file.role, Role::Keys | Role::Scored));
        lists.map(|file| file.tally.skipped()).sum()
    }
}

/// Warns that exceptions about addresses and the like are not kept to their own list.
pub fn shared_exceptions(receipts: &[Receipt]) {
    let lists = || receipts.iter().filter(|file| file.role == Role::Keys);
    for file in lists().filter(|file| file.tally.exceptions > 0 && lists().count() > 1) {
        let name = Escaped(file.name.as_bytes());
        show::warn(format_args!(
            "{name}: its exceptions also hold for the other lists"
        ));
    }
}

/// Warns of keys that another file's exceptions cover.
pub fn overlaps(resolution: &Resolution) {
    for overlap in &resolution.overlaps {
        let [file, other] =
            [&overlap.file, &overlap.exception_file].map(|name| Escaped(name.as_bytes()));
        let (count, examples) = (show::count(overlap.keys.count), examples(&overlap.keys));
        show::warn(match overlap.is_cancelled {
            true => format!("{file}: {count} removed by an exception in {other}{examples}"),
            false => format!(
                "{file}: {count} kept, though under a name that {other} allows; --allow-wins removes them{examples}"
            ),
        });
    }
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

/// Columns for `--json`: each one's name, or its number from 1 if it has none.
pub fn columns_json(columns: &[Column]) -> serde_json::Value {
    let value = |column: &Column| match column {
        Column::Named(name) => serde_json::Value::from(name.as_str()),
        Column::Numbered(number) => number.get().into(),
    };
    columns.iter().map(value).collect()
}

fn account(notice: Notice, seen: &Occurrences) -> String {
    let fate = if notice.is_skip() { "skipped" } else { "taken" };
    format!(
        "{} {fate}: {notice}{}",
        show::count(seen.count),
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
