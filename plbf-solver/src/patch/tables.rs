//! A patch's changes to the exact tables, from the sections of the base and of the new list.

use std::collections::HashMap;

use plbf_kernel::Filter;
use plbf_kernel::raw::{ListEntry, Section, Sections, Tag, U32, U64};

use crate::BuildError;
use crate::rules::ranges::RangeTable;
use crate::rules::{NameEntry, NameTable, name_entries};
use crate::write::Part;

/// The name rules of an image, with the changes of its patch.
pub(crate) fn name_table(filter: &Filter<'_>) -> NameTable {
    let entries = [filter.base(), filter.newest()].map(|layer| {
        let names = layer.get(Section::NAMES).unwrap_or_default();
        name_entries(names, layer.get(Section::NAME_LISTS))
    });
    let entries = entries.into_iter().flatten();
    let newest: HashMap<_, _> = entries.map(|entry| (entry.name.clone(), entry)).collect();
    NameTable::new(newest.into_values().collect())
}

pub(super) struct Versions<'a> {
    pub old: Sections<'a>,
    pub new: &'a [Part],
    /// How many lists have names.
    pub lists: usize,
}

impl Versions<'_> {
    /// The sections of the patch that follow from the tables and the lists. Some are empty.
    pub fn changes(&self) -> Result<Vec<Part>, BuildError> {
        let names = self.changed_names();
        let [old, new] = (self.both(Section::RANGES))
            .map(|section| RangeTable::read(section.unwrap_or_default()));
        let [old_each, new_each] = (self.both(Section::LIST_RANGES))
            .map(|section| RangeTable::read_each(section.unwrap_or_default(), self.lists));
        let each = old_each
            .iter()
            .zip(&new_each)
            .map(|(old, new)| old.toggled(new));
        // The base has the lists' names.
        let entries = size_of::<U32>() + self.lists * size_of::<ListEntry>();
        let lists = self
            .today(Section::LISTS)
            .map(|section| &section[..entries]);
        let identity = self.today(Section::IDENTITY);
        Ok(vec![
            names.part()?,
            names.lists_part(self.lists),
            Part::required(Section::RANGES, old.toggled(&new).section()?),
            RangeTable::part_of_lists(&each.collect::<Vec<_>>())?,
            Part::required(Section::LISTS, lists.unwrap_or_default().into()),
            Part::optional(Section::IDENTITY, identity.unwrap_or_default().into()),
        ])
    }

    /// The section of those top-level names that the base's lacks. They rise.
    pub fn new_top_names(&self, names: &[u64]) -> Part {
        let old: &[U64] =
            bytemuck::cast_slice(self.old.get(Section::TOP_NAMES).unwrap_or_default());
        let is_new = |name: &&u64| old.binary_search_by_key(*name, |old| old.get()).is_err();
        let bytes = names
            .iter()
            .filter(is_new)
            .flat_map(|name| name.to_le_bytes());
        Part::optional(Section::TOP_NAMES, bytes.collect())
    }

    /// The rules that are new or different, and a silent one for each that is gone.
    fn changed_names(&self) -> NameTable {
        let ([old, new], [old_lists, new_lists]) =
            (self.both(Section::NAMES), self.both(Section::NAME_LISTS));
        let old = name_entries(old.unwrap_or_default(), old_lists).into_iter();
        let mut gone: HashMap<_, _> = old
            .map(|rule| (rule.name, [rule.own, rule.under]))
            .collect();
        let mut changed = name_entries(new.unwrap_or_default(), new_lists);
        changed.retain(|rule| gone.remove(&rule.name) != Some([rule.own, rule.under]));
        changed.extend(gone.into_keys().map(|name| NameEntry {
            name,
            own: None,
            under: None,
        }));
        NameTable::new(changed)
    }

    fn both(&self, tag: Tag) -> [Option<&[u8]>; 2] {
        [self.old.get(tag), self.today(tag)]
    }

    fn today(&self, tag: Tag) -> Option<&[u8]> {
        let part = self.new.iter().find(|part| part.tag == tag)?;
        (!part.bytes.is_empty()).then_some(&part.bytes)
    }
}
