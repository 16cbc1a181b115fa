//! What some lists say, with no false positives, to check an image against.
//!
//! Addresses of both families are numbers on one line of 128 bits, on which IPv4 is the IPv4-mapped
//! block.

use std::fmt;
use std::ops::RangeInclusive;

use plbf_kernel::raw::Form;
use plbf_kernel::{Filter, ListDigest, ListSet};

use crate::collect::Spool;
use crate::rules::ranges::{AddressRange, RangeTable};
use crate::rules::{self, Resolved};
use crate::{BuildError, Report};

pub use crate::rules::Expected;

/// Before a name, this stands for any name under it.
pub const ANY_LABEL: &[u8] = rules::ANY_LABEL;

/// The lists that a builder was given, once every conflict between their rules is settled.
/// [`ListBuilder::resolve`](crate::ListBuilder::resolve) gives them.
pub struct ExactLists {
    pub(crate) list: Resolved,
    pub(crate) non_keys: Spool,
}

/// The figures of one named list.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct NamedList<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its distinct keys and ranges.
    pub entries: u64,
    /// The digest that an image would store for it.
    pub digest: ListDigest,
}

impl ExactLists {
    /// The counts of keys and ranges, and the overlaps between files.
    pub fn report(&self) -> &Report {
        &self.list.report
    }

    /// The digest that an image of these lists would store.
    pub fn digest(&self) -> ListDigest {
        self.list.catalog.digest()
    }

    /// The lists, if they have names.
    pub fn named_lists(&self) -> impl ExactSizeIterator<Item = NamedList<'_>> {
        let catalog = &self.list.catalog;
        (catalog.names.iter().zip(&catalog.lists)).map(|(name, list)| NamedList {
            name,
            entries: list.keys + list.ranges,
            digest: list.digest.finish(),
        })
    }

    /// The lists that block a query.
    pub fn lists_of(&self, query: Form<'_>) -> ListSet {
        self.list.lists_of(query)
    }

    /// The addresses that list number `list` blocks by its ranges, rising.
    pub fn ranges(&self, list: usize) -> impl Iterator<Item = RangeInclusive<u128>> {
        let table = self.list.tables.ranges().get(list);
        (table.into_iter()).flat_map(|table| table.listed.iter().cloned())
    }

    /// Gives, some at a time, the answers that the rules call for: those of every key, of every
    /// exception, and of a name under each of those.
    ///
    /// # Errors
    ///
    /// When the temporary file fails.
    pub fn for_each_answer(&self, mut visit: impl FnMut(Expected<'_>)) -> Result<(), BuildError> {
        self.list.replay_answers(&mut |answers| {
            visit(answers);
            Ok(())
        })
    }

    /// Gives the builder's non-keys again, some at a time, in their order and with their repeats.
    ///
    /// # Errors
    ///
    /// When the temporary file fails.
    pub fn for_each_non_key(&self, mut visit: impl FnMut(&[Form<'_>])) -> Result<(), BuildError> {
        self.non_keys.replay(|_, forms| {
            visit(forms);
            Ok(())
        })
    }
}

impl fmt::Debug for ExactLists {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("ExactLists").field("report", self.report())).finish_non_exhaustive()
    }
}

/// The addresses that a range in a file means. An IPv6 range that holds the whole of the mapped
/// block says nothing of IPv4.
pub fn spans(range: plbf_lists::AddressRange) -> impl Iterator<Item = RangeInclusive<u128>> {
    // Its ends are in order and of one family, so it is never refused.
    let range = AddressRange::new(range.first(), range.last());
    range.into_iter().flat_map(AddressRange::spans)
}

/// The addresses that each list of an image, with its patch, holds as ranges, rising.
pub fn stored_ranges(filter: &Filter<'_>) -> Vec<Vec<RangeInclusive<u128>>> {
    let tables = RangeTable::of_each_list(filter).into_iter();
    tables
        .map(|table| table.listed.into_iter().collect())
        .collect()
}
