//! The words and the JSON in which results are told.

mod describe;
pub mod figures;
pub mod remarks;

pub use describe::{describe, describe_solution};
