//! Sound images of any shape that the format allows, not only those that the solver writes.

use arbitrary::Arbitrary;
use bytemuck::{Zeroable, bytes_of, cast_slice};
use fastrand::Rng;
use plbf_kernel::raw::*;
use plbf_kernel::{KeyKind, NameHash};

use crate::{Draft, Queries, Tables};

/// The choices that make an image. The bulk of it is drawn from `seed`. Each takes the same bytes of
/// every input, so that a change to one leaves the others as they were.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Blueprint {
    kind: u8,
    seed: u64,
    subdomains: bool,
    suffix_labels: u32,
    regions: u8,
    /// Probe counts lie between these two.
    probes: [u8; 2],
    probes_fall: bool,
    mixes_probes: bool,
    is_ribbon: bool,
    /// Of a Bloom array, or else the layers of a ribbon.
    blocks: u8,
    /// Each step halves the share of clear bits, so that keys reach the later rounds. In a ribbon
    /// it is the share of rounds that are bumped, from none to all.
    density: u8,
    has_model: bool,
    model: ModelShape,
    tables: u8,
    /// Five bits, for the vector hash, a gate, markers, unsplit blocks and a count of labels.
    shortcuts: u8,
    rotation: u8,
}

#[derive(Arbitrary, Clone, Copy, Debug)]
struct ModelShape {
    banks: u8,
    trigrams: bool,
    slot_bits: u8,
    code_bits: u8,
}

impl Blueprint {
    /// The image's kind of key.
    pub fn kind(&self) -> KeyKind {
        crate::kind(self.kind)
    }

    /// The image, and the tables in it, which speak of the first of these keys.
    pub fn draft(&self, queries: &Queries) -> (Draft, Tables) {
        let random = &mut Rng::with_seed(self.seed);
        let mut sections = Vec::with_capacity(8);
        let regions = self.regions(random);
        if self.mixes_probes {
            let may_mix = |region: &RegionEntry| u32::from(region.probes) < MAX_PROBES;
            let mix = |region| random.u8(..) * u8::from(may_mix(region));
            sections.push((Section::MIXES, regions.iter().map(mix).collect()));
        }
        if regions
            .iter()
            .any(|region| u32::from(region.probes) >= PLAIN_PROBES)
        {
            sections.push((Section::PROBES, vec![MAX_PROBES as u8]));
        }
        sections.push((Section::REGIONS, cast_slice(&regions).to_vec()));
        let is_split = !self.is_ribbon && self.shortcuts & 8 == 0;
        sections.push(match self.is_ribbon {
            true => (Section::RIBBON, self.ribbon(random)),
            false if is_split => (Section::SPLIT, self.array(random)),
            false => (Section::BITS, self.array(random)),
        });
        if self.has_model {
            sections.push((Section::MODEL, self.model.section(random)));
        } else if self.shortcuts & 16 != 0 {
            sections.push((Section::LABEL_COUNT, vec![random.u8(..8)]));
        }
        let name_hash = NameHash::ALL[usize::from(self.shortcuts & 1)];
        sections.extend(
            name_hash
                .section()
                .map(|bytes| (Section::HASH, bytes.to_vec())),
        );
        if self.shortcuts & 2 != 0 {
            // Low counts are the commoner, so that names get past.
            let bytes = (0..1 << random.u32(..6)).map(|_| random.u8(..) & random.u8(..));
            sections.push((Section::GATE, bytes.collect()));
        }
        if self.shortcuts & 4 != 0 {
            let bytes =
                (0..size_of::<U32>() * random.usize(..5)).map(|_| random.u8(..) | random.u8(..));
            sections.push((Section::MARKERS, bytes.collect()));
        }
        let header = Header {
            kind: self.kind() as u8,
            seed: self.seed.into(),
            suffix_labels: (self.suffix_labels * u32::from(self.subdomains)).into(),
            ..Header::zeroed()
        };
        let mut draft = Draft {
            header,
            sections,
            rotation: self.rotation,
        };
        let hasher = Hasher::new(self.kind(), self.seed).with_name_hash(name_hash).with_split_array(is_split);
        let tables = Tables::new(self.tables, hasher, queries, random);
        tables.write(&mut draft);
        (draft, tables)
    }

    fn regions(&self, random: &mut Rng) -> Vec<RegionEntry> {
        let mut threshold = || match self.has_model {
            true => random.i32(-600..600),
            false => Score::from_f32(f32::from(random.i8(..)) / 128.0).0,
        };
        // Mostly a few, which open quickly.
        let inner = usize::from(self.regions) % if self.regions < 192 { 5 } else { MAX_REGIONS };
        let mut uppers: Vec<i32> = (0..inner).map(|_| threshold()).collect();
        uppers.push(Score::MISSING.0);
        uppers.sort_unstable();
        uppers.dedup();

        let [one, other] = self.probes.map(|probes| probes % (MAX_PROBES as u8 + 1));
        let draw = |_| random.u8(one.min(other)..=one.max(other));
        let mut counts: Vec<u8> = (0..uppers.len()).map(draw).collect();
        if self.probes_fall {
            counts.sort_unstable_by(|left, right| right.cmp(left));
        }
        let entry = |(upper, probes): (i32, u8)| RegionEntry {
            upper: upper.into(),
            probes,
        };
        uppers.into_iter().zip(counts).map(entry).collect()
    }

    fn ribbon(&self, random: &mut Rng) -> Vec<u8> {
        let mut header = RibbonHeader::zeroed();
        header.salt = random.u32(..).into();
        let (layers, mut blocks) = (1 + usize::from(self.blocks) % header.layers.len(), 1);
        for layer in &mut header.layers[..layers] {
            *layer = random.u32(1..=2).into();
            blocks += layer.get() as usize;
        }
        let mut section = vec![0; size_of::<RibbonHeader>() + blocks * size_of::<Block>()];
        let (start, blocks) = section.split_at_mut(size_of::<RibbonHeader>());
        start.copy_from_slice(bytes_of(&header));
        random.fill(blocks);
        for [.., bumps] in blocks.as_chunks_mut::<{ size_of::<Block>() }>().0 {
            let other = random.u8(..);
            *bumps = [0, *bumps & other, *bumps, *bumps | other, !0][usize::from(self.density % 5)];
        }
        section
    }

    fn array(&self, random: &mut Rng) -> Vec<u8> {
        let words = (1 + usize::from(self.blocks % 8)) * size_of::<Block>() / size_of::<u64>();
        let word = |_| (0..=self.density % 6).fold(0, |word, _| word | random.u64(..));
        (0..words).map(word).flat_map(u64::to_le_bytes).collect()
    }
}

impl ModelShape {
    fn section(self, random: &mut Rng) -> Vec<u8> {
        let header = ModelHeader {
            banks: self.banks % (MAX_BANKS as u8 + 1),
            trigrams: self.trigrams.into(),
            slot_bits: 3 + self.slot_bits % 6,
            code_bits: 1 << (self.code_bits % 4),
            codebook: std::array::from_fn(|_| random.i8(..)),
        };
        let banks = usize::from(header.banks) * size_of::<Bank>();
        let mut rest = vec![0; banks + (usize::from(header.code_bits) << header.slot_bits) / 8];
        random.fill(&mut rest);
        [bytes_of(&header), &rest].concat()
    }
}
