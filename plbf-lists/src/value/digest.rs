//! Digests in hexadecimal.

/// The fewest digits of a digest that is expected: 32 bits.
const MIN_LEN: usize = 8;
/// The fewest digits that are a digest by their looks alone: 64 bits.
pub(super) const MIN_TELLING_LEN: usize = 16;

/// Whether `text` looks like a hash.
pub(crate) fn is_digest(text: &[u8]) -> bool {
    text.len() >= MIN_TELLING_LEN && text.iter().all(u8::is_ascii_hexdigit)
}

/// The digits of `HASH`, `0xHASH`, `HASH:count`, `sha256:HASH` or `size:HASH:name`.
#[inline]
pub(crate) fn parse(word: &[u8]) -> Option<&[u8]> {
    let field = |text| leading(text).filter(|(_, rest)| matches!(rest, [] | [b':', ..]));
    let first = field(word);
    if let Some((digits, [])) = first {
        return Some(digits);
    }
    let (before, rest) = crate::text::split_at(word, b':')?;
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'-';
    match (first, field(rest).filter(|(digits, _)| is_digest(digits))) {
        (Some((digits, _)), None) => Some(digits),
        // Of two digests, neither is known to be the one that is meant.
        (_, Some((digits, _))) if !is_digest(before) && before.iter().all(is_name) => Some(digits),
        _ => None,
    }
}

/// The digest that `text` starts with, and what follows it.
#[inline]
pub(crate) fn leading(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let text = text.strip_prefix(b"0x").unwrap_or(text);
    // One table for all digits, as a branch between letters and numbers cannot be predicted.
    static IS_HEX: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte < 128_u8 {
            table[byte as usize] = byte.is_ascii_hexdigit();
            byte += 1;
        }
        table
    };
    let digits = text.iter().take_while(|&&byte| IS_HEX[usize::from(byte)]);
    let len = digits.count();
    (len >= MIN_LEN && len.is_multiple_of(2)).then(|| text.split_at(len))
}
