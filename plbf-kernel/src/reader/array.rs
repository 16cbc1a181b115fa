//! From a hash to its probes in the array, and to its label. Each round of probes is one read.

use core::mem::offset_of;

use super::error::ReadError;
use super::fetch::{Fetch, Part, entry};
use super::key::{mix, next_round};
use super::storage::ReadAt;
use crate::array::FIELD_MULTIPLIERS;
use crate::array::ribbon::{BUMP_BYTE, HALF, PICK_MULTIPLIERS, Round};
use crate::format::{Block, CODE_ROUND_BITS, LabelsHeader, MAX_LAYERS, ROUND_PROBES};
use crate::format::{RibbonHeader, U32};

impl<S: ReadAt> Fetch<'_, S> {
    /// How many leading probes of a hash pass. No round is begun that no region needs.
    #[inline(always)]
    pub fn depth(&mut self, mut hash: u64) -> u32 {
        let mut depth = 0;
        loop {
            let failures = match cfg!(ribbon) && (!cfg!(bloom) || self.files.has(Part::RIBBON)) {
                true => self.ribbon_failures(Part::RIBBON, 0, self.files.first_layer, hash),
                false => self.bloom_failures(hash),
            };
            let before = depth;
            depth += failures.trailing_zeros();
            if depth != before + ROUND_PROBES || depth >= self.files.most.ceil() {
                return depth;
            }
            hash = next_round(hash);
        }
    }

    /// The section of the Bloom array.
    #[inline(always)]
    pub fn bloom_part(&self) -> Part {
        match self.files.has(Part::SPLIT) {
            true => Part::SPLIT,
            false => Part::BITS,
        }
    }

    /// A bit for each probe of a round that fails in the Bloom array.
    #[inline(always)]
    fn bloom_failures(&mut self, hash: u64) -> u8 {
        let (part, width) = (self.bloom_part(), size_of::<Block>());
        let block = Round(hash).start((self.files.length(part) / width) as u32);
        let bytes = self.load(part, block * width, width);
        let (mut pattern, mut failures) = (hash.wrapping_mul(0xd134_2543_de82_ef95), 0);
        for probe in 0..ROUND_PROBES {
            let field = ((hash >> 32) as u32).wrapping_add(probe) % 8;
            let position = match FIELD_MULTIPLIERS.get(field as usize) {
                Some(&multiplier) if part == Part::SPLIT => {
                    let pick = (hash as u32).wrapping_mul(multiplier) >> 26;
                    256 * (pick / 32) + 32 * field + 31 - pick % 32
                }
                _ => pattern as u32 % 512,
            };
            let byte = bytes
                .get(position as usize / 8)
                .copied()
                .unwrap_or_default();
            failures |= (!byte >> (position % 8) & 1) << probe;
            pattern = pattern.rotate_right(8);
        }
        failures
    }

    /// The same in the ribbon at `start` in a part, whose first layer has so many `blocks`.
    #[inline(never)]
    fn ribbon_failures(&mut self, part: Part, start: usize, mut blocks: u32, hash: u64) -> u8 {
        let (mut round, mut layer_start) =
            (Round(hash), start.wrapping_add(size_of::<RibbonHeader>()));
        for next_layer in 1..MAX_LAYERS + 1 {
            let block = entry(layer_start, round.start(blocks), size_of::<Block>());
            let window = self.load(part, block.wrapping_add(round.lead()), 3 * HALF);
            let byte = |at: usize| window.get(at).copied().unwrap_or_default();
            if byte(usize::from(BUMP_BYTE) - round.lead()) >> round.class() & 1 == 0 {
                let mut sum = 0;
                for (half, multiplier) in PICK_MULTIPLIERS.iter().enumerate() {
                    let mut picks = (round.0 as u32).wrapping_mul(*multiplier) as usize;
                    for _ in 0..3 {
                        picks >>= 8;
                        sum ^= byte(half * HALF + picks % HALF);
                    }
                }
                return sum.rotate_right(round.class()) ^ round.fingerprint();
            }
            let salt = self.word(part, start.wrapping_add(offset_of!(RibbonHeader, salt)));
            round = Round(mix(round.0.wrapping_add(salt.into())));
            layer_start = entry(layer_start, blocks as usize, size_of::<Block>());
            blocks = self.layer(part, start, next_layer);
            if blocks == 0 {
                break;
            }
        }
        // No writer bumps a round from every layer.
        self.fail(ReadError::Corrupt);
        0
    }

    /// The blocks in a layer of the ribbon at `start`.
    #[inline(always)]
    fn layer(&mut self, part: Part, start: usize, layer: usize) -> u32 {
        let layers = start.wrapping_add(offset_of!(RibbonHeader, layers));
        self.word(part, entry(layers, layer, size_of::<U32>()))
    }

    /// The lists in a key's label: those for the key itself, or else for the names under it.
    #[inline(always)]
    pub fn labelled_lists(&mut self, mut hash: u64, is_whole: bool) -> u64 {
        const LABELS: Part = Part::LABELS;
        if !self.files.has(LABELS) {
            return 1;
        }
        self.read_ahead(LABELS, 0, usize::MAX);
        let [header @ .., _, _] = self
            .number(LABELS, 0, size_of::<LabelsHeader>())
            .to_le_bytes();
        let header: LabelsHeader = bytemuck::must_cast(header);
        let (set_bytes, longest) = (usize::from(header.set_bytes), usize::from(header.longest));
        let count_at = |bit| entry(size_of::<LabelsHeader>(), bit, size_of::<U32>());
        let ribbon = entry(
            count_at(longest),
            header.labels.get() as usize,
            2 * set_bytes,
        );

        // The labels that have shorter codes, and the code so far less the first of its length.
        let (mut before, mut code, mut bits) = (0_u32, 0_u32, 0);
        for bit in 0..longest {
            if bit % CODE_ROUND_BITS as usize == 0 {
                let blocks = self.layer(LABELS, ribbon, 0);
                bits = self.ribbon_failures(LABELS, ribbon, blocks, hash);
                hash = next_round(hash);
                self.read_ahead(LABELS, 0, usize::MAX);
            }
            (code, bits) = (code << 1 | u32::from(bits & 1), bits >> 1);
            let count = self.word(LABELS, count_at(bit));
            if code < count {
                break;
            }
            (before, code) = (before.wrapping_add(count), code - count);
        }
        let label = before.wrapping_add(code) as usize;
        self.set_of_label((LABELS, count_at(longest)), set_bytes, label, is_whole)
    }

    /// One of the two sets of a label, from the table of labels at `start`.
    #[inline(always)]
    pub fn set_of_label(
        &mut self,
        (part, start): (Part, usize),
        set_bytes: usize,
        label: usize,
        is_whole: bool,
    ) -> u64 {
        let set = entry(usize::from(!is_whole), label, 2);
        self.number(part, entry(start, set, set_bytes), set_bytes)
    }
}
