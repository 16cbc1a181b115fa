//! The exact tables of an image.

use plbf_kernel::ListSet;
use plbf_kernel::raw::{Form, Section};

use super::addresses::Addresses;
use super::names::NameTable;
use super::ranges::{self, RangeTable};
use crate::BuildError;
use crate::write::Part;

#[derive(Default)]
pub(crate) struct Tables {
    pub names: NameTable,
    pub(super) addresses: Addresses,
    /// The hashes of the stored names that have one label, rising.
    pub top_names: Vec<u64>,
    /// Every section that follows from the list alone, once the builder has written them.
    pub parts: Vec<Part>,
}

impl Tables {
    /// The ranges of each list, or none if no list has any.
    pub fn ranges(&self) -> &[RangeTable] {
        &self.addresses.tables
    }

    /// The lists of a query, given those that the array and the labels name.
    pub(super) fn answer(&self, form: Form<'_>, lists: ListSet) -> ListSet {
        let listing = ranges::point(form).map(|point| self.addresses.listing(point));
        lists & !self.deciding(form) | listing.unwrap_or_default()
    }

    /// The lists for which the array has no say.
    pub fn deciding(&self, form: Form<'_>) -> ListSet {
        match (form, ranges::point(form)) {
            (Form::Name(name), _) => self.names.allowing(name),
            (_, Some(point)) => self.addresses.answering(point),
            _ => ListSet::NONE,
        }
    }

    /// The sections of the tables, for an image that names so many lists. Some are empty.
    pub fn write(&self, named_lists: usize) -> Result<Vec<Part>, BuildError> {
        let by_list = if named_lists > 0 { self.ranges() } else { &[] };
        let top_names = self.top_names.iter().flat_map(|hash| hash.to_le_bytes());
        Ok(vec![
            self.names.part()?,
            self.names.lists_part(named_lists),
            Part::required(Section::RANGES, self.addresses.union().section()?),
            RangeTable::part_of_lists(by_list)?,
            Part::optional(Section::TOP_NAMES, top_names.collect()),
        ])
    }
}
