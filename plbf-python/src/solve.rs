//! The paper's solver.

use plbf_cli::parse;
use plbf_cli::read::{self, Source};
use plbf_cli::report::describe_solution;
use plbf_solver::kernel::KeyKind;
use plbf_solver::paper::{Goal, Histogram, Method, Solver};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::chunk::Scores;
use crate::error;
use crate::job::{self, run_step};
use crate::settings::Settings;
use crate::worker::Worker;

const METHODS: [(&str, Method); 3] = [
    ("relaxed", Method::Relaxed),
    ("general", Method::General),
    ("lagrangian", Method::Lagrangian),
];

/// The native half of `plbf.solve`. It gives JSON.
#[pyfunction]
pub fn solve<'py>(
    sources: Vec<Bound<'py, PyDict>>,
    reading: &Bound<'py, PyDict>,
    settings: &Bound<'py, PyDict>,
) -> PyResult<String> {
    let (py, settings, worker) = (settings.py(), Settings(settings), Worker::new()?);
    let files = job::of_inputs(&sources, reading)?.sources(KeyKind::Bytes);
    let file = files.map_err(error::of_work)?.pop();
    let (histogram, keys) = histogram(&worker, file, &settings)?;
    let keys = (settings.get::<u64>("key_count")?.map(|count| count as f64)).or(keys);
    let rate = settings.parsed_by("fpr", parse::parse_share)?;
    let goal = match (rate, settings.parsed_by("size", parse::parse_bytes)?) {
        (Some(rate), _) => Goal::Rate(rate),
        (_, Some(bytes)) => read::goal_of_size(bytes, keys).map_err(error::of_work)?,
        _ => Goal::BitsPerKey(settings.get("bits_per_key")?.unwrap_or_default()),
    };
    let method = settings.one_of("method", &METHODS, |method| method.0)?;
    let solver = Solver::new(goal)
        .backup_constant(settings.get("backup_constant")?.unwrap_or(1.0))
        .method(method.map_or(Method::Lagrangian, |method| method.1));
    let regions = settings.get("regions")?;
    let inner: Vec<f64> = settings.get("thresholds")?.unwrap_or_default();
    let solution = worker.run(py, move |_| match regions {
        Some(regions) => solver.solve(&histogram, regions),
        None => solver.rates_for(&histogram, &[&[0.0], &inner[..], &[1.0]].concat()),
    })?;
    Ok(describe_solution(&solution.map_err(error::of_work)?).to_string())
}

/// The histogram, and the number of keys if that is known.
fn histogram(
    worker: &Worker,
    file: Option<Source>,
    settings: &Settings<'_, '_>,
) -> PyResult<(Histogram, Option<f64>)> {
    let (py, segments) = (settings.0.py(), settings.get::<usize>("segments")?);
    if segments == Some(0) {
        return Err(PyValueError::new_err("segments must be at least 1"));
    }
    let score_segments = segments.unwrap_or(read::DEFAULT_SEGMENTS);
    let scores = |name| (settings.object(name)?.map(|all| Scores::new(&all, name))).transpose();
    let weights = (settings.get::<Vec<f64>>("key_weights")?)
        .zip(settings.get::<Vec<f64>>("non_key_weights")?);
    if let Some((keys, non_keys)) = weights {
        read::merge_weights(&keys, &non_keys, segments).map_err(error::of_work)
    } else if let Some((keys, non_keys)) = scores("key_scores")?.zip(scores("non_key_scores")?) {
        let count = keys.values.len() as f64;
        let histogram =
            py.detach(|| Histogram::from_scores(keys.values, non_keys.values, score_segments));
        Ok((histogram.map_err(error::of_work)?, Some(count)))
    } else {
        let file = file.ok_or_else(|| PyValueError::new_err("there are no scores"))?;
        if settings.object("scored")?.is_none() {
            let histogram = worker.run(py, move |_| read::read_histogram(&file, segments))?;
            return histogram.map_err(error::of_work);
        }
        let (histogram, keys) = run_step(py, worker, move |watcher| {
            read::read_scores(&file, score_segments, watcher)
        })?;
        Ok((histogram, Some(keys)))
    }
}
