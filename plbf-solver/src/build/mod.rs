//! The builders, which take their input through each step in turn.

mod advice;
mod assemble;
mod caller;
mod input;
mod learn;
mod list;
mod scored;
mod size;

pub use list::ListBuilder;
pub use scored::ScoredBuilder;
