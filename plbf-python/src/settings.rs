//! Keyword arguments, with errors that name them.

use std::fmt::Display;
use std::str::FromStr;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::item::shown;

/// A value that is missing or `None` is not given.
#[derive(Debug)]
pub struct Settings<'a, 'py>(pub &'a Bound<'py, PyDict>);

impl<'py> Settings<'_, 'py> {
    pub fn object(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        Ok(self.0.get_item(name)?.filter(|value| !value.is_none()))
    }

    pub fn get<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let extract = |value: Bound<'py, PyAny>| {
            value.extract::<T>().map_err(|error| {
                let (py, error): (_, PyErr) = (value.py(), error.into());
                let message = format!("{name} is {}: {}", shown(&value), error.value(py));
                match error.is_instance_of::<PyTypeError>(py) {
                    true => PyTypeError::new_err(message),
                    false => PyValueError::new_err(message),
                }
            })
        };
        self.object(name)?.map(extract).transpose()
    }

    /// Gives `set` each of the settings with these `names` as the text that its flag would take.
    pub fn give(
        &self,
        names: impl Iterator<Item = &'static str>,
        mut set: impl FnMut(&'static str, &str) -> Result<(), String>,
    ) -> PyResult<()> {
        for name in names {
            let keyword = &name.replace('-', "_");
            let values = match name {
                "where" => self.get::<Vec<Bound<'py, PyAny>>>(keyword)?,
                _ => self.object(keyword)?.map(|value| vec![value]),
            };
            for value in values.into_iter().flatten() {
                let text = match value.extract::<bool>() {
                    Ok(is_on) => is_on.to_string(),
                    Err(_) => value.str()?.to_str()?.to_owned(),
                };
                set(name, &text).map_err(|cause| {
                    PyValueError::new_err(format!("{keyword} is {}: {cause}", shown(&value)))
                })?;
            }
        }
        Ok(())
    }

    /// A value that is read as the command reads its flag.
    pub fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Option<T>> {
        self.parsed_by(name, str::parse)
    }

    pub fn parsed_by<T, E: Display>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> PyResult<Option<T>> {
        let parse = |value: Bound<'py, PyAny>| {
            parse(value.str()?.to_str()?).map_err(|cause| {
                PyValueError::new_err(format!("{name} is {}: {cause}", shown(&value)))
            })
        };
        self.object(name)?.map(parse).transpose()
    }

    pub fn one_of<T: Copy>(
        &self,
        name: &str,
        all: &[T],
        name_of: impl Fn(T) -> &'static str,
    ) -> PyResult<Option<T>> {
        self.parsed_by(name, |text| {
            let mut values = all.iter().copied();
            values.find(|&value| name_of(value) == text).ok_or_else(|| {
                let names: Vec<_> = all.iter().map(|&value| name_of(value)).collect();
                format!("expected one of {}", names.join(", "))
            })
        })
    }
}
