//! Exceptions and warnings.

use std::ffi::CString;
use std::fmt::Display;
use std::io;
use std::path::Path;

use plbf_cli::output::FileError;
use plbf_solver::{BuildError, LoadError};
use pyo3::create_exception;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyUserWarning, PyValueError};
use pyo3::prelude::*;

create_exception!(
    plbf,
    ImageError,
    PyValueError,
    "An image or a patch is damaged, too new, or not the one that was asked for."
);
create_exception!(
    plbf,
    PlbfWarning,
    PyUserWarning,
    "Input was skipped, or a filter may not do what was meant."
);

/// The exception for whatever stopped a build.
pub fn of_work(error: impl Into<anyhow::Error>) -> PyErr {
    let error = error.into();
    if let Some(FileError { path, cause, .. }) = error.downcast_ref() {
        return Python::attach(|py| of_file(py, path, cause));
    }
    let message = in_keywords(format_args!("{error:#}"));
    match error.downcast_ref() {
        Some(BuildError::OutOfMemory { .. }) => PyMemoryError::new_err(message),
        Some(BuildError::Spool(_)) => PyOSError::new_err(message),
        Some(BuildError::FailedCheck) => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

pub fn of_load(py: Python<'_>, error: LoadError) -> PyErr {
    match error {
        LoadError::Io { path, cause, .. } => of_file(py, &path, &cause),
        other => ImageError::new_err(other.to_string()),
    }
}

/// An `OSError` of the right subclass, with its `errno` and `filename`.
pub fn of_file(py: Python<'_>, path: &Path, cause: &io::Error) -> PyErr {
    let described = |code: i32| {
        let text = py.import("os")?.call_method1("strerror", (code,))?.unbind();
        Ok(PyOSError::new_err((
            code,
            text,
            path.as_os_str().to_owned(),
        )))
    };
    match cause.raw_os_error().filter(|_| cfg!(unix)) {
        Some(code) => described(code).unwrap_or_else(|error| error),
        None => io::Error::new(cause.kind(), format!("{}: {cause}", path.display())).into(),
    }
}

/// Warns at the user's line, which called the package's Python code, which called this.
pub fn warn(py: Python<'_>, message: impl Display) -> PyResult<()> {
    const STACK_LEVEL: i32 = 2;
    let message = CString::new(in_keywords(message).replace('\0', "\\0"))?;
    PyErr::warn(py, &py.get_type::<PlbfWarning>(), &message, STACK_LEVEL)
}

/// Messages name the command's flags, and here `--key-column` is `key_column`. Quoted input stays.
pub fn in_keywords(message: impl Display) -> String {
    let message = message.to_string();
    let mut result = String::new();
    let (mut rest, mut is_quoted) = (message.as_str(), false);
    while let Some(next) = rest.chars().next() {
        let flag = (rest.strip_prefix("--"))
            .filter(|flag| flag.starts_with(|letter: char| letter.is_ascii_lowercase()))
            .filter(|_| !is_quoted && result.ends_with([' ', '(']));
        let length = if let Some(flag) = flag {
            let is_in_name = |letter: char| letter.is_ascii_lowercase() || letter == '-';
            let name = flag
                .split(|letter| !is_in_name(letter))
                .next()
                .unwrap_or(flag);
            result += &format!("`{}`", name.replace('-', "_"));
            "--".len() + name.len()
        } else {
            is_quoted = next != '\n' && is_quoted != (next == '"');
            result.push(next);
            next.len_utf8()
        };
        rest = &rest[length..];
    }
    result
}
