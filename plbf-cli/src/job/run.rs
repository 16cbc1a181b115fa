//! Takes a job through its inputs to an image or a patch.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use plbf_kernel::OwnedFilter;
use plbf_lists::Escaped;
use plbf_solver::{Index, Options, PatchReport, Report};

use super::Job;
use super::remarks;
use crate::output::IndexFile;
use crate::read::{
    Builder, Built, Destination, Inputs, Receipt, Repeats, Role, Source, Value, Watcher,
};
use crate::report::remarks::Remark;

/// A job that has begun. [`finish`](Self::finish) does all the rest, unless some inputs are in
/// memory: then [`read_files`](Self::read_files) stops at each of those.
#[derive(Debug)]
pub struct Run {
    inputs: Inputs,
    /// The places in `inputs` of the sources that are yet to be read, with the next one last.
    unread: Vec<usize>,
    /// The place of the source at hand.
    current: usize,
    builder: Builder,
    repeats: Repeats,
    receipts: Vec<Receipt>,
    goal: Goal,
    empty_ok: bool,
    has_kind: bool,
}

#[derive(Debug)]
pub(super) enum Goal {
    /// An image, and where its index is to go.
    Image(Option<PathBuf>),
    /// A patch for this base.
    Patch(Box<OwnedFilter>, Index),
}

/// What a job has made. Nothing has been written yet.
#[derive(Debug)]
pub struct Made {
    /// The image, or the base with the patch over it.
    pub filter: OwnedFilter,
    /// The image's index, if the job asked for one.
    pub index: Option<IndexFile>,
    /// What the builder found in the lists.
    pub report: Report,
    /// What the patch changes.
    pub changes: Option<PatchReport>,
    /// What became of each file.
    pub receipts: Vec<Receipt>,
    /// The warnings about the image or the patch itself, which the watcher has also had.
    pub warnings: Vec<String>,
}

impl Run {
    pub(super) fn new(job: &Job, inputs: Inputs, options: Options, goal: Goal) -> Result<Self> {
        let options = job.name.iter().fold(options, Options::name);
        let options = job.serial.into_iter().fold(options, Options::serial);
        Ok(Self {
            builder: Builder::new(options.empty_ok(job.empty_ok), &inputs)?,
            unread: inputs.order().into_iter().rev().collect(),
            current: 0,
            repeats: Repeats::new(job.finds_repeats),
            receipts: Vec::new(),
            empty_ok: job.empty_ok,
            has_kind: job.kind.is_some() || matches!(goal, Goal::Patch(..)),
            inputs,
            goal,
        })
    }

    /// Reads files until it comes to an input in memory, and gives that. The caller passes each of
    /// its values to [`add_value`](Self::add_value), and calls this again.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, the builder refuses an entry, or a file of keys has no entry.
    pub fn read_files(&mut self, watcher: &mut dyn Watcher) -> Result<Option<Source>> {
        while let Some(place) = self.unread.pop() {
            let source = &self.inputs.sources[place];
            let scope = self.inputs.scope_of(source);
            if source.is_in_memory {
                self.builder.begin(source, scope);
                self.current = place;
                return Ok(Some(source.clone()));
            }
            let receipt = source.read_into(&mut self.builder, scope, &mut self.repeats, watcher)?;
            let (is_list, tally) = (
                matches!(source.role, Role::Keys | Role::Scored),
                &receipt.tally,
            );
            watcher.remarks(remarks::of_file(&receipt, self.has_kind));
            ensure!(
                tally.taken + tally.exceptions > 0 || !is_list || self.empty_ok,
                "{} has no keys, as after a failed download; if that is meant, pass --empty-ok",
                Escaped(receipt.name.as_bytes())
            );
            self.receipts.push(receipt);
        }
        Ok(None)
    }

    /// Takes item `index` of the input in memory that [`read_files`](Self::read_files) gave last.
    ///
    /// # Errors
    ///
    /// When the builder refuses the value or its score.
    pub fn add_value(&mut self, index: usize, value: Value, score: Option<f32>) -> Result<()> {
        let source = &self.inputs.sources[self.current];
        self.builder.value(source, index, value, score)
    }

    /// Reads the files that are left, and makes the image or the patch.
    ///
    /// # Errors
    ///
    /// As for [`read_files`](Self::read_files), and for the builders.
    pub fn finish(mut self, watcher: &mut dyn Watcher) -> Result<Made> {
        let values = self.read_files(watcher)?;
        assert!(values.is_none(), "an input in memory was not given");
        drop(self.repeats);
        watcher.remarks(remarks::shared_exceptions(&self.inputs, &self.receipts));
        let progress = |progress| watcher.progress(progress);
        let (filter, index, report, changes) = match self.goal {
            Goal::Image(path) => {
                let Built { image, index } = self.builder.build(progress)?;
                let file =
                    |(path, index): (PathBuf, _)| IndexFile::new(&path, index, image.as_filter());
                let (index, report) = (path.zip(index).map(file), image.report().clone());
                (image.into(), index, report, None)
            }
            Goal::Patch(base, index) => {
                let patch = (self.builder).build_patch(base.as_filter(), &index, progress)?;
                let (filter, changes) =
                    (base.with_patch(patch.as_bytes())?, patch.report().clone());
                (filter, None, changes.list.clone(), Some(changes))
            }
        };
        watcher.remarks(remarks::overlaps(&report));
        let of_output = remarks::of_output(&report, changes.as_ref());
        let warnings = of_output
            .iter()
            .filter_map(Remark::warning)
            .map(str::to_owned)
            .collect();
        watcher.remarks(of_output);
        Ok(Made {
            filter,
            index,
            report,
            changes,
            receipts: self.receipts,
            warnings,
        })
    }
}
