//! Rules for single names and for all the names under one.
//!
//! They are kept as text. With hashes, the owner of a listed site could craft a name under it that
//! collides with an allowed one.

use core::cmp::Ordering;

use super::{Changes, Rules};
use crate::format::{Label, ListSet, NameRule, OpenError, Section, Sections, U32};
use crate::format::{split_entries, split_view};

/// A checked section of name rules, or no bytes.
#[derive(Clone, Copy, Default)]
pub(crate) struct NameRules<'a>(&'a [u8]);

impl<'a> NameRules<'a> {
    pub fn open(section: &'a [u8]) -> Result<Self, OpenError> {
        let rules = Self(section);
        let text_end = |rules: &[NameRule]| rules.last().map_or(0, |rule| rule.end.get());
        match rules.parts() {
            Some((entries, text)) if u64::from(text_end(entries)) == text.len() as u64 => Ok(rules),
            _ => Err(OpenError::corrupt(
                "name table's length",
                "what its entries imply",
                section.len() as u64,
            )),
        }
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    pub fn len(self) -> usize {
        self.parts().map_or(0, |(entries, _)| entries.len())
    }

    /// The entries, and the text of their names.
    fn parts(self) -> Option<(&'a [NameRule], &'a [u8])> {
        let (count, rest) = split_view::<U32>(self.0)?;
        split_entries(rest, usize::try_from(count.get()).ok()?)
    }
}

/// The name rules of an image or of a patch.
struct RuleTable<'a> {
    entries: &'a [NameRule],
    text: &'a [u8],
    sections: Sections<'a>,
}

impl<'a> RuleTable<'a> {
    #[inline(always)]
    fn new(names: NameRules<'a>, sections: Sections<'a>) -> Self {
        let (entries, text) = names.parts().unwrap_or_default();
        Self {
            entries,
            text,
            sections,
        }
    }

    /// The lists that a rule allows, for its own name or else for those under it. `None` if it is
    /// silent on that.
    fn allowing(&self, index: usize, is_whole: bool) -> Option<ListSet> {
        let rule = self.entries.get(index)?;
        match if is_whole { rule.own } else { rule.under } {
            NameRule::SILENT => None,
            NameRule::ALLOW => Some(self.lists(index).for_name(is_whole)),
            _ => Some(ListSet::NONE),
        }
    }

    fn lists(&self, index: usize) -> Label {
        let Some(table) = self.sections.get(Section::NAME_LISTS) else {
            return Label::ALL;
        };
        let set_bytes = (table.len() / 2).checked_div(self.entries.len());
        Label::read(table, set_bytes.unwrap_or_default(), index).unwrap_or_default()
    }
}

impl Rules<'_> {
    /// The lists that a name is allowed in, by the most specific rule which speaks of it. No suffix
    /// of the name that is longer than `suffix` has a rule.
    #[inline(never)]
    pub fn allowing(
        &self,
        mut suffix: &[u8],
        mut is_whole: bool,
        changes: Option<&Changes<'_>>,
    ) -> ListSet {
        let base = RuleTable::new(self.names, self.sections);
        let patch = changes.and_then(|&Changes { sections, .. }| {
            Some(RuleTable::new(
                NameRules(sections.get(Section::NAMES)?),
                sections,
            ))
        });
        loop {
            let mut tables = patch.iter().chain([&base]);
            let rule = tables.find_map(|table| Some((table, position(table, suffix)?)));
            if let Some((table, index)) = rule
                && let Some(lists) = table.allowing(index, is_whole)
            {
                return lists;
            }
            let dot = suffix.iter().position(|&byte| byte == b'.');
            match dot.and_then(|dot| suffix.get(dot + 1..)) {
                Some(parent) => (suffix, is_whole) = (parent, false),
                None => return ListSet::NONE,
            }
        }
    }
}

/// The place of a name's rule. Names are sorted by length first, so most steps read no text.
fn position(&RuleTable { entries, text, .. }: &RuleTable<'_>, name: &[u8]) -> Option<usize> {
    let (mut low, mut high) = (0, entries.len());
    while low < high {
        let middle = low + (high - low) / 2;
        let (before, entry) = (entries.get(middle.wrapping_sub(1)), entries.get(middle)?);
        let start = before.map_or(0, |before| before.end.get());
        let stored = text.get(start as usize..entry.end.get() as usize)?;
        let folded = name.iter().map(u8::to_ascii_lowercase);
        let by_length = stored.len().cmp(&name.len());
        match by_length.then_with(|| stored.iter().copied().cmp(folded)) {
            Ordering::Less => low = middle + 1,
            Ordering::Greater => high = middle,
            Ordering::Equal => return Some(middle),
        }
    }
    None
}
