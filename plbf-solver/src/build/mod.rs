//! The builders, which take their input through each step in turn.

mod advice;
mod amend;
mod assemble;
mod caller;
mod input;
mod learn;
mod list;
mod one_call;
mod parts;
mod rules;
mod scored;
mod size;

pub use list::ListBuilder;
pub use one_call::build;
pub use scored::ScoredBuilder;
