//! Takes a job through its inputs to an image or a patch.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use plbf_kernel::OwnedFilter;
use plbf_lists::Escaped;
use plbf_solver::{Index, Options, Patch, PatchReport, Report};

use super::{Job, follow, remarks};
use crate::output::IndexFile;
use crate::read::{
    Builder, Built, Destination, Inputs, Receipt, Repeats, Role, Source, Value, Watcher,
};
use crate::report::remarks::{Remark, warning};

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
    drop_allow: bool,
    has_kind: bool,
}

#[derive(Debug)]
pub(super) enum Goal {
    /// An image, and where its index is to go.
    Image(Option<PathBuf>),
    /// A patch for this base.
    Patch(Box<OwnedFilter>, Index),
    /// Local rules over this filter.
    Amendment(Box<OwnedFilter>),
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
        // An image may have no share in the entries, though each file has some.
        let builder = Builder::new(
            options.empty_ok(job.empty_ok || inputs.is_shared()),
            &inputs,
        )?;
        Ok(Self::with_builder(job, inputs, builder, goal))
    }

    pub(super) fn amending(inputs: Inputs, served: &OwnedFilter) -> Result<Self> {
        let builder = Builder::amending(served.as_filter())?;
        let goal = Goal::Amendment(served.clone().into());
        Ok(Self::with_builder(&Job::default(), inputs, builder, goal))
    }

    fn with_builder(job: &Job, inputs: Inputs, builder: Builder, goal: Goal) -> Self {
        Self {
            builder,
            unread: inputs.order().into_iter().rev().collect(),
            current: 0,
            repeats: Repeats::new(job.finds_repeats),
            receipts: Vec::new(),
            empty_ok: job.empty_ok,
            drop_allow: job.drop_allow,
            has_kind: job.kind.is_some() || !matches!(goal, Goal::Image(_)),
            inputs,
            goal,
        }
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
            // Local rules are often none, and a shared file's entries may all be another image's.
            let may_be_empty = source.share.is_some() || matches!(self.goal, Goal::Amendment(_));
            let is_empty = receipt.tally.taken + receipt.tally.exceptions == 0 && !may_be_empty;
            let name = Escaped(receipt.name.as_bytes());
            watcher.remarks(remarks::of_file(&receipt, self.has_kind));
            match source.role {
                _ if !is_empty => {}
                Role::Allowed | Role::NonKeys => {
                    watcher.remarks(vec![warning(format_args!("{name}: no entry was taken"))]);
                }
                Role::Keys | Role::Scored => ensure!(
                    self.empty_ok,
                    "{name} has no keys, as after a failed download; if that is meant, pass \
                     --empty-ok"
                ),
            }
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
        let patched = |base: &OwnedFilter, patch: &Patch| {
            let (filter, changes) = (base.with_patch(patch.as_bytes())?, patch.report().clone());
            anyhow::Ok((filter, None, changes.list.clone(), Some(changes)))
        };
        let progress = |progress| watcher.progress(progress);
        let (filter, index, report, changes) = match self.goal {
            Goal::Image(path) => {
                let Built { image, mut index } = self.builder.build(progress)?;
                if let Some(index) = &mut index {
                    let files = self
                        .receipts
                        .iter()
                        .filter(|file| file.role == Role::Allowed);
                    let entries = files.map(|file| (file.name.clone(), file.allowed.clone()));
                    index.allowed = entries.collect();
                }
                let file =
                    |(path, index): (PathBuf, _)| IndexFile::new(&path, index, image.as_filter());
                let (index, report) = (path.zip(index).map(file), image.report().clone());
                (image.into(), index, report, None)
            }
            Goal::Patch(base, index) => {
                if !self.drop_allow {
                    follow::check_allowlists(&self.inputs.sources, &self.receipts, &index)?;
                }
                let patch = (self.builder).build_patch(base.as_filter(), &index, progress)?;
                patched(&base, &patch)?
            }
            Goal::Amendment(served) => {
                patched(&served, &self.builder.build_amendment(served.as_filter())?)?
            }
        };
        watcher.remarks(remarks::overlaps(&report));
        // The patches of a job file are weighed together.
        let weighed = changes.as_ref().filter(|_| !self.inputs.is_shared());
        let of_output = remarks::of_output(&report, weighed);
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
