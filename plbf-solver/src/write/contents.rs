//! What an image holds besides its array, and how many bytes that takes.

use plbf_kernel::Layout;
use plbf_kernel::raw::{
    Header, PLAIN_PROBES, Probes, RegionEntry, RibbonHeader, Score, Section, Shares, SuffixLabels,
    Tag, U64,
};

use super::part::{LINE_BYTES, Part, Room};
use crate::Options;

/// The scores above the previous region's `upper`, up to and including this one's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Region {
    pub upper: Score,
    pub probes: Probes,
    pub keys: f64,
    pub non_keys: f64,
}

/// What decides the size of an image, apart from its array.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    pub layout: Layout,
    pub regions: usize,
    /// Whether some region has a fraction of a probe.
    pub mixed: bool,
    /// The most probes of any region.
    pub most_probes: u32,
    pub model_bytes: usize,
    pub exceptions: usize,
    pub parts: Room,
}

impl Outline {
    /// The bytes that are not the array's blocks.
    pub fn overhead(self) -> u64 {
        (self.array_offset() + self.parts.back) as u64
    }

    /// Where the array's blocks start.
    pub(super) fn array_offset(self) -> usize {
        let shares = if self.regions > 1 { self.regions } else { 0 };
        let lengths = [
            usize::from(self.most_probes > PLAIN_PROBES),
            self.regions * size_of::<RegionEntry>(),
            if self.mixed { self.regions } else { 0 },
            shares * size_of::<Shares>(),
            self.model_bytes,
            self.exceptions * size_of::<U64>(),
        ];
        let front = lengths
            .into_iter()
            .fold(self.parts, Room::with_section)
            .front;
        (size_of::<Header>() + size_of::<Section>() + front + self.array_header_bytes())
            .next_multiple_of(LINE_BYTES)
    }

    pub(super) fn array_tag(self) -> Tag {
        match self.layout {
            Layout::Ribbon => Section::RIBBON,
            _ => Section::SPLIT,
        }
    }

    /// How many bytes of the array's section come before its blocks.
    pub(super) fn array_header_bytes(self) -> usize {
        match self.layout {
            Layout::Ribbon => size_of::<RibbonHeader>(),
            _ => 0,
        }
    }
}

/// All of an image but its array and its rates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contents<'a> {
    pub options: &'a Options,
    pub scored: bool,
    /// Whether the bound is the worst case, though the regions alone do not show that.
    pub any_traffic: bool,
    pub keys: u64,
    pub suffix_labels: SuffixLabels,
    pub regions: &'a [Region],
    pub model: &'a [u8],
    /// The hashes that must not match, rising.
    pub exceptions: &'a [u64],
    pub parts: &'a [&'a Part],
}

impl Contents<'_> {
    pub fn outline(&self) -> Outline {
        let probes = || self.regions.iter().map(|region| region.probes);
        Outline {
            layout: self.options.layout,
            regions: self.regions.len(),
            mixed: probes().any(|probes| probes.mix() > 0),
            most_probes: probes().map(Probes::ceil).fold(0, u32::max),
            model_bytes: self.model.len(),
            exceptions: self.exceptions.len(),
            parts: Room::of(self.parts.iter().copied()),
        }
    }

    /// A model is never as short as the one byte of a count of labels.
    fn model_tag(&self) -> Tag {
        match self.model {
            [_] => Section::LABEL_COUNT,
            _ => Section::MODEL,
        }
    }

    /// The sections that follow from the plan, as [`Outline::array_offset`] counts them.
    pub(super) fn planned_parts(&self) -> [Part; 6] {
        let outline = self.outline();
        let keys: f64 = self.regions.iter().map(|region| region.keys).sum();
        let non_keys: f64 = self.regions.iter().map(|region| region.non_keys).sum();
        let entry = |region: &Region| RegionEntry {
            upper: region.upper.0.into(),
            probes: region.probes.floor() as u8,
        };
        let shares = |region: &Region| Shares {
            keys: ((region.keys / keys) as f32).into(),
            non_keys: ((region.non_keys / non_keys.max(f64::MIN_POSITIVE)) as f32).into(),
        };
        let most_probes = (outline.most_probes > PLAIN_PROBES).then_some(outline.most_probes as u8);
        let regions_if = |wanted: bool| self.regions.iter().filter(move |_| wanted);
        let mixes = regions_if(outline.mixed).map(|region| region.probes.mix());
        let shares = regions_if(outline.regions > 1).map(shares);
        let exceptions = self.exceptions.iter().map(|&hash| U64::from(hash));
        [
            Part::required(Section::PROBES, bytes_of(most_probes)),
            Part::required(Section::REGIONS, bytes_of(self.regions.iter().map(entry))),
            Part::required(Section::MIXES, bytes_of(mixes)),
            Part::optional(Section::SHARES, bytes_of(shares)),
            Part::required(self.model_tag(), self.model.to_vec()),
            Part::required(Section::EXCEPTIONS, bytes_of(exceptions)),
        ]
    }
}

fn bytes_of<T: bytemuck::Pod>(entries: impl IntoIterator<Item = T>) -> Vec<u8> {
    bytemuck::cast_slice(&entries.into_iter().collect::<Vec<T>>()).to_vec()
}
