//! `plbf patch`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::ArgGroup;
use plbf_cli::command::{check_successor, remarks};
use plbf_cli::read::Builder;
use plbf_solver::kernel::Filter;
use plbf_solver::{Index, PatchReport};
use serde_json::json;

use crate::inputs::Data;
use crate::output::{self, Edition, Output};
use crate::reading::Reading;
use crate::reports::{self, Everything};
use crate::{Outcome, files, inspect, show};

/// Write the changes from an image to today's lists
///
/// Give it the whole of today's lists, as you would give them to `build`. The kind, the seed and
/// the rate come from the image, and the scopes from its index. A patch holds every change since
/// the image was built, so a device needs only the newest one.
#[derive(Debug, clap::Args)]
#[command(
    group(ArgGroup::new("set").required(true).args(["scored", "keys", "list"])),
    after_help = "\
Examples:
  plbf build --kind domain --keys list.txt --fpr 1e-9 --serial 1 --index block.index -o block.plbf
  plbf patch block.plbf --index block.index --keys today.txt --serial 2 -o today.patch
  plbf query block.plbf --patch today.patch"
)]
pub struct Patch {
    /// The image that the devices have
    image: PathBuf,
    /// The index that was written with that image
    #[arg(long, value_name = "INDEX")]
    index: PathBuf,
    #[command(flatten)]
    data: Data,
    /// The patch to write, or - for stdout
    #[arg(short, long, value_name = "PATCH")]
    output: PathBuf,
    /// Take every file as --scope subdomains does, whatever the index records
    #[arg(long, conflicts_with = "scored")]
    subdomains: bool,
    #[command(flatten)]
    edition: Edition,
    #[command(flatten)]
    reading: Reading,
}

impl Patch {
    pub fn run(self) -> Result<Outcome> {
        show::set_quiet(self.edition.quiet);
        let paths = || self.data.paths().chain([&self.image, &self.index]);
        files::check_inputs(paths())?;
        let output = Output::new(&self.output, paths())?;
        let image = files::load_image(&self.image)?;
        let base = image.as_filter();
        let of_index = || show::path(&self.index).to_string();
        let index = Index::load(&self.index).with_context(of_index)?;
        let options = index.options(base).with_context(of_index)?;
        let earlier = (output.file.as_ref()).and_then(|file| image.with_patch_file(file).ok());
        if let Some(earlier) = &earlier {
            let serial = self.edition.serial.or(base.info().serial);
            check_successor(show::path(&self.output), earlier.as_filter(), serial)?;
        }

        let mut inputs = self.data.inputs(&self.reading, base.kind(), None)?;
        if self.subdomains {
            inputs.widen(&index);
        }
        inputs.follow(base, &index)?;
        let mut builder = Builder::new(self.edition.apply(options), &inputs)?;
        let files = Everything::read(&inputs, &mut builder, Some(base.kind()))?;
        let patch = builder.build_patch(base, &index, output::progress())?;
        reports::tell(remarks::overlaps(&patch.report().list));

        let patched = base.with_patch(patch.as_bytes())?;
        let (replaced, name) = match &earlier {
            Some(earlier) => (earlier.as_filter(), &self.output),
            None => (base, &self.image),
        };
        let mut warnings = self.edition.guard.check(name, replaced, &patched)?;
        if patch.report().has_outgrown_base {
            show::warn(remarks::OUTGROWN);
            warnings.push(remarks::OUTGROWN.to_owned());
        }
        let summary = self.edition.summary(
            || json(&patched, patch.report(), &files, &warnings),
            || self.text(&patched, patch.report()),
        );
        output.write(patch.as_bytes(), |file| patch.save(file), &summary)?;
        Ok(Outcome::Success)
    }

    fn text(&self, patched: &Filter, report: &PatchReport) -> String {
        let info = patched.info();
        let [added, removed, changed] =
            [report.added_keys, report.removed_keys, report.changed_keys].map(show::count);
        let share = show::percent(info.patch_bytes as f64 / info.bytes as f64);
        let mut facts = vec![("patch", show::path(&self.output).to_string())];
        facts.extend(inspect::identity(patched));
        facts.push(("keys", show::count(report.list.keys).to_string()));
        facts.push((
            "stored keys",
            format!("{added} added, {removed} removed, {changed} changed"),
        ));
        if report.exceptions + report.table_bytes > 0 {
            let (count, size) = (
                show::count(report.exceptions),
                show::size(report.table_bytes),
            );
            facts.push((
                "tables",
                format!("{count} new exceptions; {size} of other changes"),
            ));
        }
        facts.push((
            "size",
            format!("{}, {share} of the image", show::size(info.patch_bytes)),
        ));
        facts.extend(inspect::rate(patched));
        show::facts(&facts) + &inspect::lists(patched)
    }
}

/// The fields of `inspect`, and what has changed.
fn json(
    patched: &Filter,
    report: &PatchReport,
    files: &Everything,
    warnings: &[String],
) -> serde_json::Value {
    let changes = json!({
        "keys": report.list.keys,
        "skipped_keys": files.skipped_keys(),
        "added_keys": report.added_keys,
        "removed_keys": report.removed_keys,
        "changed_keys": report.changed_keys,
        "new_exceptions": report.exceptions,
        "patch_table_bytes": report.table_bytes,
        "has_outgrown_base": report.has_outgrown_base,
        "files": files.json(),
        "warnings": warnings,
    });
    inspect::json_with(patched, changes)
}
