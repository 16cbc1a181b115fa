//! The native half of the Python package `plbf`. Its doc comments are Python's docstrings.
#![cfg(feature = "extension")]

mod answers;
mod build;
mod chunk;
mod error;
mod filter;
mod item;
mod job;
mod padded;
mod settings;
mod short;
mod solve;
mod urls;
mod worker;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::build::{build, patch, run_job_file};
    #[pymodule_export]
    use super::error::{ImageError, PlbfWarning};
    #[pymodule_export]
    use super::filter::{Filter, from_bytes, open};
    #[pymodule_export]
    use super::solve::solve;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
