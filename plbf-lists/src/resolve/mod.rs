//! Settles which rule wins, once, for every source of rules.
//!
//! A [`RuleSet`] keeps the rules in a temporary file. It sorts them so that each name comes just
//! before the names under it, and sweeps them once, carrying down the rules that still apply. Each
//! name that a rule spells out gets an [`Outcome`].
//!
//! [`Resolver`] is the stable way in. The rest serves `plbf-solver`, and changes in any release.

mod allowlist;
mod contest;
mod entries;
mod outcome;
mod rule;
mod set;
mod sort;
mod spool;
mod style;
mod sweep;

pub use entries::Resolver;
pub use outcome::{Outcome, Overlap, Place, Resolution};
pub use rule::{ListScope, Owner, Rule};
pub use set::RuleSet;
