//! Keys that match exactly: URLs and bytes.
//!
//! No URL has spaces or quotes around it, or starts with `#`, so there they are
//! layout; the same goes for a digest. Any other byte key may have any of them,
//! and only its owner knows.

use std::borrow::Cow;

use super::{defang, digest::is_digest};
use crate::error::{Cause, Fault};
use crate::intake::{EntryFlaw, Found};
use crate::text::{all_pairs, is_remark, without_comment};
use crate::{Item, KeyKind, Notice, Quoted, Verbatim};

/// One field, with its quotes removed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field<'a> {
    pub text: &'a [u8],
    pub is_quoted: bool,
}

#[inline]
pub(crate) fn read_line(text: &[u8], found: &mut Found) -> Result<(), Fault> {
    let dialect = found.dialect;
    if dialect.verbatim == Verbatim::Exact {
        return if text.is_empty() {
            Ok(())
        } else {
            take(text, found)
        };
    }
    if is_bare(text, dialect.kind) {
        return take(text, found);
    }
    let trimmed = text.trim_ascii();
    let is_url = dialect.kind == KeyKind::Url;
    let trims = is_url || dialect.verbatim == Verbatim::Trim;
    if trimmed.is_empty() || is_url && is_remark(trimmed) || trims && trimmed.starts_with(b"#") {
        return Ok(());
    }
    if text.starts_with(b"#") {
        // An extra key costs a few bits; a lost one is a false negative.
        found.note(Notice::MaybeComment);
        return take(text, found);
    }
    let entry = without_comment(trimmed);
    let key = unquoted(entry);
    if !trims && key.len() != text.len() && !is_digest(&key) {
        let what = if key.len() != entry.len() {
            "quotes around it"
        } else if entry.len() != trimmed.len() {
            "what may be a comment"
        } else {
            "spaces around it"
        };
        let text = Quoted::new(text);
        return Err(found.fault(EntryFlaw::Decorated { text, what }));
    }
    if key.is_empty() {
        return Ok(());
    }
    if is_url && !may_be_url(&key) && defang::restore_url(&key).is_none() {
        return found.skip(Notice::Unreadable);
    }
    read_text(&key, found)
}

#[inline]
pub(crate) fn read_cell(cell: Field, is_padded: bool, found: &mut Found) -> Result<(), Fault> {
    let dialect = found.dialect;
    if is_bare(cell.text, dialect.kind) {
        return take(cell.text, found);
    }
    let trimmed = cell.text.trim_ascii();
    let key = match dialect.verbatim {
        _ if trimmed.len() == cell.text.len() => trimmed,
        Verbatim::Exact => cell.text,
        Verbatim::Trim => trimmed,
        Verbatim::Unsettled if dialect.kind == KeyKind::Url => trimmed,
        Verbatim::Unsettled if cell.is_quoted => cell.text,
        Verbatim::Unsettled if is_padded || trimmed.is_empty() || is_digest(trimmed) => trimmed,
        Verbatim::Unsettled => {
            let (text, what) = (Quoted::new(cell.text), "spaces around it");
            return Err(found.fault(EntryFlaw::Decorated { text, what }));
        }
    };
    if cell.is_quoted && memchr::memchr2(b'\n', b'\r', key).is_some() {
        found.note(Notice::LineBreak);
    }
    match dialect.verbatim {
        _ if key.is_empty() => Ok(()),
        Verbatim::Exact => take(key, found),
        _ => read_text(key, found),
    }
}

/// Whether `text` is a key as it stands, as nearly all are: it has no byte that could be layout,
/// a comment, another encoding's or a mark of defanging.
#[inline]
fn is_bare(text: &[u8], kind: KeyKind) -> bool {
    // That is ASCII past `(`, but for `[` and `{`; and `$`, `%` and `&`.
    let is_ordinary = |byte: u8| {
        (byte as i8 > b'(' as i8) & (byte | 0x20 != b'{') | (byte.wrapping_sub(b'$') < 3)
    };
    text.first().is_some_and(u8::is_ascii_alphanumeric)
        && (kind != KeyKind::Url || text.starts_with(b"https:/") || text.starts_with(b"http:/"))
        && all_pairs(text, |_, next| is_ordinary(next))
}

/// Takes `key` if it is UTF-8 text. In another encoding it would never match
/// the same text in a query.
#[inline]
fn read_text(key: &[u8], found: &mut Found) -> Result<(), Fault> {
    if !key.is_ascii() && str::from_utf8(key).is_err() {
        Err(found.fault(Cause::NotUtf8(Quoted::new(key))))
    } else if memchr::memchr(0, key).is_some() {
        Err(found.fault(Cause::Nul(Quoted::new(key))))
    } else if found.dialect.kind == KeyKind::Url
        && let Some(url) = defang::restore_url(key)
    {
        found.note(Notice::Defanged);
        take(url.as_bytes(), found)
    } else {
        take(key, found)
    }
}

#[inline]
fn take(key: &[u8], found: &mut Found) -> Result<(), Fault> {
    found.block(match found.dialect.kind {
        KeyKind::Url => Item::Url(key),
        _ => Item::Bytes(key),
    })
}

/// The content of `entry` if it is one quoted CSV field, or else all of it.
#[inline]
fn unquoted(entry: &[u8]) -> Cow<'_, [u8]> {
    let [b'"', inside @ .., b'"'] = entry else {
        return entry.into();
    };
    if !inside.contains(&b'"') {
        return inside.into();
    }
    let mut key = Vec::with_capacity(inside.len());
    let mut bytes = inside.iter();
    while let Some(&byte) = bytes.next() {
        if byte == b'"' && bytes.next() != Some(&b'"') {
            return entry.into();
        }
        key.push(byte);
    }
    key.into()
}

/// Lists of bad URLs hold malformed ones, so this refuses only prose and markup.
fn may_be_url(key: &[u8]) -> bool {
    let mut before_path = key.iter().take_while(|&&byte| byte != b'/');
    !before_path.any(|byte| matches!(byte, b' ' | b'\t' | b'<' | b'>' | b'{' | b'}' | b'"'))
}
