//! Reads a name at each offset of any bytes as a DNS message, and holds it to a naive decoder.
#![no_main]

use libfuzzer_sys::fuzz_target;
use plbf_kernel::MessageName;

fuzz_target!(|message: &[u8]| {
    for offset in 0..message.len() + 2 {
        let found = MessageName::parse(message, offset).ok();
        let expected = expand(message, offset, 128).filter(|(name, _)| name.len() <= 255);
        let copy = found
            .as_ref()
            .map(|name| (name.as_bytes().to_vec(), name.end()));
        assert_eq!(copy, expected, "at {offset}");
        assert!(found.is_none_or(|name| name.as_wire_name().wire_len() == name.as_bytes().len()));
    }
});

/// The name at `start` with no pointers, and where it ends in the message.
fn expand(message: &[u8], start: usize, pointers: u32) -> Option<(Vec<u8>, usize)> {
    let mut end = start;
    while let length @ 1..64 = *message.get(end)? {
        end += 1 + usize::from(length);
    }
    if message[end] == 0 {
        return Some((message[start..=end].to_vec(), end + 1));
    }
    let pointer = 256 * usize::from(message[end]) + usize::from(*message.get(end + 1)?);
    let target = pointer
        .checked_sub(0xc000)
        .filter(|&target| target < start)?;
    let (rest, _) = expand(message, target, pointers.checked_sub(1)?)?;
    Some(([&message[start..end], &rest].concat(), end + 2))
}
