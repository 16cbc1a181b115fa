//! The table of name rules, which overturns matches under an exception.

use plbf_kernel::ListSet;
use plbf_kernel::raw::{Form, Hasher, Label, NameRule, Section, Tier, U32, UrlRuling, UrlText};

use crate::BuildError;
use crate::collect::Spool;
use crate::write::{Part, take};

/// The lists that cannot match a name, and those that cannot match the names under it. Where it
/// has no set, the next rule above decides.
pub(crate) struct NameEntry {
    /// In lower case.
    pub name: Box<[u8]>,
    pub own: Option<ListSet>,
    pub under: Option<ListSet>,
}

/// Sorted by the length of the name, and then by the name.
#[derive(Default)]
pub(crate) struct NameTable(Vec<NameEntry>);

impl NameTable {
    /// The names that have rules.
    pub fn names(&self) -> Vec<&[u8]> {
        self.0.iter().map(|entry| &*entry.name).collect()
    }

    /// The same, with the host in place of each rule for URLs if the image `has_urls`.
    pub fn hosts(&self, has_urls: bool) -> Vec<&[u8]> {
        let names = self.0.iter().map(|entry| match &*entry.name {
            [key @ .., b'#', _] if has_urls => UrlText::host_of(key),
            name => name,
        });
        names.collect()
    }

    pub fn into_entries(self) -> Vec<NameEntry> {
        self.0
    }

    pub fn new(mut entries: Vec<NameEntry>) -> Self {
        entries.sort_unstable_by(|a, b| order(&a.name).cmp(&order(&b.name)));
        Self(entries)
    }

    /// Adds rules that speak only of their own names, which must all differ.
    pub fn amend(&mut self, mut rules: Vec<NameEntry>) {
        rules.retain(|rule| {
            let known = self.position(&rule.name);
            known.map(|place| self.0[place].own = rule.own).is_none()
        });
        rules.append(&mut self.0);
        *self = Self::new(rules);
    }

    fn position(&self, name: &[u8]) -> Option<usize> {
        (self
            .0
            .binary_search_by(|entry| order(&entry.name).cmp(&order(name))))
        .ok()
    }

    /// The lists that the most specific rule keeps from matching a name.
    pub fn allowing(&self, name: &[u8]) -> ListSet {
        if self.0.is_empty() {
            return ListSet::NONE;
        }
        let name = name.to_ascii_lowercase();
        (self.deciding(&name)).map_or(ListSet::NONE, |(_, lists)| lists)
    }

    /// The same for a name in lower case, and for the names under it that no rule is nearer to.
    pub fn allowing_both(&self, name: &[u8]) -> Label {
        let above = [name].into_iter().chain(parents(name));
        let under = self.first_for_names_under(above).map(|(_, lists)| lists);
        Label::new(self.allowing(name), under.unwrap_or_default())
    }

    /// The name of the rule that speaks for a name in lower case, and the lists that it allows.
    pub fn deciding<'n>(&self, name: &'n [u8]) -> Option<(&'n [u8], ListSet)> {
        let own = self.position(name).and_then(|place| self.0[place].own);
        (own.map(|lists| (name, lists))).or_else(|| self.first_for_names_under(parents(name)))
    }

    fn first_for_names_under<'n>(
        &self,
        mut names: impl Iterator<Item = &'n [u8]>,
    ) -> Option<(&'n [u8], ListSet)> {
        names.find_map(|name| Some((name, self.0[self.position(name)?].under?)))
    }

    /// The lists that the rules for URLs, of the `lowest` tier and up, keep from matching one.
    pub fn ruling(&self, url: UrlText<'_>, lowest: Tier) -> UrlRuling {
        if self.0.is_empty() {
            return UrlRuling::default();
        }
        let mut name = Vec::new();
        UrlRuling::of(url, |key, is_own| {
            Tier::ALL.map(|tier| {
                key.clone_into(&mut name);
                name.extend(tier.ending());
                let entry = self
                    .position(&name)
                    .filter(|_| tier >= lowest)
                    .map(|place| &self.0[place]);
                entry
                    .and_then(|entry| if is_own { entry.own } else { entry.under })
                    .unwrap_or_default()
            })
        })
    }

    /// The section of the rules, which is empty if there are none.
    pub fn part(&self) -> Result<Part, BuildError> {
        let narrow = |count: usize| {
            let count = u32::try_from(count).map_err(|_| BuildError::TooManyKeys);
            count.map(U32::from)
        };
        let code = |allowed| match allowed {
            None => NameRule::SILENT,
            Some(ListSet::NONE) => NameRule::BLOCK,
            Some(_) => NameRule::ALLOW,
        };
        let mut section = Vec::new();
        if !self.0.is_empty() {
            section.extend_from_slice(bytemuck::bytes_of(&narrow(self.0.len())?));
        }
        let mut end = 0;
        for entry in &self.0 {
            end += entry.name.len();
            section.extend_from_slice(bytemuck::bytes_of(&NameRule {
                end: narrow(end)?,
                own: code(entry.own),
                under: code(entry.under),
            }));
        }
        (self.0.iter()).for_each(|entry| section.extend_from_slice(&entry.name));
        Ok(Part::required(Section::NAMES, section))
    }

    /// The section of each rule's lists, for an image that names so many.
    pub fn lists_part(&self, named_lists: usize) -> Part {
        let sets = self.0.iter().flat_map(|entry| {
            let [own, under] = [entry.own, entry.under].map(Option::unwrap_or_default);
            Label::new(own, under).to_bytes(named_lists.div_ceil(8))
        });
        Part::required(Section::NAME_LISTS, sets.collect())
    }
}

/// The hashes of those of these keys that are names of one label, rising.
pub(crate) fn top_names(keys: &Spool, hasher: Hasher) -> Result<Vec<u64>, BuildError> {
    let mut hashes = Vec::new();
    keys.for_each(|form| {
        let is_top = matches!(form, Form::Name(name) if !name.contains(&b'.'));
        hashes.extend(is_top.then(|| hasher.hash(form)));
        Ok(())
    })?;
    hashes.sort_unstable();
    hashes.dedup();
    Ok(hashes)
}

/// The name rules of a section, with the lists of each from their own section if there is one.
pub(crate) fn name_entries(mut names: &[u8], lists: Option<&[u8]>) -> Vec<NameEntry> {
    let count = take::<U32>(&mut names, 1)
        .first()
        .map_or(0, |count| count.get());
    let (rules, mut start) = (take::<NameRule>(&mut names, count), 0);
    let entry = |(index, rule): (usize, &NameRule)| {
        let only_list = Label::SUBTREE;
        let allowed = lists.and_then(|sets| Label::read(sets, sets.len() / 2 / rules.len(), index));
        let Label { own, under } = allowed.unwrap_or(only_list);
        let allowing = |verdict, lists| match verdict {
            NameRule::SILENT => None,
            NameRule::ALLOW => Some(lists),
            _ => Some(ListSet::NONE),
        };
        let end = rule.end.get() as usize;
        let name = names.get(std::mem::replace(&mut start, end)..end);
        NameEntry {
            name: name.unwrap_or_default().into(),
            own: allowing(rule.own, own),
            under: allowing(rule.under, under),
        }
    };
    rules.iter().enumerate().map(entry).collect()
}

fn order(name: &[u8]) -> (usize, &[u8]) {
    (name.len(), name)
}

/// The names that a name lies under, longest first.
pub(super) fn parents(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    let dots = name.iter().enumerate().filter(|&(_, &byte)| byte == b'.');
    dots.map(|(dot, _)| &name[dot + 1..])
}
