//! Shows how far the reading of each file has come, and what became of it.

use std::fs;
use std::io::Read;

use plbf_cli::command::remarks::{self, Advice, Remark, Remarks};
use plbf_cli::read::{Receipt, Role, Source, Watcher};
use plbf_lists::Column;

use crate::show;

pub fn tell(remarks: Remarks) {
    for remark in remarks.0 {
        match remark {
            Remark::Note(text) => show::note(text),
            Remark::Warning(text) => show::warn(text),
        }
    }
}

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
        tell(remarks::losses(&receipt.name, &receipt.tally));
    }
}

/// Shows every count, with examples, and warns where a file suggests a flag that was not given.
#[derive(Debug, Default)]
pub struct Everything {
    pub advice: Advice,
    pub receipts: Vec<Receipt>,
}

impl Watcher for Everything {
    fn open(&mut self, source: &Source, bytes: Box<dyn Read>) -> Box<dyn Read> {
        Losses.open(source, bytes)
    }

    fn close(&mut self, receipt: &Receipt) {
        tell(remarks::of_file(receipt, self.advice));
        self.receipts.push(receipt.clone());
    }
}

impl Everything {
    /// How many entries the files of keys had skipped.
    pub fn skipped_keys(&self) -> u64 {
        let lists =
            (self.receipts.iter()).filter(|file| matches!(file.role, Role::Keys | Role::Scored));
        lists.map(|file| file.tally.skipped()).sum()
    }
}

/// Columns for `--json`: each one's name, or its number from 1 if it has none.
pub fn columns_json(columns: &[Column]) -> serde_json::Value {
    let value = |column: &Column| match column {
        Column::Named(name) => serde_json::Value::from(name.as_str()),
        Column::Numbered(number) => number.get().into(),
    };
    columns.iter().map(value).collect()
}
