//! What the `plbf` command and the Python package share: reading a job's files into a builder, the
//! checks before an output is replaced, and trying an image on files.
#![expect(missing_docs)]

pub mod command;
pub mod measure;
pub mod read;
