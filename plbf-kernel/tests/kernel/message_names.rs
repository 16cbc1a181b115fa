//! Compressed names in DNS messages.

use plbf_kernel::{MessageName, NameError};

#[test]
fn a_compressed_name_equals_the_name_that_was_written() {
    let random = &mut fastrand::Rng::with_seed(1);
    for _ in 0..if cfg!(miri) { 2 } else { 200 } {
        let mut message = vec![0xff; random.usize(12..600)];
        // Each place that a pointer may lead to, with the name that starts there.
        let mut names: Vec<(usize, Vec<u8>)> = Vec::new();
        for _ in 0..30 {
            let (start, len) = (message.len(), random.u8(..64));
            let mut name = Vec::from_iter((len > 0).then_some(len));
            name.extend((0..len).map(|_| random.u8(..)));
            message.extend(&name);
            let (ending, rest) = match random.choice(names.iter().rev().take(2)) {
                Some((place, rest)) => ((0xc000 | *place as u16).to_be_bytes().into(), &**rest),
                None => (vec![0], &[0][..]),
            };
            message.extend(ending);
            name.extend(rest);

            let found = MessageName::parse(&message, start);
            if name.len() > 255 {
                assert_eq!(found.unwrap_err(), NameError::TooLong);
                continue;
            }
            let found = found.unwrap();
            assert_eq!((found.as_bytes(), found.end()), (&*name, message.len()));
            assert_eq!(found.as_wire_name().wire_len(), name.len());
            let cut = &message[..random.usize(..message.len())];
            let error = MessageName::parse(cut, start).unwrap_err();
            assert_eq!(error, NameError::Truncated);
            names.push((start, name));
        }
    }
}

#[test]
fn loops_forward_pointers_and_long_chains_are_refused() {
    let error = |message: &[u8], offset| MessageName::parse(message, offset).err();
    let bad_pointer = |message: &[u8], offset| match error(message, offset) {
        Some(NameError::BadPointer { offset, .. }) => offset,
        other => panic!("{other:?}"),
    };
    assert_eq!(bad_pointer(b"\xc0\x00", 0), 0);
    assert_eq!(bad_pointer(b"\x01a\xc0\x00", 0), 2);
    assert_eq!(bad_pointer(b"\x01a\xc0\x04\xc0\x00", 4), 2);
    assert_eq!(bad_pointer(b"\xc0\x02\x00", 0), 0);
    assert!(matches!(
        error(b"\x80", 0),
        Some(NameError::BadLabel { offset: 0, .. })
    ));
    assert_eq!(error(b"\x00", usize::MAX), Some(NameError::Truncated));

    // The root, and then pointers that each lead to the one before.
    let pointers = (0..200).flat_map(|number: u16| (0xc000 + 2 * number).to_be_bytes());
    let chain: Vec<u8> = [0, 0].into_iter().chain(pointers).collect();
    assert_eq!(error(&chain, 2 * 128), None);
    assert_eq!(bad_pointer(&chain, 2 * 128 + 2), 2);
}
