//! DNS names in wire form.

use crate::common::{goldens, on_each_backend, wire};
use plbf_kernel::raw::WireNames;
use plbf_kernel::{Filter, NameError, WireName};

#[test]
fn a_name_cut_anywhere_is_truncated() {
    let packet = wire("www.listed.example");
    for length in 0..packet.len() {
        assert_eq!(
            WireName::parse(&packet[..length]).unwrap_err(),
            NameError::Truncated
        );
    }
}

#[test]
fn pointers_and_long_labels_are_malformed() {
    for packet in [&b"\x03www\xc0\x0c"[..], b"\x03www\x40"] {
        assert!(matches!(
            WireName::parse(packet),
            Err(NameError::BadLabel { offset: 4, .. })
        ));
    }
}

#[test]
fn the_longest_name_equals_its_text_and_a_longer_one_is_malformed() {
    let filter = Filter::open(goldens()[0].image).unwrap();
    let name = |last| {
        [63, 63, 63, last]
            .map(|length| "x".repeat(length))
            .join(".")
    };
    for text in [
        name(61),
        "x.".repeat(127),
        ".".into(),
        format!("{}.a", "x".repeat(46)),
    ] {
        let packet = wire(&text);
        let parsed = WireName::parse(&packet).unwrap();
        assert_eq!(
            (filter.hash(parsed), parsed.wire_len()),
            (filter.hash(text.as_str()), packet.len())
        );
    }
    assert_eq!(
        WireName::parse(&wire(&name(62))).unwrap_err(),
        NameError::TooLong
    );
}

#[test]
fn a_dot_inside_a_label_is_no_boundary() {
    let filter = Filter::open(goldens()[0].image).unwrap();
    let hash = |packet| filter.hash(WireName::parse(packet).unwrap());
    assert_ne!(
        hash(b"\x08x.listed\x07example\x00"),
        hash(b"\x01x\x06listed\x07example\x00")
    );
}

/// This is what `.ci/avx512` runs, since only this code has instructions of its own there.
#[test]
fn every_back_end_reads_a_burst_of_packets_as_it_reads_each() {
    let mut random = fastrand::Rng::with_seed(1);
    let filters = on_each_backend(&Filter::open(goldens()[0].image).unwrap());
    let mut malformed_bursts = 0;
    for count in (0..=64).cycle().take(400) {
        let packet = |_| {
            let labels = (0..random.usize(1..7)).map(|_| {
                let most = random.choice([8, 8, 8, 8, 20, 64]).unwrap();
                let label = (0..random.usize(1..most)).map(|_| random.choice(['a', 'Z', '-', '9']));
                label.collect::<Option<String>>().unwrap()
            });
            let mut packet = wire(&labels.collect::<Vec<_>>().join("."));
            let place = random.usize(..packet.len());
            match random.u8(..100) {
                0 => packet.truncate(place),
                1 => packet[place] = random.u8(..) >> random.u8(..6),
                2..50 => packet.extend([0, 1, 0, 1]),
                _ => {}
            }
            packet
        };
        let packets: Vec<Vec<u8>> = (0..count).map(packet).collect();
        let packets: Vec<&[u8]> = packets.iter().map(Vec::as_slice).collect();
        for filter in &filters {
            let mut names = WireNames::new();
            let malformed = filter.parse_wire_names(&packets, &mut names);
            malformed_bursts += usize::from(malformed != 0);
            let hash = |name: WireName<'_>| (name.wire_len(), filter.hash(name));
            let found = (names.iter().enumerate())
                .map(|(lane, &name)| (malformed >> lane & 1 == 0).then(|| hash(name)));
            let expected = packets
                .iter()
                .map(|packet| WireName::parse(packet).ok().map(hash));
            assert!(found.eq(expected), "{}: {packets:?}", filter.backend());
        }
    }
    assert!((1..400 * filters.len()).contains(&malformed_bursts));
}
