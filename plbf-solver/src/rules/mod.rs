//! From rules to what is stored.
//!
//! [`Rules`] takes keys, ranges, exceptions and allowed entries as they come, and hands them to the
//! resolver of `plbf-lists`. That gives an outcome for each key, and [`store`] decides what becomes
//! of it: a key of the array with its label, a rule in the [`tables`], or nothing. Only then is
//! the seed known, and the keys are hashed. [`Resolved`] is the result.

mod addresses;
mod boundaries;
mod catalog;
mod intake;
mod labels;
mod names;
mod overrides;
pub(crate) mod ranges;
mod resolved;
mod store;
mod tables;
pub(crate) mod urls;

pub(crate) use catalog::Catalog;
pub(crate) use intake::Rules;
pub(crate) use labels::Labels;
pub(crate) use names::{NameEntry, NameTable, name_entries, top_names};
pub(crate) use overrides::{Override, Overrides};
pub(crate) use plbf_lists::Verdict;
pub use resolved::Expected;
pub(crate) use resolved::{ANY_LABEL, Resolved};
