//! From the text of a line or a cell to keys, for each kind of key.

pub(super) mod address;
pub(super) mod domain;
mod name;
pub(super) mod verbatim;

use plbf_kernel::KeyKind;

use super::error::Fault;
use super::{Cause, Dialect, Notice, Quoted, Verbatim, number};

/// Takes what the syntax of one kind finds in a line or a cell.
pub(super) trait Findings {
    fn key(&mut self, key: &[u8]) -> Result<(), Fault>;
    fn notice(&mut self, notice: Notice) -> Result<(), Fault>;
    /// Counts a range's addresses, before they are passed on.
    fn expand(&mut self, addresses: u64) -> Result<(), Fault>;
    /// Places `cause` at the line.
    fn fault(&self, cause: Cause) -> Fault;
}

/// Whether a line is a comment in some list syntax, or a Markdown fence.
pub(super) fn is_remark(text: &[u8]) -> bool {
    let text = text.trim_ascii_start();
    matches!(
        text,
        [b'#' | b'!' | b';', ..] | [b'/', b'/'] | [b'/', b'/', b' ', ..]
    ) || text.starts_with(b"```")
        || text.starts_with(b"[Adblock")
}

/// Whether a line is an entry of a hosts file, an Adblock list or dnsmasq.
pub(super) fn is_rule(text: &[u8]) -> bool {
    str::from_utf8(text).is_ok_and(|text| domain::is_rule(text.trim()))
}

/// The kind that a byte key would have, if it is a name or an address.
pub(super) fn likely_kind(text: &[u8]) -> Option<KeyKind> {
    let text = str::from_utf8(text).ok()?;
    let is_name = || domain::is_name(text) && !text.contains('/');
    (address::is_address(text).then_some(KeyKind::Ip))
        .or_else(|| is_name().then_some(KeyKind::Domain))
}

/// `text` up to a `#` that has blanks on both sides.
pub(super) fn without_comment(text: &[u8]) -> &[u8] {
    let is_blank = |at: usize| matches!(text.get(at), Some(b' ' | b'\t'));
    memchr::memchr_iter(b'#', text)
        .find(|&at| at > 0 && is_blank(at - 1) && is_blank(at + 1))
        .map_or(text, |at| text[..at].trim_ascii_end())
}

/// A row without a first field that is a spreadsheet's error, which would look like a comment.
fn without_cell_error(text: &[u8]) -> &[u8] {
    let errors = [
        "#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!",
    ];
    match errors
        .iter()
        .find_map(|error| text.strip_prefix(error.as_bytes()))
    {
        Some([b',' | b';' | b'\t', rest @ ..]) => rest,
        _ => text,
    }
}

/// The entry on a line of names or addresses, with no comment and no padding.
/// Returns `None` if there is nothing more to read.
fn entry_text<'t>(
    text: &'t [u8],
    dialect: &Dialect,
    found: &mut impl Findings,
) -> Result<Option<&'t str>, Fault> {
    let text = without_cell_error(text);
    if is_remark(text) {
        return Ok(None);
    }
    let (entry, comment) = text.split_at(memchr::memchr(b'#', text).unwrap_or(text.len()));
    // In Adblock syntax, `example.com##.ad` hides part of a page.
    let is_attached = entry.last().is_some_and(|byte| !byte.is_ascii_whitespace());
    if is_attached
        && matches!(
            comment,
            [_, b'#', ..] | [_, b'@' | b'?' | b'$' | b'%', b'#' | b'?' | b'$' | b'%', ..]
        )
        && !entry.iter().any(u8::is_ascii_whitespace)
    {
        return found.notice(Notice::NarrowRule).map(|()| None);
    }
    match str::from_utf8(entry) {
        Ok(entry) => {
            let entry = entry.trim_matches(|c: char| c.is_whitespace() || c == ',' || c == ';');
            Ok((!entry.is_empty()).then_some(entry))
        }
        Err(_) if dialect.verbatim == Verbatim::Exact => {
            found.notice(Notice::Unreadable).map(|()| None)
        }
        Err(_) => Err(found.fault(Cause::NotUtf8(Quoted::new(text)))),
    }
}

/// The fields of an entry whose separator is not known, without their quotes.
fn words(entry: &str) -> impl Iterator<Item = &str> + Clone {
    entry
        .split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|'))
        .map(|word| word.trim_matches(['"', '\'']))
        .filter(|word| !word.is_empty())
}

/// Whether `word` is what `entry` lists, and not a word in a sentence or in
/// markup: it comes first, is a field, or has only numbers and other keys around it.
fn is_listed(word: &str, entry: &str, is_key: impl Fn(&str) -> bool) -> bool {
    let is_number = |word: &str| number::parse::<f64>(word.as_bytes()).is_some();
    let mut fields = entry.split([',', ';', '\t', '|']);
    entry.starts_with(word)
        || fields.any(|field| field.trim().trim_matches('"') == word)
        || words(entry).all(|word| is_key(word) || is_number(word))
}
