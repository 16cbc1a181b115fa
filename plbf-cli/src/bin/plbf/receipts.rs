//! Reading the files of a build or a patch, and the record of them in its summary.

use anyhow::Result;
use plbf_cli::command::remarks::{self, Advice};
use plbf_cli::read::{Builder, Inputs, Receipt, Role};
use plbf_solver::kernel::KeyKind;
use serde_json::json;

use crate::reports::{self, Everything};

impl Everything {
    /// Reads every file into `builder`, and reports on each. `kind` is the one that was asked for.
    pub fn read(inputs: &Inputs, builder: &mut Builder, kind: Option<KeyKind>) -> Result<Self> {
        let mut files = Self {
            advice: Advice::new(inputs, kind.is_some()),
            receipts: Vec::new(),
        };
        inputs.read(builder, &mut files)?;
        reports::tell(remarks::shared_exceptions(inputs, &files.receipts));
        Ok(files)
    }

    pub fn json(&self) -> Vec<serde_json::Value> {
        self.receipts.iter().map(file).collect()
    }
}

fn file(receipt: &Receipt) -> serde_json::Value {
    json!({
        "name": receipt.name,
        "role": match receipt.role {
            Role::Allowed => "allow",
            Role::Scored => "scored",
            Role::Keys => "keys",
            Role::NonKeys => "non_keys",
        },
        "list": receipt.list,
        "format": receipt.tally.format.name(),
        "taken": receipt.tally.taken,
        "exceptions": receipt.tally.exceptions,
        "skipped": receipt.tally.skipped(),
        "key_columns": reports::columns_json(&receipt.tally.key_columns),
        "verdict_columns": reports::columns_json(&receipt.tally.verdict_columns),
        "unread_columns": reports::columns_json(&receipt.tally.unread_columns),
    })
}
