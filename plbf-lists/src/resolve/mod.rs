//! Settles which rule wins, once, for every source of rules.
//!
//! A [`Resolver`] sorts its rules so that each name comes just before the names under it, in
//! temporary files if they are many. It then sweeps them once, and carries down the rules that
//! still apply. Each name or key that a rule spells out gets an [`Outcome`].

mod allowlist;
mod contest;
mod entries;
mod outcome;
mod resolver;
mod rule;
mod sort;
mod style;
mod sweep;

pub use outcome::{Outcome, Overlap, Resolution};
pub use resolver::Resolver;
pub use rule::{ListScope, Owner, Rule};
