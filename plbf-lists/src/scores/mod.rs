//! Tables of numbers: a model's scores, and histograms of them.

mod histogram;
mod number;
mod scored;

pub use histogram::Weights;
pub(crate) use histogram::read as read_histogram;
pub(crate) use scored::{is_scored, read as read_scored};
