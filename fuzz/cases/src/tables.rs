//! Exceptions, name rules and ranges that lie near a case's keys, and a naive reading of them.

use bytemuck::{bytes_of, cast_slice};
use fastrand::Rng;
use plbf_kernel::Key;
use plbf_kernel::raw::{DirectoryBits, Form, Hasher, NameBuffer, NameRule, Section, U32};

use crate::{Draft, Queries};

/// The keys that the tables are made from.
const FIRST_KEYS: usize = 6;

/// Sound tables, before they are written as sections.
#[derive(Debug, Default)]
pub struct Tables {
    exceptions: Vec<u64>,
    /// Each name with its own verdict, and that on the names under it.
    names: Vec<(Vec<u8>, [u8; 2])>,
    /// The IPv4 and the IPv6 boundaries, of the listed set and of the allowed one.
    ranges: Option<[(Vec<u32>, Vec<u128>); 2]>,
    /// The bits of the directories of the listed set, if it has them.
    directory_bits: Option<[u8; 3]>,
}

impl Tables {
    /// Three bits of `choice` say which tables there are.
    pub(crate) fn new(choice: u8, hasher: Hasher, queries: &Queries, random: &mut Rng) -> Self {
        let mut tables = Self::default();
        let keys = queries.keys.iter().zip(&queries.numbers).take(FIRST_KEYS);
        for (key, &number) in keys.take_while(|_| !choice.is_multiple_of(8)) {
            let mut buffer = NameBuffer::new();
            let form = key.form(hasher.kind(), &mut buffer);
            if choice & 1 != 0 && random.bool() {
                let hashes = [hasher.hash(form), hasher.hash(Form::Integer(number))];
                tables.exceptions.extend(hashes.into_iter().chain([number]));
            }
            if choice & 2 != 0 {
                tables.add_names(key.strip_suffix(b".").unwrap_or(key), random);
            }
            if choice & 4 != 0 {
                let widened = crate::address_form(Queries::ipv6(number).into());
                for form in [form, Form::Integer(number), widened] {
                    tables.add_boundaries(form, random);
                }
            }
        }
        tables.directory_bits = random.bool().then(|| [(); 3].map(|()| random.u8(..5)));
        tables.exceptions.sort_unstable();
        tables.exceptions.dedup();
        (tables.names).sort_by(|(one, _), (other, _)| (one.len(), one).cmp(&(other.len(), other)));
        tables.names.dedup_by(|one, other| one.0 == other.0);
        for (ipv4, ipv6) in tables.ranges.iter_mut().flatten() {
            ipv4.sort_unstable();
            ipv4.dedup();
            ipv6.sort_unstable();
            ipv6.dedup();
        }
        tables
    }

    fn add_names(&mut self, name: &[u8], random: &mut Rng) {
        for suffix in suffixes(name).take(4) {
            if random.bool() {
                let verdicts = [(); 2].map(|()| random.u8(..=NameRule::ALLOW));
                self.names.push((suffix.to_ascii_lowercase(), verdicts));
            }
        }
    }

    fn add_boundaries(&mut self, form: Form<'_>, random: &mut Rng) {
        let (ipv4, ipv6) = &mut self.ranges.get_or_insert_default()[usize::from(random.bool())];
        let step = random.i8(-1..=1);
        match form {
            Form::Integer(integer) => ipv4.push((integer as u32).wrapping_add_signed(step.into())),
            Form::Ipv6(octets) => {
                let shift = if random.bool() { 64 } else { 0 };
                let address = u128::from_be_bytes(octets) >> shift;
                ipv6.push(address.wrapping_add_signed(step.into()) << shift);
            }
            _ => {}
        }
    }

    /// Adds the sections.
    pub fn write(&self, draft: &mut Draft) {
        if !self.exceptions.is_empty() {
            let table = self.exceptions.iter().flat_map(|hash| hash.to_le_bytes());
            draft.sections.push((Section::EXCEPTIONS, table.collect()));
        }
        if !self.names.is_empty() {
            let (mut section, mut end) = ((self.names.len() as u32).to_le_bytes().to_vec(), 0);
            for &(ref name, [own, under]) in &self.names {
                end += name.len() as u32;
                let end = end.into();
                section.extend(bytes_of(&NameRule { end, own, under }));
            }
            self.names.iter().for_each(|(name, _)| section.extend(name));
            draft.sections.push((Section::NAMES, section));
        }
        if let Some(sets) = &self.ranges {
            let (mut counts, mut tables) = (Vec::<U32>::new(), Vec::new());
            for (ipv4, ipv6) in sets {
                let (subnets, others): (Vec<u128>, Vec<u128>) =
                    ipv6.iter().partition(|&&edge| edge as u64 == 0);
                let lengths = [ipv4.len(), subnets.len(), others.len()];
                counts.extend(lengths.map(|length| U32::from(length as u32)));
                tables.extend(ipv4.iter().flat_map(|edge| edge.to_le_bytes()));
                let high_halves = subnets.iter().map(|edge| (edge >> 64) as u64);
                tables.extend(high_halves.flat_map(u64::to_le_bytes));
                tables.extend(others.iter().flat_map(|edge| edge.to_le_bytes()));
            }
            if let Some(bits) = self.directory_bits {
                write_directories(&sets[0].0, &sets[0].1, bits, &mut tables);
            }
            let section = [cast_slice(&counts), &tables[..]].concat();
            draft.sections.push((Section::RANGES, section));
        }
    }

    /// The hashes that never match by themselves.
    pub fn exceptions(&self) -> &[u64] {
        &self.exceptions
    }

    /// The answer for a key whatever the array says, if the name rules or the ranges give one.
    pub fn verdict(&self, form: Form<'_>) -> Option<bool> {
        let by_ranges = |count: &dyn Fn(&[u32], &[u128]) -> usize| {
            let sets = self.ranges.as_ref()?;
            let set = sets.iter().position(|set| count(&set.0, &set.1) % 2 == 1)?;
            Some(set == 0)
        };
        match form {
            Form::Name(name) => {
                let mut verdicts = suffixes(name).filter_map(|suffix| {
                    let mut names = self.names.iter();
                    let rule = names.find(|rule| rule.0.eq_ignore_ascii_case(suffix))?;
                    Some(rule.1[usize::from(suffix != name)])
                });
                let verdict = verdicts.find(|&verdict| verdict != NameRule::SILENT)?;
                (verdict == NameRule::ALLOW).then_some(false)
            }
            Form::Integer(integer) => {
                let address = u32::try_from(integer).ok()?;
                by_ranges(&|ipv4, _| ipv4.iter().filter(|&&edge| edge <= address).count())
            }
            Form::Ipv6(octets) => {
                let address = u128::from_be_bytes(octets);
                by_ranges(&|_, ipv6| ipv6.iter().filter(|&&edge| edge <= address).count())
            }
            _ => None,
        }
    }
}

fn write_directories(ipv4: &[u32], ipv6: &[u128], bits: [u8; 3], bytes: &mut Vec<u8>) {
    let leading_ipv6 = |is_subnet: bool| {
        let edges = ipv6.iter().filter(|&&edge| (edge as u64 == 0) == is_subnet);
        edges.map(|edge| (edge >> 96) as u32).collect()
    };
    bytes.extend(bytes_of(&DirectoryBits { bits, reserved: 0 }));
    for (edges, bits) in [ipv4.to_vec(), leading_ipv6(true), leading_ipv6(false)]
        .iter()
        .zip(bits)
    {
        for value in 0..=1 << bits {
            let below = edges.partition_point(|&edge| u64::from(edge) << bits >> 32 < value);
            bytes.extend((below as u32).to_le_bytes());
        }
    }
}

/// The name, and what follows each of its dots.
fn suffixes(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    let starts = (0..=name.len()).filter(|&start| start == 0 || name[start - 1] == b'.');
    starts.map(|start| &name[start..])
}
