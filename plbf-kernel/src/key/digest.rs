//! Digests, which are the same key as raw bytes and as hexadecimal text in either case. MAC
//! addresses and UUIDs are digests too, so the text may have separators among its digits.

use super::NameBuffer;

/// The fewest digits that separators may stand among: those of a MAC address. Shorter raw bytes
/// would too often be such text by chance.
const MIN_SEPARATED_DIGITS: usize = 12;

/// The bytes that `key` stands for in an image of digests.
///
/// Raw bytes may themselves look like such text. Decoding goes on for as long as it can, so that
/// they still equal their own text.
#[inline(never)]
pub(crate) fn decoded<'a>(
    key: &'a [u8],
    drops_separators: bool,
    buffer: &'a mut NameBuffer,
) -> &'a [u8] {
    let is_text = |text: &[u8]| is_hex(text) || drops_separators && is_separated(text);
    if key.len() > 2 * buffer.capacity() {
        return key;
    }
    if is_hex(key) {
        buffer.clear();
        for &pair in key.as_chunks().0 {
            // The length was checked above.
            let _ = buffer.push(byte(pair));
        }
    } else if is_text(key) {
        decode(key, buffer);
    } else {
        return key;
    }
    while is_text(buffer) {
        decode(&buffer.clone(), buffer);
    }
    buffer
}

/// Fills `buffer` with the bytes that the digits in `text` spell, which must fit.
fn decode(text: &[u8], buffer: &mut NameBuffer) {
    buffer.clear();
    let mut digits = text.iter().copied().filter(|&byte| is_digit(byte));
    while let (Some(high), Some(low)) = (digits.next(), digits.next()) {
        let _ = buffer.push(byte([high, low]));
    }
}

/// Has no branch: in a digest, digits and letters come at random.
fn is_digit(byte: u8) -> bool {
    (byte.wrapping_sub(b'0') < 10) | ((byte | 0x20).wrapping_sub(b'a') < 6)
}

fn is_hex(text: &[u8]) -> bool {
    !text.is_empty()
        && text.len().is_multiple_of(2)
        && text.iter().fold(true, |all, &byte| all & is_digit(byte))
}

/// Whether `text` is like `00:00:5e:00:53:01`, `0000.5e00.5301` or a UUID, with or without braces.
fn is_separated(text: &[u8]) -> bool {
    let is_separator = |byte| matches!(byte, b':' | b'-' | b'.' | b' ' | b'{' | b'}');
    let count = |digits: usize, &byte: &u8| match is_digit(byte) {
        true => Some(digits.wrapping_add(1)),
        false => is_separator(byte).then_some(digits),
    };
    (text.iter().try_fold(0, count))
        .is_some_and(|digits| digits >= MIN_SEPARATED_DIGITS && digits.is_multiple_of(2))
}

/// The value of two hex digits.
fn byte(pair: [u8; 2]) -> u8 {
    let [high, low] = pair.map(|digit| (digit & 15) + 9 * (digit >> 6));
    high << 4 | low
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bytes(key: &[u8], drops_separators: bool) -> NameBuffer {
        let mut buffer = NameBuffer::new();
        let decoded = decoded(key, drops_separators, &mut buffer);
        decoded.iter().copied().collect()
    }

    #[test]
    fn text_in_either_case_equals_its_bytes() {
        let odd: [&[u8]; 5] = [b"beEF", b"61", b"3631", b"g0", b"a"];
        for raw in odd
            .into_iter()
            .chain([&b"\x01\xab\xff\x90"[..], b"0000.5e00.5301"])
        {
            for digits in [b"0123456789abcdef", b"0123456789ABCDEF"] {
                let pair = |byte: &u8| [byte >> 4, byte & 15].map(|half| digits[usize::from(half)]);
                let text: NameBuffer = raw.iter().flat_map(pair).collect();
                assert_eq!(bytes(&text, true), bytes(raw, true));
                assert_eq!(bytes(&text, false), bytes(raw, false));
            }
        }
        assert_eq!(*bytes(b"01aB", true), [0x01, 0xab]);
        assert_eq!(*bytes(b"01a", true), *b"01a");
    }

    #[test]
    fn separators_count_only_in_the_contiguous_kind() {
        for (text, digits) in [
            ("00:00:5e:00:53:01", "00005e005301"),
            ("00-00-5E-00-53-01", "00005e005301"),
            ("0000.5e00.5301", "00005e005301"),
            (
                "{123E4567-E89B-12D3-A456-426614174000}",
                "123e4567e89b12d3a456426614174000",
            ),
        ] {
            assert_eq!(bytes(text.as_bytes(), true), bytes(digits.as_bytes(), true));
            assert_eq!(*bytes(text.as_bytes(), false), *text.as_bytes());
        }
        assert_eq!(*bytes(b"00:53", true), *b"00:53");
    }
}
