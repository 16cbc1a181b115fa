//! The gate and the markers.

use crate::key::Key;
use crate::number;

/// The count of a name's cell. Two of its words hold the end of its window, and the dots in that.
pub fn gate_probes(gate: &[u8], name: &Key) -> u64 {
    let (tail, dots) = (name.words[3], name.words[0] >> 8 & 0xff);
    let f = (tail.wrapping_mul(0x9e37_79b1)).wrapping_add(dots.wrapping_mul(0x85eb_ca77));
    let cell = f as usize >> (32 - (2 * gate.len()).ilog2());
    u64::from(gate[cell / 2] >> (cell % 2 * 4) & 15).min(8)
}

pub fn is_marked(markers: &[u8], h: u64) -> bool {
    let place = ((h & 0xffff_ffff) * (markers.len() as u64 / 4)) >> 32;
    let word = markers.chunks(4).nth(place as usize).map_or(0, number);
    [h, h >> 5, h >> 32]
        .iter()
        .all(|bit| word >> (bit & 31) & 1 == 1)
}
