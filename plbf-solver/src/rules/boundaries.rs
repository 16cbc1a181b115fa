//! Writing sets of addresses as a section of ranges, and reading them back.
//!
//! A set is stored as its *boundaries*, the rising addresses at which it starts and stops. They are
//! in three tables, so that an IPv4 address takes four bytes and an IPv6 subnet eight.

use std::ops::RangeInclusive;

use plbf_kernel::Filter;
use plbf_kernel::raw::{BoundaryCounts, DirectoryBits, RangesHeader, Section, Sections};
use plbf_kernel::raw::{U32, U64, U128};

use super::ranges::{AddressSet, FIRST_IPV4, LAST_IPV4, Point, RangeTable};
use crate::BuildError;
use crate::write::{Part, take};

/// The bytes of a boundary in each of a set's tables.
const WIDTHS: [usize; 3] = [4, 8, 16];
/// The most leading bits that each table's directory goes by. IPv6 networks crowd into the /12
/// blocks of their registries, where a few more bits would not part them.
const MOST_BITS: [u8; 3] = [DirectoryBits::MOST, 12, 12];
/// Up to this many boundaries are searched about as fast with no directory.
const FEW_BOUNDARIES: usize = 16;

impl RangeTable {
    /// The section of each list's table, which is empty if they all are.
    pub fn part_of_lists(tables: &[Self]) -> Result<Part, BuildError> {
        let mut bytes = Vec::new();
        if !tables.iter().all(Self::is_empty) {
            for table in tables {
                let section = table.section()?;
                let length = u32::try_from(section.len()).map_err(|_| BuildError::TooManyKeys)?;
                bytes.extend(length.to_le_bytes().into_iter().chain(section));
            }
        }
        Ok(Part::required(Section::LIST_RANGES, bytes))
    }

    /// The bytes of the section, or none if there are no ranges.
    pub fn section(&self) -> Result<Vec<u8>, BuildError> {
        if self.is_empty() {
            return Ok(Vec::new());
        }
        let [listed, allowed] = [&self.listed, &self.allowed].map(Boundaries::new);
        let header = RangesHeader {
            listed: listed.counts()?,
            allowed: allowed.counts()?,
        };
        let mut section = bytemuck::bytes_of(&header).to_vec();
        listed.write(&mut section);
        allowed.write(&mut section);
        if listed.0.iter().any(|table| table.len() > FEW_BOUNDARIES) {
            listed.write_directories(&mut section);
        }
        Ok(section)
    }

    /// The table of each list of an image, with the changes of its patch.
    pub fn of_each_list(filter: &Filter<'_>) -> Vec<Self> {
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
    pub fn read(mut section: &[u8]) -> Self {
        let Some(&RangesHeader { listed, allowed }) = take(&mut section, 1).first() else {
            return Self::default();
        };
        Self {
            listed: address_set(&mut section, listed),
            allowed: address_set(&mut section, allowed),
        }
    }

    /// The table of each of so many lists.
    pub fn read_each(mut section: &[u8], lists: usize) -> Vec<Self> {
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
    pub fn toggled(&self, other: &Self) -> Self {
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

/// A set's three tables. Each boundary is in the high bits of its number, whatever its width.
struct Boundaries([Vec<Point>; 3]);

impl Boundaries {
    fn new(set: &AddressSet) -> Self {
        let ipv4 = set
            .overlapping(FIRST_IPV4..=LAST_IPV4)
            .flat_map(|span| {
                [
                    FIRST_IPV4.max(*span.start()),
                    LAST_IPV4.min(*span.end()) + 1,
                ]
            })
            .filter(|&boundary| boundary <= LAST_IPV4)
            .map(|boundary| (boundary - FIRST_IPV4) << 96);

        // No IPv6 lookup falls in the mapped block, so it joins whatever lies just below it.
        let mut ipv6 = set.clone();
        if set.contains(&(FIRST_IPV4 - 1)) {
            ipv6.insert(FIRST_IPV4..=LAST_IPV4);
        } else {
            ipv6.remove(FIRST_IPV4..=LAST_IPV4);
        }
        let (subnets, others) = ipv6
            .iter()
            .flat_map(|span| [Some(*span.start()), span.end().checked_add(1)])
            .flatten()
            .partition(|&boundary| boundary as u64 == 0);
        Self([ipv4.collect(), subnets, others])
    }

    fn counts(&self) -> Result<BoundaryCounts, BuildError> {
        let count = |table: usize| {
            let count = u32::try_from(self.0[table].len());
            count.map(Into::into).map_err(|_| BuildError::TooManyKeys)
        };
        Ok(BoundaryCounts {
            ipv4: count(0)?,
            ipv6_subnets: count(1)?,
            ipv6: count(2)?,
        })
    }

    fn write(&self, section: &mut Vec<u8>) {
        for (table, width) in self.0.iter().zip(WIDTHS) {
            for boundary in table {
                section.extend_from_slice(&boundary.to_le_bytes()[size_of::<Point>() - width..]);
            }
        }
    }

    /// Each has at most one entry for every two boundaries, which is one for each range.
    fn write_directories(&self, section: &mut Vec<u8>) {
        let bits: [u8; 3] = std::array::from_fn(|table| {
            let ranges = self.0[table].len() / 2;
            MOST_BITS[table].min(ranges.max(1).ilog2() as u8)
        });
        section.extend_from_slice(bytemuck::bytes_of(&DirectoryBits { bits, reserved: 0 }));
        for (table, bits) in self.0.iter().zip(bits) {
            let leading = |boundary: &Point| boundary.unbounded_shr(Point::BITS - u32::from(bits));
            for value in 0..=1 << bits {
                let below = table.partition_point(|boundary| leading(boundary) < value);
                section.extend((below as u32).to_le_bytes());
            }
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
