//! Reading a burst of wire names.
//!
//! A walk over a name's labels ends at a branch that is often mispredicted. So every name is taken a
//! fixed number of steps, those that have not ended are taken some more, and a walk gets only the
//! very few that are then left.

use super::WireName;
use crate::isa::{Scalar, Selected, dispatch, extend, set_bits};
use crate::key::MAX_BURST;

/// Room for the names of a burst.
pub type WireNames<'a> = heapless::Vec<WireName<'a>, MAX_BURST>;

/// The primitives on wire names.
pub(crate) trait ReadNames: Copy {
    /// Gives each of at most 64 packets its name or its first labels, in `names` that are empty. It
    /// gives the mask of those that are not whole.
    #[inline(always)]
    fn start_names<'a>(self, packets: &[&'a [u8]], names: &mut WireNames<'a>) -> u64 {
        start_by_steps(packets, names)
    }

    /// Takes such a name on, mostly to its end. Of a resolver's names, 199 in 200 have at most eight
    /// labels.
    #[inline(always)]
    fn continue_name<'a>(self, name: WireName<'a>, packet: &'a [u8]) -> WireName<'a> {
        name.advance::<4>(packet)
    }
}

impl ReadNames for Scalar {}

#[cfg(portable)]
impl ReadNames for crate::isa::Portable {}

#[cfg(avx)]
impl ReadNames for crate::isa::Avx2 {}

/// Reads four labels of each name, which for four in five of a resolver's names is all.
#[inline(always)]
pub(super) fn start_by_steps<'a>(packets: &[&'a [u8]], names: &mut WireNames<'a>) -> u64 {
    // Each step waits for the last. In two short loops, more names are under way at once.
    let start = |packet: &&'a [u8]| WireName::default().advance::<2>(packet);
    extend(names, packets.len(), |lane| packets.get(lane).map(start));
    let mut unread = 0;
    for (name, &packet) in names.iter_mut().zip(packets).rev() {
        let longer = name.advance::<2>(packet);
        (*name, unread) = (longer, 2 * unread + u64::from(!longer.is_whole(packet)));
    }
    unread
}

/// Reads the name at the start of each of up to 64 packets, into `names` that it empties first.
/// It gives the mask of the malformed ones, for which the root stands in.
#[inline(always)]
pub(crate) fn parse_burst<'a>(
    backend: Selected,
    packets: &[&'a [u8]],
    names: &mut WireNames<'a>,
) -> u64 {
    #[cfg(avx)]
    if let Selected::Avx512(_, wide) = backend {
        return wide.enter(
            #[inline(always)]
            move || parse_on(wide, packets, names),
        );
    }
    dispatch!(backend, |isa| parse_on(isa, packets, names))
}

#[inline(always)]
fn parse_on<'a>(isa: impl ReadNames, packets: &[&'a [u8]], names: &mut WireNames<'a>) -> u64 {
    let packets = packets.get(..MAX_BURST).unwrap_or(packets);
    names.clear();
    let (mut unread, mut malformed) = (isa.start_names(packets, names), 0);
    for lane in set_bits(unread) {
        let (Some(name), Some(&packet)) = (names.get_mut(lane), packets.get(lane)) else {
            break;
        };
        let longer = isa.continue_name(*name, packet);
        (*name, unread) = (longer, unread ^ u64::from(longer.is_whole(packet)) << lane);
    }
    for lane in set_bits(unread) {
        if let (Some(name), Some(packet)) = (names.get_mut(lane), packets.get(lane)) {
            *name = WireName::walk(packet).unwrap_or_else(|_| {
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
    use crate::isa::{Backend, low_bits};
    use crate::key::window::ESCAPED_DOT;
    use crate::key::{Fold, NameBuffer, NameError};

    /// A name of any length, even too long, and perhaps more bytes.
    fn packet(random: &mut fastrand::Rng) -> Vec<u8> {
        let mut packet = Vec::new();
        let most_labels = random.choice([8, 8, 8, 20]).unwrap();
        for _ in 0..random.usize(..most_labels) {
            let lengths = [1..3, 1..3, 1..10, 1..10, 1..10, 1..21, 1..21, 1..64, 61..64];
            let lengths = random.choice(lengths).unwrap();
            let len = random.u8(lengths);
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

    /// The dotted form of the name in a packet, made with none of the code under test.
    fn dotted(mut packet: &[u8]) -> Vec<u8> {
        let mut labels = Vec::new();
        while let [len @ 1..=255, rest @ ..] = packet {
            let (label, rest) = rest.split_at(usize::from(*len));
            let escape = |&byte| if byte == b'.' { ESCAPED_DOT } else { byte };
            labels.push(label.iter().map(escape).collect::<Vec<u8>>());
            packet = rest;
        }
        labels.join(&b'.')
    }

    /// Checks the text and the windows of the name in `packet`, and those of one of its suffixes.
    fn check(name: WireName<'_>, packet: &[u8], random: &mut fastrand::Rng) {
        let text = dotted(packet);
        let Some(whole) = name.name() else {
            return assert_eq!((name.wire_len(), text.len()), (1, 0), "{packet:?}");
        };
        assert_eq!(name.wire_len(), text.len() + 2, "{packet:?}");
        let place = random.usize(..text.len());
        let dot = text[..place].iter().rposition(|&byte| byte == b'.');
        let suffix = &text[dot.map_or(0, |dot| dot + 1)..];
        for (name, text) in [(whole, &text[..]), (whole.suffix(suffix.len()), suffix)] {
            assert_eq!(name.text(&mut NameBuffer::new()), text, "{packet:?}");
            for end in (1..=text.len()).rev().step_by(crate::key::WINDOW_LEN) {
                let expected = Scalar.window(text, end);
                assert_eq!(name.window(Scalar, end), expected, "{end} {packet:?}");
            }
        }
    }

    #[test]
    fn every_back_end_reads_what_a_walk_of_the_labels_does() {
        let (random, mut long, mut too_long) = (&mut fastrand::Rng::with_seed(1), 0, 0);
        let counts = [0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 9, MAX_BURST]
            .into_iter()
            .cycle();
        for count in counts.take(if cfg!(miri) { 12 } else { 6_000 }) {
            let mut packets: Vec<Vec<u8>> = (0..count).map(|_| packet(random)).collect();
            for _ in 0..random.usize(..4).min(2 * count) {
                let lane = random.usize(..count);
                spoil(random, &mut packets[lane]);
            }
            let packets: Vec<&[u8]> = packets.iter().map(Vec::as_slice).collect();
            let errors = packets.iter().map(|packet| WireName::walk(packet).err());
            let errors: Vec<_> = errors.collect();
            for (&packet, &error) in packets.iter().zip(&errors) {
                assert_eq!(WireName::parse(packet).err(), error);
                if let Ok(name) = WireName::parse(packet) {
                    check(name, packet, random);
                    long += usize::from(name.wire_len() > 128);
                }
                too_long += usize::from(error == Some(NameError::TooLong));
            }
            for selected in Backend::ALL.iter().copied().filter_map(Selected::new) {
                let mut names = WireNames::new();
                let malformed = parse_burst(selected, &packets, &mut names);
                assert_eq!((names.len(), malformed & !low_bits(count)), (count, 0));
                for (lane, (&name, error)) in names.iter().zip(&errors).enumerate() {
                    assert_eq!(malformed >> lane & 1 == 1, error.is_some(), "{packets:?}");
                    check(name, error.map_or(packets[lane], |_| &[0]), random);
                }
            }
        }
        assert!(cfg!(miri) || long > 0 && too_long > 0);
    }
}
