//! From rules to what is stored.
//!
//! [`Rules`] collects keys, ranges, exceptions and allowed entries as they come. [`Rules::resolve`]
//! has `plbf-lists` settle which rule wins for each key, and lays out the outcome: the keys that
//! the array must hold, their [`Labels`], and the [`Tables`] that have the last word over it.

mod addresses;
mod boundaries;
mod catalog;
mod intake;
mod labels;
mod names;
pub(crate) mod ranges;
mod resolve;
mod resolved;
mod store;
mod stored;
mod tables;

pub(crate) use catalog::Catalog;
pub(crate) use intake::Rules;
pub(crate) use labels::Labels;
pub(crate) use names::{NameEntry, NameTable};
pub(crate) use plbf_lists::Verdict;
pub(crate) use resolved::Expectations;
pub use resolved::Expected;
pub(crate) use resolved::Resolved;
pub(crate) use stored::name_entries;
pub(crate) use tables::Tables;

/// Which keys an entry speaks of. Only names have anything under them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scope {
    /// The key alone.
    Exact,
    /// Every name under it, at any depth, but not the name itself.
    Under,
    /// The name, and every name under it.
    Subtree,
}

impl Scope {
    pub(crate) fn of_rule(self) -> plbf_lists::Scope {
        match self {
            Self::Exact => plbf_lists::Scope::Exact,
            Self::Under => plbf_lists::Scope::Under,
            Self::Subtree => plbf_lists::Scope::Subtree,
        }
    }
}
