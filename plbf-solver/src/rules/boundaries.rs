//! Writing sets of addresses as the section of ranges.

use plbf_kernel::raw::{BoundaryCounts, DirectoryBits, RangesHeader, Section};

use super::ranges::{AddressSet, FIRST_IPV4, LAST_IPV4, Point, RangeTable};
use crate::BuildError;
use crate::write::Part;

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
