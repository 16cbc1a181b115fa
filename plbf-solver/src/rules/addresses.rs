//! What each list says of ranges of addresses.

use std::cmp::Reverse;

use plbf_kernel::ListSet;
use plbf_lists::Verdict;
use plbf_lists::resolve::{Owner, Rule};

use super::ranges::{AddressRange, AddressSet, Point, RangeTable};

/// With no range listed, holes of up to this many addresses in all are stored as the hashes of
/// their false positives. The image then needs no range table, and its lookups no search.
const FEW_ADDRESSES: u128 = 1 << 16;

/// A rule about a range, or one about a single address that may change a range.
#[derive(Clone, Copy)]
pub(super) struct RangeRule {
    range: AddressRange,
    pub owner: Owner,
    blocks: bool,
    is_important: bool,
    /// For the allowlist, the entry's number.
    line: u64,
}

impl RangeRule {
    pub fn new(range: AddressRange, rule: &Rule) -> Self {
        Self {
            range,
            owner: rule.owner,
            blocks: rule.verdict == Verdict::Block,
            is_important: rule.is_important(),
            line: rule.line,
        }
    }
}

/// The ranges of every list, with their holes.
#[derive(Default)]
pub(super) struct Addresses {
    /// One for each list, or none if no rule is about a range.
    pub tables: Vec<RangeTable>,
    /// For each list, where its single keys are cancelled too.
    overruled: Vec<AddressSet>,
    /// How many distinct ranges each list has.
    pub counts: Vec<u64>,
    /// How many all have together.
    pub distinct: u64,
    /// The allowed entries, if they yield to the lists.
    yielding: Vec<RangeRule>,
}

impl Addresses {
    /// Lays important rules over plain ones, narrower ranges over wider ones, and a hole over a
    /// listed range of the same width.
    pub fn new(mut rules: Vec<RangeRule>, lists: usize, allow_wins: bool) -> Self {
        if rules.iter().all(|rule| rule.range.width() == 0) {
            return Self::default();
        }
        let mut listed: Vec<_> = (rules.iter())
            .filter(|rule| rule.blocks && rule.range.width() > 0)
            .map(|rule| (rule.range, rule.owner))
            .collect();
        listed.sort_unstable();
        listed.dedup();
        let count = |list| {
            listed
                .iter()
                .filter(|rule| rule.1 == Owner::List(list))
                .count()
        };
        let mut addresses = Self {
            tables: vec![RangeTable::default(); lists],
            overruled: vec![AddressSet::new(); lists],
            counts: (0..lists as u8).map(|list| count(list) as u64).collect(),
            distinct: listed.chunk_by(|a, b| a.0 == b.0).count() as u64,
            yielding: Vec::new(),
        };
        rules.sort_unstable_by_key(|rule| {
            let width = Reverse(rule.range.width());
            (rule.owner, rule.is_important, width, !rule.blocks)
        });
        for rule in rules {
            match rule.owner {
                Owner::List(list) => addresses.lay(list.into(), rule),
                Owner::Allowlist if !allow_wins => addresses.yielding.push(rule),
                _ => (0..lists).for_each(|list| {
                    let is_important = true;
                    addresses.lay(
                        list,
                        RangeRule {
                            is_important,
                            ..rule
                        },
                    );
                }),
            }
        }
        let wide = (addresses.yielding.iter()).filter(|rule| rule.range.width() > 0);
        for rule in wide {
            (addresses.tables.iter_mut())
                .for_each(|table| table.allowed.extend(rule.range.spans()));
        }
        addresses
    }

    /// A single address is a key or is silenced, so it needs no place in a table.
    fn lay(&mut self, list: usize, rule: RangeRule) {
        let (table, overruled) = (&mut self.tables[list], &mut self.overruled[list]);
        for span in rule.range.spans() {
            match (rule.is_important, rule.blocks) {
                (true, true) => overruled.remove(span.clone()),
                (true, false) => overruled.insert(span.clone()),
                (false, _) => {}
            }
            match (rule.range.width() > 0, rule.blocks) {
                (true, true) => table.listed.insert(span),
                (true, false) => {
                    table.listed.remove(span.clone());
                    table.allowed.insert(span);
                }
                (false, true) => {}
                (false, false) => table.listed.remove(span),
            }
        }
    }

    fn lists_where(&self, is_so: impl Fn(usize, &RangeTable) -> bool) -> ListSet {
        let lists = self.tables.iter().enumerate();
        let chosen = lists.filter(|&(list, table)| is_so(list, table));
        chosen.fold(ListSet::NONE, |lists, (list, _)| lists | ListSet::of(list))
    }

    /// The lists whose ranges hold an address.
    pub fn listing(&self, point: Point) -> ListSet {
        self.lists_where(|_, table| table.listed.contains(&point))
    }

    /// The lists whose tables answer for an address, one way or the other.
    pub fn answering(&self, point: Point) -> ListSet {
        self.lists_where(|_, table| table.listed.contains(&point) || table.allowed.contains(&point))
    }

    /// The lists in which a range outranks a key at this address.
    pub fn overruling(&self, point: Point) -> ListSet {
        self.lists_where(|list, _| self.overruled[list].contains(&point))
    }

    /// Makes a key a range of its own in these lists. One in a hole is the more specific.
    pub fn list_key(&mut self, point: Point, lists: ListSet) {
        (lists.iter()).for_each(|list| self.tables[list].listed.insert(point..=point));
    }

    /// The number of the first allowed entry that yields, and has a listed address.
    pub fn first_conflict(&self) -> Option<u64> {
        let is_listed = |span| (self.tables.iter()).any(|table| table.listed.overlaps(&span));
        let conflicts = (self.yielding.iter()).filter(|rule| rule.range.spans().any(is_listed));
        conflicts.map(|rule| rule.line).min()
    }

    /// Takes the holes out of the tables if they are all that is there, and are few.
    pub fn take_few_holes(&mut self) -> AddressSet {
        let spans = self.tables.iter().flat_map(|table| table.allowed.iter());
        let holes: AddressSet = spans.cloned().collect();
        let widths = holes.iter().map(|span| span.end() - span.start());
        let total = widths.fold(0, |sum: Point, width| {
            sum.saturating_add(width).saturating_add(1)
        });
        if total > FEW_ADDRESSES || self.tables.iter().any(|table| !table.listed.is_empty()) {
            return AddressSet::new();
        }
        self.tables.clear();
        holes
    }

    /// What any list lists, and what all allow.
    pub fn union(&self) -> RangeTable {
        let mut tables = self.tables.iter();
        let first = tables.next().cloned().unwrap_or_default();
        tables.fold(first, |all, table| RangeTable {
            listed: &all.listed | &table.listed,
            allowed: &all.allowed & &table.allowed,
        })
    }
}
