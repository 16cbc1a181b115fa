//! Reading the exact tables back from the sections of an image or a patch that the kernel has opened.

use std::ops::RangeInclusive;

use bytemuck::Pod;
use plbf_kernel::raw::{BoundaryCounts, Label, NameRule, RangesHeader, Section, Sections};
use plbf_kernel::raw::{U32, U64, U128};
use plbf_kernel::{Filter, ListSet};

use super::names::NameEntry;
use super::ranges::{AddressSet, FIRST_IPV4, LAST_IPV4, Point, RangeTable};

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

impl RangeTable {
    /// The table of each list of an image, with the changes of its patch.
    pub(crate) fn of_each_list(filter: &Filter<'_>) -> Vec<Self> {
        let tables = |sections: Sections| match filter.lists().len() {
            0 => vec![Self::read(
                sections.get(Section::RANGES).unwrap_or_default(),
            )],
            count => Self::read_each(
                sections.get(Section::LIST_RANGES).unwrap_or_default(),
                count,
            ),
        };
        let patch = (filter.info().patch_bytes > 0).then(|| filter.newest());
        let layers = (tables(filter.base()).into_iter()).zip(tables(patch.unwrap_or_default()));
        layers
            .map(|(base, changes)| base.toggled(&changes))
            .collect()
    }

    /// The table that a section of ranges holds. An empty section has none.
    pub(crate) fn read(mut section: &[u8]) -> Self {
        let Some(&RangesHeader { listed, allowed }) = take(&mut section, 1).first() else {
            return Self::default();
        };
        Self {
            listed: address_set(&mut section, listed),
            allowed: address_set(&mut section, allowed),
        }
    }

    /// The table of each of so many lists.
    pub(crate) fn read_each(mut section: &[u8], lists: usize) -> Vec<Self> {
        let next = |_| {
            let length = take::<U32>(&mut section, 1)
                .first()
                .map_or(0, |length| length.get());
            Self::read(take(&mut section, length))
        };
        (0..lists).map(next).collect()
    }

    /// The addresses that are in a set of this table or of `other`, but not of both. That is the
    /// change from one table to another, and also one table with such a change made to it.
    pub(crate) fn toggled(&self, other: &Self) -> Self {
        let toggled = |one: &AddressSet, other: &AddressSet| {
            let mut either = one | other;
            (one & other)
                .into_iter()
                .for_each(|both| either.remove(both));
            either
        };
        Self {
            listed: toggled(&self.listed, &other.listed),
            allowed: toggled(&self.allowed, &other.allowed),
        }
    }
}

fn address_set(section: &mut &[u8], counts: BoundaryCounts) -> AddressSet {
    let ipv4 = take::<U32>(section, counts.ipv4.get()).iter();
    let subnets = take::<U64>(section, counts.ipv6_subnets.get()).iter();
    let others = take::<U128>(section, counts.ipv6.get()).iter();
    let ipv4 = ipv4.map(|boundary| FIRST_IPV4 + Point::from(boundary.get()));
    let subnets = subnets.map(|boundary| Point::from(boundary.get()) << 64);
    let ipv6 = subnets.chain(others.map(|boundary| boundary.get()));
    let mut set: AddressSet = between(ipv6.collect(), Point::MAX).collect();
    set.remove(FIRST_IPV4..=LAST_IPV4);
    set.extend(between(ipv4.collect(), LAST_IPV4));
    set
}

/// The spans that boundaries open and close in turn. The last may be open, up to `top`.
fn between(mut boundaries: Vec<Point>, top: Point) -> impl Iterator<Item = RangeInclusive<Point>> {
    boundaries.sort_unstable();
    (0..boundaries.len()).step_by(2).filter_map(move |place| {
        let last = boundaries
            .get(place + 1)
            .map_or(Some(top), |end| end.checked_sub(1))?;
        Some(boundaries[place]..=last).filter(|span| !span.is_empty())
    })
}

/// So many entries from the front of `bytes`, or none if they are not all there.
fn take<'a, T: Pod>(bytes: &mut &'a [u8], count: u32) -> &'a [T] {
    let taken = bytes.split_off(..(count as usize).saturating_mul(size_of::<T>()));
    bytemuck::cast_slice(taken.unwrap_or_default())
}
