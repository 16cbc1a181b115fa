//! DNS names in wire form.

use crate::common::{goldens, wire};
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
