//! Reading a burst of wire names.
//!
//! A walk over a name's labels ends at a branch that is often mispredicted. So the usual names are
//! read with no such branch, and a walk then takes the few that are left.

use super::{WireName, first_labels};
use crate::isa::{IS_SMALL_CORE, Isa, Scalar, low_bits, set_bits};
use crate::key::MAX_BURST;

/// Room for the names of a burst.
pub type WireNames<'a> = heapless::Vec<WireName<'a>, MAX_BURST>;

/// The one primitive on wire names.
pub(crate) trait ReadNames: Isa {
    /// Gives the mask of the packets whose names it has put in their places among `names`, which
    /// must be empty. It may leave out any, and does leave out the malformed ones.
    #[inline(always)]
    fn read_usual<'a>(
        self,
        mut packets: impl Iterator<Item = &'a [u8]>,
        names: &mut WireNames<'a>,
    ) -> u64 {
        let mut read = 0;
        // Four at a time, the waits for their length bytes overlap.
        while let [Some(a), Some(b), Some(c), Some(d)] = [(); 4].map(|()| packets.next()) {
            for name in first_labels([a, b, c, d]) {
                read |= u64::from(name.lengths != 0) << (names.len() % MAX_BURST);
                let _ = names.push(name);
            }
        }
        read
    }
}

impl ReadNames for Scalar {}

#[cfg(portable)]
impl ReadNames for crate::isa::Portable {}

#[cfg(avx)]
impl ReadNames for crate::isa::Avx2 {}

/// Reads the name at the start of each of `count` packets, up to 64, into `names` that it empties first.
/// It gives the mask of the malformed ones, for which the root stands in.
#[inline(always)]
pub(crate) fn parse_burst<'a>(
    isa: impl ReadNames,
    count: usize,
    packet: impl Fn(usize) -> &'a [u8],
    names: &mut WireNames<'a>,
) -> u64 {
    let (count, mut malformed) = (count.min(MAX_BURST), 0);
    let mut unread = low_bits(count);
    names.clear();
    if !IS_SMALL_CORE {
        unread &= !isa.read_usual((0..count).map(&packet), names);
    }
    let _ = names.resize_default(count);
    for lane in set_bits(unread) {
        if let Some(name) = names.get_mut(lane) {
            *name = WireName::walk(packet(lane)).unwrap_or_else(|_| {
                malformed |= 1 << lane;
                WireName::default()
            });
        }
    }
    malformed
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::vec::Vec;

    use super::*;
    use crate::isa::{Backend, Selected, with_token};
    use crate::key::name::PLAIN;
    use crate::key::{Fold, Key, NameBuffer, WINDOW_LEN};

    /// A sound name of any length, and perhaps more bytes.
    fn packet(random: &mut fastrand::Rng) -> Vec<u8> {
        let mut packet = Vec::new();
        for _ in 0..random.usize(..8) {
            let longest = random.choice([2, 2, 9, 9, 9, 20]).unwrap();
            let len = random.u8(1..=longest);
            packet.push(len);
            packet.extend((0..len).map(|_| random.choice(b"aZ-9_,").unwrap()));
        }
        packet.push(0);
        packet.extend((0..random.choice([0, 4, 70]).unwrap()).map(|_| random.u8(..3)));
        packet
    }

    /// Cuts a packet short, or changes a byte, mostly to one that looks like a length.
    fn spoil(random: &mut fastrand::Rng, packet: &mut Vec<u8>) {
        let place = random.usize(..packet.len().clamp(1, 40));
        match (random.u8(..6), packet.get_mut(place)) {
            (0, _) | (_, None) => packet.truncate(place),
            (1, Some(byte)) => *byte = random.u8(..),
            (2, Some(byte)) => *byte = random.u8(0x2b..0x41),
            (_, Some(byte)) => *byte = random.u8(..6),
        }
    }

    fn windows(name: WireName<'_>) -> (usize, Vec<[u8; WINDOW_LEN]>) {
        let mut buffer = NameBuffer::new();
        let text = name.dotted(&mut buffer);
        let window = |end| match name.name_in_place() {
            Some(name) => name.window(Scalar, end),
            None => Scalar.window(text, end),
        };
        let ends = (1..=text.len()).rev().step_by(WINDOW_LEN);
        (name.wire_len(), ends.map(window).collect())
    }

    #[test]
    fn every_back_end_reads_what_a_walk_of_the_labels_does() {
        let (random, mut plain) = (&mut fastrand::Rng::with_seed(1), 0);
        let counts = [0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 9, MAX_BURST]
            .into_iter()
            .cycle();
        for count in counts.take(if cfg!(miri) { 12 } else { 12_000 }) {
            let mut packets: Vec<Vec<u8>> = (0..count).map(|_| packet(random)).collect();
            for _ in 0..random.usize(..4).min(2 * count) {
                let lane = random.usize(..count);
                spoil(random, &mut packets[lane]);
            }
            let expected = packets
                .iter()
                .map(|packet| WireName::walk(packet).map(windows));
            let expected: Vec<_> = expected.collect();
            for (packet, expected) in packets.iter().zip(&expected) {
                assert_eq!(WireName::parse(packet).map(windows), *expected);
            }
            for selected in Backend::ALL.iter().copied().filter_map(Selected::new) {
                let (mut names, packet) = (WireNames::new(), |lane: usize| &packets[lane][..]);
                let malformed =
                    with_token!(selected, |isa| parse_burst(isa, count, packet, &mut names));
                assert_eq!((names.len(), malformed & !low_bits(count)), (count, 0));
                for (lane, (&name, expected)) in names.iter().zip(&expected).enumerate() {
                    assert_eq!(malformed >> lane & 1 == 1, expected.is_err(), "{packets:?}");
                    let expected = expected.clone().unwrap_or((1, Vec::new()));
                    assert_eq!(windows(name), expected, "{packets:?}");
                    plain += usize::from(name.lengths == PLAIN);
                }
            }
        }
        assert!(plain > 0);
    }
}
