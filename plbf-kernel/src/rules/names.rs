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
pub(super) struct RuleTable<'a> {
    entries: &'a [NameRule],
    text: &'a [u8],
    sections: Sections<'a>,
}

impl<'a> RuleTable<'a> {
    #[inline(always)]
    pub fn new(names: NameRules<'a>, sections: Sections<'a>) -> Self {
        let (entries, text) = names.parts().unwrap_or_default();
        Self {
            entries,
            text,
            sections,
        }
    }

    #[inline(always)]
    pub fn of_patch(&Changes { sections, .. }: &Changes<'a>) -> Option<Self> {
        Some(Self::new(
            NameRules(sections.get(Section::NAMES)?),
            sections,
        ))
    }

    /// The name of a rule.
    #[inline(always)]
    pub fn name(&self, index: usize) -> Option<&'a [u8]> {
        let (before, entry) = (
            self.entries.get(index.wrapping_sub(1)),
            self.entries.get(index)?,
        );
        let start = before.map_or(0, |before| before.end.get());
        self.text.get(start as usize..entry.end.get() as usize)
    }

    /// The place of a name that `order` calls equal, or else that of the first which it calls
    /// greater. Names are sorted by length first, so most steps read no text.
    #[inline(always)]
    pub fn search(&self, order: impl Fn(&[u8]) -> Ordering) -> Result<usize, usize> {
        let (mut low, mut high) = (0, self.entries.len());
        while low < high {
            let middle = low + (high - low) / 2;
            match order(self.name(middle).ok_or(high)?) {
                Ordering::Less => low = middle + 1,
                Ordering::Greater => high = middle,
                Ordering::Equal => return Ok(middle),
            }
        }
        Err(low)
    }

    /// The lists that a rule allows, for its own name or else for those under it. `None` if it is
    /// silent on that.
    pub fn allowing(&self, index: usize, is_whole: bool) -> Option<ListSet> {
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
        let patch = changes.and_then(RuleTable::of_patch);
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

/// The place of a name's rule.
fn position(table: &RuleTable<'_>, name: &[u8]) -> Option<usize> {
    let order = |stored: &[u8]| {
        let folded = name.iter().map(u8::to_ascii_lowercase);
        (stored.len().cmp(&name.len())).then_with(|| stored.iter().copied().cmp(folded))
    };
    table.search(order).ok()
}
