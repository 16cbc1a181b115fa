//! From bytes to lines, and what lists of any format put around their entries.

mod decode;
mod head;
mod lines;

pub(crate) use decode::Text;
pub(crate) use head::{HEAD_LINES, Head, is_filler};
pub(crate) use lines::{Line, Lines};

/// What is said of text with a NUL, and of text that is not UTF-8.
pub(crate) const HAS_NUL: &str = "has a NUL byte; for UTF-16 with no byte-order mark pass \
    --encoding utf-16le, or keep the bytes with --exact";
pub(crate) const NOT_UTF8: &str = "is not UTF-8; name the file's encoding, as in --encoding \
    windows-1252, or keep the bytes with --exact";

/// Whether a line is a comment in some list syntax, or a Markdown fence.
pub(crate) fn is_remark(text: &[u8]) -> bool {
    let text = text.trim_ascii_start();
    matches!(
        text,
        [b'#' | b'!' | b';', ..] | [b'/', b'/'] | [b'/', b'/', b' ', ..]
    ) || text.starts_with(b"```")
        || is_adblock_banner(text)
}

/// Whether a line is the `[Adblock Plus 2.0]` that starts a list of such rules.
pub(crate) fn is_adblock_banner(text: &[u8]) -> bool {
    text.starts_with(b"[")
        && ["[adblock", "[adguard", "[ublock", "[autoproxy"]
            .iter()
            .any(|start| after(text, start).is_some())
}

/// What follows `start` in `text`, if `text` starts so in any case.
#[inline]
pub(crate) fn after<'t>(text: &'t [u8], start: &str) -> Option<&'t [u8]> {
    let (head, rest) = text.split_at_checked(start.len())?;
    head.eq_ignore_ascii_case(start.as_bytes()).then_some(rest)
}

/// `text` up to a `#` that has blanks on both sides.
pub(crate) fn without_comment(text: &[u8]) -> &[u8] {
    let is_blank = |at: usize| matches!(text.get(at), Some(b' ' | b'\t'));
    memchr::memchr_iter(b'#', text)
        .find(|&at| at > 0 && is_blank(at - 1) && is_blank(at + 1))
        .map_or(text, |at| text[..at].trim_ascii_end())
}

/// A row without a first field that is a spreadsheet's error, which would look like a comment.
pub(crate) fn without_cell_error(text: &[u8]) -> &[u8] {
    let errors = ["DIV/0!", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"];
    let [b'#', rest @ ..] = text else {
        return text;
    };
    match (errors.iter()).find_map(|error| rest.strip_prefix(error.as_bytes())) {
        Some([b',' | b';' | b'\t', rest @ ..]) => rest,
        _ => text,
    }
}

/// The runs of bytes between blanks.
pub(crate) fn words(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    (text.split(u8::is_ascii_whitespace)).filter(|word| !word.is_empty())
}

/// What lies on either side of the first `mark`.
#[inline]
pub(crate) fn split_at(text: &[u8], mark: u8) -> Option<(&[u8], &[u8])> {
    memchr::memchr(mark, text).map(|at| (&text[..at], &text[at + 1..]))
}

/// Whether `word` is one of `words`, in any case.
pub(crate) fn is_any(word: &[u8], words: &[&str]) -> bool {
    (words.iter()).any(|other| word.eq_ignore_ascii_case(other.as_bytes()))
}

/// A name without its case, blanks, hyphens and underscores.
pub(crate) fn folded(name: &[u8]) -> impl Iterator<Item = u8> {
    (name.iter().map(u8::to_ascii_lowercase)).filter(|byte| !matches!(byte, b' ' | b'_' | b'-'))
}

/// Whether `cell` is one of `names`, once both are folded.
pub(crate) fn is_named(cell: &[u8], names: &[&str]) -> bool {
    (names.iter()).any(|name| folded(cell).eq(folded(name.as_bytes())))
}

/// Whether `is_ordinary` holds for each byte but the last, with the byte after it. It must not
/// branch, so that the compiler turns this into a few vector instructions.
/// A text of at most 8 bytes is quicker to read the slow way, and fails.
#[inline(always)]
pub(crate) fn all_pairs(text: &[u8], is_ordinary: impl Fn(u8, u8) -> bool + Copy) -> bool {
    match text.len() {
        17.. => in_blocks::<16>(text, is_ordinary),
        9.. => in_blocks::<8>(text, is_ordinary),
        _ => false,
    }
}

/// The last block overlaps the one before it.
#[inline(always)]
fn in_blocks<const N: usize>(text: &[u8], is_ordinary: impl Fn(u8, u8) -> bool) -> bool {
    let last = text.len() - N - 1;
    let mut odd = [0_u8; N];
    let mut start = 0;
    loop {
        let (bytes, next) = (&text[start..][..N], &text[start + 1..][..N]);
        for at in 0..N {
            odd[at] |= u8::from(!is_ordinary(bytes[at], next[at]));
        }
        if start == last {
            return odd == [0; N];
        }
        start = last.min(start + N);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_pair_is_seen() {
        let is_ordinary = |byte, next| (byte, next) != (1, 2);
        for len in 9..70 {
            assert!(super::all_pairs(&vec![1; len], is_ordinary));
            for at in 0..len - 1 {
                let mut text = vec![0; len];
                text[at..at + 2].copy_from_slice(&[1, 2]);
                assert!(!super::all_pairs(&text, is_ordinary), "{at} of {len}");
            }
        }
    }
}
