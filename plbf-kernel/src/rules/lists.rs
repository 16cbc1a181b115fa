//! What an image of several lists adds to the exact tables.

use super::{Changes, NameRules, Ranges, Rules};
use crate::format::{ListEntry, ListSet, MAX_LISTS, OpenError, Section, Sections, U32};
use crate::format::{split_entries, split_view};

/// The entry of each named list, and the text of their names.
pub(crate) fn list_entries(sections: Sections<'_>) -> Option<(&[ListEntry], &[u8])> {
    let (count, rest) = split_view::<U32>(sections.get(Section::LISTS)?)?;
    split_entries(rest, usize::try_from(count.get()).ok()?)
}

/// How many lists are named.
pub(crate) fn list_count(sections: Sections<'_>) -> Result<usize, OpenError> {
    let Some(section) = sections.get(Section::LISTS) else {
        return Ok(0);
    };
    let count = list_entries(sections).map(|(entries, _)| entries.len());
    (count.filter(|count| (1..=MAX_LISTS).contains(count))).ok_or(OpenError::corrupt(
        "list table's length",
        "that of 1 to 64 lists",
        section.len() as u64,
    ))
}

/// Checks that the tables for each list fit the lists and the name rules.
#[inline(never)]
pub(super) fn verify(sections: Sections<'_>, names: NameRules<'_>) -> Result<(), OpenError> {
    let count = list_count(sections)?;
    if let Some(table) = sections.get(Section::NAME_LISTS)
        && !(1..=8).any(|set_bytes| 2 * set_bytes * names.len() as u64 == table.len() as u64)
    {
        let (field, found) = ("name rules' lists", table.len() as u64);
        return Err(OpenError::corrupt(field, "two sets for each rule", found));
    }
    if let Some(mut rest) = sections.get(Section::LIST_RANGES) {
        let found = rest.len() as u64;
        if !(0..count).all(|_| next_ranges(&mut rest).is_some()) || !rest.is_empty() {
            let expected = "a sound table for each list";
            return Err(OpenError::corrupt("lists' ranges", expected, found));
        }
    }
    Ok(())
}

/// Takes one list's ranges from the front of their section.
#[inline(never)]
fn next_ranges<'a>(rest: &mut &'a [u8]) -> Option<Ranges<'a>> {
    let (length, after) = split_view::<U32>(rest)?;
    let section;
    (section, *rest) = after.split_at_checked(usize::try_from(length.get()).ok()?)?;
    match section {
        [] => Some(Ranges::default()),
        _ => Ranges::open(section).ok(),
    }
}

impl Rules<'_> {
    /// The lists that hold an address which some list may, given those that the labels name.
    #[inline(never)]
    pub(super) fn list_by_list(
        &self,
        octets: &[u8],
        lists: ListSet,
        changes: Option<&Changes<'_>>,
    ) -> ListSet {
        let mut in_base = self.sections.get(Section::LIST_RANGES).unwrap_or_default();
        let in_patch = changes.and_then(|changes| changes.sections.get(Section::LIST_RANGES));
        let mut in_patch = in_patch.unwrap_or_default();
        if in_base.is_empty() && in_patch.is_empty() {
            return if lists.is_empty() {
                ListSet::of(0)
            } else {
                lists
            };
        }
        let mut answer = ListSet::NONE;
        for list in 0..MAX_LISTS {
            let (ranges, changed) = (next_ranges(&mut in_base), next_ranges(&mut in_patch));
            if ranges.is_none() && changed.is_none() {
                break;
            }
            let ranges = ranges.unwrap_or_default();
            if ranges.answer(octets, lists.contains(list), changed.as_ref()) {
                answer |= ListSet::of(list);
            }
        }
        answer
    }
}
