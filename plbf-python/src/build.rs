//! Building filters and patches. `_build.py` has checked how the arguments go together.

use std::io::ErrorKind;
use std::path::PathBuf;

use plbf_cli::command::{flags, remarks};
use plbf_cli::read::{Builder, Built, Destination, Inputs, Receipt, Role, Source, Value};
use plbf_solver::kernel::{KeyKind, Layout, NameHash};
use plbf_solver::{Index, ListScope, Options, Target};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::chunk::{Chunk, Keys, Scores};
use crate::error::{self, Caller, ImageError};
use crate::files::{self, Input, Receipts};
use crate::filter::Filter;
use crate::item::{Grammar, Item};
use crate::settings::Settings;
use crate::worker::Worker;

/// The native half of `plbf.build`.
#[pyfunction]
pub fn build<'py>(
    sources: Vec<Bound<'py, PyDict>>,
    reading: &Bound<'py, PyDict>,
    settings: &Bound<'py, PyDict>,
) -> PyResult<Filter> {
    let (py, settings) = (settings.py(), Settings(settings));
    let kind = settings.one_of("kind", flags::KINDS, KeyKind::name)?;
    let index: Option<PathBuf> = settings.get("index")?;
    let options = options(&settings, kind.unwrap_or_default())?.indexed(index.is_some());
    let mut job = Job::new(&sources, reading, &settings, kind.unwrap_or_default())?;
    if settings.is_on("subdomains")? {
        job.inputs.common_scope = ListScope::Subdomains;
        job.inputs.stores_covered_keys = true;
    }
    let builder = Builder::new(options, &job.inputs).map_err(error::of_work)?;
    let builder = job.feed(py, builder, kind.is_some())?;
    let built = (job.worker).run(py, |interrupt| builder.build(|_| interrupt.check()))?;
    let Built {
        image,
        index: made_index,
    } = built.map_err(error::of_work)?;
    let notes = image.report().notes.iter().filter(|note| note.is_warning());
    warn(py, remarks::overlaps(image.report()).warnings())?;
    warn(py, notes.map(ToString::to_string))?;
    if let Some((path, index)) = index.zip(made_index) {
        (py.detach(|| index.save(&path))).map_err(|cause| error::of_file(py, &path, &cause))?;
    }
    let report = image.report().clone();
    Ok(Filter::new(image.into(), Some(report)))
}

/// The native half of `plbf.patch`.
#[pyfunction]
pub fn patch<'py>(
    base: &Filter,
    sources: Vec<Bound<'py, PyDict>>,
    reading: &Bound<'py, PyDict>,
    settings: &Bound<'py, PyDict>,
) -> PyResult<Filter> {
    let (py, settings, image) = (settings.py(), Settings(settings), base.filter.clone());
    let path: PathBuf = settings.get("index")?.unwrap_or_default();
    let index = py
        .detach(|| Index::load(&path))
        .map_err(|cause| match cause.kind() {
            ErrorKind::InvalidData => ImageError::new_err(format!("{}: {cause}", path.display())),
            _ => error::of_file(py, &path, &cause),
        })?;
    let options = (index.options(image.as_filter()))
        .map_err(|cause| ImageError::new_err(format!("{}: {cause}", path.display())))?;
    let mut job = Job::new(&sources, reading, &settings, image.kind())?;
    if settings.is_on("subdomains")? {
        job.inputs.widen(&index);
    }
    (job.inputs.follow(image.as_filter(), &index)).map_err(error::of_work)?;
    let options = with_identity(options, &settings)?;
    let builder = Builder::new(options, &job.inputs).map_err(error::of_work)?;
    let builder = job.feed(py, builder, true)?;
    let made = job.worker.run(py, move |interrupt| {
        builder.build_patch(image.as_filter(), &index, |_| interrupt.check())
    })?;
    let patch = made.map_err(error::of_work)?;
    warn(py, remarks::overlaps(&patch.report().list).warnings())?;
    warn(
        py,
        (patch.report().has_outgrown_base).then(|| remarks::OUTGROWN.into()),
    )?;
    let patched = base.filter.with_patch(patch.as_bytes());
    Ok(Filter::new(patched.map_err(error::of_work)?, None))
}

fn options(settings: &Settings<'_, '_>, kind: KeyKind) -> PyResult<Options> {
    let share = |name| settings.parsed_by(name, flags::parse_share);
    let bytes = |name| settings.parsed_by(name, flags::parse_bytes);
    let target = match (share("fpr")?, bytes("size")?) {
        (Some(rate), None) => Target::Rate(rate),
        (None, Some(bytes)) => Target::Size(bytes),
        _ => return Err(PyValueError::new_err("pass one of fpr and size")),
    };
    let mut options = Options::new(target)
        .kind(kind)
        .except_sample(!settings.is_on("no_sample_exceptions")?);
    macro_rules! set {
        ($($method:ident: $value:expr,)*) => {$(
            if let Some(value) = $value? {
                options = options.$method(value);
            }
        )*};
    }
    set! {
        layout: settings.one_of("layout", Layout::ALL, Layout::name),
        hash: settings.one_of("hash", NameHash::ALL, NameHash::name),
        worst_rate: share("worst_fpr"),
        confidence: share("confidence"),
        model_bytes: bytes("model_bytes"),
        model_id: settings.get::<String>("model_id"),
        regions: settings.get("regions"),
        min_probes: settings.get("min_probes"),
        score_tolerance: settings.get("score_tolerance"),
        seed: settings.get("seed"),
    }
    with_identity(options, settings)
}

/// The options that a patch takes too.
fn with_identity(options: Options, settings: &Settings<'_, '_>) -> PyResult<Options> {
    let options = options.empty_ok(settings.is_on("empty_ok")?);
    let options = (settings.get::<String>("name")?.into_iter()).fold(options, Options::name);
    Ok((settings.get("serial")?.into_iter()).fold(options, Options::serial))
}

fn warn(py: Python<'_>, warnings: impl IntoIterator<Item = String>) -> PyResult<()> {
    (warnings.into_iter()).try_for_each(|text| error::warn(py, Caller::ThroughPackage, text))
}

/// A call's inputs.
struct Job<'py> {
    given: Vec<Input<'py>>,
    inputs: Inputs,
    worker: Worker,
}

impl<'py> Job<'py> {
    fn new(
        sources: &[Bound<'py, PyDict>],
        reading: &Bound<'py, PyDict>,
        settings: &Settings<'_, 'py>,
        kind: KeyKind,
    ) -> PyResult<Self> {
        let given = files::inputs(sources, reading, kind)?;
        let sources = given.iter().map(|input| input.source.clone());
        let mut inputs = Inputs::new(sources.collect(), kind);
        inputs.allow_wins = settings.is_on("allow_wins")?;
        let worker = Worker::new()?;
        Ok(Self {
            given,
            inputs,
            worker,
        })
    }

    /// Gives the builder every entry, and warns of what the files had amiss.
    fn feed(&self, py: Python<'_>, mut builder: Builder, has_kind: bool) -> PyResult<Builder> {
        let advice = remarks::Advice::new(&self.inputs, has_kind);
        let mut receipts: Vec<Receipt> = Vec::new();
        let mut sources: Vec<&Source> = self.inputs.sources.iter().collect();
        sources.sort_by_key(|source| source.role);
        for source in sources {
            let is_given = |input: &&Input| {
                let given = &input.source;
                (&given.path, given.role, &given.list) == (&source.path, source.role, &source.list)
            };
            if let Some(input) = self.given.iter().find(is_given)
                && let Some(values) = &input.values
            {
                builder.begin(source, self.inputs.scope_of(source));
                self.feed_values(&mut builder, source, values, input.scores.as_ref())?;
                continue;
            }
            let read;
            let file = Inputs {
                sources: vec![source.clone()],
                ..self.inputs.clone()
            };
            (builder, read) = self.worker.run(py, move |interrupt| {
                let mut receipts = Receipts::new(interrupt);
                let read = file.read(&mut builder, &mut receipts);
                (builder, read.map(|()| receipts.all))
            })?;
            for receipt in read.map_err(error::of_work)? {
                warn(py, remarks::of_file(&receipt, advice).warnings())?;
                receipts.push(receipt);
            }
        }
        warn(
            py,
            remarks::shared_exceptions(&self.inputs, &receipts).warnings(),
        )?;
        Ok(builder)
    }

    fn feed_values(
        &self,
        builder: &mut Builder,
        source: &Source,
        object: &Bound<'_, PyAny>,
        scores: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<()> {
        let name = &*source.path.to_string_lossy();
        let (kind, is_list) = (source.dialect.kind, source.role != Role::NonKeys);
        let grammar = Grammar { kind, is_list };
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
                builder
                    .value(source, index, value, score)
                    .map_err(|cause| {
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
            self.worker.run_briefly(object.py(), || add(chunk))
        })?;
        scores.map_or(Ok(()), |scores| scores.check_count(count))
    }
}
