//! Testing and copying a short text with no branch on its length.
//!
//! Real names vary in length, so the branches of `is_ascii` and of `memcpy` are mispredicted for most
//! of them, which takes as long as the lookup. A text of 8 to 64 bytes is instead read as eight words,
//! of which the later ones overlap at its end.

const WORD: usize = size_of::<u64>();
const WORDS: usize = 8;

/// Each word of a short text, with its place.
#[inline(always)]
fn words(text: &[u8]) -> Option<impl Iterator<Item = (usize, [u8; WORD])>> {
    let last = (text.len().checked_sub(WORD)).filter(|&last| last <= (WORDS - 1) * WORD)?;
    Some((0..WORDS).map(move |number| {
        let start = last.min(number * WORD);
        (
            start,
            text[start..].first_chunk().copied().unwrap_or_default(),
        )
    }))
}

/// `text.is_ascii()`.
#[inline(always)]
pub fn is_ascii(text: &[u8]) -> bool {
    let Some(words) = words(text) else {
        return text.is_ascii();
    };
    let all = words.fold(0, |all, (_, word)| all | u64::from_ne_bytes(word));
    all & u64::from_ne_bytes([0x80; WORD]) == 0
}

/// `texts.extend_from_slice(text)`.
#[inline(always)]
pub fn append(texts: &mut Vec<u8>, text: &[u8]) {
    let Some(words) = words(text) else {
        return texts.extend_from_slice(text);
    };
    let before = texts.len();
    texts.extend_from_slice(&[0; WORDS * WORD]);
    let room = &mut texts[before..][..WORDS * WORD];
    words.for_each(|(start, word)| room[start..][..WORD].copy_from_slice(&word));
    texts.truncate(before + text.len());
}
