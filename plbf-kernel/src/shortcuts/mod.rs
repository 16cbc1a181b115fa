//! Tables that end the lookup of most unlisted names early: the gate spares them the model, and the
//! markers spare them the deeper suffixes.
//!
//! Each can only remove false positives, so an image's stated rate holds without them.

mod gate;
mod markers;

pub use gate::Gate;
pub use markers::Markers;
