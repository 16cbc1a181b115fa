//! The exact tables, which have the last word over the array: exceptions, top-level names, name
//! rules, the exceptions among URLs, and ranges.

mod lists;
mod names;
mod ranges;
mod urls;

pub(crate) use lists::{list_count, list_entries};
pub(crate) use names::NameRules;
pub(crate) use ranges::Ranges;
pub use urls::{Tier, TierLists, UrlRuling};

use crate::format::{ListSet, OpenError, Section, Sections, U64, view};

/// An image's exact tables.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rules<'a> {
    /// Rising hashes that never match by themselves.
    pub exceptions: &'a [U64],
    pub names: NameRules<'a>,
    pub ranges: Ranges<'a>,
    /// The whole image, for the tables that few lookups read.
    pub sections: Sections<'a>,
}

/// A patch's changes to those tables.
///
/// Its name rule takes the place of the base's for the same name. Its ranges hold the addresses
/// that have entered or left a set. Its top-level names are the new ones.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Changes<'a> {
    pub sections: Sections<'a>,
    pub ranges: Ranges<'a>,
}

impl<'a> Changes<'a> {
    pub fn open(sections: Sections<'a>) -> Result<Self, OpenError> {
        let mut rules = Rules::default();
        rules.fill(sections)?;
        let ranges = rules.ranges;
        Ok(Self { sections, ranges })
    }
}

impl<'a> Rules<'a> {
    /// Checks the sections, and takes the tables from them. This works in place, on a small stack.
    #[inline(never)]
    pub fn fill(&mut self, sections: Sections<'a>) -> Result<(), OpenError> {
        self.sections = sections;
        let exceptions = sections.get(Section::EXCEPTIONS);
        self.exceptions = view(exceptions, "exception table's length")?;
        let top_names = sections.get(Section::TOP_NAMES);
        view::<U64>(top_names, "top-level name table's length")?;
        if let Some(section) = sections.get(Section::NAMES) {
            self.names = NameRules::open(section)?;
        }
        if let Some(section) = sections.get(Section::RANGES) {
            self.ranges = Ranges::open(section)?;
        }
        lists::verify(sections, self.names)
    }

    #[inline(never)]
    pub fn is_exception(&self, hash: u64) -> bool {
        holds(self.exceptions, hash)
    }

    #[inline(always)]
    pub fn unless_exception(&self, passes: bool, hash: u64) -> bool {
        // Testing the table first keeps the unpredictable branch out of images that have none.
        if self.exceptions.is_empty() {
            passes
        } else {
            passes && !self.is_exception(hash)
        }
    }

    /// Whether a suffix of one label, which has this hash, may match.
    #[inline(never)]
    pub fn admits_top_name(&self, hash: u64, changes: Option<&Changes<'_>>) -> bool {
        let said_by = |sections: Sections<'_>| {
            let hashes = bytemuck::try_cast_slice(sections.get(Section::TOP_NAMES)?).ok()?;
            Some(holds(hashes, hash))
        };
        let by_patch = changes.and_then(|changes| said_by(changes.sections));
        said_by(self.sections).max(by_patch).unwrap_or(true)
    }

    /// The lists that hold an address of 4 or 16 octets, given those that its label names.
    #[inline(always)]
    pub fn lists_of_address(
        &self,
        octets: &[u8],
        lists: ListSet,
        changes: Option<&Changes<'_>>,
    ) -> ListSet {
        let changed = changes.map(|changes| &changes.ranges);
        match self.ranges.answer(octets, !lists.is_empty(), changed) {
            true => self.list_by_list(octets, lists, changes),
            false => ListSet::NONE,
        }
    }
}

#[inline(always)]
fn holds(hashes: &[U64], hash: u64) -> bool {
    (hashes.binary_search_by_key(&hash, |stored| stored.get())).is_ok()
}
