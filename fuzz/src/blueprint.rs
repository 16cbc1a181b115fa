//! Sound images of any shape that the format allows, not only those that the solver writes.

use arbitrary::Arbitrary;
use bytemuck::{Zeroable, bytes_of, cast_slice};
use fastrand::Rng;
use plbf_kernel::raw::*;

/// The choices that make an image. The bulk of it is drawn from `seed`.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Blueprint {
    kind: u8,
    seed: u64,
    suffix_labels: Option<u32>,
    regions: u8,
    /// Probe counts lie between these two.
    probes: [u8; 2],
    probes_fall: bool,
    blocks: u8,
    /// Each step halves the share of clear bits, so that keys reach the later rounds.
    density: u8,
    model: Option<ModelShape>,
    /// Decides which section ends the allocation, where the sanitizer sees an overrun.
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
    /// A sealed image with these exceptions, in an allocation of just its size.
    pub fn image(&self, mut exceptions: Vec<u64>) -> Box<[u8]> {
        let random = &mut Rng::with_seed(self.seed);
        let mut sections = vec![
            (Section::REGIONS, self.regions(random)),
            (Section::BITS, self.array(random)),
        ];
        sections.extend(
            self.model
                .map(|model| (Section::MODEL, model.section(random))),
        );
        if !exceptions.is_empty() {
            exceptions.sort_unstable();
            exceptions.dedup();
            let table = exceptions.into_iter().flat_map(u64::to_le_bytes);
            sections.push((Section::EXCEPTIONS, table.collect()));
        }
        let count = sections.len();
        sections.rotate_left(usize::from(self.rotation) % count);

        let header = Header {
            sections: (count as u16).into(),
            kind: crate::kind(self.kind) as u8,
            seed: self.seed.into(),
            suffix_labels: self.suffix_labels.unwrap_or(0).into(),
            ..Header::zeroed()
        };
        let mut image = bytes_of(&header).to_vec();
        let mut body = Vec::new();
        for (tag, bytes) in sections {
            let offset = size_of::<Header>() + count * size_of::<Section>() + body.len();
            image.extend(bytes_of(&Section {
                tag,
                flags: Section::REQUIRED.into(),
                offset: (offset as u64).into(),
                length: (bytes.len() as u64).into(),
            }));
            body.extend(bytes);
        }
        image.extend(body);
        reseal(&mut image);
        image.into()
    }

    fn regions(&self, random: &mut Rng) -> Vec<u8> {
        let mut threshold = || match self.model {
            Some(_) => random.i32(-600..600),
            None => Score::from_f32(f32::from(random.i8(..)) / 128.0).0,
        };
        let inner = usize::from(self.regions) % MAX_REGIONS;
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
        let entries: Vec<RegionEntry> = uppers.into_iter().zip(counts).map(entry).collect();
        cast_slice(&entries).to_vec()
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
            slot_bits: 3 + self.slot_bits % 10,
            code_bits: 1 << (self.code_bits % 4),
            codebook: std::array::from_fn(|_| random.i8(..)),
        };
        let banks = usize::from(header.banks) * size_of::<Bank>();
        let mut rest = vec![0; banks + (usize::from(header.code_bits) << header.slot_bits) / 8];
        random.fill(&mut rest);
        [bytes_of(&header), &rest].concat()
    }
}

/// Makes the magic number, the version, the length and the checksum right, whatever follows them.
pub fn reseal(image: &mut [u8]) {
    fn header(image: &mut [u8]) -> &mut Header {
        bytemuck::from_bytes_mut(&mut image[..size_of::<Header>()])
    }
    if image.len() >= size_of::<Header>() {
        header(image).magic = MAGIC;
        header(image).version = FORMAT_VERSION.into();
        header(image).length = (image.len() as u64).into();
        header(image).checksum = checksum(image).into();
    }
}
