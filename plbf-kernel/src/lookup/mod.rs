//! The lookup algorithms, written once for every back end.

mod batch;
mod scores;
mod single;
mod subdomains;

pub(crate) use batch::{Batch, Resolving, Staging};
pub(crate) use scores::{Lazy, NoScores, Scores};
