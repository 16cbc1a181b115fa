//! Digests with their files' names, as `sha256sum` and its like print them.

use crate::value::digest;

/// The digest of `HASH  file`, `HASH *file`, `SHA256 (file) = HASH` or `SHA2-256(file)= HASH`.
pub(super) fn digest(line: &[u8]) -> Option<&[u8]> {
    // A line starts with a backslash if its file's name has escapes.
    let line = line.strip_prefix(b"\\").unwrap_or(line);
    if let Some((digits, [b' ', b' ' | b'*', ..])) = digest::leading(line)
        && digest::is_digest(digits)
    {
        return Some(digits);
    }
    let equals = memchr::memrchr(b'=', line)?;
    let (algorithm, file) = crate::text::split_at(&line[..equals], b'(')?;
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"-/_".contains(byte);
    let is_tagged =
        algorithm.trim_ascii().iter().all(is_name) && file.trim_ascii_end().ends_with(b")");
    let (digits, rest) = digest::leading(line[equals + 1..].trim_ascii())?;
    (is_tagged && rest.is_empty()).then_some(digits)
}
