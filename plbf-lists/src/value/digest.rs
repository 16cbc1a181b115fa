//! Digests in hexadecimal, and MAC addresses and UUIDs, whose digits come in groups.

use std::borrow::Cow;

/// The fewest digits of a digest that is expected: 32 bits.
const MIN_LEN: usize = 8;
/// The fewest digits that are a digest by their looks alone: 64 bits.
const MIN_TELLING_LEN: usize = 16;
/// The shortest text of a MAC address with a separator.
pub(super) const MIN_GROUPED_LEN: usize = 13;

/// Whether `text` looks like a hash.
pub(crate) fn is_digest(text: &[u8]) -> bool {
    text.len() >= MIN_TELLING_LEN && text.iter().all(u8::is_ascii_hexdigit)
}

/// The digits of a digest in any of its forms.
#[inline]
pub(crate) fn parse(word: &[u8]) -> Option<Cow<'_, [u8]>> {
    match leading(word) {
        Some((digits, [])) => Some(digits.into()),
        _ => (grouped(word).map(Cow::Owned)).or_else(|| among_fields(word).map(Cow::Borrowed)),
    }
}

/// The digits of a MAC address, a UUID or a certificate's fingerprint. Only their own groups are
/// taken, so that a date or an IP address is not.
pub(crate) fn grouped(word: &[u8]) -> Option<Vec<u8>> {
    let word = match word {
        [b'{', inside @ .., b'}'] => inside,
        _ => crate::text::after(word, "urn:uuid:").unwrap_or(word),
    };
    let separator = *word.iter().find(|byte| !byte.is_ascii_hexdigit())?;
    let groups = word.split(|&byte| byte == separator);
    let lengths = || groups.clone().map(<[u8]>::len);
    let is_grouped = word.len() >= MIN_GROUPED_LEN
        && b":-. ".contains(&separator)
        && groups.clone().flatten().all(u8::is_ascii_hexdigit)
        && (lengths().all(|len| len == 2) && lengths().count() >= 6
            || lengths().eq([4, 4, 4])
            || lengths().eq([6, 6])
            || lengths().eq([8, 4, 4, 4, 12]));
    is_grouped.then(|| groups.flatten().copied().collect())
}

/// The digits of `HASH:count`, `sha256:HASH` or `size:HASH:name`.
fn among_fields(word: &[u8]) -> Option<&[u8]> {
    let field = |text| leading(text).filter(|(_, rest)| matches!(rest, [] | [b':', ..]));
    let (before, rest) = crate::text::split_at(word, b':')?;
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'-';
    match (
        field(word),
        field(rest).filter(|(digits, _)| is_digest(digits)),
    ) {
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

/// The digest of `HASH  file`, `HASH *file`, `SHA256 (file) = HASH` or `SHA2-256(file)= HASH`,
/// as `sha256sum` and its like print them.
pub(crate) fn of_sum(line: &[u8]) -> Option<&[u8]> {
    // A line starts with a backslash if its file's name has escapes.
    let line = line.strip_prefix(b"\\").unwrap_or(line);
    if let Some((digits, [b' ', b' ' | b'*', ..])) = leading(line)
        && is_digest(digits)
    {
        return Some(digits);
    }
    let equals = memchr::memrchr(b'=', line)?;
    let (algorithm, file) = crate::text::split_at(&line[..equals], b'(')?;
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"-/_".contains(byte);
    let is_tagged =
        algorithm.trim_ascii().iter().all(is_name) && file.trim_ascii_end().ends_with(b")");
    let (digits, rest) = leading(line[equals + 1..].trim_ascii())?;
    (is_tagged && rest.is_empty()).then_some(digits)
}
