//! What `build` and `patch` say of what they have made.

use std::path::Path;

use plbf_cli::job::Made;
use plbf_cli::read::{Receipt, Role};
use plbf_lists::Column;
use plbf_solver::PatchReport;
use serde_json::{Value, json};

use crate::inspect;
use crate::show::{self, count};

/// Lines of a name and a value.
type Facts = Vec<(&'static str, String)>;

pub fn text(made: &Made, path: &Path) -> String {
    let filter = made.filter.as_filter();
    let what = if made.changes.is_some() {
        "patch"
    } else {
        "image"
    };
    let mut facts = vec![(what, show::path(path).to_string())];
    facts.extend(inspect::identity(filter));
    facts.push(("kind", filter.kind().to_string()));
    let plain_names: u64 = made.receipts.iter().map(|file| file.plain_names).sum();
    if plain_names > 0 {
        let scope = format!(
            "as written, so plain names ({}) block only themselves; --scope subdomains adds the \
             names under them",
            count(plain_names)
        );
        facts.push(("scope", scope));
    }
    facts.extend(match &made.changes {
        Some(changes) => of_patch(made, changes),
        None => of_image(made),
    });
    facts.extend(inspect::rate(filter));
    show::facts(&facts) + &inspect::lists(filter)
}

fn of_image(made: &Made) -> Facts {
    let (report, info) = (&made.report, made.filter.info());
    let [keys, repeated, skipped] =
        [report.keys, report.repeated_keys, skipped_keys(made)].map(count);
    let mut keys = format!("{keys} distinct; {repeated} repeated, {skipped} skipped");
    if report.cancelled_keys > 0 {
        keys += &format!(", {} removed by exceptions", count(report.cancelled_keys));
    }
    let mut facts = vec![("keys", keys + &show::covered(report.covered_keys))];
    if report.ranges > 0 {
        let [distinct, merged] = [report.ranges, info.ranges].map(count);
        facts.push((
            "ranges",
            format!("{distinct} distinct; {merged} when merged"),
        ));
    }
    let [non_keys, repeated, both] = [
        report.non_keys,
        report.repeated_non_keys,
        report.non_keys_that_are_keys,
    ]
    .map(count);
    facts.push((
        "non-keys",
        format!("{non_keys} distinct; {repeated} repeated, {both} dropped as keys"),
    ));
    if info.table_bytes > 0 || made.receipts.iter().any(|file| file.role == Role::Allowed) {
        facts.push(("tables", inspect::tables(&info)));
    }
    facts.push(("model", inspect::model(made.filter.as_filter())));
    facts.push(("layout", info.layout.name().to_owned()));
    facts.push(("size", show::image_size(&info)));
    // A plain filter holds no range, so there is nothing to compare with.
    if report.ranges == 0 && report.plain_bloom_bytes > 0 {
        let bytes = info.bytes + info.caller_model_bytes;
        let saving = 1.0 - bytes as f64 / report.plain_bloom_bytes as f64;
        let comparison = if saving >= 0.0 { "smaller" } else { "larger" };
        let (share, plain) = (100.0 * saving.abs(), show::size(report.plain_bloom_bytes));
        facts.push((
            "saving",
            format!("{share:.1}% {comparison} than a plain Bloom filter of {plain}"),
        ));
    }
    facts
}

fn of_patch(made: &Made, changes: &PatchReport) -> Facts {
    let info = made.filter.info();
    let [added, removed, changed] = [
        changes.added_keys,
        changes.removed_keys,
        changes.changed_keys,
    ]
    .map(count);
    let mut facts = vec![
        ("keys", count(made.report.keys)),
        (
            "stored keys",
            format!("{added} added, {removed} removed, {changed} changed"),
        ),
    ];
    if changes.exceptions + changes.table_bytes > 0 {
        let (exceptions, size) = (count(changes.exceptions), show::size(changes.table_bytes));
        facts.push((
            "tables",
            format!("{exceptions} new exceptions; {size} of other changes"),
        ));
    }
    let share = show::percent(info.patch_bytes as f64 / info.bytes as f64);
    facts.push((
        "size",
        format!("{}, {share} of the image", show::size(info.patch_bytes)),
    ));
    facts
}

/// The fields of `inspect`, and what was read.
pub fn json(made: &Made) -> Value {
    let report = &made.report;
    let mut more = match &made.changes {
        Some(changes) => json!({
            "added_keys": changes.added_keys,
            "removed_keys": changes.removed_keys,
            "changed_keys": changes.changed_keys,
            "new_exceptions": changes.exceptions,
            "patch_table_bytes": changes.table_bytes,
            "has_outgrown_base": changes.has_outgrown_base,
        }),
        None => json!({
            "repeated_keys": report.repeated_keys,
            "cancelled_keys": report.cancelled_keys,
            "listed_ranges": report.ranges,
            "non_keys": report.non_keys,
            "repeated_non_keys": report.repeated_non_keys,
            "non_keys_that_are_keys": report.non_keys_that_are_keys,
            "sample_exceptions": report.sample_exceptions,
            "plain_bloom_bytes": report.plain_bloom_bytes,
        }),
    };
    more["keys"] = report.keys.into();
    more["skipped_keys"] = skipped_keys(made).into();
    more["files"] = made.receipts.iter().map(file).collect();
    more["warnings"] = made.warnings.clone().into();
    inspect::json_with(made.filter.as_filter(), more)
}

/// How many entries the files of keys had skipped.
fn skipped_keys(made: &Made) -> u64 {
    let lists =
        (made.receipts.iter()).filter(|file| matches!(file.role, Role::Keys | Role::Scored));
    lists.map(|file| file.tally.skipped()).sum()
}

fn file(receipt: &Receipt) -> Value {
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
        "plain_names": receipt.plain_names,
        "key_columns": columns(&receipt.tally.key_columns),
        "verdict_columns": columns(&receipt.tally.verdict_columns),
        "unread_columns": columns(&receipt.tally.unread_columns),
    })
}

/// Each column's name, or its number from 1 if it has none.
fn columns(columns: &[Column]) -> Value {
    let value = |column: &Column| match column {
        Column::Named(name) => Value::from(name.as_str()),
        Column::Numbered(number) => number.get().into(),
    };
    columns.iter().map(value).collect()
}
