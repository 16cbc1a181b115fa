//! What `plbf build` says of the image that it has built.

use std::path::Path;

use plbf_cli::read::Role;
use plbf_solver::Image;
use serde_json::json;

use crate::reports::Everything;
use crate::{inspect, show};

#[derive(Debug)]
pub struct Summary<'a> {
    pub path: &'a Path,
    pub image: &'a Image,
    pub files: &'a Everything,
    /// The warnings about what has gone since the image that it replaces.
    pub shrinkage: Vec<String>,
}

impl Summary<'_> {
    pub fn text(&self) -> String {
        let (report, filter) = (self.image.report(), self.image.filter());
        let info = filter.info();
        let [keys, repeated, skipped, cancelled] = [
            report.keys,
            report.repeated_keys,
            self.files.skipped_keys(),
            report.cancelled_keys,
        ]
        .map(show::count);
        let mut keys = format!("{keys} distinct; {repeated} repeated, {skipped} skipped");
        if report.cancelled_keys > 0 {
            keys += &format!(", {cancelled} removed by exceptions");
        }
        keys += &show::covered(report.covered_keys);
        let mut facts = vec![("image", show::path(self.path).to_string())];
        facts.extend(inspect::identity(&filter));
        facts.push(("keys", keys));
        if report.ranges > 0 {
            let [distinct, merged] = [report.ranges, info.ranges].map(show::count);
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
        .map(show::count);
        facts.push((
            "non-keys",
            format!("{non_keys} distinct; {repeated} repeated, {both} dropped as keys"),
        ));
        if info.table_bytes > 0
            || self
                .files
                .receipts
                .iter()
                .any(|file| file.role == Role::Allowed)
        {
            facts.push(("tables", inspect::tables(&info)));
        }
        facts.push(("model", inspect::model(&filter)));
        facts.push(("layout", info.layout.name().to_owned()));
        facts.push(("size", show::image_size(&info)));
        // A plain filter holds no range, so there is nothing to compare with.
        if report.ranges == 0 && report.plain_bloom_bytes > 0 {
            let saving = 1.0
                - (info.bytes + info.caller_model_bytes) as f64 / report.plain_bloom_bytes as f64;
            let comparison = if saving >= 0.0 { "smaller" } else { "larger" };
            let (share, plain) = (100.0 * saving.abs(), show::size(report.plain_bloom_bytes));
            facts.push((
                "saving",
                format!("{share:.1}% {comparison} than a plain Bloom filter of {plain}"),
            ));
        }
        facts.extend(inspect::rate(&filter));
        show::facts(&facts) + &inspect::lists(&filter)
    }

    /// The fields of `inspect`, and what was read.
    pub fn json(&self) -> serde_json::Value {
        let report = self.image.report();
        let warnings = report.notes.iter().filter(|note| note.is_warning());
        let warnings = warnings
            .map(ToString::to_string)
            .chain(self.shrinkage.clone());
        let read = json!({
            "keys": report.keys,
            "repeated_keys": report.repeated_keys,
            "skipped_keys": self.files.skipped_keys(),
            "cancelled_keys": report.cancelled_keys,
            "listed_ranges": report.ranges,
            "non_keys": report.non_keys,
            "repeated_non_keys": report.repeated_non_keys,
            "non_keys_that_are_keys": report.non_keys_that_are_keys,
            "sample_exceptions": report.sample_exceptions,
            "plain_bloom_bytes": report.plain_bloom_bytes,
            "files": self.files.json(),
            "warnings": warnings.collect::<Vec<_>>(),
        });
        inspect::json_with(self.image.as_filter(), read)
    }
}
