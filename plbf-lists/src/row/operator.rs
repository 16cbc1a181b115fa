//! Marks that change what a key means: an operator before it, or a section's header above it.

use super::verdict::{Effect, Effects, allows, title, word};
use crate::catalog::Format;
use crate::dialect::KeyKind;
use crate::error::Result;
use crate::intake::Found;
use crate::tally::Notice;
use crate::text::{is_any, words};
use crate::value::{self, is_key, kind_of};

pub(crate) const BANG: &str = "may be an exception or a comment; pass --format pf if it is an \
    exception among addresses, or --format lines if it is a comment";
pub(crate) const SECTION: &str = "may start a section that is not to be blocked; split the file";

/// Whether `text` starts with a mark that some format puts before a key.
#[inline]
pub(crate) fn starts(text: &[u8]) -> bool {
    matches!(
        text,
        [b'!' | b'-' | b'+' | b'~' | b'=' | b'<' | b'>' | b'@', ..]
    )
}

/// The key after the operator that `text` starts with, if one is.
pub(crate) fn operand(text: &[u8], kind: KeyKind) -> Option<&[u8]> {
    let rest = text.get(1..).filter(|_| starts(text))?;
    let key = rest.split(|byte| b" \t,;#".contains(byte)).next()?;
    let is_wildcard = text.starts_with(b"+.");
    (!is_wildcard && is_key(key, kind)).then_some(key)
}

/// Reads `text` if it is a listed key with an operator before it, and says whether it is. A `!`
/// before an address makes an exception, as in the tables of pf. Any other stops the file.
#[inline]
pub(crate) fn read(text: &[u8], found: &mut Found) -> Result<bool> {
    if !starts(text) || found.dialect.is_traffic() || found.dialect.is_free_form() {
        return Ok(false);
    }
    let kind = found.dialect.kind;
    let Some(key) = operand(text, kind) else {
        return Ok(false);
    };
    let mut rest = text[1 + key.len()..].split(|byte| b" \t,;!".contains(byte));
    match (text[0], kind) {
        (b'!', KeyKind::Ip) if rest.any(|other| is_key(other, kind)) => refuse(BANG, found),
        (b'!', KeyKind::Ip) => {
            Effects::of(Some(Effect::Allow)).apply(found, |found| value::read_whole(key, found))?;
            Ok(true)
        }
        // A label may start with a hyphen, except the one that is registered.
        (b'-', KeyKind::Domain) if memchr::memchr_iter(b'.', key).count() > 1 && key[0] != b'.' => {
            found.note(Notice::Hyphen);
            Ok(false)
        }
        _ => refuse(
            "starts with an operator that may reverse its meaning",
            found,
        ),
    }
}

/// Stops at a line that may allow a key, unless the user has said that such lines are to be skipped.
fn refuse(predicate: &str, found: &mut Found) -> Result<bool> {
    let advice = match found.format {
        _ if found.dialect.format == Some(Format::Lines) => {
            return found.skip(Notice::Unreadable).map(|()| true);
        }
        _ if predicate == BANG => "",
        Format::Lines => {
            "; move exceptions to a file for --allow, or pass --format lines to skip it"
        }
        _ => "; move exceptions to a file for --allow",
    };
    Err(found.refuse(format_args!("{predicate}{advice}")))
}

/// Skips a line of a list that has a key and is not understood, or refuses it if it has a word or
/// a mark that may allow the key.
pub(crate) fn skip_prose(text: &[u8], found: &mut Found) -> Result {
    let first = words(text).next().unwrap_or_default();
    let negates = starts(first)
        || is_any(first, &["not", "no"])
        || word(first).is_some_and(|word| matches!(word.effect, Effect::Allow | Effect::Off));
    match (negates || allows(text)) && !found.dialect.is_traffic() {
        true => refuse("may allow a key, but is no entry", found).map(drop),
        false => found.skip(Notice::Unreadable),
    }
}

/// A line that starts a section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    /// Its name is in the table of verdicts.
    Known(Effect),
    /// Words and a colon, which above the first entry are only a title.
    Caption,
    Unknown,
}

/// What `text` is if it is `[name]`, `{name}`, `<name>`, `== name ==`, `name:` or a lone verdict.
pub(crate) fn section(text: &[u8]) -> Option<Section> {
    let (name, otherwise) = match text {
        [b'[', name @ .., b']'] => (name, Section::Unknown),
        // Privoxy's `{-block}` undoes a block, so the word inside proves nothing.
        [b'{', name @ .., b'}'] if !name.contains(&b'"') => return Some(Section::Unknown),
        [b'<', name @ .., b'>'] if title(name).is_some() => return Some(Section::Unknown),
        [mark @ (b'=' | b'-' | b'*'), second, name @ .., last] if [second, last] == [mark; 2] => {
            (name, Section::Unknown)
        }
        [first, .., b':' | b'{'] if first.is_ascii_alphabetic() => (text, Section::Caption),
        _ => {
            let is_words = text
                .iter()
                .all(|byte| byte.is_ascii_alphabetic() || *byte == b' ');
            return (is_words && allows(text)).then_some(Section::Unknown);
        }
    };
    let is_value = |part| str::from_utf8(part).ok().and_then(kind_of).is_some();
    if is_value(text) || words(name).any(is_value) || !name.iter().any(u8::is_ascii_alphabetic) {
        return None;
    }
    let has_sign = matches!(text, [b'[', b'-' | b'!' | b'/', ..]);
    Some(match title(name) {
        Some(Effect::Unsure) => Section::Unknown,
        Some(effect) if !has_sign => Section::Known(effect),
        _ => otherwise,
    })
}
