//! What each list says of ranges of addresses.
//!
//! A list's rules are laid on its table from the weakest to the strongest, each over those before.
//! The tables of all the lists are then merged into a [`Coverage`], so that a question about an
//! address takes one search, however many lists there are.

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

    /// A single address is a key or is silenced, so it needs no place in a table.
    fn lay(self, table: &mut RangeTable, overruled: &mut AddressSet) {
        for span in self.range.spans() {
            match (self.is_important, self.blocks) {
                (true, true) => overruled.remove(span.clone()),
                (true, false) => overruled.insert(span.clone()),
                (false, _) => {}
            }
            match (self.range.width() > 0, self.blocks) {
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
}

/// The lists whose sets hold each address, as the rising places where that changes.
#[derive(Default)]
struct Coverage(Vec<(Point, ListSet)>);

impl Coverage {
    /// From the set of each list.
    fn new<'a>(sets: impl Iterator<Item = &'a AddressSet>) -> Self {
        let mut changes = Vec::new();
        for (list, set) in sets.enumerate() {
            let ends =
                (set.iter()).flat_map(|span| [Some(*span.start()), span.end().checked_add(1)]);
            changes.extend(ends.flatten().map(|point| (point, ListSet::of(list))));
        }
        changes.sort_unstable();
        let mut lists = ListSet::NONE;
        let steps = changes.chunk_by(|a, b| a.0 == b.0).map(|at_one_point| {
            (at_one_point.iter()).for_each(|(_, list)| lists.0 ^= list.0);
            (at_one_point[0].0, lists)
        });
        Self(steps.collect())
    }

    fn at(&self, point: Point) -> ListSet {
        let passed = &self.0[..self.0.partition_point(|step| step.0 <= point)];
        passed.last().map_or(ListSet::NONE, |step| step.1)
    }

    /// The addresses whose lists are `wanted`, which no empty set may be.
    fn addresses(&self, wanted: impl Fn(ListSet) -> bool) -> AddressSet {
        let ends = self.0.iter().skip(1).map(|next| next.0 - 1);
        let steps = self.0.iter().zip(ends.chain([Point::MAX]));
        let chosen = steps.filter(|(step, _)| wanted(step.1));
        chosen.map(|(step, last)| step.0..=last).collect()
    }
}

/// The ranges of every list, with their holes.
#[derive(Default)]
pub(super) struct Addresses {
    /// One for each list, or none if no rule is about a range.
    pub tables: Vec<RangeTable>,
    listed: Coverage,
    allowed: Coverage,
    /// Where a list's single keys are cancelled too.
    overruled: Coverage,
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
        let mut addresses = Self {
            tables: vec![RangeTable::default(); lists],
            counts: vec![0; lists],
            distinct: listed.chunk_by(|a, b| a.0 == b.0).count() as u64,
            ..Self::default()
        };
        for (_, owner) in listed {
            if let Owner::List(list) = owner {
                addresses.counts[usize::from(list)] += 1;
            }
        }
        let mut overruled = vec![AddressSet::new(); lists];
        rules.sort_unstable_by_key(|rule| {
            let width = Reverse(rule.range.width());
            (rule.owner, rule.is_important, width, !rule.blocks)
        });
        for mut rule in rules {
            let owners = match rule.owner {
                Owner::List(list) => usize::from(list)..usize::from(list) + 1,
                Owner::Allowlist if !allow_wins => {
                    addresses.yielding.push(rule);
                    continue;
                }
                _ => {
                    rule.is_important = true;
                    0..lists
                }
            };
            owners.for_each(|list| rule.lay(&mut addresses.tables[list], &mut overruled[list]));
        }
        let wide = (addresses.yielding.iter()).filter(|rule| rule.range.width() > 0);
        for rule in wide {
            (addresses.tables.iter_mut())
                .for_each(|table| table.allowed.extend(rule.range.spans()));
        }
        addresses.overruled = Coverage::new(overruled.iter());
        addresses.cover();
        addresses
    }

    /// The ranges that are in these tables, one for each list.
    pub fn of_tables(tables: Vec<RangeTable>) -> Self {
        let mut addresses = Self {
            tables,
            ..Self::default()
        };
        addresses.cover();
        addresses
    }

    fn cover(&mut self) {
        self.listed = Coverage::new(self.tables.iter().map(|table| &table.listed));
        self.allowed = Coverage::new(self.tables.iter().map(|table| &table.allowed));
    }

    /// The lists whose ranges hold an address.
    pub fn listing(&self, point: Point) -> ListSet {
        self.listed.at(point)
    }

    /// The lists whose tables answer for an address, one way or the other.
    pub fn answering(&self, point: Point) -> ListSet {
        self.listed.at(point) | self.allowed.at(point)
    }

    /// The lists in which a range outranks a key at this address.
    pub fn overruling(&self, point: Point) -> ListSet {
        self.overruled.at(point)
    }

    /// Makes a key a range of its own in these lists. One in a hole is the more specific.
    /// [`listing`](Self::listing) knows of it only after [`finish`](Self::finish).
    pub fn list_key(&mut self, point: Point, lists: ListSet) {
        (lists.iter()).for_each(|list| self.tables[list].listed.insert(point..=point));
    }

    /// The number of the first allowed entry that yields, and has a listed address.
    pub fn first_conflict(&self) -> Option<u64> {
        let is_listed = |span| (self.tables.iter()).any(|table| table.listed.overlaps(&span));
        let conflicts = (self.yielding.iter()).filter(|rule| rule.range.spans().any(is_listed));
        conflicts.map(|rule| rule.line).min()
    }

    /// Takes in the single keys, and gives the addresses that are to be silenced in place of holes.
    /// An image that `is_exact` has no false positives, and so needs neither.
    pub fn finish(&mut self, is_exact: bool) -> AddressSet {
        if is_exact {
            (self.tables.iter_mut()).for_each(|table| table.allowed.clear());
        }
        let holes = self.take_few_holes();
        self.cover();
        holes
    }

    /// Takes the holes out of the tables if they are all that is there, and are few.
    fn take_few_holes(&mut self) -> AddressSet {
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
        let is_all = |lists: ListSet| lists.0.count_ones() as usize == self.tables.len();
        RangeTable {
            listed: self.listed.addresses(|lists| !lists.is_empty()),
            allowed: self.allowed.addresses(is_all),
        }
    }
}
