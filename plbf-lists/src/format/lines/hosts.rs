//! Lines of a hosts file: an address, then the names that it is given.

use crate::error::Result;
use crate::intake::Found;
use crate::row::{operator, verdict::allows};
use crate::text::words;
use crate::value::name::{Name, is_local};
use crate::value::{self, address};
use crate::{Notice, Scope};

/// Whether the address of a hosts line leads nowhere, and the names after it.
#[inline]
pub(super) fn split(text: &[u8]) -> Option<(bool, &[u8])> {
    if !(text.first()).is_some_and(|&first| first.is_ascii_hexdigit() || first == b':') {
        return None;
    }
    let (address, names) = text.split_at(text.iter().position(u8::is_ascii_whitespace)?);
    let is_sinkhole = address::is_sinkhole(address)?;
    // A `;` starts a comment in some hosts files.
    let end = memchr::memchr2(b'#', b';', names).unwrap_or(names.len());
    let names = names[..end].trim_ascii();
    // With only numbers after it, the address is the entry.
    let has_word = names.iter().any(|byte| *byte >= b'A') || names == b"0.0.0.0";
    has_word.then_some((is_sinkhole, names))
}

fn is_name(word: &[u8]) -> bool {
    is_local(word) || Name::new(word).is_some_and(|name| name.is_qualified())
}

/// Whether `text` is a hosts line that has nothing but names after its address.
pub(crate) fn has_only_names(text: &[u8]) -> bool {
    split(text).is_some_and(|(_, names)| words(names).all(is_name))
}

pub(super) fn is_sinkhole_line(text: &[u8]) -> bool {
    split(text).is_some_and(|(is_sinkhole, names)| is_sinkhole && words(names).all(is_name))
}

/// Reads `text` if it is a hosts line, and says whether it is.
#[inline]
pub(super) fn read(text: &[u8], found: &mut Found) -> Result<bool> {
    // Among addresses, a real one with a name after it is the entry.
    let is_for_names = found.dialect.takes_names();
    let Some((is_sinkhole, names)) = split(text).filter(|line| line.0 || is_for_names) else {
        return Ok(false);
    };
    if !is_for_names {
        let has_name = words(names).any(is_name);
        if has_name {
            found.note(Notice::Name);
        }
        return Ok(has_name);
    }
    match Name::from_ascii(names) {
        Some(name) if name.is_qualified() && !is_local(names) => {
            found.block(name.item(Scope::Exact))?;
        }
        _ => read_each(names, found)?,
    }
    found.is_explained = true;
    if !is_sinkhole && found.has_entry() && !found.dialect.is_traffic() {
        found.note(Notice::RealAddress);
    }
    Ok(true)
}

/// The names end at a comment or, in a list, at the first word after one that cannot be a name.
fn read_each(names: &[u8], found: &mut Found) -> Result {
    let names = value::utf8(names, found)?.unwrap_or_default();
    let words = names.split(|c: char| c.is_whitespace() || c == ',');
    let mut words = (words.filter(|word| !word.is_empty()))
        .take_while(|word| !word.starts_with("//") && !word.starts_with('!'));
    while let Some(word) = words.next() {
        let may_end = found.has_entry() && !found.dialect.is_query();
        if is_local(word.as_bytes()) {
            found.note(Notice::LocalName);
        } else if word.contains(['.', '。']) && !word.starts_with('(') || !may_end {
            value::read(word, found)?;
        } else if allows(names.as_bytes()) || words.any(|word| word.contains('.')) {
            return operator::skip_prose(names.as_bytes(), found);
        } else {
            return found.skip(Notice::Remark);
        }
    }
    Ok(())
}
