//! What the `plbf` command shares with the Python package: the values that options take, the checks
//! before a file is replaced or served, and the words and the JSON in which results are told.

mod describe;
pub mod figures;
pub mod flags;
mod guards;
pub mod remarks;

pub use describe::{describe, describe_solution};
pub use guards::{check_serial, check_shrink, check_successor};
