//! Building filters and patches. `_build.py` has checked how the arguments go together.

use std::io::ErrorKind;
use std::path::PathBuf;

use plbf_cli::job::{Job, Made, Run};
use plbf_cli::output::load_index;
use plbf_cli::policy::{Policy, Written};
use plbf_cli::read::{Role, Source, Value};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::chunk::{Chunk, Keys, Scores};
use crate::error::{self, ImageError};
use crate::filter::Filter;
use crate::item::{Grammar, Item};
use crate::job::{self, run_step};
use crate::settings::Settings;
use crate::worker::Worker;

/// The native half of `plbf.build`.
#[pyfunction]
pub fn build<'py>(
    sources: Vec<Bound<'py, PyDict>>,
    reading: &Bound<'py, PyDict>,
    settings: &Bound<'py, PyDict>,
) -> PyResult<Filter> {
    let job = job::with_settings(job::of_inputs(&sources, reading)?, &Settings(settings))?;
    let made = make(settings.py(), &sources, job, Job::build)?;
    if let Some(index) = &made.index {
        (settings.py().detach(|| index.keep())).map_err(error::of_work)?;
    }
    let mut filter = Filter::new(made.filter, Some(made.report));
    filter.index = made.index;
    Ok(filter)
}

/// The native half of `plbf.patch`.
#[pyfunction]
pub fn patch<'py>(
    base: &Filter,
    sources: Vec<Bound<'py, PyDict>>,
    reading: &Bound<'py, PyDict>,
    settings: &Bound<'py, PyDict>,
) -> PyResult<Filter> {
    let (py, base) = (settings.py(), base.filter.clone());
    let mut job = job::with_settings(job::of_inputs(&sources, reading)?, &Settings(settings))?;
    let path = job.index.take().unwrap_or_default();
    let index = py.detach(|| load_index(&path, base.as_filter()));
    let index = index.map_err(|cause| match cause.kind() {
        ErrorKind::InvalidData => ImageError::new_err(format!("{}: {cause}", path.display())),
        _ => error::of_file(py, &path, &cause),
    })?;
    let made = make(py, &sources, job, move |job| job.patch(&base, index))?;
    Ok(Filter::new(made.filter, None))
}

/// The native half of `plbf.build_job` and of `plbf.patch_job`.
#[pyfunction]
pub fn run_job_file(
    path: PathBuf,
    is_patch: bool,
    settings: &Bound<'_, PyDict>,
) -> PyResult<Vec<Filter>> {
    let py = settings.py();
    let mut policy = py.detach(|| Policy::load(&path)).map_err(error::of_work)?;
    let is_known = |key: &str| Policy::setting_names().any(|name| name.replace('-', "_") == key);
    for keyword in settings.keys() {
        if !is_known(keyword.extract()?) {
            let message = format!("unexpected keyword argument {keyword:?}");
            return Err(PyTypeError::new_err(message));
        }
    }
    // Each is tried alone first, so that an error can name it.
    let (mut given, mut trial) = (Vec::new(), policy.clone());
    Settings(settings).give(Policy::setting_names(), |name, text| {
        given.push((name, text.to_owned()));
        trial.set(&[(name, text)])
    })?;
    let given: Vec<_> = given.iter().map(|(name, text)| (*name, &**text)).collect();
    policy.set(&given).map_err(PyValueError::new_err)?;
    let written = run_step(py, &Worker::new()?, move |watcher| match is_patch {
        true => policy.patch(watcher),
        false => policy.build(watcher),
    })?;
    let filter =
        |Written { made, .. }| Filter::new(made.filter, (!is_patch).then_some(made.report));
    Ok(written.into_iter().map(filter).collect())
}

/// Files are read on the worker's threads. Values are taken on this one, since an iterator may
/// belong to its thread.
fn make<'py>(
    py: Python<'py>,
    sources: &[Bound<'py, PyDict>],
    job: Job,
    begin: impl FnOnce(&Job) -> anyhow::Result<Run> + Send + 'static,
) -> PyResult<Made> {
    let (worker, inputs) = (Worker::new()?, job.inputs.clone());
    let mut run = run_step(py, &worker, move |_| begin(&job))?;
    loop {
        let next;
        (next, run) = run_step(py, &worker, |watcher| Ok((run.read_files(watcher)?, run)))?;
        let Some(source) = next else {
            return run_step(py, &worker, |watcher| run.finish(watcher));
        };
        for (input, fields) in inputs.iter().zip(sources) {
            if input.is_in_memory && input.path == source.path {
                let (values, scores) = (
                    Settings(fields).object("values")?,
                    Settings(fields).object("scores")?,
                );
                let values = values.expect("an input with no path has values");
                feed_values(&worker, &mut run, &source, &values, scores.as_ref())?;
            }
        }
    }
}

fn feed_values(
    worker: &Worker,
    run: &mut Run,
    source: &Source,
    object: &Bound<'_, PyAny>,
    scores: Option<&Bound<'_, PyAny>>,
) -> PyResult<()> {
    let name = &*source.path.to_string_lossy();
    let is_list = source.role != Role::NonKeys;
    let kind = match source.dialect.keeps_url_text {
        true => plbf_solver::kernel::KeyKind::VerbatimUrl,
        false => source.dialect.kind,
    };
    let grammar = Grammar {
        kind,
        is_list,
        keeps_separators: false,
    };
    let scores_name = if is_list {
        "key_scores"
    } else {
        "non_key_scores"
    };
    let scores = (scores.map(|scores| Scores::new(scores, scores_name))).transpose()?;
    let mut add = |chunk: &Chunk| {
        for (item, index) in chunk.items().zip(chunk.start..) {
            let value = match &item {
                Item::Bytes(bytes) => Value::Bytes(bytes),
                &Item::Integer(integer) => Value::Integer(integer),
                &Item::Range(first, last) => Value::Range(first, last),
            };
            let score = scores.as_ref().map(|scores| scores.values[index]);
            run.add_value(index, value, score).map_err(|cause| {
                let value = value.show(kind);
                error::of_work(cause.context(format!("{name}[{index}] is {value}")))
            })?;
        }
        Ok(())
    };
    let keys = Keys {
        object,
        name,
        grammar,
    };
    let count = keys.for_each_chunk(|chunk| {
        scores.iter().try_for_each(|scores| scores.cover(chunk))?;
        worker.run_briefly(object.py(), || add(chunk))
    })?;
    scores.map_or(Ok(()), |scores| scores.check_count(count))
}
