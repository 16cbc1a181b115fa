//! Fills in a [`Job`] from a call's arguments, and follows it as it runs.

use std::io::Read;
use std::path::PathBuf;

use plbf_cli::job::{Input, Job, Reading};
use plbf_cli::read::{Role, Source, Watcher};
use plbf_cli::report::remarks::Remark;
use plbf_solver::Progress;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error;
use crate::settings::Settings;
use crate::worker::{Interrupt, Worker};

/// A job of the inputs that `_sources.py` describes. `common` is how to read files that do not say.
pub fn of_inputs(described: &[Bound<'_, PyDict>], common: &Bound<'_, PyDict>) -> PyResult<Job> {
    let inputs = described.iter().map(|fields| input(&Settings(fields)));
    let inputs = inputs.collect::<PyResult<Vec<Input>>>()?;
    if let Some((name, _)) = common.iter().next()
        && inputs.iter().all(|input| input.is_in_memory)
    {
        let message = format!("{name} says how to read files, but no input is a path");
        return Err(PyValueError::new_err(message));
    }
    Ok(Job {
        inputs,
        reading: reading(&Settings(common))?,
        ..Job::default()
    })
}

/// `job` with the keywords of `plbf.build` or of `plbf.patch`.
pub fn with_settings(mut job: Job, settings: &Settings<'_, '_>) -> PyResult<Job> {
    settings.give(Job::setting_names(), |name, text| job.set(name, text))?;
    job.index = settings.get("index")?;
    Ok(job)
}

fn input(fields: &Settings<'_, '_>) -> PyResult<Input> {
    let role = match fields.get::<String>("role")?.as_deref() {
        Some("allow") => Role::Allowed,
        Some("keys") if fields.object("scores")?.is_none() => Role::Keys,
        Some("keys" | "scored") => Role::Scored,
        _ => Role::NonKeys,
    };
    let path: Option<PathBuf> = fields.get("path")?;
    let own = fields.get::<Bound<'_, PyDict>>("reading")?;
    let is_in_memory = path.is_none();
    Ok(Input {
        is_in_memory,
        list: fields.get("list")?,
        scope: fields.parsed("scope")?,
        reading: own.map_or(Ok(Reading::default()), |own| reading(&Settings(&own)))?,
        ..Input::file(path.or(fields.get("name")?).unwrap_or_default(), role)
    })
}

fn reading(settings: &Settings<'_, '_>) -> PyResult<Reading> {
    let mut reading = Reading::default();
    settings.give(Reading::setting_names(), |name, text| {
        reading.set(name, text)
    })?;
    Ok(reading)
}

/// Runs one step of a job on the worker's threads. Then it raises the step's error, or gives Python
/// its warnings.
pub fn run_step<T: Send + 'static>(
    py: Python<'_>,
    worker: &Worker,
    step: impl FnOnce(&mut dyn Watcher) -> anyhow::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (outcome, remarks) = worker.run(py, |interrupt| {
        let mut listener = Listener(Vec::new(), interrupt.clone());
        (step(&mut listener), listener.0)
    })?;
    let outcome = outcome.map_err(error::of_work)?;
    for warning in remarks.iter().filter_map(Remark::warning) {
        error::warn(py, warning)?;
    }
    Ok(outcome)
}

/// Keeps a step's remarks, and ends the step on an interruption.
struct Listener(Vec<Remark>, Interrupt);

impl Watcher for Listener {
    fn open(&mut self, _: &Source, bytes: Box<dyn Read>) -> Box<dyn Read> {
        Box::new(Interruptible(bytes, self.1.clone()))
    }

    fn progress(&mut self, _: Progress) {
        self.1.check();
    }

    fn remarks(&mut self, remarks: Vec<Remark>) {
        self.0.extend(remarks);
    }
}

struct Interruptible(Box<dyn Read>, Interrupt);

impl Read for Interruptible {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.1.check();
        self.0.read(buffer)
    }
}
