//! A job's inputs, and the reading of those that are files.

use std::io::Read;
use std::path::PathBuf;

use plbf_cli::read::{Receipt, Role, Source, Watcher};
use plbf_lists::{DecimalMark, Dialect, Format, KeyKind, ListScope, Verbatim};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error;
use crate::settings::Settings;
use crate::worker::Interrupt;

/// A file, or an argument that holds entries.
#[derive(Debug)]
pub struct Input<'py> {
    /// For an argument, the path is its name.
    pub source: Source,
    pub values: Option<Bound<'py, PyAny>>,
    pub scores: Option<Bound<'py, PyAny>>,
}

/// The inputs that `_sources.py` describes. `common` is how to read files that do not say.
pub fn inputs<'py>(
    described: &[Bound<'py, PyDict>],
    common: &Bound<'py, PyDict>,
    kind: KeyKind,
) -> PyResult<Vec<Input<'py>>> {
    let mut inputs = (described.iter())
        .map(|fields| input(&Settings(fields), kind))
        .collect::<PyResult<Vec<_>>>()?;
    let files = inputs.iter().filter(|input| input.values.is_none());
    let roles: Vec<Role> = files.map(|input| input.source.role).collect();
    if let (true, Some((name, _))) = (roles.is_empty(), common.iter().next()) {
        let message = format!("{name} says how to read files, but no input is a path");
        return Err(PyValueError::new_err(message));
    }
    for (Input { source, .. }, fields) in inputs.iter_mut().zip(described) {
        let Some(own) = Settings(fields).get::<Bound<'_, PyDict>>("reading")? else {
            continue;
        };
        let reading = common.copy()?;
        // As in the command, a log's format is meant for the samples, and any other for the lists.
        let is_log = (Settings(common).parsed("format")?).is_some_and(Format::is_log);
        let format_role = if is_log { Role::NonKeys } else { Role::Keys };
        for (name, meant) in [("format", format_role), ("where", Role::Keys)] {
            if !source.role.is_meant(meant, roles.contains(&meant)) {
                reading.set_item(name, common.py().None())?;
            }
        }
        reading.update(own.as_mapping())?;
        fill(&mut source.dialect, &Settings(&reading))?;
        source.dialect.shares_key_column = roles.len() > 1 && !own.contains("key_column")?;
        source.dialect.purpose = source.role.purpose();
        check_file(common.py(), source)?;
    }
    Ok(inputs)
}

fn input<'py>(fields: &Settings<'_, 'py>, kind: KeyKind) -> PyResult<Input<'py>> {
    let role = match fields.get::<String>("role")?.as_deref() {
        Some("allow") => Role::Allowed,
        Some("scored") => Role::Scored,
        Some("keys") => Role::Keys,
        _ => Role::NonKeys,
    };
    let path: Option<PathBuf> = fields.get("path")?.or(fields.get("name")?);
    let mut source = Source::new(path.unwrap_or_default(), role, Dialect::new(kind));
    let scores = fields.object("scores")?;
    if scores.is_some() && role == Role::Keys {
        source.role = Role::Scored;
    }
    source.list = fields.get("list")?;
    source.scope = fields.parsed("scope")?;
    if source.scope.is_some_and(|scope| scope != ListScope::Exact) && kind != KeyKind::Domain {
        return Err(PyValueError::new_err("this scope needs kind=\"domain\""));
    }
    Ok(Input {
        source,
        values: fields.object("values")?,
        scores,
    })
}

fn fill(dialect: &mut Dialect, reading: &Settings<'_, '_>) -> PyResult<()> {
    dialect.format = reading.parsed("format")?;
    dialect.encoding = reading.parsed("encoding")?;
    dialect.verbatim = match (reading.is_on("exact")?, reading.is_on("trim")?) {
        (true, true) => return Err(PyValueError::new_err("pass only one of exact and trim")),
        (true, _) => Verbatim::Exact,
        (_, true) => Verbatim::Trim,
        _ => Verbatim::Unsettled,
    };
    dialect.key_column = reading.parsed("key_column")?;
    dialect.end_column = reading.parsed("end_column")?;
    if dialect.end_column.is_some() && dialect.key_column.is_none() {
        return Err(PyValueError::new_err("end_column needs key_column"));
    }
    for text in reading.get::<Vec<String>>("where")?.unwrap_or_default() {
        let refused = |cause| PyValueError::new_err(format!("where is {text:?}: {cause}"));
        dialect.selections.push(text.parse().map_err(refused)?);
    }
    dialect.label_column = reading.parsed("label_column")?;
    dialect.score_column = reading.parsed("score_column")?;
    dialect.key_label = reading.parsed("key_label")?;
    let marks = [("point", DecimalMark::Point), ("comma", DecimalMark::Comma)];
    dialect.decimal_mark = (reading.one_of("decimal", &marks, |mark| mark.0)?).map(|mark| mark.1);
    let max_range = reading.parsed_by("max_range", |text| {
        let count = text
            .parse()
            .ok()
            .filter(|count| (1..=1 << 32).contains(count));
        count.ok_or("expected 1 to 2**32")
    });
    dialect.max_range = max_range?.unwrap_or(dialect.max_range);
    dialect.strict = reading.is_on("strict")?;
    Ok(())
}

/// Finds a mistyped name before the files ahead of it are read. A pipe is not opened, as that waits.
fn check_file(py: Python<'_>, source: &Source) -> PyResult<()> {
    let checked = std::fs::metadata(&source.path).and_then(|found| match found {
        _ if found.is_dir() => Err(std::io::ErrorKind::IsADirectory.into()),
        _ if found.is_file() => std::fs::File::open(&source.path).map(drop),
        _ => Ok(()),
    });
    checked.map_err(|cause| error::of_file(py, &source.path, &cause))
}

/// Keeps what became of each file, and ends the reading on an interruption.
#[derive(Debug)]
pub struct Receipts {
    pub all: Vec<Receipt>,
    interrupt: Interrupt,
}

impl Receipts {
    pub fn new(interrupt: &Interrupt) -> Self {
        Self {
            all: Vec::new(),
            interrupt: interrupt.clone(),
        }
    }
}

impl Watcher for Receipts {
    fn open(&mut self, _: &Source, bytes: Box<dyn Read>) -> Box<dyn Read> {
        Box::new(Watched(bytes, self.interrupt.clone()))
    }

    fn close(&mut self, receipt: &Receipt) {
        self.all.push(receipt.clone());
    }
}

struct Watched(Box<dyn Read>, Interrupt);

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.1.check();
        self.0.read(buffer)
    }
}
