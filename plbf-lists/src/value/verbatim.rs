//! Keys that may be any text: URLs and bytes.
//!
//! No URL has spaces or quotes around it, or starts with `#`, so there they are
//! layout; the same goes for a digest. Any other byte key may have any of them,
//! and only its owner knows.

use std::borrow::Cow;

use super::{defang, digest::is_digest};
use crate::error::Result;
use crate::intake::{EXACT_OR_TRIM, Found};
use crate::text::{HAS_NUL, NOT_UTF8, all_pairs, is_remark, without_comment};
use crate::{Format, Item, KeyKind, Notice, Verbatim};

/// One field, with its quotes removed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field<'a> {
    pub text: &'a [u8],
    pub is_quoted: bool,
}

#[inline]
pub(crate) fn read_line(text: &[u8], found: &mut Found) -> Result {
    let dialect = found.dialect;
    if dialect.verbatim == Verbatim::Exact {
        return if text.is_empty() {
            Ok(())
        } else {
            take(text, found)
        };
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
        return Err(found.refuse(format_args!("has {what}{EXACT_OR_TRIM}")));
    }
    if key.is_empty() {
        return Ok(());
    }
    read_text(&key, found)
}

#[inline]
pub(crate) fn read_cell(cell: Field, is_padded: bool, found: &mut Found) -> Result {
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
            let predicate = format_args!("has spaces around it{EXACT_OR_TRIM}");
            return Err(found.refuse_part(cell.text, predicate));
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
pub(crate) fn is_bare(text: &[u8], kind: KeyKind) -> bool {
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
fn read_text(key: &[u8], found: &mut Found) -> Result {
    match str::from_utf8(key) {
        Err(_) => Err(found.refuse_part(key, NOT_UTF8)),
        Ok(text) if text.contains('\0') => Err(found.refuse_part(key, HAS_NUL)),
        Ok(text) if found.dialect.kind == KeyKind::Url => read_url(text, found),
        Ok(_) => take(key, found),
    }
}

/// Takes a URL without what a report or a program has put around it, and restored if it is defanged.
fn read_url(text: &str, found: &mut Found) -> Result {
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{200B}' | '\u{FEFF}');
    let text = text.trim_matches(is_blank);
    let pairs = [
        ('\'', '\''),
        ('"', '"'),
        ('<', '>'),
        ('`', '`'),
        ('“', '”'),
        ('(', ')'),
    ];
    let item = text.trim_end_matches([',', ';']);
    let inside = |&(open, close): &(char, char)| item.strip_prefix(open)?.strip_suffix(close);
    let text = pairs.iter().find_map(inside).unwrap_or(text);
    let restored = defang::restore_url(text.as_bytes());
    let mut url = restored.as_deref().unwrap_or(text);
    if !may_be_url(url) && (found.has_rules() || url.contains([' ', '\t'])) {
        return found.skip(Notice::Unreadable);
    }
    // A cell ends where its URL does, but a line may go on with a remark.
    if let Some((start, rest)) = url.split_once([' ', '\t'])
        && (found.format == Format::Lines || rest.starts_with(['(', '[']))
        && (!found.dialect.is_traffic() || found.dialect.verbatim == Verbatim::Trim)
    {
        if found.dialect.verbatim != Verbatim::Trim {
            return Err(found.refuse(format_args!("has words after a blank{EXACT_OR_TRIM}")));
        }
        found.note(Notice::Remark);
        (url, found.is_explained) = (start, false);
    }
    if restored.is_some() {
        found.note(Notice::Defanged);
    }
    take(url.as_bytes(), found)
}

#[inline]
pub(crate) fn take(key: &[u8], found: &mut Found) -> Result {
    match found.dialect.kind {
        KeyKind::Url if found.dialect.keeps_url_text => found.block(Item::Url(key)),
        KeyKind::Url => super::url::take(key, found),
        _ => found.block(Item::Bytes(key)),
    }
}

/// The content of `entry` if it is one quoted CSV field, or else all of it.
#[inline]
fn unquoted(entry: &[u8]) -> Cow<'_, [u8]> {
    let [b'"', inside @ .., b'"'] = entry else {
        return entry.into();
    };
    match str::from_utf8(inside) {
        Ok(text) if !text.replace("\"\"", "").contains('"') => {
            text.replace("\"\"", "\"").into_bytes().into()
        }
        _ => entry.into(),
    }
}

/// Lists of bad URLs hold malformed ones, so this refuses only words, prose and markup, and a
/// scheme or a host that is still defanged.
fn may_be_url(text: &str) -> bool {
    let (scheme, rest) = text
        .split_once("://")
        .filter(|(start, _)| !start.contains('/'))
        .unwrap_or(("", text));
    let host = rest.split(['/', '?']).next().unwrap_or_default();
    let is_foreign = |c: char| c.is_ascii_whitespace() || "<>{}\"".contains(c);
    scheme
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
        && text.contains(['.', '/', ':'])
        && !host.contains(is_foreign)
        && (!host.contains(['[', '(']) || host.starts_with('[') && host.contains(':'))
}
